"""The method for symmetric polling systems."""

from manyqueues.analysis.method import Answer, Method
from manyqueues.analysis.reservations.symmetric import average_wait, symmetric_obstacle
from manyqueues.results import open_rows

METHODS = (
    Method(
        name="symmetric",
        kind="polling",
        exact=True,
        rank=10,
        assumes="identical queues with Poisson arrivals and no routing; a limit, if any, of 1",
        source="Pattipati, Lecture 10",
        obstacle=symmetric_obstacle,
        run=lambda model: Answer(open_rows(model, [average_wait(model)] * len(model.queues))),
    ),
)
