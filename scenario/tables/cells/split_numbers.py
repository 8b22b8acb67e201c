"""Numbers such as 4,20 that a file of commas has split between two cells."""

import re
from itertools import groupby

from scenario.errors import InputError
from scenario.tables.cells.grid import Grid
from scenario.tables.cells.headings import says
from scenario.tables.cells.rows import Row

_WHOLE = re.compile(r"[-+−]?\d+")
_NOTE = r"note|comment|remark|event|host|button|end of file|coupler|stopped|started"


def _pairs(cells: list[str], width: int) -> list[int] | None:
    """Where numbers start, if there is just one way to bring the row down to `width` cells."""
    starts, at = list[int](), 0
    for is_whole, run in groupby(cells, lambda cell: _WHOLE.fullmatch(cell) is not None):
        length = len(list(run))
        if is_whole and length > 1:
            if length % 2:
                return None
            starts += range(at, at + length, 2)
        at += length
    filled = max(index for index, cell in enumerate(cells) if cell) + 1
    fits = width in (len(cells) - len(starts), filled - len(starts))
    return starts if fits and all(cells[start + 1].isdecimal() for start in starts) else None


def _is_split(grid: Grid, row: Row) -> bool:
    """Whether two whole numbers stand side by side in a row that overflows its headings."""
    width = len(grid.headings)
    if len(row.cells) <= width:
        return False
    seconds = [
        column + 1
        for column in range(width)
        if _WHOLE.fullmatch(row.cell(column)) and row.cell(column + 1).isdecimal()
    ]
    overflows = any(row.cells[width:]) or any(says(grid.heading(c), _NOTE) for c in seconds)
    return bool(seconds) and overflows


def mend(grid: Grid, decimal: str | None) -> Grid:
    """The table with such numbers joined, once the user has said what the comma is."""
    if grid.delimiter != "," or not grid.headings:
        return grid
    if any(re.fullmatch(r"-?\d+\.\d+", cell) for cell in grid.rows[0].cells) and decimal is None:
        suspects = [r for r in grid.rows if _is_split(grid, r) and "." not in "".join(r.cells[1:])]
    else:
        suspects = [row for row in grid.rows if _is_split(grid, row)]
    if not suspects:
        return grid
    width = len(grid.headings)
    places = [_pairs(row.cells, width) for row in suspects]
    tails = [
        r.cell(p + 1) for r, starts in zip(suspects, places, strict=True) for p in starts or []
    ]
    may_be_thousands = bool(tails) and all(len(tail) == 3 for tail in tails)
    has_groups = any(re.search(r"(^|,)\d{1,3},\d{3}(,|$)", ",".join(r.cells)) for r in suspects)
    if decimal == "." and not (may_be_thousands or (has_groups and None in places)):
        return grid
    if decimal is None or None in places:
        row = suspects[places.index(None) if None in places else 0]
        advice = 'set decimal = ","' + ', or decimal = "." if it marks thousands' * may_be_thousands
        if None in places:
            advice = "save it with semicolons, or with no commas in its numbers"
            advice += "" if has_groups else '; if it has none, set decimal = "."'
        raise InputError(
            f"line {row.line}: has more cells than the heading, as if a decimal comma split a "
            f"number in '{','.join(row.cells)[:60]}'; {advice}"
        )
    for row, starts in zip(suspects, places, strict=True):
        for start in reversed(starts or []):
            row.cells[start : start + 2] = [",".join(row.cells[start : start + 2])]
    return grid.afresh()
