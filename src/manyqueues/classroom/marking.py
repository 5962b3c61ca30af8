"""Marking one set of answers against one student's key."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from manyqueues.classroom.assignment import Assignment
from manyqueues.classroom.parts import Mark, Part
from manyqueues.classroom.sheet import Answers


@dataclass(frozen=True)
class Marked:
    """One part, with what was given (None if nothing), what was right, and the mark."""

    part: Part
    given: Any
    expected: Any
    mark: Mark

    @property
    def points(self) -> float:
        """The points earned."""
        return self.mark.credit * self.part.points


Script = list[list[Marked]]


def mark(assignment: Assignment, given: Answers, expected: Sequence[Mapping[str, Any]]) -> Script:
    """The marked parts of each question."""
    return [
        [_marked(part, given.get((q.number, part.name)), right[part.name]) for part in q.parts]
        for q, right in zip(assignment.questions, expected, strict=True)
    ]


def total(script: Script) -> float:
    """The points earned in all."""
    return sum(marked.points for question in script for marked in question)


def _marked(part: Part, given: Any, expected: Any) -> Marked:
    verdict = Mark(0, "no answer recorded") if given is None else part.mark(given, expected)
    return Marked(part, given, expected, verdict)
