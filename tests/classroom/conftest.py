"""A small class, and students who do its work."""

import contextlib
import csv
import io
import shutil
from pathlib import Path

import nbformat
import pytest

from manyqueues.classroom import assign, grade

SOLUTION = {
    1: "sheet.record(1, wait=3 * rate, pair=[load, rate], count=int(1000 * rate), "
    "run=(7.03 * rate, 0.05 * rate))",
    2: "sheet.record(2, first=order[0], backwards=order[::-1], rest=set(order[1:]))",
}


class Course:
    """The folders of one assignment."""

    solution = SOLUTION

    def __init__(self, root):
        self.root, self.out, self.key = root, root / "out", root / "out-key"
        self.inbox, self.results = root / "inbox", root / "results"
        self.file = Path(shutil.copy(Path(__file__).with_name("small_assignment.py"), root))
        self.inbox.mkdir()

    def issue(self, ids=("001", "002", "003"), names=None, **options):
        names = names or [f"Student {id_}" for id_ in ids]
        with (self.root / "roster.csv").open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows([("id", "name"), *zip(ids, names, strict=True)])
        options.setdefault("seed", "a fixed secret, so that tests repeat")
        issue = assign(
            options.pop("name", self.file), self.root / "roster.csv", self.out, **options
        )
        self.notebooks = issue.written | issue.kept
        return issue

    def work(self, id_, code=SOLUTION, *, run=True):
        """A student's notebook with the answer cells filled in, and their printing saved."""
        notebook, names = nbformat.read(self.notebooks[id_], as_version=4), {}
        for cell in notebook.cells:
            for question, source in code.items():
                if f"answer-{question}" in cell.metadata.tags:
                    cell.source = source
            if run and cell.cell_type == "code":
                with contextlib.redirect_stdout(io.StringIO()) as printed:
                    exec(cell.source, names)
                cell.outputs = [nbformat.v4.new_output("stream", text=printed.getvalue())]
        return notebook

    def hand_in(self, id_, notebook=None, name=None):
        path = self.inbox / (name or self.notebooks[id_].name)
        path.parent.mkdir(exist_ok=True)
        nbformat.write(notebook or self.work(id_), path)
        return path

    def grade(self, **options):
        self.book = grade(self.inbox, **{"key": self.key, "out": self.results} | options)
        return {each.id: each for each in self.book.grades}

    def outcomes(self, **options):
        return {id_: (g.score, *g.flags) for id_, g in self.grade(**options).items()}

    def feedback(self, id_):
        path = self.results / "feedback" / self.notebooks[id_].with_suffix(".txt").name
        return path.read_text(encoding="utf-8")

    def change(self, old, new):
        text = self.file.read_text()
        assert old in text
        self.file.write_text(text.replace(old, new))

    def snapshot(self):
        files = [*self.out.iterdir(), *self.key.iterdir()]
        return {path: (path.read_bytes(), path.stat().st_mtime_ns) for path in files}


@pytest.fixture
def fresh(tmp_path):
    """A course with nothing issued."""
    return Course(tmp_path)


@pytest.fixture
def course(fresh):
    """A course issued to students 001, 002 and 003. Full marks are 10."""
    fresh.issue()
    return fresh
