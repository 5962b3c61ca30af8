"""How long a model takes to forget that it started empty, judged from its parameters.

In heavy traffic the workload behaves like reflected Brownian motion, whose memory lasts about
``variance / (1 - load) ** 2``, with the variance of the work that arrives per unit time. Its mean
is within 0.1% of the limit after eight of these. Other terms cover what is slow at any load: rare
long services, switchovers, vacations and limits.
"""

from dataclasses import dataclass, field

import numpy as np

from manyqueues._values import Array
from manyqueues.distributions import Time
from manyqueues.models import ClosedNetwork, Model, Polling, Station

_MEMORIES_OF_WARM_UP = 8
# The mean over fewer memories than this is too skewed for an interval based on symmetry.
_MEMORIES_OBSERVED = 64
_ROUNDING = 1e-12
_LONGEST = 1e18


@dataclass(frozen=True)
class Pace:
    """What is known of a model before it runs. Lengths are counted in services.

    ``observed`` is the shortest stretch after the warm-up whose mean is close to normal.
    ``period`` is the length of the model's own rhythm: a cycle, a vacation's backlog or a batch.
    ``shares`` are each class's part of all services, and 0 where there is nothing to estimate.
    ``backlogs`` are as in `Setup`.
    """

    warm_up: int
    observed: int
    period: int
    shares: Array
    backlogs: dict[int, float] = field(default_factory=dict)


def pace_of(model: Model) -> Pace:
    """Judge a model, and raise `UnstableError` if no class of it has a steady state."""
    if isinstance(model, Station):
        return _station_pace(model)
    if isinstance(model, Polling):
        model.require_stable()
        return _polling_pace(model)
    return _closed_pace(model)


def _lengths(rate: float, noisy: float, steady: float, period: float) -> tuple[int, int, int]:
    """A `Pace`'s lengths, from the service rate and the memories of noise and of steady drift."""
    warm_up = _MEMORIES_OF_WARM_UP * rate * (noisy + steady) + 2 * period
    observed = max(warm_up, _MEMORIES_OBSERVED * rate * noisy)
    return int(min(warm_up, _LONGEST)), int(min(observed, _LONGEST)), round(min(period, _LONGEST))


def _longest_felt(times: list[Time], rates: Array) -> float:
    """The length of the times that cause the waiting, which is in proportion to their squares."""
    second, third = (rates @ [time.moment(order) for time in times] for order in (2, 3))
    return float(third / second) / 3 if second else 0.0


def _rare_meetings(model: Station | Polling, pause: float) -> float:
    """A memory that lets each replication see a customer find the server busy, if that matters.

    At very light load, such meetings may cause most of the mean wait. A run that saw none would
    report the small, steady wait for the pauses alone, and with a narrow interval.
    """
    if not 0 < pause < 1000 * model.throughputs @ model.service_second_moments:
        return 0.0
    return 1 / (_MEMORIES_OBSERVED * model.load * model.throughputs.sum())


def _arrival_scvs(model: Station | Polling) -> Array:
    return np.array([s.arrival.scv if s.arrival else 0.0 for s in model.streams])


def _leagues(model: Station) -> Array:
    """A number for each class, such that a lower one always goes first."""
    if model.discipline == "dynamic":
        return np.array([c.league for c in model.classes], dtype=float)
    return np.arange(len(model.classes), dtype=float) * (model.discipline != "fifo")


def _station_pace(model: Station) -> Pace:
    leagues, loads, rates = _leagues(model), model.loads, model.throughputs
    stable = np.array([loads[leagues <= league].sum() < 1 - _ROUNDING for league in leagues])
    if not (stable & (rates > 0)).any():
        model.require_stable()
    slack, means = 1 - loads[stable].sum(), model.service_means
    served, backlogs = np.where(stable, rates, 0.0), {}
    if not stable.all():
        # The first overloaded league takes all the capacity that is left.
        partly = leagues == leagues[~stable].min()
        served[partly] = rates[partly] * slack / loads[partly].sum()
        backlogs = _backlogs(model, np.flatnonzero(~stable & (rates > 0)))

    sizes, squares = (np.array([c.batch_moment(n) for c in model.classes]) for n in (1, 2))
    scvs = np.array([c.service.scv for c in model.classes])
    spread = sizes * scvs + squares + sizes**2 * (_arrival_scvs(model) - 1)
    variance = (model.arrival_rates * means * spread * means)[stable].sum() / model.servers**2
    services = [c.service for c in model.classes]
    longest = _longest_felt(services, served)
    noisy = max(variance / slack**2, longest / model.servers / slack)
    steady = longest * (1 + np.log(model.servers) / 4)
    period = float(max(max(c.batch or [1]) for c in model.classes))
    if model.vacation:
        noisy = max(noisy, _rare_meetings(model, model.vacation.time.mean))
        steady += _longest_felt([model.vacation.time], np.ones(1)) * 3 / slack
        period = max(period, served.sum() * model.vacation.time.mean / slack)
    shares = np.where(stable, served, 0.0) / served.sum()
    return Pace(*_lengths(served.sum(), noisy, steady, period), shares, backlogs)


