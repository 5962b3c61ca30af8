"""Tolerances, partial credit, and the forms in which students give answers."""

import numpy as np
import pytest
import sympy
from scipy import stats

from manyqueues import InputError
from manyqueues.classroom import AnswerSheet, Choice, Estimate, Integer, Number, Ordering, Subset
from manyqueues.classroom.sheet import recorded

ABC = ["a", "b", "c"]
NUMBER, ESTIMATE = Number("x", ""), Estimate("x", "")


@pytest.mark.parametrize(
    ("part", "given", "expected", "credit"),
    [
        (NUMBER, 100.1, 100, 1),
        (NUMBER, 99.89, 100, 0.5),
        (NUMBER, 100.5, 100, 0.5),
        (NUMBER, 100.51, 100, 0),
        (NUMBER, -100, 100, 0),
        (NUMBER, 1e308, 100, 0),
        (NUMBER, 1, 0, 0),
        (Number("x", "", absolute=0.01), 0.009, 0, 1),
        (Number("x", "", size=4), [1, 2.004, 0, 4], [1, 2, 3, 4], 0.625),
        (Number("x", "", size=2), [1], [1, 2], 0),
        (Integer("x", ""), 12.0, 12, 1),
        (Integer("x", ""), 12.4, 12, 0),
        (Integer("x", ""), True, 1, 0),
        (Choice("x", "", options=ABC), " B", "b", 1),
        (Choice("x", "", options=ABC), ABC, "b", 0),
        (Ordering("x", "", options=ABC), ["a", "c", "b"], ABC, 0),
        (Subset("x", "", options=ABC), ["c", "a"], ["a", "c"], 1),
        (Subset("x", "", options=ABC), ABC, ["a", "c"], 0),
        (Subset("x", "", options=ABC), [], [], 1),
        (ESTIMATE, [101.9, 1], 100, 1),
        (ESTIMATE, [101.9, 0.5], 100, 0),
        (ESTIMATE, [101.9, 2], 100, 0.5),
        (ESTIMATE, [103, 2], 100, 0),
        (ESTIMATE, [100, 2.1], 100, 0),
        (ESTIMATE, [103, 1e9], 100, 0),
        (ESTIMATE, [1e9, 1e9], 100, 0),
        (ESTIMATE, [100, 0], 100, 0),
        (ESTIMATE, [100, float("inf")], 100, 0),
        (ESTIMATE, 100, 100, 0),
    ],
)
def test_credit(part, given, expected, credit):
    assert part.mark(given, expected).credit == credit


@pytest.mark.parametrize("given", [float("nan"), 10**400, "soon", {"a": 1}, [[1], [2]], [None] * 2])
def test_nonsense_earns_nothing_from_any_part(given):
    for part, expected in [
        (NUMBER, 1.0),
        (Number("x", "", size=2), [1.0, 2.0]),
        (Integer("x", ""), 1),
        (ESTIMATE, 1.0),
        (Subset("x", "", options=ABC), ["a"]),
    ]:
        assert part.mark(given, expected).credit == 0


def test_sound_simulations_fail_as_rarely_as_students_are_told():
    means = np.random.default_rng(1).normal(100, 1, size=(40_000, 20))
    widths = stats.t.ppf(0.975, 19) * stats.sem(means, axis=1)
    runs = zip(means.mean(axis=1).tolist(), widths.tolist(), strict=True)
    failures = sum(ESTIMATE.mark(run, 100).credit < 1 for run in runs)
    # At 1 in 2,000 the count is Poisson with mean 20, and is outside these ends once in 100,000.
    assert 3 <= failures <= 44


def test_the_sheet_takes_what_students_compute_with(capsys):
    forms = {"a": "number", "b": "number", "c": "2 numbers", "d": "integer", "e": "number"}
    sheet = AnswerSheet({1: forms})
    sheet.record(
        1, a=np.float32(0.5), b=sympy.sqrt(4) / 8, c=np.ones(2), d=np.int64(3), e=np.array([2.0])
    )
    sheet.check()
    printed = capsys.readouterr().out
    assert list(recorded(printed).values()) == [0.5, 0.25, [1, 1], 3, 2]
    assert "Every part is recorded" in printed


def test_the_sheet_explains_a_slip_and_keeps_the_rest(capsys):
    sheet = AnswerSheet({1: {"wait": "number", "pair": "2 numbers", "top": {"order of": ABC}}})
    sheet.record(1, pair=[1, 2, 3], wiat=1, top=set(ABC), wait=2)
    sheet.record(9, wait=1)
    sheet.check()
    printed, complaints = capsys.readouterr()
    assert recorded(printed) == {(1, "wait"): 2}
    assert "Still to record: pair (question 1), top (question 1)." in printed
    for cause in ("a list of 2 numbers, got a list of 3", "nearest is 'wait'", "no question 9"):
        assert cause in complaints


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: Number("two words", ""), "valid Python name"),
        (lambda: Number("x", "", points=0), "points must be positive"),
        (lambda: Number("x", "", tolerance=5), "tolerance is from 0"),
        (lambda: Estimate("x", "", precision=1), "precision must be"),
        (lambda: Choice("x", "", options=["a", "A"]), "different names"),
    ],
)
def test_a_faulty_part_is_refused(make, cause):
    with pytest.raises(InputError, match=cause):
        make()
