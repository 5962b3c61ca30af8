"""The notebook that a student is given, and the name of its file."""

import hashlib
import json
import re
from typing import Any

from manyqueues._text import plain
from manyqueues.classroom.assignment import Assignment, Question
from manyqueues.classroom.parts import FALSE_ALARM, Estimate

FORMAT = 1
METADATA = "manyqueues_assignment"
PARAMETERS_TAG = "injected-parameters"

_HOW_TO_ANSWER = """\
## How to answer

Your numbers are your own, so another student's answers will not fit them. Work in this notebook,
and add as many cells as you like. Each question ends with a call to `sheet.record`. Replace each
`...` in it by a value or an expression and run the cell, which prints a line for each answer.
**Those printed lines are what is marked**, so keep the outputs when you save. If you record a part
more than once, the line lowest in the notebook counts. Do not round what you record. Where a
question also asks you to explain or predict, write that in a Markdown cell, for your teacher."""

_ABOUT_ESTIMATES = f"""\
A simulated answer is a pair: your estimate, and the half-width of its 95% interval. Base it on at
least 20 independent replications or batches. Sound work then loses the marks by bad luck about
{FALSE_ALARM} times. An interval up to twice as wide as the question allows earns half marks, if it
would pass when cut down to that width. A wider one earns nothing."""

_HAND_IN = """\
## Before you hand in

Choose **Restart Kernel and Run All Cells**, read what the cell below prints, and save. Hand in this
`.ipynb` file itself, and keep its name."""


def file_stem(assignment: str, student: str) -> str:
    """A name that is safe on every file system, and different for each ID.

    >>> file_stem("boon", "00123"), file_stem("boon", "../x")
    ('boon-00123', 'boon-x~d6b96a97d1')
    """
    if len(student) <= 60 and re.fullmatch(r"[A-Za-z0-9]+([-_.@][A-Za-z0-9]+)*", student):
        return f"{assignment}-{student}"
    readable = "_".join(re.findall("[A-Za-z0-9]+", student))[:40]
    return f"{assignment}-{readable}~{hashlib.sha256(student.encode()).hexdigest()[:10]}"


def notebook_text(
    assignment: Assignment, student: str, name: str, ticket: str, parameters: dict[str, Any]
) -> str:
    """One student's notebook. It is given neither the secret nor any answer."""
    import nbformat
    from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook
    from papermill.parameterize import parameterize_notebook

    owner = f"{plain(name)} ({plain(student)})" if name else plain(student)
    simulates = any(isinstance(p, Estimate) for q in assignment.questions for p in q.parts)
    size = f"{_count(len(assignment.questions), 'question')}, {_count(assignment.points, 'point')}"
    cells = [
        new_markdown_cell(f"# {assignment.title}\n\nFor {owner}. {size}.\n\n{assignment.story}"),
        new_code_cell(metadata={"tags": [PARAMETERS_TAG]}),
        *([new_code_cell(assignment.setup)] if assignment.setup else []),
        new_markdown_cell(_HOW_TO_ANSWER + f"\n\n{_ABOUT_ESTIMATES}" * simulates),
        new_code_cell(_sheet_code(assignment)),
    ]
    for question in assignment.questions:
        cells += [
            new_markdown_cell(_question_text(question)),
            new_code_cell("# Your work"),
            new_code_cell(_record_code(question), metadata={"tags": [f"answer-{question.number}"]}),
        ]
    cells += [new_markdown_cell(_HAND_IN), new_code_cell("sheet.check()")]
    stamp = {"format": FORMAT, "assignment": assignment.name, "student": student, "ticket": ticket}
    metadata = {
        "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
        "language_info": {"name": "python"},
        "papermill": {},
        METADATA: stamp,
    }
    for cell in cells:
        cell.metadata.setdefault("tags", [])  # papermill expects them
    notebook = parameterize_notebook(
        new_notebook(cells=cells, metadata=metadata),
        {"student": student, "ticket": ticket} | parameters,
        comment="Your own numbers. Marking uses these values even if you change them here.",
    )
    for number, cell in enumerate(notebook.cells):
        cell.id = f"cell-{number}"
    return nbformat.writes(notebook) + "\n"


def _count(number: float, noun: str) -> str:
    return f"{number:g} {noun}{'' if number == 1 else 's'}"


def _sheet_code(assignment: Assignment) -> str:
    forms = "".join(
        f"    {q.number}: {json.dumps({p.name: p.form for p in q.parts}, ensure_ascii=False)},\n"
        for q in assignment.questions
    )
    return (
        "# Run this cell to make your answer sheet.\n"
        f"from manyqueues.classroom import AnswerSheet\n\nsheet = AnswerSheet({{\n{forms}}})"
    )


def _question_text(question: Question) -> str:
    # A list, since a table would break at a vertical bar in the teacher's mathematics.
    parts = "\n".join(
        f"- `{part.name}` ({_count(part.points, 'point')}): {part.asks}. *Marking:* {part.rule}."
        for part in question.parts
    )
    heading = (
        f"## Question {question.number}: {question.title} ({_count(question.points, 'point')})"
    )
    return f"{heading}\n\n{question.text}\n\n{parts}"


def _record_code(question: Question) -> str:
    blanks = ", ".join(f"{part.name}={part.blank}" for part in question.parts)
    return f"sheet.record({question.number}, {blanks})"
