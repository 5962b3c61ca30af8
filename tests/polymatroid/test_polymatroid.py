"""Bases and their optimizers, against enumeration of every set and against general solvers."""

from itertools import combinations

import numpy as np
import pytest
from scipy.optimize import linprog, minimize

from manyqueues.analysis.polymatroid import (
    Base,
    SymmetricBase,
    minimize_homoform,
    minimize_linear,
    minimize_separable,
    vertex_mixture,
)
from manyqueues.errors import InputError, MethodError


def symmetric(rng, size):
    return SymmetricBase(rng.dirichlet(np.full(size, 2.0)) * 0.85, lambda z: z / (1 - z))


def general(rng, size):
    """A quadratic form with positive coefficients is supermodular, and has no symmetry."""
    pairs = rng.exponential(size=(size, size)) / size
    return Base(size, lambda members: pairs[np.ix_(members, members)].sum())


@pytest.fixture(params=[(make, k) for make in (symmetric, general) for k in range(18)])
def case(request):
    make, seed = request.param
    rng = np.random.default_rng(seed)
    return make(rng, 1 + seed % 6), rng


def constraints(base):
    """One row per non-empty set, the whole set last."""
    sets = [s for k in range(1, base.size + 1) for s in combinations(range(base.size), k)]
    rows = np.array([[i in s for i in range(base.size)] for s in sets], dtype=float)
    return sets, rows, np.array([base.bound(s) for s in sets])


def solved_in_full(base, cost, marginals):
    _, rows, bounds = constraints(base)
    start = np.mean(list(base.vertices().values()), axis=0)
    rules = [{"type": "eq", "fun": lambda x: x.sum() - bounds[-1], "jac": lambda x: rows[-1]}]
    if base.size > 1:
        rules += [
            {"type": "ineq", "fun": lambda x: (rows @ x - bounds)[:-1], "jac": lambda x: rows[:-1]}
        ]
    return minimize(cost, start, jac=marginals, constraints=rules, method="SLSQP", tol=1e-14).x


def test_the_violated_set_is_the_worst_of_all(case):
    base, rng = case
    sets, rows, bounds = constraints(base)
    for _ in range(30):
        point = base.vertex(rng.permutation(base.size)) * rng.uniform(0.7, 1.6, base.size)
        slacks = rows @ point - bounds
        assert base.violated_set(point) == (sets[slacks.argmin()] if slacks.min() < 0 else ())


def test_vertices_are_members_and_points_off_the_plane_are_not(case):
    base, rng = case
    vertex = base.vertex(rng.permutation(base.size))
    assert base.contains(vertex)
    assert not base.contains(1.001 * vertex)
    assert not base.contains(0.999 * vertex)


def test_linear_costs_agree_with_a_linear_program(case):
    base, rng = case
    costs = rng.normal(size=base.size)
    _, rows, bounds = constraints(base)
    expected = linprog(costs, -rows, -bounds, rows[-1:], bounds[-1:]).x
    np.testing.assert_allclose(minimize_linear(base, costs).point, expected, atol=1e-8)
    flat = minimize_separable(base, lambda x: costs)
    np.testing.assert_allclose(flat.point, expected, atol=1e-8)


def test_convex_costs_agree_with_a_general_solver(case):
    base, rng = case
    prices, powers = rng.lognormal(size=base.size), rng.integers(2, 5, base.size)

    def marginals(x):
        return prices * x ** (powers - 1)

    optimum = minimize_separable(base, marginals)
    expected = solved_in_full(base, lambda x: (prices * x**powers / powers).sum(), marginals)
    np.testing.assert_allclose(optimum.point, expected, atol=1e-5)
    leading = []
    for group in optimum.groups:
        leading += group
        assert optimum.point[leading].sum() == pytest.approx(base.bound(leading), rel=1e-11)


def test_costs_with_a_kink_agree_with_a_linear_program(case):
    base, rng = case
    n = base.size
    prices = rng.lognormal(size=n)
    free = base.vertex(rng.permutation(n)) * rng.uniform(0.3, 1.2, n)
    _, rows, bounds = constraints(base)
    limits = np.block([[-rows, 0 * rows], [np.eye(n), -np.eye(n)]])
    total = [np.append(np.ones(n), np.zeros(n))]
    best = linprog(
        np.append(0 * prices, prices), limits, np.append(-bounds, free), total, bounds[-1:]
    )
    point = minimize_separable(base, lambda x: prices * (x > free)).point
    assert base.contains(point)
    assert prices @ (point - free).clip(0) == pytest.approx(best.fun, abs=1e-8)


@pytest.mark.parametrize("slope", [lambda z: z, np.exp, np.arcsinh])
def test_a_homoform_optimum_is_the_same_for_every_curve(case, slope):
    base, rng = case
    scales, centres = rng.uniform(0.3, 3, base.size), rng.normal(size=base.size)
    point = minimize_separable(base, lambda x: slope((x - centres) / scales)).point
    np.testing.assert_allclose(minimize_homoform(base, scales, centres).point, point, atol=1e-10)


@pytest.mark.parametrize("corners", [1, 2, 3, 20])
def test_a_mixture_gives_back_its_point(case, corners):
    base, rng = case
    vertices = [base.vertex(rng.permutation(base.size)) for _ in range(corners)]
    point = rng.dirichlet(np.ones(corners)) @ vertices
    mixture = vertex_mixture(base, point)
    assert len(mixture) <= base.size
    assert min(mixture.values()) > 0
    assert sum(mixture.values()) == pytest.approx(1)
    average = sum(p * base.vertex(order) for order, p in mixture.items())
    np.testing.assert_allclose(average, point, atol=1e-9)


def test_a_thousand_elements_meet_the_conditions_for_optimality():
    rng = np.random.default_rng(1)
    base = symmetric(rng, 1000)
    prices = rng.lognormal(sigma=3, size=1000)
    point = minimize_separable(base, lambda x: prices * (x / base.weights) ** 2).point
    gradient = prices * (point / base.weights) ** 2
    assert base.contains(point)
    # A convex function is least where no vertex lies downhill.
    assert gradient @ point == pytest.approx(
        gradient @ minimize_linear(base, gradient).point, rel=1e-9
    )


SQUARES = Base(3, lambda members: len(members) ** 2)


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (
            lambda: minimize_linear(Base(3, lambda s: len(s) ** 0.5), [1, 2, 3]),
            MethodError,
            "supermodular",
        ),
        (lambda: Base(17, len).contains(np.ones(17)), MethodError, "allows 16"),
        (lambda: Base(9, len).vertices(), MethodError, "too many"),
        (lambda: SymmetricBase([1, 2], np.sqrt), MethodError, "convex"),
        (lambda: SymmetricBase([1, 0], np.square), InputError, "positive"),
        (lambda: SQUARES.vertex([0, 0, 1]), InputError, "once each"),
        (lambda: SQUARES.bound([3]), InputError, "from 0 to 2"),
        (lambda: SQUARES.contains([1, np.nan, 2]), InputError, "3 finite numbers"),
        (lambda: minimize_separable(SQUARES, lambda x: -x), InputError, "not convex"),
        (lambda: minimize_homoform(SQUARES, [1, 0, 1]), InputError, "positive"),
        (lambda: vertex_mixture(SQUARES, [0, 4, 5]), InputError, "not on the base"),
    ],
)
def test_bad_input_is_refused(call, error, message):
    with pytest.raises(error, match=message):
        call()
