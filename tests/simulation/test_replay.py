"""Given times: schedules worked out from the rules, and the two engines against each other."""

import numpy as np
import pytest
from simulation.systems import ENGINES, network, polling, station, stream

from manyqueues import InputError
from manyqueues.simulation import replay

ANY = stream(0.1)
UNIT = {"mean": 1, "scv": 0}
both_engines = pytest.mark.parametrize("engine", ENGINES)


def waits_by_class(path):
    return [path.wait[path.class_index == k].tolist() for k in range(len(path.names))]


def schedule(path):
    parts = path.segments
    return sorted(zip(parts.start, parts.end, path.class_index[parts.customer], strict=True))


@both_engines
def test_an_arrival_at_a_completion_preempts_nothing(engine):
    model = station(ANY, ANY, discipline="preemptive")
    path = replay(model, [[2], [0, 1]], [[1], [2, 1]], engine=engine)
    assert schedule(path) == [(0, 2, 1), (2, 3, 0), (3, 4, 1)]


@both_engines
def test_decimal_times_tie_exactly(engine):
    model = station(ANY, ANY, discipline="priority")
    path = replay(model, [[0.8], [0.1, 0.2]], [[1], [0.7, 1]], engine=engine)  # 0.1 + 0.7 < 0.8
    assert waits_by_class(path) == [[0], [0, 1.6]]


@both_engines
def test_equal_arrival_times_stay_equal_when_they_are_not_decimal(engine):
    model = station(ANY, ANY, discipline="priority")
    for early, late in np.sort(np.random.default_rng(1).random((40, 2)) ** 2):
        path = replay(model, [[early, late], [late]], [[0, 1], [1]], engine=engine)
        assert waits_by_class(path) == [[0, 0], [pytest.approx(1)]]


@both_engines
def test_a_class_never_preempts_itself(engine):
    path = replay(station(ANY, discipline="preemptive"), [[0, 1]], [[3, 1]], engine=engine)
    assert schedule(path) == [(0, 3, 0), (3, 4, 0)]


@both_engines
def test_an_idle_server_is_used_first_and_then_the_latest_of_the_lowest_is_preempted(engine):
    model = station(ANY, ANY, discipline="preemptive", servers=3)
    path = replay(model, [[2, 3], [0, 1]], [[9, 2], [9, 9]], engine=engine)
    assert schedule(path) == [(0, 9, 1), (1, 3, 1), (2, 11, 0), (3, 5, 0), (5, 12, 1)]
    assert waits_by_class(path) == [[0, 0], [0, 2]]
    assert path.start.tolist() == [0, 1, 2, 3]


@both_engines
@pytest.mark.parametrize(
    ("weight", "league", "waits"),
    [(2, 1, [[0, 3], [2]]), (4, 1, [[0, 4], [1]]), (3, 1, [[0, 3], [2]]), (99, 2, [[0, 3], [2]])],
)
def test_a_dynamic_rule_compares_weight_times_wait_within_a_league(engine, weight, league, waits):
    rival = ANY | {"weight": weight, "league": league}
    model = station(ANY | {"weight": 1}, rival, discipline="dynamic")
    assert waits_by_class(replay(model, [[0, 1], [3]], [[4, 1], [1]], engine=engine)) == waits


@both_engines
@pytest.mark.parametrize("discipline", ["fifo", "preemptive"])
@pytest.mark.parametrize(
    ("policy", "waits", "starts"), [("single", [0, 1], [0, 4]), ("multiple", [1, 0], [0, 2, 5])]
)
def test_vacations(engine, discipline, policy, waits, starts):
    model = station(ANY, discipline=discipline, vacation={"policy": policy, "time": UNIT})
    path = replay(
        model, [[3, 6]], [[1, 1]], vacations=[2, 2 + (policy == "single"), 1], engine=engine
    )
    assert path.wait.tolist() == waits
    assert path.pauses.start.tolist() == starts


@both_engines
@pytest.mark.parametrize(
    ("rules", "starts"),
    [
        ({"policy": "exhaustive"}, [1, 2, 3]),
        ({"policy": "gated"}, [1, 2, 5]),
        ({"policy": "reserved"}, [1, 4, 5]),
        ({"policy": "exhaustive", "limit": 1}, [1, 4, 7]),
    ],
)
def test_polling_policies(engine, rules, starts):
    model = polling(ANY | {"switchover": UNIT}, ANY | {"switchover": UNIT} | rules)
    path = replay(model, [[], [0, 1, 1.5]], [[], [1, 1, 1]], engine=engine)
    assert path.start.tolist() == starts


@both_engines
@pytest.mark.parametrize(("policy", "starts"), [("gated", [0, 3]), ("exhaustive", [0, 1])])
def test_a_customer_routed_back_waits_behind_the_gate(engine, policy, starts):
    model = polling(ANY | {"policy": policy, "routing": {"c0": 0.5}, "switchover": UNIT})
    path = replay(model, [[0]], [[1, 1]], routes=[[0, -1]], switchovers=[[2]], engine=engine)
    assert (path.arrival.tolist(), path.start.tolist()) == ([0, 1], starts)


@both_engines
def test_without_switchovers_an_idle_server_goes_on_from_where_it_was(engine):
    path = replay(polling(ANY, ANY, ANY), [[9], [1, 9], [9]], [[1], [1, 1], [1]], engine=engine)
    assert waits_by_class(path) == [[1], [0, 2], [0]]


