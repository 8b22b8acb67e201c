"""The sheets of an xlsx workbook, as rows of text."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Callable
from typing import Any, TypeVar

from scenario import limits
from scenario.errors import InputError, suggest
from scenario.tables.cells.rows import (
    MOST_COLUMNS,
    MOST_LINES,
    TOO_LONG,
    Row,
    clean,
    looks_like_data,
    sample,
)

_Rows = TypeVar("_Rows")


def _text(value: object) -> str:
    if isinstance(value, float):  # the exponent marks the point as a decimal point
        return f"{value!r}e0" if re.fullmatch(r"-?\d+\.\d{3}", repr(value)) else repr(value)
    if isinstance(value, datetime.datetime) and value.year <= 1900:  # a time with no date
        return str(value.time())
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return "" if value is None else clean(str(value))


def read(data: bytes, wanted: str | None) -> list[Row]:
    sheets = worksheets(data, _rows, 4 * limits.DATA_BYTES)
    if wanted is not None:
        if wanted not in sheets:
            raise InputError(f"has no sheet '{wanted}'; {suggest(wanted, sheets)}")
        return sheets[wanted]
    counts = {name: sum(map(looks_like_data, sample(rows))) for name, rows in sheets.items()}
    if not any(counts.values()):  # a single column, or receipts with no number
        counts = {name: sum(any(r.kinds()) for r in sample(rows)) for name, rows in sheets.items()}
    filled = [name for name, count in counts.items() if count >= min(2, max(counts.values()))]
    if len(filled) > 1 and any(counts.values()):
        raise InputError(f"has data on several sheets ({', '.join(filled)}); choose with sheet =")
    return sheets[filled[0]] if filled else []


def _rows(sheet: Any) -> list[Row]:
    rows = []
    for line, values in enumerate(sheet.iter_rows(values_only=True), 1):
        if not any(cells := [_text(value) for value in values[:MOST_COLUMNS]]):
            cells = []
        if line <= MOST_LINES:
            rows.append(Row(line, cells))
        elif cells or line > 2**20:
            raise InputError(TOO_LONG)
    return rows


def worksheets(data: bytes, rows_of: Callable[[Any], _Rows], most_bytes: int) -> dict[str, _Rows]:
    """What `rows_of` makes of each of openpyxl's sheets, by title."""
    import openpyxl

    sheets = {}
    try:
        unpacked = sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist())
        if unpacked > most_bytes:
            raise InputError(f"unpacks to more than {most_bytes / 1e6:g} MB")
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            for sheet in book.worksheets:
                sheet.reset_dimensions()  # some writers record them wrongly
                sheets[sheet.title] = rows_of(sheet)
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML readers raise
        raise InputError(f"is not a readable xlsx workbook ({type(error).__name__})") from None
    return sheets
