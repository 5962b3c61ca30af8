"""Issuing an assignment to a class, and again to those who join late."""

import os
import secrets
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from manyqueues._output import write_whole
from manyqueues.classroom.assignment import outline, variant
from manyqueues.classroom.catalog import Definition, find
from manyqueues.classroom.handout import file_stem, notebook_text
from manyqueues.classroom.key import Entry, Header, Key, default_folder
from manyqueues.classroom.roster import Student, read_roster
from manyqueues.classroom.submissions import read_submission
from manyqueues.errors import InputError

_SAFE_SEED_LENGTH = 24
# Enough to notice a change before adding to a class. Grading recomputes everyone.
_SPOT_CHECKS = 5


@dataclass(frozen=True)
class Issue:
    """What `assign` did.

    ``written`` and ``kept`` map IDs to notebooks: those made now, and those that were already
    there. ``key`` is the key's folder, and ``notes`` hold whatever the teacher should know.
    """

    written: dict[str, Path]
    kept: dict[str, Path]
    key: Path
    notes: tuple[str, ...]


def assign(
    assignment: str | Path,
    roster: str | Path,
    out: str | Path,
    *,
    key: str | Path | None = None,
    seed: str | None = None,
    id_column: str | None = None,
    name_column: str | None = None,
    accept_changes: bool = False,
    progress: Callable[[int, int], object] | None = None,
) -> Issue:
    """Write each student a notebook with their own parameters, and the teacher's key apart.

    Issuing again adds what is missing under the same secret, and changes no existing file.

    Parameters
    ----------
    assignment
        The name of one of the book's assignments, or the path of a ``.py`` file, which is run.
    roster
        A table with a row for each student, such as a learning platform exports.
    out
        The folder for the notebooks.
    key
        The folder for the key; by default that of ``out`` with ``-key`` added to its name.
    seed
        The secret. By default 256 random bits, which nobody can guess.
    id_column, name_column
        For a roster whose headings are not recognized.
    accept_changes
        Add students even though the assignment has changed since it was first issued.
    progress
        Called with the number of students done and the total.
    """
    definition, out = find(assignment), Path(out)
    folder = default_folder(out, "key") if key is None else Path(key)
    _require_apart(out, folder)
    listed = read_roster(roster, id_column=id_column, name_column=name_column)
    notes = list(listed.notes)
    is_new = not (folder / "key.json").exists()
    if is_new:
        store = _new_key(folder, definition, seed)
        if len(store.header.secret) < _SAFE_SEED_LENGTH:
            notes.append(
                "A seed this short can be found by trial from one notebook. "
                "For marks that count, leave --seed out."
            )
    else:
        store = _existing_key(folder, definition, seed, accept_changes)
    entries = {entry.id: entry for entry in store.entries}
    _require_same_ids(listed.students, store)
    name = definition.assignment.name
    paths = {s.id: out / f"{file_stem(name, s.id)}.ipynb" for s in listed.students}
    _require_own_folder(out, store, [paths[id_] for id_ in paths if id_ not in entries])

    # Everything is worked out before anything is written, so a failure leaves no half-issued class.
    added, texts = [], {}
    for done, student in enumerate(listed.students, 1):
        if (entry := entries.get(student.id)) is None:
            drawn = variant(definition.assignment, store.seed(student.id))
            added.append(entry := Entry(id=student.id, name=student.name, **vars(drawn)))
        if not os.path.lexists(paths[entry.id]):
            texts[entry.id] = notebook_text(
                definition.assignment,
                entry.id,
                entry.name,
                store.ticket(entry.id),
                entry.parameters,
            )
        if progress:
            progress(done, len(paths))
    out.mkdir(parents=True, exist_ok=True)
    if is_new:
        store.create(definition.code)
    if added:
        store.add(added)
    for id_, text in texts.items():
        write_whole(paths[id_], text)
    if absent := entries.keys() - paths.keys():
        notes.append(
            f"Students issued earlier but not on this roster stay in the key: {len(absent)}."
        )
    return Issue(
        written={id_: paths[id_] for id_ in texts},
        kept={id_: path for id_, path in paths.items() if id_ not in texts},
        key=folder,
        notes=tuple(notes),
    )


def _require_apart(out: Path, folder: Path) -> None:
    for path in (out, folder):
        if path.exists() and not path.is_dir():
            raise InputError(f"{path} is a file, and a folder is needed")
    if folder.resolve().is_relative_to(out.resolve()) or out.resolve().is_relative_to(
        folder.resolve()
    ):
        raise InputError(
            f"the key ({folder}) and the notebooks ({out}) need separate folders, "
            "neither inside the other, so that the key is never handed out"
        )


def _new_key(folder: Path, definition: Definition, seed: str | None) -> Key:
    if folder.exists() and any(folder.iterdir()):
        raise InputError(f"{folder} holds files but no key.json: give --key a new or empty folder")
    if seed is not None and not str(seed).strip():
        raise InputError("the seed is empty: leave --seed out to get a random one")
    header = Header(
        assignment=definition.assignment.name,
        source=definition.source,
        secret=secrets.token_hex(32) if seed is None else str(seed),
        outline=outline(definition.assignment),
    )
    return Key(folder, header)


def _existing_key(
    folder: Path, definition: Definition, seed: str | None, accept_changes: bool
) -> Key:
    store = Key.read(folder)
    store.require_assignment(definition.assignment)
    if seed is not None and str(seed) != store.header.secret:
        raise InputError(f"{folder} was made with another seed: leave --seed out to reuse that one")
    if not accept_changes:
        store.require_same_outline(definition.assignment)
        for entry in store.entries[:_SPOT_CHECKS]:
            store.recompute(definition.assignment, entry)
    return store


def _require_same_ids(students: Sequence[Student], store: Key) -> None:
    """Refuse IDs that have been respelt or replaced, which would give a student two notebooks."""
    listed, issued = {s.id for s in students}, {entry.id for entry in store.entries}
    by_case = {id_.casefold(): id_ for id_ in issued}
    by_digits = {id_.lstrip("0"): id_ for id_ in issued - listed}
    for id_ in sorted(listed - issued):
        if earlier := by_case.get(id_.casefold()) or by_digits.get(id_.lstrip("0")):
            raise InputError(
                f"the roster has the ID {id_!r}, and {earlier!r} was issued earlier. If they are "
                "one student, restore the earlier spelling; a spreadsheet may have dropped zeros"
            )
    gone = {e.name: e.id for e in store.entries if e.name and e.id not in listed}
    renumbered = [s for s in students if s.id not in issued and s.name in gone]
    if len(renumbered) > 1:  # one may be a namesake
        first = renumbered[0]
        raise InputError(
            f"{len(renumbered)} students were issued earlier under other IDs, such as "
            f"{gone[first.name]!r} for {first.id!r}: choose the same column with --id-column"
        )


def _require_own_folder(out: Path, store: Key, wanted: Sequence[Path]) -> None:
    """Refuse a folder that was issued under another key, since this one could not mark it."""
    name = store.header.assignment
    known = {file_stem(name, entry.id) for entry in store.entries}
    for path in sorted(out.glob(f"{name}-*.ipynb")):
        if path.stem in known:
            continue
        found = read_submission(path)
        if found.student is not None and found.ticket == store.ticket(found.student):
            continue
        if path in wanted or found.assignment == name:
            raise InputError(
                f"{path} was not issued with the key {store.folder}: "
                "give --key the folder that it was issued with, or choose another --out"
            )
