"""From a file to checked readings, with an account of what was read."""

import re
from pathlib import Path

import numpy as np

from scenario import limits
from scenario.base import Array
from scenario.errors import InputError
from scenario.tables import cells, dates, layout, numbers, units
from scenario.tables.options import Options
from scenario.tables.series import Readings

_PLAUSIBLE_CELSIUS = (-200.0, 200.0)


def read(path: Path, options: Options, time_unit: str | None, is_log: bool) -> Readings:
    sheet = cells.read(path, options.sheet)
    table = layout.find(sheet, options, is_log)
    if len(table.times) > limits.DATA_ROWS:
        raise InputError(f"has more than the limit of {limits.DATA_ROWS:,} rows")
    is_numeric = numbers.is_number(table.times[0][1])
    decimal = options.decimal or numbers.decimal_mark(
        table.values + (table.times if is_numeric else []),
        likely=None if sheet.delimiter == ";" else ".",
        small=is_log and not is_numeric,
    )
    notes: list[str] = []
    values = numbers.parse(table.values, decimal)
    values = _celsius(values, table, options, notes) if is_log else _rates(values, table, notes)
    if is_numeric:
        times = _elapsed(table, decimal, time_unit, is_log, notes)
    else:
        stamps = [(line, re.sub(r" 00:00(:00)? (?=\d)", " ", cell)) for line, cell in table.times]
        times = _converted(dates.parse(stamps, options.day_first), time_unit, notes)
    times, values = _in_order(times, values, table, options, notes)
    if not is_log:
        notes.append("the last row holds to the end of the cycle")
    return Readings(times, values, _summary(path.name, times, table, time_unit, notes))


def _celsius(values: Array, table: layout.Table, options: Options, notes: list[str]) -> Array:
    written = "\n".join({cell[-3:] for _, cell in table.values})
    scale = options.unit or units.temperature_scale(
        written, table.value_heading, table.preamble, values
    )
    if scale == "f":
        values = (values - 32) * 5 / 9
    least, most = _PLAUSIBLE_CELSIUS
    if (odd := np.flatnonzero((values < least) | (values > most))).size:
        line, cell = table.values[odd[0]]
        raise InputError(
            f"line {line}: {cell} is no storage temperature in °{(scale or 'c').upper()}; "
            "if it marks a missing reading, empty that cell"
        )
    how = {"f": ", converted from °F", "c": "", None: " (the file names no unit)"}[scale]
    notes.append(f"{values.min():.4g} to {values.max():.4g} °C{how}")
    return values


def _rates(values: Array, table: layout.Table, notes: list[str]) -> Array:
    if (negative := np.flatnonzero(values < 0)).size:
        line, cell = table.values[negative[0]]
        raise InputError(f"line {line}: a rate must not be negative, but is {cell}")
    if "%" in table.value_heading and not any("%" in cell for _, cell in table.values):
        notes.append("values read as percentages")
        return values / 100
    return values


def _converted(seconds: Array, time_unit: str | None, notes: list[str]) -> Array:
    if time_unit is None:
        notes.append("time is in days, as cycle.time_unit is not set")
    return np.asarray((seconds - seconds.min()) / units.cycle_seconds(time_unit))


def _elapsed(
    table: layout.Table, decimal: str, time_unit: str | None, is_log: bool, notes: list[str]
) -> Array:
    """Times from a numeric column, which may hold dates in disguise."""
    times, heading = numbers.parse(table.times, decimal), table.time_heading
    if all(re.fullmatch(r"(19|20)\d\d[01]\d[0-3]\d", cell) for _, cell in table.times):
        stamps = [(line, f"{cell} 00:00") for line, cell in table.times]
        return _converted(dates.parse(stamps, None), time_unit, notes)
    unit, first = units.seconds_in(heading), times.min()
    for least, most, size, name in (
        (25_000, 75_000, units.DAY, "spreadsheet dates"),
        (1e9, 4e9, 1.0, "Unix seconds"),
        (1e12, 4e12, 1e-3, "Unix milliseconds"),
    ):
        if least <= first <= most and unit in (None, size):
            notes.append(f"times read as {name}")
            return _converted(np.round(times * size, 2), time_unit, notes)
    if first != 0 and not is_log:
        line, cell = table.times[int(times.argmin())]
        raise InputError(f"line {line}: the table starts at time {cell}; it must start at 0")
    if unit is None or (time_unit is None and unit == units.DAY):
        return np.asarray(times - first)
    if time_unit is None:
        raise InputError(f"its times are headed '{heading}'; set cycle.time_unit to convert them")
    return np.asarray((times - first) * unit / units.cycle_seconds(time_unit))


def _in_order(
    times: Array, values: Array, table: layout.Table, options: Options, notes: list[str]
) -> tuple[Array, Array]:
    if (np.diff(times) < 0).any():
        notes.append("rows sorted by time")
    order = np.argsort(times, kind="stable")
    times, values = times[order], values[order]
    clashes = np.flatnonzero((np.diff(times) == 0) & (np.diff(values) != 0))
    if clashes.size and options.repeats is None:
        (line, when), (other, _) = (table.times[order[clashes[0] + step]] for step in (0, 1))
        raise InputError(
            f"lines {line} and {other} give different values for {when} (did the clocks go "
            'back?); mend them, or set repeats = "first", "last" or "mean"'
        )
    unique, starts, counts = np.unique(times, return_index=True, return_counts=True)
    table.skipped["repeated"] = len(times) - len(unique)
    if options.repeats == "mean":
        return unique, np.add.reduceat(values, starts) / counts
    return unique, values[starts + counts - 1 if options.repeats == "last" else starts]


def _summary(
    name: str, times: Array, table: layout.Table, time_unit: str | None, notes: list[str]
) -> str:
    unit = f" {time_unit.removesuffix('s')}s" if time_unit and len(time_unit) > 2 else ""
    column = f" of '{table.value_heading}'" if table.value_heading else ""
    steps = np.diff(times)
    gaps = steps[steps > 2.5 * np.median(steps)] if steps.size else steps
    longest = f", the longest {gaps.max():.3g}{unit}" if gaps.size else ""
    skipped = +table.skipped
    reasons = ", ".join(f"{count:,} {reason}" for reason, count in skipped.items())
    parts = [
        f"Read {len(times):,} rows{column} from {name} (lines {table.times[0][0]:,} to "
        f"{table.times[-1][0]:,}), spanning {times[-1]:.6g}{unit}",
        f"{gaps.size:,} gap{'' if gaps.size == 1 else 's'}{longest}",
        f"{skipped.total():,} rows skipped" + (f" ({reasons})" if reasons else ""),
    ]
    return "; ".join(parts + notes) + "."
