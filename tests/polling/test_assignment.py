"""The choices of policy against plain enumeration."""

from itertools import pairwise, product

import numpy as np
import pytest

from manyqueues import InputError, MethodError, Time
from manyqueues.analysis import polling


def problem(case, count=None, **options):
    rng = np.random.default_rng(case)
    count = count or 2 + case % 5
    return polling.random_system(rng, count, 0.7, **options), rng.uniform(0.1, 3, count)


def enumerated(model, costs, waits):
    choices = product(["gated", "exhaustive"], repeat=len(costs))
    return {choice: costs @ waits(model.with_policies(choice)) for choice in choices}


@pytest.mark.parametrize("case", range(30))
def test_limit_assignments_are_optimal(case):
    model, costs = problem(case, switchover=[0, 0.05, 0.5][case % 3])
    table = enumerated(model, costs, polling.scaled_waits)
    solvers = [polling.limit_assignment] + [polling.threshold_assignment] * (case % 3 == 0)
    for solver in solvers:
        best = solver(model, costs)
        assert best.cost == pytest.approx(min(table.values()))
        assert table[best.policies] == pytest.approx(best.cost)


def test_ranking_at_the_actual_load():
    model, costs = problem(1, 4, routing=True, switchover=0.1)
    table = enumerated(model, costs, polling.mean_waits)
    ranked = polling.ranked_assignments(model, costs)
    assert [a.cost for a in ranked] == pytest.approx(sorted(table.values()))
    assert ranked[0].policies == min(table, key=table.get)


@pytest.mark.parametrize("case", range(10))
def test_each_regime_is_best_just_inside_its_ends(case):
    model, costs = problem(case, switchover=0)
    regimes = polling.assignment_regimes(model, costs)
    assert set(regimes[-1][1]) == {"exhaustive"}
    for (low, policies), (high, _) in pairwise([*regimes, (regimes[-1][0] + 1e3, None)]):
        for share in (1e-4, 1 - 1e-4):
            first = model.queues[0].replace(switchover=Time(mean=low + share * (high - low)))
            switching = model.replace(queues=(first, *model.queues[1:]))
            table = enumerated(switching, costs, polling.scaled_waits)
            assert min(table, key=table.get) == policies


def test_costs_proportional_to_loads_make_exhaustive_service_best_throughout():
    model, _ = problem(3)
    assert polling.assignment_regimes(model, model.loads) == [(0.0, ("exhaustive",) * 5)]


def test_no_single_change_improves_a_large_assignment():
    model, costs = problem(0, 60, switchover=0.002)
    best = polling.limit_assignment(model, costs)
    assert set(best.policies) == {"gated", "exhaustive"}
    for k, policy in enumerate(best.policies):
        changed = list(best.policies)
        changed[k] = "gated" if policy == "exhaustive" else "exhaustive"
        assert costs @ polling.scaled_waits(model.with_policies(changed)) > best.cost


def test_refusals():
    model, costs = problem(1)
    with pytest.raises(MethodError, match="zero switchover"):
        polling.threshold_assignment(model, costs)
    with pytest.raises(InputError, match="3 positive numbers"):
        polling.limit_assignment(model, [1, 0, 1])
    with pytest.raises(MethodError, match="at most 14"):
        polling.ranked_assignments(*problem(0, 15))
