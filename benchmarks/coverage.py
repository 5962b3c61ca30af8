"""How often the 95% intervals hold the exact mean wait."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np

from benchmarks import models
from benchmarks.measuring import Finding
from manyqueues import simulate, solve

# With true coverage of 95%, a count over this many seeds leaves the band 1 time in 48,000.
SEEDS = 1000
_BAND = 0.92, 0.98
_SYSTEMS = {
    "M/M/1 at load 0.9": models.priority_station([0.9]),
    "Priority at load 0.8, the top class 1 in 200": models.priority_station([0.004, 0.796]),
    "Three-queue polling at load 0.8": models.uneven_polling(3, 0.8),
}
_LENGTHS = {"500,000 customers": {"customers": 500_000}, "precision 0.02": {"precision": 0.02}}


def _covers(model, exact, length, seed):
    result = simulate(model, seed=seed, **length)
    return np.abs(result.mean_waits - exact) <= result.half_widths


def coverage():
    """The share of seeds whose interval covers, class by class."""
    low, high = _BAND
    with ThreadPoolExecutor(2) as pool:
        for system, model in _SYSTEMS.items():
            for rule, length in _LENGTHS.items():
                covers = partial(_covers, model, solve(model).mean_waits, length)
                shares = np.mean(list(pool.map(covers, range(SEEDS))), axis=0)
                yield Finding(
                    f"{system}; {rule}",
                    ", ".join(f"{share:.1%}" for share in shares),
                    f"{low:.0%} to {high:.0%}",
                    bool(((low <= shares) & (shares <= high)).all()),
                )
