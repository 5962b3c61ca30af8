"""The methods for dynamic priorities, and for stations with several servers."""

from manyqueues.analysis.achievable import assumptions
from manyqueues.analysis.achievable.waits import nonpreemptive_waits, preemptive_waits
from manyqueues.analysis.method import Answer, Method
from manyqueues.models import Station
from manyqueues.results import open_rows


def _method(name: str, *disciplines: str, exact: bool, assumes: str, equations: str) -> Method:
    def obstacle(model: Station) -> str | None:
        if model.discipline not in disciplines:
            return f"needs the {' or '.join(disciplines)} discipline"
        if model.servers == 1 and not (exact and model.discipline == "dynamic"):
            return "needs several servers"
        if reason := assumptions.station_obstacle(model):
            return reason
        if assumptions.is_exact(model) == exact:
            return None
        if exact:
            return "needs exponential service when there are several servers"
        return "is not needed, since exponential service has an exact method"

    notes = () if exact else (assumptions.APPROXIMATE,)
    return Method(
        name=name,
        kind="station",
        exact=exact,
        rank=10,
        assumes=f"Poisson arrivals, no batches or vacations, {assumes}",
        source=f"Federgruen and Groenevelt (1988), {equations}",
        obstacle=obstacle,
        run=lambda model: Answer(open_rows(model, nonpreemptive_waits(model)), notes),
    )


METHODS = (
    _method(
        "dynamic",
        "dynamic",
        exact=True,
        assumes="dynamic priorities, and one server or one exponential service time for all",
        equations="equation (18)",
    ),
    _method(
        "mmc",
        "fifo",
        "priority",
        exact=True,
        assumes="FIFO or priority, several servers and one exponential service time for all",
        equations="equation (10) and Theorem 2",
    ),
    Method(
        name="mmc-preemptive",
        kind="station",
        exact=True,
        rank=10,
        assumes=(
            "Poisson arrivals, no batches, preemptive priority, several servers and one "
            "exponential service time for all"
        ),
        source="Erlang's delay formula, applied to each leading set of classes",
        obstacle=assumptions.preemptive_obstacle,
        run=lambda model: Answer(open_rows(model, preemptive_waits(model))),
    ),
    _method(
        "dynamic-mgc",
        "dynamic",
        exact=False,
        assumes="dynamic priorities, several servers and one service time distribution for all",
        equations="equations (11) and (18)",
    ),
    _method(
        "mgc",
        "fifo",
        "priority",
        exact=False,
        assumes="FIFO or priority, several servers and one service time distribution for all",
        equations="equations (11) and (12)",
    ),
)
