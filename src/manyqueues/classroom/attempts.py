"""From the files under one student's name to the answers that are marked, and what was amiss."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from manyqueues._text import printable
from manyqueues.classroom.handout import file_stem
from manyqueues.classroom.key import Entry, Key, same
from manyqueues.classroom.rerun import Rerun
from manyqueues.classroom.sheet import Answers
from manyqueues.classroom.submissions import Submission, named_students

_ERRORS_LISTED = 5


@dataclass
class Attempt:
    """One student's work. ``remarks`` go to the student, and ``notes`` to the teacher alone."""

    file: str = ""
    answers: Answers = field(default_factory=dict)
    flags: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def flag(self, flag: str, remark: str) -> None:
        """Note something that the teacher should look at and the student should hear of."""
        self.flags.append(flag)
        self.remarks.append(remark)


class Pile:
    """The files handed in, sorted by student."""

    def __init__(self, folder: Path, submissions: Sequence[Submission], key: Key) -> None:
        self._folder, self._key = folder, key
        ids, name = [entry.id for entry in key.entries], key.header.assignment
        self._holders = {key.ticket(id_): id_ for id_ in ids}
        stems = {file_stem(name, id_).casefold(): id_ for id_ in ids}
        self._files: dict[str, list[Submission]] = {id_: [] for id_ in ids}
        self.unmatched: dict[str, str] = {}
        for found in submissions:
            if (owner := self._owner(found, stems)) is not None:
                self._files[owner].append(found)
            else:
                self.unmatched[self._name(found)] = found.problem or self._origin(found)

    def attempt(self, entry: Entry, run: Callable[[Sequence[str]], Rerun] | None) -> Attempt:
        """The answers in a student's file: those saved, or with ``run`` those it gives again."""
        attempt, files = Attempt(), self._files[entry.id]
        readable = [found for found in files if not found.problem]
        if not files:
            attempt.flag("missing", "No submission was found.")
        for found in files:
            if found.problem and (not readable or found.path.suffix == ".ipynb"):
                attempt.flag("unreadable", f"{self._name(found)} {found.problem}.")
        if not readable:
            return attempt
        chosen = max(
            readable, key=lambda s: (self._is_own(s, entry), bool(s.answers), s.modified, s.path)
        )
        attempt.file, attempt.answers = self._name(chosen), chosen.answers
        if others := [found for found in readable if found is not chosen]:
            agree = all(found.answers == chosen.answers for found in others)
            attempt.flag(
                "duplicate",
                f"{attempt.file} was marked, and not {', '.join(map(self._name, others))}. "
                f"Their saved answers {'are the same' if agree else 'differ'}.",
            )
        self._check_origin(attempt, chosen, entry)
        if run:
            _take_rerun(attempt, run(chosen.code))
        elif not attempt.answers:
            attempt.flag(
                "unrun",
                "The notebook holds no recorded answers. Its sheet.record cells must be filled in "
                "and run, and the notebook then saved with its outputs.",
            )
        return attempt

    def _owner(self, found: Submission, stems: Mapping[str, str]) -> str | None:
        """The file's name decides, so that a borrowed notebook never displaces the lender's."""
        holder, named = self._holders.get(found.ticket or ""), named_students(found.path, stems)
        exact = stems.get(found.path.stem.casefold())
        return exact or (holder if holder in named or not named else named[0])

    def _is_own(self, found: Submission, entry: Entry) -> bool:
        return found.ticket in (None, self._key.ticket(entry.id))

    def _check_origin(self, attempt: Attempt, found: Submission, entry: Entry) -> None:
        if not self._is_own(found, entry):
            attempt.flag(
                "mismatch", "This is not the notebook issued to you. Your own numbers were used."
            )
            attempt.notes.append(f"The notebook {self._origin(found)}.")
        elif found.parameters is not None:
            given = found.parameters
            if edited := [k for k, v in entry.parameters.items() if not same(given.get(k), v)]:
                attempt.flag(
                    "edited", f"Marking used the issued values of {', '.join(edited)}, not yours."
                )
        if found.path.name != f"{file_stem(self._key.header.assignment, entry.id)}.ipynb":
            attempt.notes.append("The file was renamed.")

    def _origin(self, found: Submission) -> str:
        if holder := self._holders.get(found.ticket or ""):
            return f"was issued to {holder}"
        if found.assignment not in (None, self._key.header.assignment):
            return f"is for the assignment {found.assignment!r:.80}"
        return "was issued with another key" if found.ticket else "does not say whose it is"

    def _name(self, found: Submission) -> str:
        return printable(found.path.relative_to(self._folder).as_posix())


def _take_rerun(attempt: Attempt, rerun: Rerun) -> None:
    attempt.answers = rerun.answers
    if rerun.timed_out:
        attempt.flag("timeout", "The run passed the time limit. Answers up to then were marked.")
    if rerun.crashed:
        attempt.flag("crashed", "Python stopped during the run. Answers up to then were marked.")
    if rerun.errors:
        attempt.flag("errors", f"{'. '.join(rerun.errors[:_ERRORS_LISTED])}.")
    if not rerun.answers and not (rerun.timed_out or rerun.crashed):
        attempt.flag("blank", "Running the notebook recorded no answers.")
