"""The cost of the largest analyses, and the command line's time to answer."""

import json
import subprocess
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks import models
from benchmarks.measuring import PROGRAM, Finding, at_least, at_most, best_times, timed
from manyqueues import ClosedNetwork, Station, solve
from manyqueues.analysis.achievable import Region


def _against_line_solver():
    subject = "Exact polling, 50 queues: speed over line-solver"
    try:
        from line_solver.api.polling import polling_qsys_exhaustive
    except ImportError:
        return Finding(subject, "not measured: line-solver is not installed")
    model = models.uneven_polling(50, 0.9, policies=["exhaustive"])
    # It takes each time as a Markovian arrival process, which has one phase if exponential.
    arguments = [
        [(np.array([[-rate]]), np.array([[rate]])) for rate in rates]
        for rates in (model.arrival_rates, 1 / model.service_means, 1 / model.switchover_means)
    ]
    ((theirs, waits),) = best_times([partial(polling_qsys_exhaustive, *arguments)], repeats=2)
    ((ours, result),) = best_times([partial(solve, model)], repeats=20)
    np.testing.assert_allclose(result.mean_waits, waits, rtol=1e-6)
    return at_least(f"{subject} ({theirs:.1f} s)", theirs / ours, 500)


def exact():
    """`solve` on polling systems, by size and by load."""
    calls = [partial(solve, models.uneven_polling(50, load)) for load in (0.5, 0.9999)]
    (light, _), (heavy, _) = best_times(calls, repeats=20)
    yield Finding("Exact polling, 50 queues", f"{1000 * light:.1f} ms")
    yield at_most("Exact polling: time at load 0.9999 over that at 0.5", heavy / light, 1.2)
    yield _against_line_solver()
    seconds, _ = timed(solve, models.uneven_polling(500, 0.9))
    yield Finding("Exact polling, 500 queues", f"{seconds:.1f} s", "5 s", seconds <= 5)


def large():
    """Exact MVA and the decomposition algorithm, at sizes that should take about a second."""
    rng, names = np.random.default_rng(0), "abc"
    nodes = [
        {"name": k, "discipline": "ps", "service": {n: {"mean": rng.uniform(1, 2)} for n in names}}
        for k in range(10)
    ]
    network = ClosedNetwork(classes=[{"name": n, "population": 50} for n in names], nodes=nodes)
    seconds, _ = timed(solve, network, "mva")
    yield Finding("Exact MVA, 3 classes of 50 at 10 nodes", f"{seconds:.2f} s", "1 s", seconds <= 1)

    rates, costs = 10 ** rng.uniform(-1, 1, (2, 1000))
    classes = [
        {"name": k, "arrival": {"rate": r}, "service": {"mean": 1}} for k, r in enumerate(rates)
    ]
    region = Region(Station(classes=classes).with_load(0.9))
    seconds, _ = timed(region.cheapest, lambda waits: 2 * costs * waits)
    yield Finding("Convex optimum, 1,000 classes", f"{seconds:.2f} s", "1 s", seconds <= 1)


def startup():
    """`manyqueues solve` on a small model, from the start of the process to its end."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "model.json")
        path.write_text(json.dumps(models.uneven_polling(3, 0.8).to_dict()), encoding="utf-8")
        command = [PROGRAM, "solve", path]
        call = partial(subprocess.run, command, check=True, stdout=subprocess.DEVNULL)
        ((seconds, _),) = best_times([call])
    yield Finding("`manyqueues solve`, three queues", f"{seconds:.2f} s", "1 s", seconds <= 1)
