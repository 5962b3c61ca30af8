"""Showing results and progress in a terminal."""

import json
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from manyqueues._text import printable
from manyqueues.results import ClosedRow, Result, Simulation

if TYPE_CHECKING:
    from manyqueues.comparison import Comparison

_LOG_EVERY_SECONDS = 10


def print_json(content: Any) -> None:
    """Write strict JSON to stdout."""
    print(json.dumps(content, indent=2, allow_nan=False))


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Write a table in which no text is read as markup and no number is cut short."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    lines = [list(row) for row in rows]
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for k, title in enumerate(header):
        is_text = any(isinstance(line[k], str) for line in lines)
        table.add_column(Text(printable(title)), justify="left" if is_text else "right")
    for line in lines:
        table.add_row(*(Text(_shown(value)) for value in line))
    Console(width=10_000).print(table)


def print_notes(notes: Iterable[str]) -> None:
    """Write what the reader must know before using the numbers."""
    for note in notes:
        print(f"Note: {printable(note)}")


def print_result(result: Result) -> None:
    """Write a solution or a simulation."""
    print(_headline(result))
    rows = result.to_dict()["rows"]
    shown = [key for key in rows[0] if key != "nodes"]
    if "half_width" in shown:
        shown.insert(2, shown.pop(shown.index("half_width")))
    print_table([key.replace("_", " ") for key in shown], ([r[key] for key in shown] for r in rows))
    if isinstance(result.rows[0], ClosedRow):
        print()
        print_table(
            ["name", "node", "mean number", "utilization"],
            (
                [row.name, node, use.mean_number, use.utilization]
                for row in result.rows
                for node, use in row.nodes.items()
            ),
        )
    print_notes(result.notes)


def print_comparison(comparison: "Comparison") -> None:
    """Write each method's values beside the simulated ones."""
    if not comparison.results:
        print("No method solves this model, so here is the simulation alone.")
        print_result(comparison.simulation)
    else:
        print(_headline(comparison.simulation))
        measure = comparison.measure.replace("_", " ")
        print_table(
            ["name", "method", "kind", measure, "simulated", "half width", "error %"],
            (
                [
                    *(row.name, row.method, "exact" if row.exact else "approximate"),
                    *(row.value, row.simulated, row.half_width),
                    None if row.error is None else round(100 * row.error, 2),
                ]
                for row in comparison.rows
            ),
        )
        print_notes(comparison.simulation.notes)
    print_notes(f"{name}: {n}" for name, result in comparison.results.items() for n in result.notes)
    print_notes(f"{name} gave no answer: {why}" for name, why in comparison.failures.items())


@contextmanager
def progress(description: str) -> Iterator[Callable[[int, int], None]]:
    """A callback that shows work done on stderr: a bar on a terminal, else an occasional line."""
    if not sys.stderr.isatty():
        yield _progress_lines(description)
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(description, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)


def _progress_lines(description: str) -> Callable[[int, int], None]:
    from time import monotonic

    last = monotonic()

    def report(done: int, total: int) -> None:
        nonlocal last
        if monotonic() - last >= _LOG_EVERY_SECONDS:
            last = monotonic()
            print(f"{description}: {done:,} of about {total:,}", file=sys.stderr, flush=True)

    return report


def _headline(result: Result) -> str:
    if isinstance(result, Simulation):
        return (
            f"Simulation at load {result.load:.6g}: {result.customers:,} services in "
            f"{result.seconds:.2g} s, seed {result.seed}, {result.engine} engine, 95% intervals"
        )
    kind = "exact" if result.exact else "an approximation"
    return f"Method {result.method} ({kind}) at load {result.load:.6g}"


def _shown(value: object) -> str:
    if value is None:
        return "-"
    return f"{value:.6g}" if isinstance(value, float) else printable(str(value))
