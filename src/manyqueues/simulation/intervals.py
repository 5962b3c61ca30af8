"""Estimates and 95% intervals from independent replications."""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from manyqueues._values import Array
from manyqueues.models import ClosedNetwork, Model
from manyqueues.simulation.engine import Tally


@dataclass(frozen=True)
class Interval:
    """Estimates by class, NaN without data. ``support`` counts replications that added to each."""

    value: Array
    half_width: Array
    support: np.ndarray


def ratio_interval(totals: Array, sizes: Array) -> Interval:
    """Estimate the ratio of two means from a row for each replication, by the delta method.

    Dividing once, after adding up, avoids the bias of an average of ratios, which matters for a
    class that is seen only a few times in each replication.

    A queue's noise grows with its mean, so a low estimate tends to come with a short interval.
    Student's half-width is therefore scaled from the estimate to the interval's upper end, which
    widens one of 1% to 1.01% and one of 10% to 11%.
    """
    count = len(totals)
    support = np.count_nonzero(totals, axis=0)
    with np.errstate(invalid="ignore", divide="ignore"):
        value = totals.sum(axis=0) / sizes.sum(axis=0)
        # Relative residuals can be squared whatever the unit of time.
        residuals = (totals - value * sizes) / np.where(support, totals.mean(axis=0), 1.0)
        relative = stdtrit(count - 1, 0.975) * residuals.std(axis=0, ddof=1) / np.sqrt(count)
    # One replication alone says nothing about the spread.
    relative[np.count_nonzero(sizes, axis=0) < 2] = np.nan
    return Interval(value, value * relative * (1 + relative), support)


def stacked(tallies: list[Tally], field: str) -> Array:
    """One field of every tally, with a row for each."""
    return np.array([getattr(tally, field) for tally in tallies], dtype=float)


def main_interval(model: Model, tallies: list[Tally]) -> Interval:
    """The mean waits of an open system, or the throughputs of a closed one."""
    services = stacked(tallies, "services")
    if isinstance(model, ClosedNetwork):
        elapsed = np.broadcast_to(stacked(tallies, "elapsed")[:, None], services.shape)
        return ratio_interval(services / model.visits.sum(axis=1), elapsed)
    return ratio_interval(stacked(tallies, "waits"), services)
