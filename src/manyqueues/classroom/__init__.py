"""Assignments with each student's own numbers: writing, issuing, answering and grading them."""

from manyqueues.classroom.assignment import Assignment, Draw, redraw_unless
from manyqueues.classroom.grading import Grade, Gradebook, grade
from manyqueues.classroom.issuing import Issue, assign
from manyqueues.classroom.parts import Choice, Estimate, Integer, Number, Ordering, Subset
from manyqueues.classroom.sheet import AnswerSheet

__all__ = [
    "AnswerSheet",
    "Assignment",
    "Choice",
    "Draw",
    "Estimate",
    "Grade",
    "Gradebook",
    "Integer",
    "Issue",
    "Number",
    "Ordering",
    "Subset",
    "assign",
    "grade",
    "redraw_unless",
]
