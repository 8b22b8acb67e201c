"""A file or a DataFrame as rows of cells, so that one reader serves both; and what it skipped."""

import datetime
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from experiments.fitting.keys import Keys
from scenario import limits
from scenario.errors import InputError
from scenario.tables.cells.rows import TOO_LONG, Row, clean
from scenario.tables.cells.sheet import Sheet, read_sheet
from scenario.tables.times import units

_MOST_LINES = 5
_UNITS = ("second", "minute", "hour", "day", "week", "month", "year")


def name_of(data: Any) -> str:
    return os.fspath(data) if isinstance(data, str | os.PathLike) else "the DataFrame"


def _cell(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.0f}" if value.is_integer() else repr(value)
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ", "seconds")
    return clean(str(value))


def _of_frame(data: Any) -> Sheet:
    """Its lines are numbered as they would be in a CSV file."""
    import pandas as pd

    if not isinstance(data, pd.DataFrame | pd.Series):
        raise InputError(f"must be a file or a pandas DataFrame, not {type(data).__name__}")
    if len(data) > limits.DATA_ROWS:
        raise InputError(TOO_LONG)
    frame = data.to_frame(data.name or "value") if isinstance(data, pd.Series) else data
    is_timed = isinstance(frame.index, pd.DatetimeIndex | pd.PeriodIndex | pd.TimedeltaIndex)
    if is_timed or any(name and name not in frame.columns for name in frame.index.names):
        frame = frame.rename_axis(str(frame.index.name or "time")) if is_timed else frame
        frame = frame.reset_index(allow_duplicates=True)
    headings, columns = [], []
    for heading, column in frame.items():
        if isinstance(column.dtype, pd.PeriodDtype):
            column = column.dt.start_time
        elif column.dtype.kind == "m":
            heading, column = (
                f"{heading} (days)",
                pd.to_timedelta(column).dt.total_seconds() / units.DAY,
            )
        headings.append(str(heading))
        cells = zip(column.tolist(), column.isna().tolist(), strict=True)
        columns.append(["" if is_missing else _cell(value) for value, is_missing in cells])
    rows = [Row(line, list(cells)) for line, cells in enumerate(zip(*columns, strict=True), 2)]
    is_headed = not isinstance(frame.columns, pd.RangeIndex)
    return Sheet([Row(1, headings)] * is_headed + rows, None)


def sheet_of(data: Any, keys: Keys, may_be_one_column: bool = False) -> Sheet:
    if isinstance(data, str | os.PathLike):
        return read_sheet(Path(data), keys.sheet, keys.decimal == "," and may_be_one_column)
    return _of_frame(data)


def unit_named(heading: str) -> str | None:
    """The unit of time that a heading names, as a scenario would spell it."""
    size = units.seconds_in(heading) or units.foreign_seconds_in(heading)
    if size is None or units.opens_a_period(heading):
        return None
    return next((unit for unit in _UNITS if units.seconds_in(unit) == size), "second")


def skipped(lines: Mapping[str, Sequence[int]]) -> list[str]:
    notes = []
    for reason, found in lines.items():
        if found and reason != "empty":
            some = ", ".join(map(str, sorted(found)[:_MOST_LINES]))
            some += ", …" * (len(found) > _MOST_LINES)
            many = "s" * (len(found) > 1)
            notes.append(f"Skipped {len(found):,} row{many} {reason}: line{many} {some}.")
    return notes
