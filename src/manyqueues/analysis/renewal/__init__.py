"""Renewal arrivals at one FIFO server, after Bertsimas and Mourtzinou (1993)."""

from manyqueues.analysis.renewal.counts import count_mean, count_variance, kernel
from manyqueues.analysis.renewal.phases import PhaseType, phase_type
from manyqueues.analysis.renewal.transforms import laplace, residual_laplace

__all__ = [
    "PhaseType",
    "count_mean",
    "count_variance",
    "kernel",
    "laplace",
    "phase_type",
    "residual_laplace",
]
