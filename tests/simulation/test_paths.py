"""Random sample paths and cycles. A statistical test here errs by chance at about 1e-6."""

import numpy as np
import pytest
from agreement import FALSE_ALARM, HALF_WIDTHS_ALLOWED
from scipy import stats
from simulation.systems import ENGINES, polling, station, stream

from manyqueues import InputError, UnstableError
from manyqueues.notebook import batch_interval
from manyqueues.simulation import observe_cycles, trace


def assert_mean(observations, exact):
    mean, half_width = batch_interval(observations)
    assert abs(mean - exact) <= HALF_WIDTHS_ALLOWED * half_width + 1e-9
    assert half_width <= 0.03 * exact


@pytest.mark.parametrize(("engine", "customers"), [("fast", 200_000), ("simpy", 3000)])
def test_a_fifo_trace_obeys_lindleys_recursion(engine, customers):
    model = station(stream(0.3), stream(0.1, 2, batch={1: 0.5, 4: 0.5}))
    path = trace(model, customers=customers, seed=1, engine=engine)
    assert len(path) == customers
    assert path.horizon == path.arrival[-1]
    carried = path.wait[:-1] + path.service[:-1] - np.diff(path.arrival)
    np.testing.assert_allclose(path.wait[1:], np.maximum(carried, 0), atol=1e-8)
    share = (path.class_index == 1).mean()
    assert share == pytest.approx(0.25 / 0.55, abs=6 / np.sqrt(customers))


def test_one_seed_gives_the_same_customers_under_any_discipline_and_engine():
    model = station(stream(0.6), stream(0.6))
    fifo = trace(model, customers=500, seed=3)
    other = trace(model.replace(discipline="preemptive"), customers=500, seed=3, engine="simpy")
    np.testing.assert_array_equal(fifo.arrival, other.arrival)
    np.testing.assert_array_equal(fifo.service, other.service)
    assert fifo.departure.max() == pytest.approx(other.departure.max())  # work is conserved
    assert not np.array_equal(fifo.arrival, trace(model, customers=500, seed=4).arrival)


def test_the_number_present_in_an_mm1_queue_is_geometric():
    path = trace(station(stream(0.5)), customers=400_000, seed=1)
    # Instants 200 apart, against a memory of about 12, are as good as independent.
    present = path.number_present(np.arange(200, path.horizon, 200))
    counts = np.bincount(np.minimum(present, 5))
    expected = len(present) * 0.5 ** np.array([1, 2, 3, 4, 5, 5])
    assert stats.chisquare(counts, expected).pvalue > FALSE_ALARM
    assert path.number_present([-1, path.arrival[0], np.inf], 0).tolist() == [0, 1, 0]


def test_a_long_backlog_of_routed_customers_keeps_its_order():
    model = polling(stream(3, routing={"c1": 1}, policy="gated"), stream(0, routing={"c1": 0.3}))
    fast, slow = (trace(model, customers=5000, seed=1, engine=engine) for engine in ENGINES)
    assert fast.number_present(fast.arrival, 1).max() > 1000
    np.testing.assert_allclose(fast.wait, slow.wait, atol=1e-8)


@pytest.mark.parametrize("engine", ENGINES)
def test_a_trace_merges_countless_idle_rounds_and_leaves_no_gap(engine):
    model = polling(stream(0.01, switchover={"mean": 1e-5}), stream(0.01))
    path = trace(model, customers=20, seed=1, engine=engine)
    assert (path.pauses.queue == -1).any()
    accounted = path.service.sum() + (path.pauses.end - path.pauses.start).sum()
    assert accounted == pytest.approx(path.departure.max(), rel=1e-10)


@pytest.mark.parametrize("policy", ["gated", "exhaustive"])
def test_cycles_have_the_means_that_flow_balance_demands(policy):
    switch = {"switchover": {"mean": 1}, "policy": policy}
    model = polling(stream(0.2, routing={"c1": 0.5}, **switch), stream(0.15, 2, **switch))
    seen, cycle = observe_cycles(model, cycles=200_000, seed=1), 2 / (1 - 0.7)
    assert seen.queue_lengths.shape == (200_000, 2, 2)
    for i, (rate, load, routed) in enumerate([(0.2, 0.2, 0), (0.15, 0.5, 0.1)]):
        away = cycle * (1 - load)
        assert_mean(seen.cycle_times[:, i], cycle)
        assert_mean(seen.visit_times[:, i], load * cycle)
        assert_mean(seen.intervisit_times[:, i], away)
        found = rate * (cycle if policy == "gated" else away) + routed * cycle
        assert_mean(seen.queue_lengths[:, i, i], found)
    since_gate = 1 + 0.2 * cycle * (policy == "gated")
    assert_mean(seen.queue_lengths[:, 1, 0], 0.2 * since_gate)


def test_a_gated_visit_serves_exactly_those_found_in_heavy_traffic():
    rules = {"service": {"mean": 1, "scv": 0}, "switchover": {"mean": 1}, "policy": "gated"}
    model = polling(stream(1, routing={"c0": 0.2, "c1": 0.3}, **rules), stream(1, **rules))
    seen = observe_cycles(model.with_load(0.99), cycles=30_000, seed=1)
    found = np.diagonal(seen.queue_lengths, axis1=1, axis2=2)
    np.testing.assert_allclose(seen.visit_times, found, atol=1e-6)
    assert (np.diff(seen.polling_instants.ravel()) > 0).all()


@pytest.mark.parametrize("switchover", [0, 1e-9])
def test_cycles_without_noticeable_switchovers(switchover):
    model = polling(stream(0.2, switchover={"mean": switchover}), stream(0.2))
    seen = observe_cycles(model, cycles=1000, seed=1)
    np.testing.assert_array_equal(
        seen.visit_times > 0, np.diagonal(seen.queue_lengths, axis1=1, axis2=2) > 0
    )


def test_bad_requests_are_refused():
    with pytest.raises(UnstableError, match="load is 2"):
        observe_cycles(polling(stream(2)), cycles=1)
    with pytest.raises(InputError, match="only a polling system"):
        observe_cycles(station(stream(0.5)), cycles=1)
    with pytest.raises(InputError, match="cycles: must be at most"):
        observe_cycles(polling(stream(0.5)), cycles=1e12)
    with pytest.raises(InputError, match="customers: must be at least 1"):
        trace(station(stream(0.5)), customers=0)
