"""What an arrival at an M/G/1 station finds in progress. FIFO and priority waits build on it."""

import numpy as np

from manyqueues._values import Array
from manyqueues.analysis.method import refuse
from manyqueues.distributions import Time
from manyqueues.models import Model, Station


def mg1_obstacle(model: Model, *disciplines: str) -> str | None:
    """Why a model is not a one-server Poisson station, under one of the disciplines if any."""
    if not isinstance(model, Station):
        return f"needs a station, not a {model.kind} model"
    if model.servers > 1:
        return f"needs one server, not {model.servers}"
    if disciplines and model.discipline not in disciplines:
        return f"needs the {' or '.join(disciplines)} discipline, not {model.discipline}"
    if not model.has_poisson_arrivals:
        return "needs Poisson arrivals"
    return None


def require_stable_mg1(subject: str, model: Station, *disciplines: str) -> None:
    """Stop a formula unless the model is an M/G/1 station with a steady state."""
    refuse(subject, mg1_obstacle(model, *disciplines))
    model.require_stable()


def mean_residual(time: Time) -> float:
    """The mean of what is left of a time when it is met in progress at a random moment.

    It is the second moment over twice the mean.

    Examples
    --------
    >>> mean_residual(Time(mean=10)), mean_residual(Time(mean=10, scv=0))
    (10.0, 5.0)
    """
    return time.mean * (1 + time.scv) / 2


def vacation_delay(model: Station) -> float:
    """What vacations add to the mean wait of every class at a FIFO M/G/1 station.

    It is the mean residual vacation times the share of the server's free time that is spent on
    vacation. The share is 1 for multiple vacations. A single vacation is followed by an idle
    period if nobody arrived during it (Pattipati, Lecture 10, the slides on vacations).

    Examples
    --------
    >>> jobs = {"name": "jobs", "arrival": {"rate": 0.5}, "service": {"mean": 1}}
    >>> away = {"policy": "single", "time": {"mean": 2}}
    >>> round(vacation_delay(Station(classes=[jobs], vacation=away)), 6)
    1.333333
    """
    require_stable_mg1("the vacation delay", model)
    if model.vacation is None:
        return 0.0
    time = model.vacation.time
    if model.vacation.policy == "multiple":
        return mean_residual(time)
    return mean_residual(time) * time.mean / free_period(model)


def free_period(model: Station) -> float:
    """The mean time from the end of one busy period to the start of the next."""
    rate = float(model.arrival_rates.sum())
    if model.vacation is None:
        return 1 / rate
    from manyqueues.analysis.renewal.transforms import complement

    time = model.vacation.time
    someone_arrives = float(complement(time, rate))
    if model.vacation.policy == "multiple":
        return time.mean / someone_arrives
    return time.mean + (1 - someone_arrives) / rate


def own_batch_work(model: Station) -> Array:
    """For each class, the mean work of the batch mates that stand ahead of a customer."""
    mates = [(c.batch_moment(2) / c.batch_moment(1) - 1) / 2 for c in model.classes]
    return np.array(mates) * model.service_means


def residual_work(model: Station) -> Array:
    """Each class's part of the mean work in progress, a batch counting as one long service."""
    in_service = model.throughputs * model.service_second_moments / 2
    return in_service + model.loads * own_batch_work(model)
