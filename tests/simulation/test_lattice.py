"""A change of the unit of time must not change who wins a tie."""

import numpy as np
import pytest

from manyqueues import ClosedNetwork, Polling, Station, simulate
from manyqueues.simulation import observe_cycles, trace

pytestmark = pytest.mark.filterwarnings("ignore::manyqueues.simulation.SimulationWarning")
UNITS = [10, 3, 7]  # none of which divides exactly in binary


def constant(time):
    return {"mean": time, "scv": 0}


def streams(unit):
    return [
        {"name": "clock", "arrival": constant(20 / unit), "service": constant(5 / unit)},
        {"name": "long", "arrival": {"mean": 50 / unit}, "service": constant(15 / unit)},
        {"name": "short", "arrival": {"mean": 10 / unit}, "service": {"samples": [3 / unit] * 2}},
    ]


@pytest.mark.parametrize("unit", UNITS)
@pytest.mark.parametrize(("engine", "customers"), [("fast", 400_000), ("simpy", 5_000)])
@pytest.mark.parametrize("discipline", ["priority", "preemptive"])
def test_waits_scale_with_the_unit(unit, engine, customers, discipline):
    whole, divided = (
        simulate(
            Station(discipline=discipline, classes=streams(u)),
            customers=customers,
            engine=engine,
            percentiles=[90],
        )
        for u in (1, unit)
    )
    np.testing.assert_allclose(divided.mean_waits * unit, whole.mean_waits, rtol=1e-7)
    np.testing.assert_allclose(divided.throughputs / unit, whole.throughputs, rtol=1e-7)
    assert divided.percentiles["long"][90] * unit == pytest.approx(whole.percentiles["long"][90])


@pytest.mark.parametrize("unit", UNITS)
def test_paths_and_cycles_scale_with_the_unit(unit):
    stations = [Station(discipline="priority", classes=streams(u)) for u in (1, unit)]
    whole, divided = (trace(station, customers=20_000) for station in stations)
    for field in ("arrival", "wait", "service", "departure", "horizon"):
        np.testing.assert_allclose(getattr(divided, field) * unit, getattr(whole, field), atol=1e-6)
    rings = [
        Polling(queues=[s | {"switchover": constant(1 / u)} for s in streams(u)]) for u in (1, unit)
    ]
    whole, divided = (observe_cycles(ring, cycles=5_000) for ring in rings)
    np.testing.assert_allclose(divided.polling_instants * unit, whole.polling_instants)


@pytest.mark.parametrize("unit", UNITS)
def test_a_closed_network_scales_with_the_unit(unit):
    def network(u):
        times = [{"a": constant(a / u), "b": constant(b / u)} for a, b in [(1, 3), (2, 7)]]
        return ClosedNetwork(
            classes=[{"name": "a", "population": 2}, {"name": "b", "population": 2}],
            nodes=[
                {"name": "cpu", "discipline": "priority", "service": times[0]},
                {"name": "away", "discipline": "delay", "service": times[1]},
            ],
        )

    whole, divided = (simulate(network(u), customers=100_000) for u in (1, unit))
    np.testing.assert_allclose(divided.throughputs / unit, whole.throughputs)
    assert divided.rows[0].nodes["cpu"].mean_number == pytest.approx(
        whole.rows[0].nodes["cpu"].mean_number
    )