def generated_case(rng, on_a_grid):
    """A model and times for it. On a grid, which includes zero, most events tie with another."""

    def times(size, mean):
        return rng.integers(0, 2 * mean + 1, size) if on_a_grid else rng.exponential(mean, size)

    count, kind = int(rng.integers(1, 5)), rng.choice(["station", "station", "polling"])
    servers = int(rng.choice([1, 1, 2, 3])) if kind == "station" else 1
    gap = max(1, round(count * rng.uniform(1.5, 4) / servers))
    arrivals = [np.cumsum(times(rng.integers(1 - min(k, 1), 30), gap)) for k in range(count)]
    visits, given = np.array([len(a) for a in arrivals]), {}
    if kind == "station":
        classes = [
            ANY | {"weight": rng.integers(1, 4), "league": rng.integers(1, 3)} for _ in visits
        ]
        fields = {"discipline": str(rng.choice(["fifo", "priority", "preemptive", "dynamic"]))}
        if servers == 1 and rng.random() < 0.6:
            fields["vacation"] = {"policy": str(rng.choice(["single", "multiple"])), "time": UNIT}
            given["vacations"] = times(1000, 2)
        model = station(*classes, servers=servers, **fields)
    else:
        routing = {"c0": 0.1} if rng.random() < 0.5 else {}
        policies = rng.choice(["exhaustive", "gated", "reserved"], count).tolist()
        limits = rng.choice([None, None, 1, 3], count)
        queues = zip(policies, limits, strict=True)
        model = polling(*(ANY | {"policy": p, "limit": k, "routing": routing} for p, k in queues))
        if rng.random() < 0.7:
            given["switchovers"] = [times(1000, 1) for _ in visits]
        if routing:
            given["routes"], unrouted = (
                [[] for _ in visits],
                np.repeat(range(count), visits).tolist(),
            )
            while unrouted:
                target = rng.integers(count) if rng.random() < 0.4 else -1
                given["routes"][unrouted.pop()].append(target)
                unrouted += [target] * int(target >= 0)
            visits = [len(routes) for routes in given["routes"]]
    return model, arrivals, [times(n, 2) for n in visits], given


@pytest.mark.parametrize("on_a_grid", [True, False])
def test_the_engines_give_every_customer_the_same_wait(on_a_grid):
    for seed in range(400):
        model, arrivals, services, given = generated_case(np.random.default_rng(seed), on_a_grid)
        fast, slow = (replay(model, arrivals, services, engine=e, **given) for e in ENGINES)
        for field in ("class_index", "arrival", "start", "departure", "wait"):
            ours, theirs = getattr(fast, field), getattr(slow, field)
            np.testing.assert_allclose(ours, theirs, 0, 1e-11, err_msg=f"{field}, case {seed}")


@both_engines
def test_schedules_are_feasible(engine):
    for seed in range(100):
        model, arrivals, services, given = generated_case(np.random.default_rng(seed), seed % 2)
        path = replay(model, arrivals, services, engine=engine, **given)
        parts, pauses = path.segments, path.pauses
        served = np.bincount(parts.customer, parts.end - parts.start)
        np.testing.assert_allclose(served, path.service, atol=1e-11)
        np.testing.assert_allclose(path.departure, path.arrival + path.wait + path.service, 1e-12)
        assert (path.start >= path.arrival).all()
        for server in set(parts.server):
            own = parts.server == server
            spans = np.transpose(
                [[*parts.start[own], *pauses.start], [*parts.end[own], *pauses.end]]
            )
            assert (np.diff(np.ravel(sorted(spans.tolist()))) >= 0).all()


ROUTED = polling(ANY | {"routing": {"c1": 0.5}}, ANY)
RESTING = station(ANY, vacation={"policy": "multiple", "time": UNIT})


@both_engines
@pytest.mark.parametrize(
    ("model", "arrivals", "services", "given", "message"),
    [
        (station(ANY), [[2, 1]], [[1, 1]], {}, r"arrivals\[0\]: must be in order"),
        (station(ANY), [[1]], [[1, 1]], {}, "got 2 times for 1 visits"),
        (station(ANY), [[1]], [[-1]], {}, "at least 0, got -1"),
        (station(ANY), [[np.nan]], [[1]], {}, "must be finite"),
        (station(ANY), [1], [[1]], {}, "expected a list of numbers"),
        (station(ANY), [[1], [2]], [[1]], {}, "one list for each"),
        (station(ANY), [[]], [[]], {}, "at least one"),
        (station(ANY), [[1]], [[1]], {"vacations": [1]}, "has none"),
        (station(ANY), [[1]], [[1]], {"switchovers": [[1]]}, "only a polling"),
        (station(ANY), [[1]], [[1]], {"routes": [[-1]]}, "no routing"),
        (RESTING, [[9]], [[1]], {"vacations": [1]}, "vacations ran out"),
        (RESTING.replace(discipline="preemptive"), [[9]], [[1]], {"vacations": [1]}, "ran out"),
        (polling(ANY), [[9]], [[1]], {"switchovers": [[1]]}, "switchovers ran out"),
        (ROUTED, [[1], []], [[1], []], {}, "routes: are required"),
        (ROUTED, [[1], []], [[1], []], {"routes": [[2], []]}, "position of a queue"),
        (ROUTED, [[1], []], [[1], [1]], {"routes": [[-1], [1]]}, "nobody makes"),
        (network([1], ("fifo", UNIT)), [[1]], [[1]], {}, "not a closed network"),
    ],
)
def test_bad_times_are_refused(engine, model, arrivals, services, given, message):
    with pytest.raises(InputError, match=message):
        replay(model, arrivals, services, engine=engine, **given)
