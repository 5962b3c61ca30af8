"""Reading what students hand in, as data, and telling whose each file is."""

import ast
import json
import os
import re
import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from manyqueues.classroom.handout import FORMAT, METADATA, PARAMETERS_TAG
from manyqueues.classroom.key import TICKET_DIGITS
from manyqueues.classroom.sheet import Answers, recorded

_LARGEST_MEGABYTES = 100
_LONGEST_PARAMETERS = 100_000
# As the parameters cell or the metadata spell it, even in a file that is cut short.
_TICKET = re.compile(rb"""ticket"? ?[=:] ?\\?["']([0-9a-f]{%d})""" % TICKET_DIGITS)


@dataclass(frozen=True)
class Submission:
    """One file. ``problem`` says why it cannot be marked, and None stands for what it lacks."""

    path: Path
    problem: str | None = None
    ticket: str | None = None
    student: str | None = None
    assignment: str | None = None
    parameters: dict[str, Any] | None = None
    answers: Answers = field(default_factory=dict)
    code: tuple[str, ...] = ()
    modified: float = 0


def files_in(folder: Path, skipped: Sequence[Path]) -> Iterator[Path]:
    """Every file at any depth, without what Jupyter and archivers leave behind."""
    avoided = {path.resolve() for path in skipped}
    for parent, folders, names in os.walk(folder):
        folders[:] = sorted(
            name
            for name in folders
            if not name.startswith((".", "__MACOSX", "__pycache__"))
            and Path(parent, name).resolve() not in avoided
        )
        yield from (Path(parent, name) for name in sorted(names) if not name.startswith("."))


def read_submission(path: Path) -> Submission:
    """Read a file, whatever it holds, without running any of it."""
    try:
        if path.is_symlink() or not path.is_file():
            return Submission(path, "is a link or a special file")
        if (status := path.stat()).st_size > _LARGEST_MEGABYTES * 10**6:
            return Submission(path, f"is larger than {_LARGEST_MEGABYTES} MB")
        content = path.read_bytes()
    except OSError as error:
        return Submission(path, f"cannot be opened ({error.strerror})")
    ticket = found[1].decode() if (found := _TICKET.search(content)) else None
    try:
        return _parse(path, json.loads(content), ticket, status.st_mtime)
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        damaged = "is damaged" if content.strip() else "is empty"
        return Submission(path, damaged if path.suffix == ".ipynb" else "is not a notebook", ticket)


def named_students(path: Path, stems: Mapping[str, str]) -> list[str]:
    """Whose issued file name is within this one, the longest first. Platforms add to names.

    >>> stems = {"boon-1": "1", "boon-12": "12"}
    >>> named_students(Path("late_4471_Boon-12 (1).ipynb"), stems)
    ['12']
    """
    name = path.name.casefold()
    inside = [stem for stem in stems if stem in name]
    whole = [s for s in inside if re.search(rf"(?<![a-z0-9]){re.escape(s)}(?![a-z0-9~])", name)]
    return [stems[stem] for stem in sorted(whole, key=len, reverse=True)]


def _parse(path: Path, notebook: Any, ticket: str | None, modified: float) -> Submission:
    stamp = (notebook.get("metadata") or {}).get(METADATA) or {}
    ticket = _text_at(stamp, "ticket") or ticket
    if stamp.get("format", FORMAT) != FORMAT:
        problem = f"is in notebook format {stamp['format']!r:.20}, and only {FORMAT} can be read"
        return Submission(path, problem, ticket)
    cells = [cell for cell in notebook["cells"] if cell["cell_type"] == "code"]
    # Jupyter may split one printed line between outputs.
    printed = [
        "".join("".join(o["text"]) for o in cell.get("outputs", ()) if o.get("name") == "stdout")
        for cell in cells
    ]
    tagged = [c for c in cells if PARAMETERS_TAG in c.get("metadata", {}).get("tags", ())]
    return Submission(
        path,
        ticket=ticket,
        student=_text_at(stamp, "student"),
        assignment=_text_at(stamp, "assignment"),
        parameters=_assigned("".join(tagged[0]["source"])) if tagged else None,
        answers=recorded("\n".join(printed)),
        code=tuple("".join(cell["source"]) for cell in cells),
        modified=modified,
    )


def _text_at(stamp: Mapping[str, Any], name: str) -> str | None:
    return value if isinstance(value := stamp.get(name), str) else None


def _assigned(source: str) -> dict[str, Any] | None:
    """The values in a parameters cell, if it still assigns only literals."""
    try:
        with warnings.catch_warnings(action="ignore"):
            body = ast.parse(source).body if len(source) <= _LONGEST_PARAMETERS else []
        return {
            ast.unparse(statement.targets[0]): ast.literal_eval(statement.value)
            for statement in body
            if isinstance(statement, ast.Assign)
        }
    except (SyntaxError, ValueError, TypeError, RecursionError, MemoryError, OverflowError):
        return None
