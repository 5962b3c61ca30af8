"""From a folder of submissions to a gradebook and feedback."""

import math
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from threading import Event
from typing import Any

from manyqueues._output import write_whole
from manyqueues.classroom.assignment import Assignment, answers_for
from manyqueues.classroom.attempts import Attempt, Pile
from manyqueues.classroom.catalog import SHIPPED, find
from manyqueues.classroom.handout import file_stem
from manyqueues.classroom.key import Entry, Key, default_folder
from manyqueues.classroom.marking import mark, total
from manyqueues.classroom.reports import feedback, write_csv
from manyqueues.classroom.rerun import rerun
from manyqueues.classroom.submissions import files_in, read_submission
from manyqueues.errors import InputError

# Answers are said to fit another student if that student's key gives this share more of the points.
_BETTER_FIT = 0.5

Expected = Mapping[str, list[dict[str, Any]]]


@dataclass(frozen=True)
class Grade:
    """One student's row of the gradebook.

    ``questions`` has the points earned on each. ``flags`` name what the teacher should look at,
    such as ``missing`` or ``duplicate``, and ``notes`` explain them. ``file`` is the one marked.
    """

    id: str
    name: str
    score: float
    questions: tuple[float, ...]
    flags: tuple[str, ...]
    file: str
    notes: tuple[str, ...]


@dataclass(frozen=True)
class Gradebook:
    """What `grade` found, and wrote into ``folder``.

    ``points`` is the full score. ``unmatched`` maps each file that is nobody's to the reason.
    """

    grades: tuple[Grade, ...]
    points: float
    unmatched: dict[str, str]
    folder: Path
    notes: tuple[str, ...]


def grade(
    submissions: str | Path,
    *,
    key: str | Path | None = None,
    out: str | Path | None = None,
    assignment: str | Path | None = None,
    accept_changes: bool = False,
    execute: bool = False,
    timeout: float = 300,
    jobs: int = 1,
    progress: Callable[[int, int], object] | None = None,
) -> Gradebook:
    """Mark a folder of notebooks, and write ``gradebook.csv`` and each student's feedback.

    Each student's parameters and answers are worked out again from the key's secret. A submission
    that cannot be marked is reported, and does not stop the rest.

    Parameters
    ----------
    submissions
        The folder of notebooks, which is searched at every depth.
    key, out
        The folder that `assign` wrote the key to, and the one for the results. By default they are
        next to ``submissions``, with ``-key`` and ``-grades`` added to its name.
    assignment
        The assignment's name or file, if it is no longer where it was issued from.
    accept_changes
        Mark the parameters that were issued by an assignment that has changed since.
    execute
        Run each notebook in place of reading its saved answers. This is no sandbox: students' code
        runs with all your rights.
    timeout
        Seconds allowed to each notebook under ``execute``.
    jobs
        Notebooks to run side by side.
    progress
        Called with the number of steps done and the total.
    """
    folder = Path(submissions)
    if not folder.is_dir():
        advice = ": unpack it first" if folder.suffix == ".zip" else ""
        raise InputError(f"{folder} is not a folder of submissions{advice}")
    if not 0 < timeout < math.inf:
        raise InputError(f"timeout: expected a positive number of seconds, got {timeout!r}")
    if jobs < 1:
        raise InputError(f"jobs: expected at least 1, got {jobs!r}")
    store = Key.read(default_folder(folder, "key") if key is None else Path(key))
    results = default_folder(folder, "grades") if out is None else Path(out)
    if results.resolve() == folder.resolve() or results.is_file():
        raise InputError(f"{results}: the results need a folder of their own")
    notes: list[str] = []
    work = _assignment(store, assignment, notes)
    count, report = len(store.entries), progress or (lambda done, steps: None)
    expected = _expected(store, work, accept_changes, lambda done: report(done, 2 * count))

    found = [read_submission(path) for path in files_in(folder, [results, store.folder])]
    pile, abandon = Pile(folder, found, store), Event()
    run = partial(rerun, seconds=timeout, abandon=abandon) if execute else None
    attempts, pool = [], ThreadPoolExecutor(jobs)
    try:
        for attempt in pool.map(partial(pile.attempt, run=run), store.entries):
            attempts.append(attempt)
            report(count + len(attempts), 2 * count)
    finally:
        abandon.set()
        pool.shutdown(cancel_futures=True)

    grades = tuple(
        _conclude(work, entry, attempt, expected, results / "feedback")
        for entry, attempt in zip(store.entries, attempts, strict=True)
    )
    if earlier := _write_gradebook(results / "gradebook.csv", work, grades):
        notes.append(f"The gradebook that was there is now {earlier}.")
    write_csv(results / "unmatched.csv", ["file", "reason"], pile.unmatched.items())
    return Gradebook(grades, work.points, pile.unmatched, results, tuple(notes))


def _assignment(store: Key, given: str | Path | None, notes: list[str]) -> Assignment:
    source = store.header.source
    if given is None and source not in SHIPPED and not Path(source).is_file():
        notes.append(f"{source} is gone, so the key's copy of it was used.")
        given = store.copy
    assignment = find(given or source).assignment
    store.require_assignment(assignment)
    return assignment


def _expected(
    store: Key, assignment: Assignment, accept_changes: bool, report: Callable[[int], object]
) -> Expected:
    if not accept_changes:
        store.require_same_outline(assignment)
    expected = {}
    for done, entry in enumerate(store.entries, 1):
        if accept_changes:
            expected[entry.id] = answers_for(assignment, entry.parameters)
        else:
            expected[entry.id] = store.recompute(assignment, entry)
        report(done)
    return expected


def _conclude(
    assignment: Assignment, entry: Entry, attempt: Attempt, expected: Expected, folder: Path
) -> Grade:
    """Mark an attempt and write its feedback."""
    script = mark(assignment, attempt.answers, expected[entry.id])
    enough = total(script) + _BETTER_FIT * assignment.points
    if attempt.answers and enough <= assignment.points:
        fits = {id_: total(mark(assignment, attempt.answers, e)) for id_, e in expected.items()}
        if fits[best := max(fits, key=fits.__getitem__)] >= enough:
            attempt.flags.append("fits-another")
            attempt.notes.append(f"These answers would earn {fits[best]:g} for student {best}.")
    owner = f"{entry.name} ({entry.id})" if entry.name else entry.id
    text = feedback(assignment, owner, script, attempt.remarks)
    write_whole(folder / f"{file_stem(assignment.name, entry.id)}.txt", text)
    return Grade(
        id=entry.id,
        name=entry.name,
        score=round(total(script), 2),
        questions=tuple(round(total([parts]), 2) for parts in script),
        flags=tuple(dict.fromkeys(attempt.flags)),
        file=attempt.file,
        notes=(*attempt.remarks, *attempt.notes),
    )


def _write_gradebook(path: Path, assignment: Assignment, grades: tuple[Grade, ...]) -> Path | None:
    questions = [f"q{question.number}" for question in assignment.questions]
    header = ["id", "name", "score", "out_of", *questions, "status", "file", "notes"]
    rows = (
        [
            *(g.id, g.name),
            *(f"{points:g}" for points in (g.score, assignment.points, *g.questions)),
            *(" ".join(g.flags) or "ok", g.file, " ".join(g.notes)),
        ]
        for g in grades
    )
    return write_csv(path, header, rows)
