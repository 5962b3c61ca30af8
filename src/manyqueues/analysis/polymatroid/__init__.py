"""Bases of polymatroids: vertices, membership, and linear and separable convex optimization.

A base is the set of vectors whose sum over each set of elements is at least a supermodular
function of that set, with equality for the whole. Conservation laws have this form.
"""

from manyqueues.analysis.polymatroid.bases import Base, SymmetricBase
from manyqueues.analysis.polymatroid.mixtures import vertex_mixture
from manyqueues.analysis.polymatroid.optimization import (
    Optimum,
    minimize_homoform,
    minimize_linear,
    minimize_separable,
)

__all__ = [
    "Base",
    "Optimum",
    "SymmetricBase",
    "minimize_homoform",
    "minimize_linear",
    "minimize_separable",
    "vertex_mixture",
]
