"""The headings above a table, among titles, markers and rows of units; and what headings say."""

import re
from collections.abc import Sequence

from scenario.tables.cells.rows import Row
from scenario.tables.cells.stamps import Kind

TIME = (
    r"time|date|stamp|^t\b|^ts\b|\b(day|hour|hr|min(ute)?|sec(ond)?|week|month|year)s?\b|elapsed"
    r"|period|yy-?mm|epoch|unix|zeit|datum|fecha|heure|\btemp[so]\b|tiempo"
)
_UNIT = (
    r"[(\[].*[)\]]|(\W{1,2}|[oø]|deg\w*\W?)?[cfk]|celsius|fahrenheit|[℃℉]|[hsdv%]|%\s?rh|min|days?"
    r"|\S*/\S*|hh:mm.*|yyyy.*|dd\W?mm.*"
)
_MOST_BETWEEN = 8  # rows between the names and the data


def says(heading: str, pattern: str) -> bool:
    """Whether a heading matches, with `air_temp` and `AirTemp` taken as two words."""
    spaced = re.sub(r"_|(?<=[a-z])(?=[A-Z])", " ", heading)
    return any(re.search(pattern, text, re.IGNORECASE) for text in (heading, spaced))


def _is_unit(cell: str) -> bool:
    return re.fullmatch(_UNIT, cell, re.IGNORECASE) is not None


def _has_units(row: Row) -> bool:
    """Words such as `day`, `h` and `Date/Time` are names too, so they count only in numbers."""
    found = [cell for cell in row.cells if _is_unit(cell)]
    is_sure = any(not re.fullmatch(r"(?i)[a-z]|min|days?|.*/.*", cell) for cell in found)
    return is_sure or 2 * len(found) >= row.filled > 0


def _names_all(row: Row, shape: Sequence[Kind], lead: int) -> bool:
    is_full = all(row.cell(column) for column, kind in enumerate(shape) if kind)
    return is_full and not row.kinds() and says(row.cell(lead), TIME)


def find(above: Sequence[Row], shape: Sequence[Kind], lead: int) -> list[Row]:
    """The row of names, then any rows of units. `lead` is the column that marks a row as data."""
    columns = [column for column, kind in enumerate(shape) if kind]
    under: list[Row] = []
    is_far = False
    worded = [row for row in above[-200:] if re.search(r"[^\W_]|[%℃℉]", row.text)]
    for index in reversed(range(len(worded))[-_MOST_BETWEEN:]):
        row = worded[index]
        covered = sum(bool(row.cell(column)) for column in columns)
        first = row.cell(lead)
        names_time = says(first, TIME) and not re.match(r"[(\[]|days?$|min$", first)
        has_units = _has_units(row)
        if row.filled < min(2, len(shape)) and not (has_units or (covered and not first)):
            continue  # a marker or a title
        if kinds := set(row.kinds()) - {"", "code"}:
            # Sensors may be headed by their numbers. Otherwise this is a setting, or a marker.
            is_dated = shape[lead] != "number"
            if names_time and is_dated and kinds == {"number"} and covered == len(columns):
                return [row, *under]
            if under:
                break
            is_far |= len(row.cells) >= len(shape)  # a setting, or a row that has lost its time
            continue
        if is_far and not (names_time and len(row.cells) >= len(shape)):
            break
        is_whole = bool(first) and 2 * covered > len(columns)
        if has_units and index and _names_all(worded[index - 1], shape, lead):
            names_time = False  # it is the time's unit that is named
        if is_whole and (names_time or not has_units):
            upper = worded[max(index - 1, 0)]  # it may hold the first words of long names
            is_next = upper.line == row.line - 1 and len(upper.cells) == len(row.cells)
            is_part = is_next and not (upper.cells[0] or upper.cell(lead) or upper.kinds())
            return [row, *[upper] * (is_part and upper.filled > 1), *under]
        under.insert(0, row)
    while len(under) > 1 and under[0].filled < under[1].filled and not says(under[0].text, TIME):
        del under[0]  # a setting above a heading, and not names above units
    return under


def joined(rows: Sequence[Row]) -> list[str]:
    """Each column's name, followed by its unit."""
    width = max((len(row.cells) for row in rows), default=0)
    kept = [row for row in rows if row in rows[:2] or _has_units(row)]
    return [" ".join(filter(None, (row.cell(c) for row in kept))) for c in range(width)]


def aligned(row: Row, shape: Sequence[Kind], width: int, delimiter: str | None) -> Row:
    """Headings over their own columns, where the delimiter also stands inside headings or times."""
    cells = list(row.cells)
    if delimiter == " ":
        cells = cells[1:] if cells[:1] == ["#"] and len(cells) != width else cells
        for index in reversed(range(1, len(cells))):
            if len(cells) > width and _is_unit(cells[index]):
                cells[index - 1 : index + 1] = [f"{cells[index - 1]} {cells[index]}"]
    for column in range(1, len(shape)):
        is_split = (shape[column - 1], shape[column]) == ("date", "clock")
        if is_split and len(cells) < width and not says(Row(0, cells).cell(column), TIME):
            cells.insert(column, "")
    if delimiter == " " and shape.count("number") > 1 and not len(shape) <= len(cells) <= width:
        return Row(row.line, [])  # there is no telling which heading belongs to which column
    return Row(row.line, cells)
