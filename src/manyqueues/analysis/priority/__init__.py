"""Fixed priorities at an M/G/1 station, after Pattipati: waits, overload and the best order."""

from manyqueues.analysis.priority.ordering import (
    conserved_sum,
    holding_cost,
    mu_c_order,
    with_order,
)
from manyqueues.analysis.priority.waits import priority_throughputs, priority_waits

__all__ = [
    "conserved_sum",
    "holding_cost",
    "mu_c_order",
    "priority_throughputs",
    "priority_waits",
    "with_order",
]
