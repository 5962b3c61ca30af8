"""Closed multiclass networks: mean value analysis, its approximations and the exact chain."""

from manyqueues.analysis.networks.approximate import fifo_mva, priority_mva
from manyqueues.analysis.networks.chain import (
    MAX_CHAIN_ENTRIES,
    MAX_STATES,
    markov_chain,
)
from manyqueues.analysis.networks.generated import random_priority_network
from manyqueues.analysis.networks.lattice import MAX_MVA_TERMS
from manyqueues.analysis.networks.network import ImpliedOverloadError, NetworkMeans
from manyqueues.analysis.networks.product_form import exact_mva
from manyqueues.analysis.networks.schweitzer import schweitzer_mva
from manyqueues.analysis.networks.shadow import shadow_approximation
from manyqueues.analysis.networks.states import count_states

__all__ = [
    "MAX_CHAIN_ENTRIES",
    "MAX_MVA_TERMS",
    "MAX_STATES",
    "ImpliedOverloadError",
    "NetworkMeans",
    "count_states",
    "exact_mva",
    "fifo_mva",
    "markov_chain",
    "priority_mva",
    "random_priority_network",
    "schweitzer_mva",
    "shadow_approximation",
]
