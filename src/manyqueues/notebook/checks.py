"""Comparing exact values with simulation, at a false-alarm rate that holds for a whole page."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtrit

# The chance that a page whose formulas are all right fails a comparison with simulation.
PAGE_FALSE_ALARM = 1e-4
# Every interval rests on at least this many batches, so t quantiles for it are on the safe side.
BATCHES = 32
_BLOCK = 200


class CheckFailed(AssertionError):
    """A claim that a page makes is false."""


class Referee:
    """Shares one page's false-alarm rate among however many comparisons it makes.

    By Bonferroni's inequality the shares add up: the first 200 comparisons divide half of the rate
    equally, the next 200 a quarter, and so on.
    """

    def __init__(self) -> None:
        self._comparisons = 0

    def agrees(self, exact: float, simulated: float, half_width: float) -> bool:
        """Whether chance can explain the gap, given the half-width of a 95% interval."""
        share = PAGE_FALSE_ALARM / _BLOCK / 2 ** (1 + self._comparisons // _BLOCK)
        self._comparisons += 1
        half_widths_allowed = _t_quantile(share) / _t_quantile(0.05)
        rounding = 1e-9 * max(abs(exact), abs(simulated))
        gap = abs(exact - simulated)
        return math.isfinite(gap) and bool(gap <= half_widths_allowed * half_width + rounding)


def batch_interval(observations: ArrayLike) -> tuple[float, float]:
    """The mean of a stationary sequence and the half-width of its 95% interval, by batch means.

    Each of the 32 batches must be much longer than the sequence's memory.
    """
    values = np.asarray(observations, dtype=float)
    if len(values) < BATCHES:
        raise ValueError(f"an interval needs at least {BATCHES} observations, got {len(values)}")
    means = np.array([batch.mean() for batch in np.array_split(values, BATCHES)])
    return float(values.mean()), float(_t_quantile(0.05) * means.std(ddof=1) / math.sqrt(BATCHES))


def _t_quantile(two_sided_tail: float) -> float:
    return -float(stdtrit(BATCHES - 1, two_sided_tail / 2))
