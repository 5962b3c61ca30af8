"""The time to issue and grade each assignment for a large class, and what copying would earn.

Run it with ``python -m benchmarks.classroom``.
"""

import json
import tempfile
import time
from pathlib import Path
from statistics import mean

from manyqueues.classroom import Estimate, assign, grade
from manyqueues.classroom.catalog import SHIPPED, find
from manyqueues.classroom.key import Key

STUDENTS = 200


def hand_in(assignment, notebook, answers, folder):
    """Save a copy of a notebook in which these answers are recorded."""
    lines = [
        f"Recorded for question {question.number}: {part.name} = "
        f"{json.dumps([x, 0.99 * part.precision * x] if isinstance(part, Estimate) else x)}\n"
        for question, found in zip(assignment.questions, answers, strict=True)
        for part, x in zip(question.parts, found.values(), strict=True)
    ]
    content = json.loads(notebook.read_bytes())
    content["cells"][-1]["outputs"] = [{"output_type": "stream", "name": "stdout", "text": lines}]
    (folder / notebook.name).write_text(json.dumps(content))


def measure(name, root):
    """CPU seconds to issue and to grade, and the scores when each student copies a neighbour."""
    roster, inbox, assignment = root / "roster.csv", root / "inbox", find(name).assignment
    roster.write_text("id\n" + "".join(f"{n:05}\n" for n in range(STUDENTS)))
    inbox.mkdir()
    began = time.process_time()
    issue = assign(name, roster, root / "out", seed="benchmark")
    issuing = time.process_time() - began
    entries = Key.read(issue.key).entries

    def scores(lenders):
        for entry, lender in zip(entries, lenders, strict=True):
            hand_in(assignment, issue.written[entry.id], lender.answers, inbox)
        began = time.process_time()
        book = grade(inbox, key=issue.key)
        return [each.score for each in book.grades], time.process_time() - began

    own, grading = scores(entries)
    if min(own) < assignment.points:
        raise RuntimeError(f"{name}: correct work scored {min(own)}")
    return issuing, grading, scores([*entries[1:], entries[0]])[0]


def main():
    print(f"| Assignment, {STUDENTS} students | Issue, s | Grade, s | Copied work: mean | Most |")
    print("|---|---|---|---|---|")
    for name in SHIPPED:
        with tempfile.TemporaryDirectory() as folder:
            issuing, grading, copied = measure(name, Path(folder))
        row = f"{issuing:.0f} | {grading:.0f} | {mean(copied):.2f} | {max(copied):g}"
        print(f"| `{name}` | {row} |", flush=True)


if __name__ == "__main__":
    main()
