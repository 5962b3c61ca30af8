"""The methods for priorities with renewal arrivals."""

from collections.abc import Callable

from manyqueues._values import Array
from manyqueues.analysis import renewal_priority
from manyqueues.analysis.method import Answer, Method
from manyqueues.analysis.renewal_priority import assumptions
from manyqueues.analysis.renewal_priority.exact import exact_obstacle, preemptive_waits
from manyqueues.models import Station
from manyqueues.results import open_rows

_NOTE = "An approximation, poor for a class whose load, with that of those above it, is light."


def _answer(waits: Callable[[Station], Array]) -> Callable[[Station], Answer]:
    return lambda model: Answer(
        open_rows(model, waits(model)), () if model.has_poisson_arrivals else (_NOTE,)
    )


METHODS = (
    Method(
        name="matrix-analytic-priority",
        kind="station",
        exact=True,
        rank=60,
        assumes="One server, preemption, phase-type arrivals and exponential service",
        source="Bertsimas and Mourtzinou (1993), Theorem 7, with the exact FIFO workload",
        obstacle=exact_obstacle,
        run=lambda model: Answer(open_rows(model, preemptive_waits(model))),
    ),
    # This ranks first because its errors are the smaller in the book's study of generated stations.
    Method(
        name="heavy-traffic-priority",
        kind="station",
        exact=False,
        rank=60,
        assumes="One server, renewal arrivals, priorities with or without preemption",
        source="Cobham's (1954) formula with the long-run variance of the work",
        obstacle=assumptions.priority_obstacle,
        run=_answer(renewal_priority.heavy_traffic_waits),
    ),
    Method(
        name="distributional-priority",
        kind="station",
        exact=False,
        rank=70,
        assumes="One server, renewal arrivals; preemption, equal service times or two classes",
        source="Bertsimas and Mourtzinou (1993), Theorems 7 and 8",
        obstacle=assumptions.table_1_obstacle,
        run=_answer(renewal_priority.distributional_waits),
    ),
)
