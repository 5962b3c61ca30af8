"""Polling systems with renewal arrivals, after Bertsimas and Mourtzinou (1993)."""

from manyqueues.analysis.renewal_polling.busy_period import busy_period_moments
from manyqueues.analysis.renewal_polling.waits import (
    distributional_waits,
    heavy_traffic_waits,
    scaled_waits,
)
from manyqueues.analysis.renewal_polling.windows import window_moments

__all__ = [
    "busy_period_moments",
    "distributional_waits",
    "heavy_traffic_waits",
    "scaled_waits",
    "window_moments",
]
