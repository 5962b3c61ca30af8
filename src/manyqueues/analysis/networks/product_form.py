"""Exact mean value analysis."""

import numpy as np

from manyqueues._values import Array
from manyqueues.analysis.method import refuse
from manyqueues.analysis.networks.lattice import lattice_obstacle, levels
from manyqueues.analysis.networks.network import PRIORITIES, Network, NetworkMeans
from manyqueues.models import ClosedNetwork


def exact_mva(model: ClosedNetwork) -> NetworkMeans:
    """Solve a product-form network by exact multiclass mean value analysis.

    The recursion is that of Pattipati's Lecture 10, "Extension to Multi-class Queuing Networks
    - 5". Delay and processor-sharing nodes may have any service times. A FIFO node needs one
    exponential time for all classes.

    Raises
    ------
    MethodError
        If the network has no product form, or needs more than ``MAX_MVA_TERMS`` terms.

    Examples
    --------
    >>> nodes = [{"name": name, "service": {"job": {"mean": 1}}} for name in "ab"]
    >>> exact_mva(ClosedNetwork(classes=[{"name": "job", "population": 3}], nodes=nodes)).numbers
    array([[1.5, 1.5]])
    """
    refuse("exact MVA", exact_mva_obstacle(model))
    network = Network.of(model)
    return network.means(*product_form_recursion(network))


def exact_mva_obstacle(model: ClosedNetwork) -> str | None:
    """Why `exact_mva` does not apply."""
    network = Network.of(model)
    return product_form_obstacle(network) or lattice_obstacle(network.populations, len(model.nodes))


def product_form_obstacle(network: Network) -> str | None:
    """Which node, if any, breaks the arrival theorem."""
    fifo, longest = network.under("fifo"), network.services.max(axis=0)
    unequal = ((network.visits > 0) & (network.services < longest * (1 - 1e-12))).any(axis=0)
    for flagged, fault in (
        (network.under(*PRIORITIES), "has priorities"),
        (fifo & network.non_exponential(), "serves in order of arrival with non-exponential times"),
        (fifo & unequal, "serves in order of arrival with means that differ by class"),
    ):
        if flagged.any():
            return f"needs a product form, but node {network.first_node(flagged)!r} {fault}"
    return None


def product_form_recursion(network: Network) -> tuple[Array, Array]:
    """Throughputs and mean numbers, taking every node but a delay as shared."""
    demands = network.demands
    queueing = demands * ~network.under("delay")
    totals = np.zeros((1, demands.shape[1]))
    throughputs, numbers = np.zeros(len(demands)), np.zeros_like(demands)
    for level in levels(network.populations):
        below, totals = totals, np.zeros((len(level.points), demands.shape[1]))
        for i, rows in enumerate(level.less_one):
            residences = demands[i] + queueing[i] * below[rows]
            rates = level.populations[:, i] / residences.sum(axis=1)
            present = rates[:, None] * residences
            totals += present
            # The last level has one row, the full population.
            throughputs[i], numbers[i] = rates[0], present[0]
    return throughputs, numbers
