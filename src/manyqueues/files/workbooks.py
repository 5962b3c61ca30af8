"""The cells of an Excel workbook, as text."""

import io
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

from manyqueues import _limits
from manyqueues.errors import InputError
from manyqueues.files.decoding import problem

Lines = list[tuple[int, list[str]]]

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_LAST_EXCEL_ROW = 1_048_576


def is_workbook(content: bytes) -> bool:
    """Whether a file starts as a workbook does, whatever its name."""
    return content.startswith((_ZIP, _OLD_EXCEL))


def read_sheets(content: bytes, source: object) -> dict[str, Lines]:
    """The numbered rows of each visible sheet."""
    import openpyxl

    remedy = "save it as .xlsx or CSV"
    if content.startswith(_OLD_EXCEL):
        raise problem(source, None, f"is an old .xls workbook, or has a password; {remedy}")
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(member.file_size for member in archive.infolist()) > _limits.UNPACKED_BYTES:
                limit = _limits.UNPACKED_BYTES // 10**6
                raise problem(source, None, f"unpacks to more than the limit of {limit} MB")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of styles and extensions, which hold no data
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=computed)
                for computed in (True, False)
            )
            return {
                sheet.title: list(_lines(sheet, formulas[sheet.title], source))
                for sheet in values.worksheets
                if sheet.sheet_state == "visible"
            }
    except InputError:
        raise
    except Exception:  # openpyxl passes on whatever its zip and XML readers raise
        raise problem(source, None, f"is damaged, or is not an Excel workbook; {remedy}") from None


def _lines(sheet: Any, formulas: Any, source: object) -> Iterator[tuple[int, list[str]]]:
    for view in (sheet, formulas):
        view.reset_dimensions()  # some writers state a size that is wrong
    cells = 0
    for line, (row, typed) in enumerate(zip(sheet.rows, formulas.values, strict=True), 1):
        cells += len(row)
        if cells > _limits.VALUES or line > _LAST_EXCEL_ROW:
            raise problem(source, line, f"has more than the limit of {_limits.VALUES:,} cells")
        if row:
            yield line, [_text(cell, entry) for cell, entry in zip(row, typed, strict=True)]


def _text(cell: Any, typed: object) -> str:
    value = cell.value
    if value is None:
        # A formula that was never calculated must not pass for an empty cell.
        return str(typed) if typed is not None and cell.data_type == "n" else ""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        if value != int(value) or abs(value) >= 1e16:
            return repr(value)
        width = len(cell.number_format) if re.fullmatch("0+", cell.number_format or "") else 0
        return f"{int(value):0{width}d}"
    return unicodedata.normalize("NFC", str(value)) if isinstance(value, str) else _date(value)


def _date(value: object) -> str:
    return str(value).removesuffix(" 00:00:00")
