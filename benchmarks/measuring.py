"""Timing, and the row in which each measurement is reported."""

import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

PROGRAM = Path(sys.executable).with_name("manyqueues")
REPEATS = 5


@dataclass(frozen=True)
class Finding:
    """One measurement. ``met`` is None where there is no target, or nothing was measured."""

    subject: str
    measured: str
    target: str = ""
    met: bool | None = None

    def as_markdown(self):
        """A row of a table."""
        verdict = {True: "met", False: "**missed**", None: ""}[self.met]
        return f"| {self.subject} | {self.measured} | {self.target} | {verdict} |"


def at_least(subject, ratio, target):
    """A ratio that should reach a target."""
    return Finding(subject, times(ratio), f"at least {target:g}×", bool(ratio >= target))


def at_most(subject, ratio, target):
    """A ratio that should stay within a target."""
    return Finding(subject, times(ratio), f"at most {target:g}×", bool(ratio <= target))


def times(ratio):
    """A ratio, to three digits or as a whole number."""
    return f"{ratio:,.0f}×" if ratio >= 100 else f"{ratio:.3g}×"


def timed(function, *arguments, **options):
    """The wall time of a call, and its result."""
    began = time.perf_counter()
    result = function(*arguments, **options)
    return time.perf_counter() - began, result


def best_times(calls, repeats=REPEATS):
    """The least time of each call, and its last result.

    The calls take turns, so that a slow spell of the machine falls on all alike.
    """
    rounds = [[timed(call) for call in calls] for _ in range(repeats)]
    return [(min(t for t, _ in runs), runs[-1][1]) for runs in zip(*rounds, strict=True)]


def python(script, *arguments, **options):
    """Run a script in a fresh interpreter, and return what it prints."""
    command = [sys.executable, "-c", script, *map(str, arguments)]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True, **options).stdout
