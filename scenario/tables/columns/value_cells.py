"""The column of values as numbers, and the faults that would make them mean something else."""

import re

import numpy as np

from scenario.base import Array
from scenario.errors import InputError
from scenario.tables.cells import numbers
from scenario.tables.cells.grid import Grid
from scenario.tables.columns import temperatures
from scenario.tables.columns.clock import Clock
from scenario.tables.options import Options

_MISSING = re.compile(r"\D*|#.*|err.*", re.IGNORECASE)  # a blank, a word, or an error code


def numbers_in(
    grid: Grid, value: int, times: Clock, options: Options, is_log: bool
) -> tuple[Clock, Array]:
    """The numbers in a column, and their times. Rows that have none are set aside."""
    kept = [_MISSING.fullmatch(cell) is None for _, cell in grid.cells(value)]
    grid.keep(kept, "without a value")
    times, found = times.only(kept), grid.cells(value)
    evidence = [*found, *times.cells] if times.is_elapsed else found
    is_small = is_log and not times.is_elapsed
    mark = options.decimal or numbers.decimal_mark(evidence, grid.likely_mark, is_small)
    values = numbers.parse(found, mark)
    if options.missing is not None:
        grid.keep(kept := (values != options.missing).tolist(), "without a value")
        times, values = times.only(kept), values[kept]
    if not grid.rows:
        raise InputError(f"has no numbers in {grid.describe([value])}")
    if grid.delimiter == " ":
        _refuse_short_rows(grid, value)
    return times, values


def rates(grid: Grid, value: int, values: Array) -> tuple[Array, str]:
    """The values as rates, and any note on them."""
    if (negative := np.flatnonzero(values < 0)).size:
        row = grid.rows[negative[0]]
        raise InputError(f"line {row.line}: a rate must not be negative, but is {row.cell(value)}")
    if "%" in grid.heading(value) and not any("%" in cell for _, cell in grid.cells(value)):
        return values / 100, "values read as percentages"
    return values, ""


def refuse_late_start(
    grid: Grid, value: int, times: Clock, every: Clock, time_unit: str | None
) -> None:
    """A table must start at 0 with a value. `every` has the rows without a value too."""
    first = int(every.ticks.argmin())
    line, cell = every.cells[first]
    is_lost = re.fullmatch("(?i)n/?a|nan|null", grid.heading(value))  # it passed for the heading
    if is_lost or times.ticks.min() > every.ticks[first]:
        # Skipping it would shift the whole table in time.
        line = grid.heading_rows[0].line if is_lost else line
        raise InputError(f"line {line}: the table's first row has no value")
    if times.is_elapsed and every.ticks[first] != 0:
        steps = np.unique(np.diff(every.elapsed(every.ticks, time_unit)).round(9))
        is_even = len(steps) == 1 and steps[0] > 0
        raise InputError(
            f"line {line}: the table starts at time {cell}; it must start at 0"
            + (f", or set step = {steps[0]:.12g} to start it at the first row" if is_even else "")
        )


def _refuse_short_rows(grid: Grid, value: int) -> None:
    """Between spaces, an empty cell leaves no trace, and the cells after it move up."""
    last = max((c for c in grid.holding("number") if grid.is_dense(c)), default=value)
    for row in grid.rows if last > value else []:
        if len(row.cells) <= last:
            raise InputError(
                f"line {row.line}: has too few cells to tell which is {grid.describe([value])}; "
                "write NA for the one that is missing"
            )


def refuse_new_headings(grid: Grid, value: int) -> None:
    """Refuse a second heading, further down, that changes what the column holds."""
    above = ["", *(row.cell(value) for row in grid.heading_rows)]
    names = {cell for row in grid.heading_rows[:1] for cell in row.cells if cell}
    for row in grid.notes:
        is_heading = row.filled > 1 and names & {*row.cells} and row.line < grid.rows[-1].line
        if is_heading and (cell := row.cell(value)) not in above:
            is_same_scale = temperatures.scales(cell) == temperatures.scales(grid.heading(value))
            if row.line > grid.rows[0].line or cell in names or not is_same_scale:
                raise InputError(
                    f"line {row.line}: the heading '{grid.heading(value)}' changes to "
                    f"'{cell[:40]}'; put each table in a file of its own"
                )
