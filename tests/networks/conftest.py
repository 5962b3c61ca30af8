import numpy as np
import pytest

from manyqueues import ClosedNetwork


def _network(populations, disciplines, means, visits=1.0, scvs=1.0):
    """Matrices have a row per class and a column per node."""
    names = [f"c{i}" for i in range(len(populations))]
    shape = (len(names), len(disciplines))
    means, visits, scvs = (np.broadcast_to(x, shape) for x in (means, visits, scvs))
    nodes = [
        {
            "name": f"n{k}",
            "discipline": discipline,
            "service": {c: {"mean": means[i, k], "scv": scvs[i, k]} for i, c in enumerate(names)},
            "visits": {c: visits[i, k] for i, c in enumerate(names)},
        }
        for k, discipline in enumerate(disciplines)
    ]
    classes = [{"name": c, "population": n} for c, n in zip(names, populations, strict=True)]
    return ClosedNetwork(classes=classes, nodes=nodes)


@pytest.fixture
def network():
    return _network


@pytest.fixture
def drawn():
    """Small networks of every shape: empty classes, unvisited nodes, classes that never move."""

    def draw(seed, disciplines=("fifo", "ps", "delay", "priority", "preemptive"), shared=False):
        rng = np.random.default_rng(seed)
        classes, nodes = rng.integers(2, 4), rng.integers(1, 4)
        populations = rng.integers(0, 3, classes)
        populations[rng.integers(classes)] += 1
        visits = rng.choice([0, 0.5, 1, 3], (classes, nodes))
        visits[np.arange(classes), rng.integers(nodes, size=classes)] = 2
        kinds = rng.choice(disciplines, nodes)
        means = 10 ** rng.uniform(-1, 0.5, (classes, nodes))
        if shared:
            means = np.where(kinds == "fifo", means[0], means)
        return _network(populations, kinds, means, visits)

    return draw
