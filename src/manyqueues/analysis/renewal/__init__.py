"""Renewal arrivals at one FIFO server, after Bertsimas and Mourtzinou (1993).

A result with one row per class holds NaN for a class without arrivals. Exact mean waits come from
`manyqueues.solve`, by the methods ``gi-m-1`` and ``matrix-analytic``.
"""

from manyqueues.analysis.renewal.asymptotic import (
    asymptotic_generating_function,
    asymptotic_kernel,
    asymptotic_wait_tails,
    asymptotic_wait_transforms,
)
from manyqueues.analysis.renewal.counts import count_mean, count_variance, kernel
from manyqueues.analysis.renewal.exact import exact_wait_tails, exact_wait_transforms, idle_shifts
from manyqueues.analysis.renewal.inversion import probabilities
from manyqueues.analysis.renewal.laws import observer_law, server_law
from manyqueues.analysis.renewal.means import distributional_waits, heavy_traffic_waits
from manyqueues.analysis.renewal.phases import PhaseType, phase_type
from manyqueues.analysis.renewal.root import gi_m_1_root
from manyqueues.analysis.renewal.transforms import laplace, residual_laplace

__all__ = [
    "PhaseType",
    "asymptotic_generating_function",
    "asymptotic_kernel",
    "asymptotic_wait_tails",
    "asymptotic_wait_transforms",
    "count_mean",
    "count_variance",
    "distributional_waits",
    "exact_wait_tails",
    "exact_wait_transforms",
    "gi_m_1_root",
    "heavy_traffic_waits",
    "idle_shifts",
    "kernel",
    "laplace",
    "observer_law",
    "phase_type",
    "probabilities",
    "residual_laplace",
    "server_law",
]
