"""Finding the table in a sheet: its heading, its two columns, and its first and last rows."""

import re
from collections import Counter
from dataclasses import dataclass, field

from scenario.errors import InputError, suggest
from scenario.tables.cells import Row, Sheet, looks_like_data, sample
from scenario.tables.dates import is_clock, is_date, is_time
from scenario.tables.numbers import is_number
from scenario.tables.options import Options

_COUNTER = r"^(#|n[or°º]?\.?|index|id|row|record|sample|reading|unnamed.*|)$"
_TIME = r"time|date|^t\b|day|hour|min|sec|week|month|year|elapsed|zeit|period"
_TEMPERATURE = r"temp(?!s)|[°º] ?[cf]|[℃℉]|celsius|fahrenheit|^t\b"
_RATE = r"rate|theta|θ|demand|sales|deteriorat|spoil|value"
_MISSING = r"\D*|#.*|err.*"  # a blank, a word, or an error code
_BY_PRODUCT = r"dew|alarm|limit|\bmin|\bmax|set ?point"


@dataclass
class Table:
    """The two columns that matter, as (line, text), and what lay around them."""

    time_heading: str
    value_heading: str
    preamble: str
    times: list[tuple[int, str]] = field(default_factory=list)
    values: list[tuple[int, str]] = field(default_factory=list)
    skipped: Counter[str] = field(default_factory=Counter)


def _shape(row: Row) -> tuple[str, ...]:
    """What each cell holds: date, clock, number, or "" for anything else."""
    kinds = [
        "date" if is_date(c) else "clock" if is_clock(c) else "number" if is_number(c) else ""
        for c in row.cells
    ]
    while kinds and not kinds[-1]:
        kinds.pop()
    return tuple(kinds)


def find(sheet: Sheet, options: Options, is_log: bool) -> Table:
    rows = sheet.rows
    shapes = Counter(_shape(row) for row in sample(rows) if looks_like_data(row))
    if not shapes:
        raise InputError("has no rows with a time and a value")
    shape = max(reversed(shapes), key=shapes.__getitem__)
    first = next(index for index, row in enumerate(rows) if _shape(row) == shape)
    lead = next(column for column, kind in enumerate(shape) if kind)
    start, headings = _heading(rows, first, shape, lead)
    columns = _Columns(shape, headings, [r for r in rows[first : first + 50] if _shape(r) == shape])
    time = columns.time(options.time_column, is_log)
    value = columns.value(options.value_column, time, is_log)
    preamble = "\n".join(" ".join(row.cells) for row in rows[:start])
    table = Table(columns.heading(time[0]), columns.heading(value), preamble)
    is_timed = is_number if shape[time[0]] == "number" else is_time
    last = next(i for i in reversed(range(len(rows))) if _opens_a_row(rows[i], time[0], value))
    for row in rows[start : last + 1]:
        when, reading = " ".join(map(row.cell, time)).strip(), row.cell(value)
        if not any(row.cells):
            table.skipped["empty"] += 1
        elif re.fullmatch(_MISSING, reading, re.IGNORECASE) and is_timed(row.cell(time[0])):
            if not (is_log or table.times):  # skipping it would shift the whole table in time
                raise InputError(f"line {row.line}: the table's first row has no value")
            table.skipped["without a value"] += 1
        elif row.cells[0].startswith("#") or _is_text(row, when, reading, headings):
            table.skipped["of text"] += 1
        elif not (reading and all(map(row.cell, time))):
            shown = " ".join(row.cells).strip()[:60]
            raise InputError(f"line {row.line}: cannot find a time and a value in '{shown}'")
        else:
            if sheet.delimiter == "," and headings:
                _refuse_split_number(row, value, len(headings))
            table.times.append((row.line, when))
            table.values.append((row.line, reading))
    if not table.times:
        raise InputError(f"has no numbers in {columns.describe([value])}")
    return table


def _opens_a_row(row: Row, time: int, value: int) -> bool:
    """Whether a row belongs to the table, be it well formed or not, and not to a trailer."""
    cell = row.cell(time)
    return is_time(cell) or is_number(cell) or (cell[:1].isdigit() and is_number(row.cell(value)))


def _is_text(row: Row, when: str, reading: str, headings: list[str]) -> bool:
    """A repeated heading, a note or a subtotal among the rows."""
    if row.cells == headings or not (is_number(reading) or when[:1].isdigit()):
        return True
    return (
        re.match(r"(sub)?total|sum|average|mean|min|max", " ".join(row.cells).strip(), re.I)
        is not None
    )


def _refuse_split_number(row: Row, value: int, width: int) -> None:
    if any(row.cells[width:]) and row.cell(value + 1).isdigit():
        raise InputError(
            f"line {row.line}: has more cells than the heading, as if a decimal comma split "
            f"{row.cell(value)},{row.cell(value + 1)}; use semicolons or decimal points"
        )


