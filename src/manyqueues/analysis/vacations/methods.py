"""The methods for one FIFO server."""

from manyqueues.analysis.method import Answer, Method
from manyqueues.analysis.vacations.fifo import fifo_waits
from manyqueues.analysis.vacations.lindley import bound_obstacle, wait_bound
from manyqueues.analysis.vacations.residual import mg1_obstacle
from manyqueues.results import open_rows

_IS_A_BOUND = "These figures are upper bounds, not estimates. They are loose except in heavy load."

METHODS = (
    Method(
        name="pollaczek-khinchine",
        kind="station",
        exact=True,
        rank=0,
        assumes="one FIFO server and Poisson arrivals; batches and vacations are allowed",
        source="Pattipati, Lecture 10",
        obstacle=lambda model: mg1_obstacle(model, "fifo"),
        run=lambda model: Answer(open_rows(model, fifo_waits(model))),
    ),
    Method(
        name="upper-bound",
        kind="station",
        exact=False,
        rank=90,
        assumes="one server and one class, without batches or vacations; it is only a bound",
        source="Kingman's bound, as derived in Pattipati, Lecture 10",
        obstacle=bound_obstacle,
        run=lambda model: Answer(open_rows(model, [wait_bound(model)]), (_IS_A_BOUND,)),
    ),
)
