"""Computing a sweep's points, and writing its table and plot."""

import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Any

from manyqueues._output import csv_text
from manyqueues.comparison import compare
from manyqueues.errors import UnstableError
from manyqueues.files.saving import require_writable, write_together
from manyqueues.models import ClosedNetwork, Model
from manyqueues.simulation import SimulationWarning
from manyqueues.sweeping.journal import Journal, Point, point_key
from manyqueues.sweeping.plot import plot
from manyqueues.sweeping.variation import Value, Variation
from manyqueues.sweeping.workers import as_finished

COLUMNS = (
    *("field", "value", "load", "name", "measure", "method", "exact"),
    *("computed", "simulated", "half_width", "error", "seed", "note"),
)


def run_sweep(
    variation: Variation,
    settings: Mapping[str, Any],
    out: Path,
    *,
    jobs: int = 1,
    scheduler: str | None = None,
    report: Callable[[str], None],
) -> list[Path]:
    """Compute the points that ``out`` does not hold yet, and return the files written.

    ``settings`` are options of `simulate`. Every point uses the same seed, so it equals `compare`
    on that model, whichever worker computes it and whatever the other points are.
    """
    require_writable(out)
    journal = Journal(out / "progress.jsonl")
    keys = {value: point_key(model, settings) for value, model in variation.models.items()}
    values = {key: value for value, key in keys.items()}
    missing = {key: variation.models[v] for key, v in values.items() if key not in journal.points}
    if done := len(values) - len(missing):
        report(f"Resuming: {done} of {len(values)} points are finished")
    with closing(as_finished(partial(_point, settings), missing, jobs, scheduler)) as finished:
        for count, (key, point) in enumerate(finished, done + 1):
            journal.add(key, point)
            notes = "".join(f"; {note}" for note in point["notes"])
            report(f"[{count}/{len(values)}] {variation.field} = {values[key]}{notes}")
    points = {value: journal.points[key] for value, key in keys.items()}
    if not any(point["rows"] for point in points.values()):
        value, point = next(iter(points.items()))
        raise UnstableError(
            f"no point is stable; at {variation.field} = {value}, {point['notes'][0]}"
        )
    rows = [row for value, point in points.items() for row in _rows(variation, value, point)]
    files: dict[str, str | bytes] = {
        "sweep.csv": csv_text(COLUMNS, ([row.get(column) for column in COLUMNS] for row in rows)),
        "sweep.png": plot(variation.field, rows),
    }
    write_together(out, files)
    return [out / name for name in files]


def _point(settings: Mapping[str, Any], model: Model) -> Point:
    """One model's comparison, as plain data. An unstable one has a note and no rows."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", SimulationWarning)  # the notes repeat them
            comparison = compare(model, **settings)
    except UnstableError as error:
        load = None if isinstance(model, ClosedNetwork) else model.load
        return {"load": load, "notes": [str(error)], "rows": []}
    simulation = comparison.simulation
    rows: list[dict[str, Any]] = [
        {
            "name": row.name,
            "method": row.method,
            "exact": row.exact,
            "computed": row.value,
            "simulated": row.simulated,
            "half_width": row.half_width,
            "error": row.error,
            "note": "; ".join(comparison.results[row.method].notes),
        }
        for row in comparison.rows
    ] or [
        {"name": r.name, "simulated": getattr(r, comparison.measure), "half_width": r.half_width}
        for r in simulation.rows
    ]
    failures = (f"{name} gave no answer: {why}" for name, why in comparison.failures.items())
    notes = [*simulation.notes, *failures]
    return {"load": simulation.load, "seed": simulation.seed, "notes": notes, "rows": rows}


def _rows(variation: Variation, value: Value, point: Point) -> Iterator[dict[str, Any]]:
    model = variation.models[value]
    shared = {
        "field": variation.field,
        "value": value,
        "load": point["load"],
        "measure": "throughput" if isinstance(model, ClosedNetwork) else "mean_wait",
        "seed": point.get("seed"),
    }
    for row in point["rows"] or [{"name": name} for name in model.names]:
        note = "; ".join(filter(None, [row.get("note"), *point["notes"]]))
        yield shared | row | {"note": note}
