"""Each of the book's assignments, from roster to gradebook."""

import re
from itertools import permutations

import numpy as np
import pytest

from manyqueues.classroom import Estimate
from manyqueues.classroom.catalog import SHIPPED, find
from manyqueues.classroom.key import Key
from manyqueues.classroom.marking import mark, total

IDS = [f"{n:03}" for n in range(1, 9)]


def as_recorded(assignment, answers):
    return {
        (q.number, part.name): [right, 0.009 * right] if isinstance(part, Estimate) else right
        for q, found in zip(assignment.questions, answers, strict=True)
        for part, right in zip(q.parts, found.values(), strict=True)
    }


@pytest.mark.parametrize("name", SHIPPED)
def test_right_work_earns_all_blank_none_and_copied_little(fresh, name):
    assignment = find(name).assignment
    assert 4 <= len(assignment.questions) <= 6
    fresh.issue(IDS, name=name)
    entries = Key.read(fresh.key).entries
    right = as_recorded(assignment, entries[0].answers)
    code = {1: "\n".join(f"sheet.record({q}, {part}={v!r})" for (q, part), v in right.items())}
    fresh.hand_in("001", fresh.work("001", code))
    fresh.hand_in("002", fresh.work("002", {}))
    outcomes = fresh.outcomes()
    assert (outcomes["001"], outcomes["002"]) == ((20,), (0, "unrun"))

    copied = [
        total(mark(assignment, as_recorded(assignment, lender.answers), borrower.answers))
        for lender, borrower in permutations(entries, 2)
    ]
    assert np.mean(copied) < 1.5
    assert max(copied) < 10

    told = assignment.story + "".join(question.text for question in assignment.questions)
    assert set(entries[0].parameters) <= set(re.findall(r"`(\w+)`", told))
