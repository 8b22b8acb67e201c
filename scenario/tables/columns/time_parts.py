"""A time that is spread over several columns, put together as one text."""

import datetime
import re
from itertools import pairwise

from scenario.tables.cells import words
from scenario.tables.cells.grid import Grid
from scenario.tables.cells.rows import Row
from scenario.tables.cells.stamps import kind
from scenario.tables.options import Options

_PARTS = {
    "year": "year|yr|yy|yyyy|y",
    "month": "month|mon|mo|mm|mth|m",
    "week": "week|wk|kw",
    "day": "day|dd|dy|d|day of month",
    "day of year": "doy|day of year|julian day|jday",
    "hour": "hour|hr|hh|hh24|h|hhmm",
    "minute": "minute|min|mi|mn",
    "second": "second|sec|ss",
}
_IN_ORDER = ("year", "month", "day", "hour", "minute", "second")


def part_named(heading: str) -> str | None:
    """The part of a date that a heading names."""
    name = " ".join(words.split(re.sub(r"[(\[].*|^#", "", heading)))
    found = (part for part, names in _PARTS.items() if re.fullmatch(names, name))
    return next(found, None)


def date_parts(grid: Grid, columns: list[int]) -> dict[str, int]:
    """The columns that are headed as parts of a date, in English or else in another language."""
    found: dict[str, int] = {}
    has_years = any(re.fullmatch(r"(19|20)\d\d", grid.rows[0].cell(c)) for c in columns)
    for column in columns:
        heading = grid.heading_rows[0].cell(column) if grid.heading_rows else ""
        part = part_named(heading) or (
            has_years and words.unit_named("".join(words.split(heading)))
        )
        if part == "month" and "hour" in found:
            part = "minute"  # as in YY MM DD hh mm
        if part and (part != "minute" or "hour" in found) and grid.rows[0].cell(column):
            found.setdefault(part, column)
    is_date = "year" in found and found.keys() & {"month", "week", "day of year"}
    if "day" not in found and "day of year" not in found:
        found = {part: column for part, column in found.items() if part in _IN_ORDER[:2]} | (
            {"week": found["week"]} if "week" in found and "month" not in found else {}
        )
    return found if is_date else {}


def _of_day(cells: list[str], is_packed: bool) -> str:
    """A clock time from hours and perhaps minutes and seconds, or from 830 for half past eight."""
    if not all(cell.isdecimal() for cell in cells):
        return " ".join(cells)
    if is_packed and len(cells) == 1:
        cells = re.findall("..", cells[0].zfill(4 if len(cells[0]) < 5 else 6))
    return ":".join(cell.zfill(2) for cell in [*cells, "0"][: max(len(cells), 2)])


def _of_year(cells: dict[str, str]) -> str:
    year = f"20{cells['year']}" if re.fullmatch(r"[0-6]\d", cells["year"]) else cells["year"]
    if "month" in cells:
        return "-".join([year, cells["month"], cells.get("day", "1")])
    if "day of year" in cells and re.fullmatch(
        r"[12]\d{3} \d{1,3}", f"{year} {cells['day of year']}"
    ):
        days = datetime.timedelta(int(cells["day of year"]) - 1)
        return str(datetime.date(int(year), 1, 1) + days)
    return f"{year}-W{cells.get('week', '')}"


def texts(grid: Grid, columns: list[int], options: Options) -> list[tuple[int, str]]:
    """Each row's time as one text, with its line."""
    if len(columns) == 1:
        return grid.cells(columns[0])
    first = grid.rows[0]
    parts = {} if options.date_format else date_parts(grid, columns)
    numeric = [c for c in columns if kind(first.cell(c)) == "number"]
    if (
        not (parts or options.date_format)
        and numeric == columns
        and len(first.cell(columns[0])) < 5
    ):
        parts = dict(zip(_IN_ORDER, columns, strict=False))
    dated = {part: column for part, column in parts.items() if part not in _IN_ORDER[3:]}
    timed = [parts[part] for part in _IN_ORDER[3:] if part in parts]
    rest = [column for column in columns if column not in parts.values()]
    if not parts and numeric == columns and re.fullmatch(r"[3-6]\d{4}", first.cell(columns[0])):
        days, parts_of_day = (grid.numbers(column, options.decimal) for column in columns[:2])
        if parts_of_day.max() <= 1:  # as a spreadsheet stores them
            sums = zip(grid.rows, days + parts_of_day, strict=True)
            return [(row.line, f"{total:.8f}") for row, total in sums]
    is_dated = kind(f"{first.cell(columns[0])} 00:00") == "date" or grid.kinds[columns[0]] == "date"
    if is_dated and not (parts or options.date_format) and all(c in numeric for c in columns[1:]):
        rest, timed = columns[:1], columns[1:]
    is_packed = bool(timed) and any(len(cell) > 2 for _, cell in grid.cells(timed[0]))

    def text(row: Row) -> str:
        pieces = [_of_year({part: row.cell(c) for part, c in dated.items()})] if dated else []
        pieces += [row.cell(column) for column in rest]
        pieces += [_of_day([row.cell(column) for column in timed], is_packed)] if timed else []
        return " ".join([re.sub(r"[ T]00:00(:00)?$", "", pieces[0]), *pieces[1:]]).strip()

    _fill_down(grid, columns)
    return [(row.line, text(row)) for row in grid.rows]


def _fill_down(grid: Grid, columns: list[int]) -> None:
    """A date that is written only on the first row of its day holds for the others."""
    day, clock = columns[:2]
    if grid.kinds[day : day + 1] == ["date"] and grid.kinds[clock : clock + 1] == ["clock"]:
        for before, row in pairwise(grid.rows):
            is_later = row.cell(clock).zfill(8) > before.cell(clock).zfill(8)
            if not row.cell(day) and day < len(row.cells) and is_later:
                row.cells[day] = before.cell(day)