def _backlogs(model: Station, overloaded: np.ndarray) -> dict[int, float]:
    """Arrival times long ago, at which a dynamic rule would rate these classes equally."""
    weights = np.array([model.classes[k].weight or 1.0 for k in overloaded])
    age = 1e9 / model.throughputs[overloaded].sum()
    return dict(zip(overloaded.tolist(), (-age * weights.max() / weights).tolist(), strict=True))


def _polling_pace(model: Polling) -> Pace:
    rates, means, slack = model.throughputs, model.service_means, 1 - model.load
    routes = model.routing_matrix
    onward = np.linalg.inv(np.eye(len(rates)) - routes)
    # The first two moments of all the service that a customer at each queue has yet to receive.
    ahead = onward @ means
    ahead_squared = onward @ (model.service_second_moments + 2 * means * (ahead - means))
    visits = onward.sum(axis=1)[rates > 0].max()
    scvs = _arrival_scvs(model)
    variance = max(0.0, float(model.arrival_rates @ (ahead_squared + ahead**2 * (scvs - 1))))
    longest = _longest_felt([q.service for q in model.queues], rates)
    switching = float(model.switchover_means.sum())
    noisy = max(variance / slack**2, longest / slack, _rare_meetings(model, switching))

    # The work held up by switching accumulates geometrically, at the pace of the spare capacity.
    cycle = switching / slack
    steady = cycle * max(float(_waiting_flow(model, routes) @ ahead) / slack, visits)
    steady += _longest_felt([q.switchover for q in model.queues], np.ones(len(rates))) / slack
    for queue, rate, scv in zip(model.queues, rates, scvs, strict=True):
        if queue.limit and rate and switching:
            # When this queue is long, each of its customers also costs a share of the switching.
            extra = switching / queue.limit
            deviation = variance**0.5 + extra * (rate * max(scv, 2 * visits - 1)) ** 0.5
            jitter = model.switchover_variances.sum() * rate / queue.limit
            noisy = max(noisy, (deviation**2 + jitter) / (slack - rate * extra) ** 2)
    return Pace(*_lengths(rates.sum(), noisy, steady, rates.sum() * cycle), rates / rates.sum())


def _waiting_flow(model: Polling, routes: Array) -> Array:
    """Each queue's mean length per unit of cycle time, when cycles are long and regular."""
    shares = model.loads / model.load
    exhaustive = np.array([q.policy == "exhaustive" and not q.limit for q in model.queues])
    # A routed customer waits from about the middle of one visit to the middle of another.
    middles = np.cumsum(shares) - shares / 2
    cycles_waited = (middles - middles[:, None]) % 1
    np.fill_diagonal(cycles_waited, np.where(exhaustive, shares / 2, 1))
    from_outside = model.arrival_rates * np.where(exhaustive, 1 - shares, 1 + shares) / 2
    return from_outside + model.throughputs @ (routes * cycles_waited)


def _closed_pace(model: ClosedNetwork) -> Pace:
    populations = np.array(model.populations, dtype=float)
    present, demands = populations > 0, model.visits * model.service_means
    queueing = demands * [node.discipline != "delay" for node in model.nodes]
    # Bounds on each class's cycles per unit time, and on the time for everyone to make a cycle.
    rates = populations / np.maximum(demands.sum(axis=1), populations * queueing.max(axis=1))
    crowded = populations @ queueing
    rates /= np.maximum(1, ((queueing > 0) * (rates @ queueing)).max(axis=1))
    turn = demands.sum(axis=1)[present].max() + crowded.max()
    times = [
        node.service[name]
        for name, population in zip(model.names, populations, strict=True)
        for node in model.nodes
        if population and node.visits_by(name)
    ]
    longest = max(_longest_felt([time], np.ones(1)) for time in times)
    # Between two nodes that are almost equally slow, the crowd drifts like a random walk.
    second, first = np.sort(np.append(rates @ queueing, 0.0))[-2:]
    turns = min(populations.sum() / 8, first / (first - second) if first > second else np.inf)
    variability = max(1.0, *(time.scv for time in times)) ** 0.5
    services = rates * model.visits.sum(axis=1)
    steady = turn * max(1.0, turns) * variability
    rate = services.sum()
    return Pace(*_lengths(rate, longest, steady, rate * turn), services / rate)
