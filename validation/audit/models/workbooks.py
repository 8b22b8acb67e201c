"""The cells of an xlsx workbook as a reader sees them, since a cell's format sets its precision."""

import re
from decimal import ROUND_HALF_UP, Decimal, localcontext
from typing import Any, NamedTuple

from scenario import limits
from scenario.errors import InputError
from scenario.tables.cells.rows import MOST_COLUMNS, clean
from scenario.tables.cells.workbook import worksheets

_MOST_ROWS = 20_000
_DECORATION = re.compile(r'"[^"]*"|\[[^]]*\]|[\\_*].')
_DIGITS = re.compile(r"[#0?,]*[#0?](?:\.([#0?]*))?(,*)|\.([#0?]+)")


class Cell(NamedTuple):
    """A number in a workbook has an `exact` value too, of which `text` is what is shown."""

    text: str
    exact: float | None = None


def shown(value: float, number_format: str) -> str:
    """Plain digits, to the place that the format shows. A percentage keeps its sign."""
    sections = _DECORATION.sub("", number_format).split(";")
    pattern = sections[1 if value < 0 and sections[1:] and _DIGITS.search(sections[1]) else 0]
    digits = Decimal(f"{value:.15g}")
    if not (found := _DIGITS.search(pattern)) or "/" in pattern:
        return f"{digits:f}" if abs(digits.adjusted()) < 16 else str(digits)
    place, percent = -len(found[1] or found[3] or ""), "%" in pattern
    digits *= 100 if percent else 1
    if re.search("[eE][-+]", pattern):
        place += digits.adjusted() if digits else 0
    else:
        place += 3 * len(found[2] or "")  # each closing comma shows thousands
    with localcontext(prec=400):
        digits = digits.quantize(Decimal(1).scaleb(place), ROUND_HALF_UP)
    return (f"{digits:f}" if place <= 0 else str(digits)) + "%" * percent


def _cell(cell: Any) -> Cell:
    value = cell.value
    if isinstance(value, int | float) and not isinstance(value, bool):
        return Cell(shown(value, cell.number_format or "General"), float(value))
    return Cell("" if value is None else clean(str(value)))


def _rows(sheet: Any) -> list[list[Cell]]:
    rows = []
    for line, row in enumerate(sheet.iter_rows(), 1):
        cells = [_cell(cell) for cell in row[:MOST_COLUMNS]]
        if line <= _MOST_ROWS:
            rows.append(cells)
        elif any(cell.text for cell in cells):
            raise InputError(f"has more than {_MOST_ROWS:,} rows")
    return rows


def read(data: bytes) -> dict[str, list[list[Cell]]]:
    """Each sheet's rows."""
    return worksheets(data, _rows, limits.DATA_BYTES)
