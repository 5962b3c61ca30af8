"""The closed-network methods that `solve` and `compare` offer."""

from collections.abc import Callable
from functools import partial

from manyqueues.analysis.method import Answer, Method
from manyqueues.analysis.networks.approximate import (
    Estimate,
    fifo_mva,
    fifo_mva_obstacle,
    priority_mva,
    recursion_obstacle,
)
from manyqueues.analysis.networks.chain import MAX_STATES, chain_obstacle, markov_chain
from manyqueues.analysis.networks.network import PRIORITIES, Network, NetworkMeans
from manyqueues.analysis.networks.product_form import exact_mva, exact_mva_obstacle
from manyqueues.analysis.networks.schweitzer import schweitzer_mva
from manyqueues.analysis.networks.shadow import shadow_approximation, shadow_obstacle
from manyqueues.models import ClosedNetwork
from manyqueues.results import closed_rows

_LECTURE = "Pattipati, Lecture 10"


def _answer(formula: Callable[[ClosedNetwork], NetworkMeans], model: ClosedNetwork) -> Answer:
    means = formula(model)
    rows = closed_rows(model, means.throughputs, means.numbers, means.utilizations)
    return Answer(rows, means.notes)


def _lacks(model: ClosedNetwork, *disciplines: str) -> str | None:
    """Without its kind of node an approximation would only repeat another method."""
    if any(node.discipline in disciplines for node in model.nodes):
        return None
    return f"is for networks with a {' or '.join(disciplines)} node"


def _priority_method(estimate: Estimate, rank: int, population: str) -> Method:
    return Method(
        name=estimate,
        kind="closed",
        exact=False,
        rank=rank,
        assumes=f"priority nodes; MVA with the higher classes' utilizations at {population}",
        source=f"{_LECTURE}, equations (*) and (**)",
        obstacle=lambda model: _lacks(model, *PRIORITIES) or recursion_obstacle(Network.of(model)),
        run=partial(_answer, partial(priority_mva, estimate=estimate)),
    )


METHODS = (
    Method(
        name="mva",
        kind="closed",
        exact=True,
        rank=1,
        assumes="delay and processor-sharing nodes, and FIFO nodes with one exponential time",
        source=f"{_LECTURE}, product-form MVA",
        obstacle=exact_mva_obstacle,
        run=partial(_answer, exact_mva),
    ),
    Method(
        name="markov-chain",
        kind="closed",
        exact=True,
        rank=2,
        assumes=f"exponential service, and at most {MAX_STATES:,} states",
        source="the global balance equations",
        obstacle=chain_obstacle,
        run=partial(_answer, markov_chain),
    ),
    Method(
        name="fifo-mva",
        kind="closed",
        exact=False,
        rank=1,
        assumes="no priorities; FIFO nodes may have class-dependent or general service",
        source=f"{_LECTURE}, networks with general service times",
        obstacle=lambda model: _lacks(model, "fifo", *PRIORITIES) or fifo_mva_obstacle(model),
        run=partial(_answer, fifo_mva),
    ),
    _priority_method("chandy-lakshmi", 2, "the population less their own number at the node"),
    _priority_method("bryant-krzesinski", 3, "the full population"),
    Method(
        name="shadow",
        kind="closed",
        exact=False,
        rank=4,
        assumes="preemptive nodes, each replaced by a slowed server for every class",
        source=f"Sevcik (1977), in {_LECTURE}",
        obstacle=lambda model: _lacks(model, "preemptive") or shadow_obstacle(model),
        run=partial(_answer, shadow_approximation),
    ),
    _priority_method("population-less-one", 5, "the population less the arriving customer"),
    Method(
        name="schweitzer",
        kind="closed",
        exact=False,
        rank=6,
        assumes="any nodes and population; one customer fewer scales its own class alone",
        source=f"Bard and Schweitzer's fixed point, on the equations of {_LECTURE}",
        obstacle=lambda model: None,
        run=partial(_answer, schweitzer_mva),
    ),
)
