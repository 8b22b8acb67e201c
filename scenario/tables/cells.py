"""A text file or a workbook as rows of cells."""

import csv
import datetime
import io
import re
import warnings
import zipfile
from pathlib import Path
from typing import NamedTuple

from scenario import limits
from scenario.errors import InputError, suggest
from scenario.tables.dates import is_time
from scenario.tables.numbers import is_number
from scenario.text import decode, read_bytes

_DELIMITERS = ("\t", ";", "|", ",", " ")
_MOST_COLUMNS = 200
_MOST_LINES = limits.DATA_ROWS + 10_000  # room for a preamble
_TOO_LONG = f"has more than the limit of {limits.DATA_ROWS:,} rows"


class Row(NamedTuple):
    line: int
    cells: list[str]

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


class Sheet(NamedTuple):
    rows: list[Row]
    delimiter: str | None  # None for a workbook


def looks_like_data(row: Row) -> bool:
    """Whether a row holds a time and a number."""
    numbers = sum(map(is_number, row.cells))
    return numbers >= 2 or (numbers == 1 and any(map(is_time, row.cells)))


def sample(rows: list[Row]) -> list[Row]:
    return rows[:: len(rows) // 1000 + 1]


def read(path: Path, sheet: str | None) -> Sheet:
    data = read_bytes(path, limits.DATA_BYTES)
    if data.startswith(b"PK\x03\x04"):
        return Sheet(_workbook(data, sheet), None)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("is an old or password-protected workbook; save it as xlsx or CSV")
    text = decode(data).rstrip()
    if text.count("\n") > _MOST_LINES:
        raise InputError(_TOO_LONG)
    lines = text.split("\n")
    some = lines[:: len(lines) // 1000 + 1]
    scores = {d: sum(map(looks_like_data, _split(some, d))) for d in _DELIMITERS}
    best = max(scores.values())
    delimiter = next(d for d, score in scores.items() if 2 * score >= best)
    return Sheet(_split(lines, delimiter), delimiter)


def _clean(cell: str) -> str:
    return cell.replace("\u200b", "").strip().removeprefix("=").strip("\"'").strip()


def _split(lines: list[str], delimiter: str) -> list[Row]:
    """Rows, each from one line, so that a stray quote cannot swallow the rows after it."""
    rows, index = [], 0
    while index < len(lines):
        start, line = index, lines[index][:10_000]
        index += 1
        if line.count('"') % 2 and re.search(f'(^|[{delimiter}])"[^"]*$', line):
            # A quoted cell may run over a few lines, as a wrapped heading or a note does.
            ends = [i for i in range(index, min(index + 4, len(lines))) if '"' in lines[i]]
            if ends and re.match(f'[^"]*"($|[{delimiter}])', lines[ends[0]]):
                line, index = " ".join(lines[start : ends[0] + 1])[:10_000], ends[0] + 1
        if '"' in line:
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        else:
            cells = line.split(None if delimiter == " " else delimiter)
        rows.append(Row(start + 1, [_clean(cell) for cell in cells[:_MOST_COLUMNS]]))
    return rows


def _text(value: object) -> str:
    if isinstance(value, float):  # the exponent marks the point as a decimal point
        return f"{value!r}e0" if re.fullmatch(r"-?\d+\.\d{3}", repr(value)) else repr(value)
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return "" if value is None else _clean(str(value))


def _workbook(data: bytes, wanted: str | None) -> list[Row]:
    sheets = _worksheets(data)
    if wanted is not None:
        if wanted not in sheets:
            raise InputError(f"has no sheet '{wanted}'; {suggest(wanted, sheets)}")
        return sheets[wanted]
    counts = {name: sum(map(looks_like_data, sample(rows))) for name, rows in sheets.items()}
    filled = [name for name, count in counts.items() if count >= min(2, max(counts.values()))]
    if len(filled) > 1 and any(counts.values()):
        raise InputError(f"has data on several sheets ({', '.join(filled)}); choose with sheet =")
    return sheets[filled[0]] if filled else []


def _worksheets(data: bytes) -> dict[str, list[Row]]:
    import openpyxl

    sheets: dict[str, list[Row]] = {}
    try:
        unpacked = sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist())
        if unpacked > 4 * limits.DATA_BYTES:
            raise InputError(f"unpacks to more than {4 * limits.DATA_BYTES / 1e6:g} MB")
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            for sheet in book.worksheets:
                sheet.reset_dimensions()  # some writers record them wrongly
                rows = sheets[sheet.title] = []
                for line, values in enumerate(sheet.iter_rows(values_only=True), 1):
                    if not any(cells := [_text(value) for value in values[:_MOST_COLUMNS]]):
                        cells = []
                    if line <= _MOST_LINES:
                        rows.append(Row(line, cells))
                    elif cells or line > 2**20:
                        raise InputError(_TOO_LONG)
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML readers raise
        raise InputError(f"is not a readable xlsx workbook ({type(error).__name__})") from None
    return sheets
