"""Which stations the theory covers, and for which of them it is exact."""

import math

from manyqueues.analysis.method import refuse
from manyqueues.distributions import Time
from manyqueues.models import Model, Station

APPROXIMATE = (
    "An approximation that treats the busy servers as one fast server. It is good for the overall "
    "wait in heavy traffic, but a favoured class's wait can be far off at any load, so simulate."
)


def station_obstacle(model: Model) -> str | None:
    """Why a model is not an M/G/c station that meets the paper's condition (C)."""
    if not isinstance(model, Station):
        return f"needs a station, not a {model.kind} model"
    if not model.has_poisson_arrivals:
        return "needs Poisson arrivals"
    if model.has_batches:
        return "does not allow batches"
    if model.vacation:
        return "does not allow vacations"
    first, *others = (customers for customers in model.classes if customers.arrival)
    for other in others if model.servers > 1 else ():
        if not _same_distribution(first.service, other.service):
            return (
                "needs one service time distribution for all classes when there are several "
                f"servers (condition C), but {first.name!r} and {other.name!r} differ"
            )
    return None


def is_exact(model: Station) -> bool:
    """Whether busy servers finish as one fast server would: the paper's assumption (A')."""
    return model.servers == 1 or all(c.service.is_exponential for c in model.classes if c.arrival)


def preemptive_obstacle(model: Station) -> str | None:
    """Why the highest classes of a model do not form an M/M/c queue of their own."""
    if model.discipline != "preemptive":
        return "needs the preemptive discipline"
    if model.servers == 1:
        return "needs several servers"
    return station_obstacle(model) or (None if is_exact(model) else "needs exponential service")


def require_station(subject: str, model: Station) -> None:
    """Refuse a model outside the theory, or an unstable one."""
    refuse(subject, station_obstacle(model))
    model.require_stable()


def _same_distribution(one: Time, other: Time) -> bool:
    return (
        _shape(one) == _shape(other)
        and math.isclose(one.mean, other.mean)
        and math.isclose(one.scv, other.scv)
    )


def _shape(time: Time) -> object:
    if time.is_exponential or time.distribution == "erlang":
        return "gamma"
    return time.distribution if time.samples is None else sorted(time.samples)
