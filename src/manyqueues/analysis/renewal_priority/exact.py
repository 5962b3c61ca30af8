"""Exact waits under preemption, from the conservation laws and the exact FIFO solver."""

import numpy as np

from manyqueues._values import Array
from manyqueues.analysis.renewal.exact import matrix_waits
from manyqueues.analysis.renewal.workload import matrix_obstacle
from manyqueues.analysis.renewal_priority.assumptions import priority_obstacle, region_obstacle
from manyqueues.models import Station

# A class's wait is a difference of two sums over its load, so a rarer one is lost in rounding.
_LEAST_SHARE = 1e-6


def exact_obstacle(model: Station) -> str | None:
    """The top classes must form a station of their own, which the FIFO solver can handle."""
    if obstacle := priority_obstacle(model):
        return obstacle
    if model.discipline != "preemptive":
        return "needs the preemptive discipline"
    if model.loads[model.loads > 0].min() < _LEAST_SHARE * model.load:
        return f"needs each class to bring at least {_LEAST_SHARE:g} of the load"
    return region_obstacle(model) or matrix_obstacle(model.replace(discipline="fifo"))


def preemptive_waits(model: Station) -> Array:
    """Theorem 7 of Bertsimas and Mourtzinou (1993), with the exact set function."""
    waits, before = np.full(len(model.classes), np.nan), 0.0
    for i in np.flatnonzero(model.loads):
        top = model.replace(discipline="fifo", classes=model.classes[: i + 1])
        work = float(np.nansum(top.loads * matrix_waits(top)))
        waits[i], before = max(work - before, 0) / model.loads[i], work
    return waits
