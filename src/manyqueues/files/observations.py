"""A column of observed times as an empirical distribution."""

import re
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

from manyqueues import _limits
from manyqueues._values import Location, keyword, located
from manyqueues.distributions import Time
from manyqueues.errors import ModelError, unknown
from manyqueues.files.decoding import caution
from manyqueues.files.numbers import NumberReader
from manyqueues.files.tables import TextTable, is_numeric, read_table

# Under these keys stand names, and a queue or class may be called "samples".
_NAME_TO_NUMBER = ("routing", "visits")
_TITLE_LINES = 10
_HEADING = re.compile(r"(?!nan|inf)[^\W\d]\D*", re.IGNORECASE)


def read_times(path: str | Path, column: str | None = None) -> Time:
    """Read observed times from a CSV, TSV or xlsx file, as an empirical distribution.

    Parameters
    ----------
    path
        The file.
    column
        The heading of the column, if several hold numbers. Empty cells are passed over.
    """
    table = read_table(path, [column] if column else ())
    position = _position(table, column)
    filled = [(row.line, row.cells[position]) for row in table.rows if row.cells[position]]
    if table.header_line and is_numeric(heading := table.header[position]) and not column:
        filled.insert(0, (table.header_line, heading))  # a log of names and times, with no header
    while len(filled) > 1 and filled[0][0] <= _TITLE_LINES and _HEADING.fullmatch(filled[0][1]):
        # Above a single column, a title has the same shape as the heading below it.
        line, heading = filled.pop(0)
        caution(path, f"took {heading[:40]!r} on line {line} for a heading, not a time")
    if gaps := [r.line for r in table.rows if not r.cells[position] and r.line < _last(filled)]:
        caution(path, f"passed over {len(gaps)} empty cells, the first on line {gaps[0]}")
    everywhere = (cell for row in table.rows for cell in row.cells)
    numbers, times = NumberReader(everywhere, table.delimiter), []
    for line, cell in filled:
        try:
            times.append(numbers.read(cell))
        except ModelError as error:
            raise table.problem(line, error) from None
        if times[-1] < 0:
            raise table.problem(line, f"a time must not be negative, got {cell}")
    try:
        return Time(samples=times)
    except ModelError as error:
        raise table.problem(None, error) from None


def with_samples_read(content: Any, folder: Path) -> Any:
    """A document with each ``samples: FILE`` or ``samples: FILE#COLUMN`` replaced by the times."""
    total = 0

    @cache
    def samples(reference: str) -> list[float]:
        file, _, column = reference.rpartition("#")
        if not file or (folder / reference).is_file():
            file, column = reference, ""
        time = read_times(folder / file.strip(), column.strip() or None)
        return list(time.samples or [time.mean])

    def replaced(value: Any, location: Location) -> Any:
        nonlocal total
        if isinstance(value, list):
            return [replaced(item, (*location, k)) for k, item in enumerate(value)]
        if isinstance(value, Mapping):
            return {key: replaced(item, (*location, key)) for key, item in value.items()}
        if not isinstance(value, str) or len(location) < 2 or keyword(location[-1]) != "samples":
            return value
        if keyword(location[-2]) in _NAME_TO_NUMBER:
            return value
        try:
            total += len(samples(value))
            _limits.require_at_most("samples in all", total, _limits.VALUES)
        except ModelError as error:
            raise located(f"samples: {error}", *location) from None
        return samples(value)

    return replaced(content, ())


def _last(filled: list[tuple[int, str]]) -> int:
    return filled[-1][0] if filled else 0


def _position(table: TextTable, column: str | None) -> int:
    if column:
        if (position := table.find(column)) is None:
            raise table.problem(table.header_line, unknown("column", column, table.header))
        return position
    columns = range(len(table.header))
    numeric = [k for k in columns if any(is_numeric(row.cells[k]) for row in table.rows)]
    if len(numeric) == 1 or len(columns) == 1:
        return numeric[0] if numeric else 0
    if not numeric:
        raise table.problem(None, "has no column of numbers")
    if not table.header_line:
        cause = "has several columns and no header; add one, even above a column of decimal commas"
        raise table.problem(None, cause)
    headings = ", ".join(repr(table.header[k]) for k in numeric[:10])
    example = f"{Path(table.source).name}#{table.header[numeric[-1]]}"
    raise table.problem(None, f"has several columns of numbers ({headings}); name one: {example}")
