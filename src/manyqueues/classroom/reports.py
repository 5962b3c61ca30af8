"""Writing feedback and spreadsheets."""

import textwrap
from collections.abc import Iterable, Sequence
from itertools import count
from pathlib import Path
from typing import Any

from manyqueues._output import csv_text, write_whole
from manyqueues._text import printable
from manyqueues.classroom.assignment import Assignment
from manyqueues.classroom.marking import Marked, Script, total
from manyqueues.classroom.parts import Estimate

_WIDTH = 88
_LONGEST_ANSWER = 200


def shown(value: Any) -> str:
    """An answer as a person would write it.

    >>> shown([1 / 3, 2.0]), shown(["a", "b"]), shown([])
    ('0.333333, 2', 'a, b', 'none')
    """
    items = value if isinstance(value, list) else [value]
    return ", ".join(f"{x:.6g}" if isinstance(x, float) else str(x) for x in items) or "none"


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> Path | None:
    """Write a table. A different one already there is moved aside, and its new path returned."""
    text = csv_text(header, rows)
    # Excel reads accents only after a byte-order mark, which some importers dislike.
    content = text.encode("ascii" if text.isascii() else "utf-8-sig", errors="replace")
    earlier = None
    if path.is_file() and path.read_bytes() != content:
        names = (path.with_stem(f"{path.stem}-earlier-{n}") for n in count(1))
        earlier = path.rename(next(name for name in names if not name.exists()))
    write_whole(path, content)
    return earlier


def feedback(assignment: Assignment, owner: str, script: Script, remarks: Sequence[str]) -> str:
    """Plain text for one student. It gives answers only to someone who recorded some."""
    lines = [
        assignment.title,
        f"Feedback for {printable(owner)}",
        "",
        f"Score: {_points(total(script))} of {assignment.points:g}",
        *(_wrapped(remark, "") for remark in remarks),
    ]
    if any(marked.given is not None for question in script for marked in question):
        for question, parts in zip(assignment.questions, script, strict=True):
            earned = total([parts])
            heading = f"Question {question.number}: {question.title}"
            lines += ["", f"{heading} ({_points(earned)} of {question.points:g})"]
            for marked in parts:
                lines += _part_lines(marked)
            if question.method and any(marked.mark.credit < 1 for marked in parts):
                lines.append(_wrapped("Method: " + " ".join(question.method.split()), "  "))
    return "\n".join(lines) + "\n"


def _part_lines(marked: Marked) -> list[str]:
    part, reason = marked.part, textwrap.shorten(marked.mark.reason, 2 * _LONGEST_ANSWER)
    lines = [_wrapped(f"{part.name}: {_points(marked.points)} of {part.points:g}, {reason}", "  ")]
    if marked.given is not None:
        given = shown(marked.given)[:_LONGEST_ANSWER]
        given = given.replace(", ", " +/- ", 1) if isinstance(part, Estimate) else given
        lines.append(_wrapped(f"yours:    {given}", " " * 6))
    if marked.mark.credit < 1 or isinstance(part, Estimate):
        lines.append(_wrapped(f"expected: {shown(marked.expected)}", " " * 6))
    if marked.mark.credit < 1:
        lines.append(_wrapped(f"marking:  {part.rule}", " " * 6, hang=10))
    return lines


def _points(points: float) -> str:
    return f"{round(points, 2):g}"


def _wrapped(text: str, indent: str, hang: int = 0) -> str:
    return textwrap.fill(
        printable(text),
        _WIDTH,
        initial_indent=indent,
        subsequent_indent=indent + " " * hang,
        break_on_hyphens=False,
    )