def _heading(
    rows: list[Row], first: int, shape: tuple[str, ...], lead: int
) -> tuple[int, list[str]]:
    """Where the data start, and the headings above them, with any row of units joined in."""
    start, found = first, list[list[str]]()
    for index in range(first - 1, -1, -1):
        row, kinds = rows[index], _shape(rows[index])
        if not found and kinds[lead : lead + 1] == shape[lead : lead + 1]:
            start = index  # a row of data with something missing
        elif not found and not re.search(r"[^\W_]", "".join(row.cells)):
            continue  # an empty row, or a rule
        elif any(kinds) and not found and _opens_a_row(row, lead, len(shape) - 1):
            start = index
        elif any(kinds) or (sum(map(bool, row.cells)) < 2 and not _is_units(row)):
            break
        else:
            found.insert(0, row.cells)
            if not _is_units(row) or len(found) == 2:
                break
    if len(found) == 2:
        upper, lower = found
        return start, [f"{name} {Row(0, lower).cell(i)}".strip() for i, name in enumerate(upper)]
    return start, found[0] if found else []


def _is_units(row: Row) -> bool:
    unit = r"[(\[].*[)\]]|[°º].|deg ?[cf]|[cfhsd%]|%rh|min|days?|.*/.*|hh:mm.*|yyyy.*|"
    return any(row.cells) and all(re.fullmatch(unit, cell, re.I) for cell in row.cells)


@dataclass
class _Columns:
    shape: tuple[str, ...]
    headings: list[str]
    rows: list[Row]

    def heading(self, column: int) -> str:
        return Row(0, self.headings).cell(column)

    def describe(self, columns: list[int]) -> str:
        names = (f"'{self.heading(c)}'" if self.heading(c) else f"column {c + 1}" for c in columns)
        return ", ".join(names)

    def _holding(self, kind: str) -> list[int]:
        return [column for column, held in enumerate(self.shape) if held == kind]

    def _matching(self, columns: list[int], pattern: str) -> list[int]:
        return [c for c in columns if re.search(pattern, self.heading(c), re.IGNORECASE)]

    def _named(self, key: str, name: int | str) -> int:
        folded = [heading.casefold() for heading in self.headings]
        text = str(name).strip().casefold()
        if isinstance(name, str) and text in folded:
            column = folded.index(text)
        elif text.isdecimal() and len(text) < 4:
            column = int(text) - 1
        else:
            advice = suggest(text, filter(None, self.headings)) if folded else "give its number"
            raise InputError(f"{key}: there is no column '{name}'; {advice}")
        if not 0 <= column < len(self.shape) or not self.shape[column]:
            raise InputError(f"{key}: column '{name}' holds no data (columns count from 1)")
        return column

    def _numbers(self, needed: int) -> list[int]:
        """The numeric columns, less any that only count the rows."""
        columns = self._holding("number")
        for column in self._matching(columns, _COUNTER):
            cells = [row.cell(column) for row in self.rows]
            counts = [int(cell) for cell in cells if cell.isdecimal()]
            rising = len(counts) == len(cells) and counts == sorted(set(counts))
            if len(columns) > needed and rising and column == columns[0] and counts[0] <= 1:
                columns.remove(column)
        return columns

    def time(self, name: int | str | None, is_log: bool) -> list[int]:
        """The column of times, followed by that of clock times if the date stands apart."""
        dates, clocks = self._holding("date"), self._holding("clock")
        if name is not None:
            columns = [self._named("time_column", name)]
        elif not (columns := dates or clocks):
            numbers = self._numbers(needed=2)
            timely = self._matching(numbers, _TIME)
            taken = self._matching(timely, _TEMPERATURE if is_log else _RATE)
            columns = [c for c in timely if c not in taken] or timely[:1] or numbers[:1]
        if len(columns) > 1:
            raise InputError(
                f"has several columns of times ({self.describe(columns)}); choose with time_column"
            )
        if columns[0] in clocks and len(dates) == 1:
            columns = dates
        bare_date = re.sub(r" 00:00(:00)?$", "", self.rows[-1].cell(columns[0]))
        if columns[0] in dates and clocks and ":" not in bare_date:
            columns = [columns[0], min(clocks, key=lambda c: abs(c - columns[0] - 0.1))]
            if re.fullmatch("[ap]m", self.rows[0].cell(columns[1] + 1), re.IGNORECASE):
                columns.append(columns[1] + 1)
        return columns

    def value(self, name: int | str | None, time: list[int], is_log: bool) -> int:
        if name is not None:
            if (column := self._named("value_column", name)) in time:
                raise InputError(f"value_column: '{name}' is the column of times")
            return column
        numbers = self._numbers(needed=2 if self.shape[time[0]] == "number" else 1)
        columns = [column for column in numbers if column not in time]
        wanted = _TEMPERATURE if is_log else _RATE
        likely = self._matching(columns, wanted) or columns
        main = [column for column in likely if not self._matching([column], _BY_PRODUCT)] or likely
        if len(main) != 1:
            raise InputError(
                f"has several columns of values ({self.describe(main)}); choose with value_column"
                if main
                else "has no column of values"
            )
        if is_log and self._matching(main, "humid|%") and not self._matching(main, wanted):
            raise InputError(f"has no column of temperatures, only {self.describe(main)}")
        return main[0]
