"""Temperatures in °C, from whatever scale a file uses and wherever it says so."""

import re

import numpy as np

from scenario.base import Array
from scenario.errors import InputError
from scenario.tables.cells.grid import Grid
from scenario.tables.cells.headings import says

_PLAUSIBLE_CELSIUS = (-200.0, 200.0)
_ERROR_CODES = (-99.0, -99.9, -99.99, -127.0, 99.9, 99.99, 85.0)  # that pass for temperatures
_SIGNS = {"c": "°C", "f": "°F", "k": "K"}
_UNIT = r"units?|uom|scale|einheit|unit[éà]|unidade?|eenheid"
_END = r"(?![^\W\d_])"
# The degree sign also arrives as other code pages and keyboards have it.
_MARKED = re.compile(
    r"(?:[°º˚∞ø¡\ufffd*?]|(?<![^\W\d_])o(?=(?-i:[CF]))"
    rf"|deg(?:rees?|s)?[ ._-]{{0,2}}|grad\s)\s?([cf]){_END}"
    rf"|(?:{_UNIT})\W{{1,4}}([cf]){_END}|temp\w*\s?[(\[]([cfk])[)\]]"
    r"|(celsius|centigrade|fahr|kelvin|℃|℉)",
    re.IGNORECASE,
)
_BARE = re.compile(
    rf"(?:^|[^a-z]|temp|tmp|erature)([cf])[)\]]?$|[(\[]\s?([cfk])\s?[)\]]"
    rf"|(?:temp\w*\W+|temp_?|\bt[_/]|(?-i:(?<=[a-z])T))([cf]){_END}|(?:temp\w*\W+|temp_?|^|/)(k)$",
    re.IGNORECASE,
)
_ALONE = re.compile(r"(?i)(\W{0,2}|[oø]|Â°|deg\w*\W{0,2})([cfk]|celsius|fahrenheit|kelvin)\W?|[℃℉]")
_LETTERED = r"(?i)\b(probe|sensor|channel|ch|fridge|freezer|room|zone|shelf|logger)[ _][a-z]$"
_ASK = 'set unit = "C" or unit = "F"'


def scales(text: str, bare: bool = True) -> set[str]:
    """The scales that a text names. With `bare`, a letter alone counts too, as in `Temp F`."""
    found = _MARKED.findall(text) or (_BARE.findall(re.sub(_LETTERED, "", text)) if bare else [])
    return {"".join(groups)[0].lower().translate({0x2103: "c", 0x2109: "f"}) for groups in found}


def _one(found: set[str]) -> str | None:
    if len(found) > 1:
        raise InputError(
            f"mentions both {' and '.join(map(_SIGNS.__getitem__, sorted(found)))}; {_ASK}"
        )
    return next(iter(found), None)


def _by_row(cells: list[str]) -> list[str | None]:
    named = {cell: next(iter(scales(cell)), None) for cell in set(cells)}
    return [named[cell] for cell in cells]


def _unit_column(grid: Grid, value: int) -> int | None:
    """The column nearest the values whose cells are scales. Bare letters might be flags."""
    for column in sorted(grid.holding(""), key=lambda c: abs(c - value - 0.1)):
        cells = set(filter(None, grid.some(column)))
        if cells and all(_ALONE.fullmatch(cell) and scales(cell) for cell in cells):
            heading = grid.heading(column)
            if not heading or says(heading, _UNIT) or all(len(cell) > 1 for cell in cells):
                return column
    return None


def _scale_of_each(grid: Grid, value: int) -> list[str | None]:
    """From the cells themselves or a column of units, then the heading, then the text around."""
    each = _by_row([row.cell(value).lstrip("+-−0123456789., ") for row in grid.rows])
    headed = _one(scales(grid.heading(value)))
    if not any(each) and (column := _unit_column(grid, value)) is not None:
        is_its_own = column == value + 1 or len(grid.holding("number")) == 1
        if is_its_own or not headed:
            each = _by_row([row.cell(column) for row in grid.rows])
            if headed and {*each} != {headed}:
                _one({headed, *filter(None, each)})
    if all(each):
        return each
    notes = "\n".join(row.text for row in grid.notes[:1000])
    scale = _one({*filter(None, each)}) or headed or _one(scales(f"{grid.around}\n{notes}", False))
    return [scale] * len(each)


def _refuse_doubt(grid: Grid, values: Array) -> None:
    """Where no scale is named, °C is taken only if nothing points to °F."""
    if (median := np.median(values)) > 32:
        raise InputError(
            f"does not name its unit, and a typical reading of {median:g} could be "
            + ('kelvins; set unit = "K"' if 200 < median < 350 else f"°F; {_ASK}")
        )
    hints = [*grid.headings, *(cell for row in grid.rows[:5] for cell in row.cells)]
    found = [hint for hint in hints if "f" in scales(hint, bare=len(hint) == 1)]
    if found and not any("c" in scales(hint) for hint in hints):
        raise InputError(f"does not name the readings' unit, but has '{found[0][:40]}'; {_ASK}")


def celsius(grid: Grid, value: int, values: Array, unit: str | None) -> tuple[Array, str]:
    """The values in °C, and a note on their range and their scale."""
    heading = grid.heading(value)
    is_tenths = re.search(r"(?i)[(\[]\s?(0[.,]1|1/10)\s?(°|deg|[cf]\b)|tenths|[x×*] ?10\b", heading)
    written, values = values, values / 10 if is_tenths else values
    each = np.array(
        [unit] * len(values) if unit else [s or "" for s in _scale_of_each(grid, value)]
    )
    if not each[0]:
        _refuse_doubt(grid, values)
    values = np.select([each == "f", each == "k"], [(values - 32) * 5 / 9, values - 273.15], values)
    least, most = _PLAUSIBLE_CELSIUS
    is_code = np.isin(written, _ERROR_CODES) & (np.abs(values - np.median(values)) > 60)
    is_code &= ~np.any((np.abs(values - np.median(values)) > 40) & ~is_code)  # it stands alone
    if (odd := np.flatnonzero((values < least) | (values > most) | is_code)).size:
        row = grid.rows[odd[0]]
        raise InputError(
            f"line {row.line}: {row.cell(value)} is no storage temperature in "
            f"{_SIGNS[each[odd[0]] or 'c']}; if it marks a missing reading, set missing = "
            f"{written[odd[0]]:.12g}"
        )
    converted = [_SIGNS[scale] for scale in "fk" if scale in each] + ["tenths"] * bool(is_tenths)
    how = f", converted from {' and '.join(converted)}" if converted else ""
    note = f"{values.min():.4g} to {values.max():.4g} °C{how}"
    return values, note if each[0] else f"{note} (the file names no unit)"
