"""The age of each row of a trial: as written, or from its date and the date of its start."""

import json
from typing import NamedTuple

import numpy as np

from experiments.fitting.keys import TrialKeys
from experiments.fitting.sources import unit_named
from experiments.fitting.spoilage.columns import Columns
from scenario.base import Array, number
from scenario.errors import InputError, blaming
from scenario.tables.cells.grid import Grid
from scenario.tables.columns import clock, time_parts
from scenario.tables.times import dates, units

_NEEDS_START = 'give the day on which it began, as in start = "2024-03-01", or a start_column'

_IF_SOUND = (
    "; if that item never spoiled, give the time at which it was last seen, and add a column "
    "'status' that says spoiled or sound"
)


class Ages(NamedTuple):
    """Unless `is_since_start`, they count from the file's first date."""

    values: Array
    time_unit: str | None
    is_since_start: bool
    notes: list[str]


def _between_dates(grid: Grid, columns: Columns, keys: TrialKeys) -> tuple[Array, str]:
    """Seconds since the start. Two columns of dates are read together, so in one order."""
    ends = time_parts.texts(grid, columns.time, keys)
    if columns.start is None:
        with blaming("start"):
            start = clock.seconds_at(keys.start or "", ends, keys)
        read = dates.parse(ends, keys)
        return read.local - start, read.name
    both = [*grid.cells(columns.start), *ends]
    distinct = list({cell: (line, cell) for line, cell in reversed(both)}.values())[::-1]
    read = dates.parse(distinct, keys)
    seconds = dict(zip((cell for _, cell in distinct), read.seconds.tolist(), strict=True))
    started, ended = np.array([seconds[cell] for _, cell in both]).reshape(2, -1)
    return ended - started, read.name


def read(grid: Grid, columns: Columns, keys: TrialKeys, time_unit: str | None) -> Ages:
    first, has_start = columns.time[0], columns.start is not None or keys.start is not None
    for row in grid.rows:
        if blank := [c for c in (first, columns.start) if c is not None and not row.cell(c)]:
            is_unmarked = blank[0] == first and columns.spoiled is None and columns.sound is None
            raise InputError(
                f"line {row.line}: has nothing under {grid.describe(blank[:1])}"
                + _IF_SOUND * is_unmarked
            )
    if has_start and grid.kinds[first] == "date":
        seconds, how = _between_dates(grid, columns, keys)
        ages = seconds / units.cycle_seconds(time_unit)
        return Ages(ages, time_unit or "day", True, [f"Dates are read as {how}."])
    named = unit_named(grid.heading(first)) if grid.kinds[first] == "number" else None
    times = clock.read(grid, columns.time, keys, time_unit := time_unit or named)
    ticks, is_since_start = times.ticks, has_start or times.local is None
    if columns.start is not None:
        ticks = grid.numbers(first, keys.decimal) - grid.numbers(columns.start, keys.decimal)
        ticks *= 1 if times.local is None else units.DAY  # a spreadsheet's dates
    elif keys.start is not None and times.local is not None:
        with blaming("start"):
            ticks = times.local - clock.seconds_at(keys.start, [], keys)
    elif keys.start is not None:
        try:
            ticks = ticks - number(keys.start)
        except ValueError as error:
            raise InputError(f"start: the times are numbers, so it {error}") from None
    elif times.local is not None:
        ticks = ticks - ticks.min()
    if times.size is None:
        return Ages(ticks, time_unit, True, [])
    notes = [] if times.local is None else [f"Dates are read as {times.how}."]
    ages = ticks * times.size / units.cycle_seconds(time_unit)
    return Ages(ages, time_unit or "day", is_since_start, notes)


def from_first_inspection(grid: Grid, ages: Array, spoiled: Array, groups: Array) -> Array:
    """Where only dates are given, each group is taken to be new when first inspected."""
    group = np.unique(groups, return_inverse=True)[1]
    starts = np.full(group.max() + 1, np.inf)
    np.minimum.at(starts, group, ages)
    if (early := np.flatnonzero((ages == starts[group]) & (spoiled > 0))).size:
        raise InputError(
            f"line {grid.rows[early[0]].line}: items have spoiled by the first date, so the trial "
            f"began earlier; {_NEEDS_START}"
        )
    return np.asarray(ages - starts[group])


def refuse_dates_alone(grid: Grid, columns: Columns) -> None:
    name = json.dumps(grid.name(columns.time[0]), ensure_ascii=False)
    raise InputError(f"{name} holds dates, and nothing says how old each item was; {_NEEDS_START}")
