"""A trial with a row for each item: whether it had spoiled, and when."""

import re
from dataclasses import replace

import numpy as np

from experiments.fitting.keys import TrialKeys
from experiments.fitting.spoilage.columns import SPOILED, STATUS, Columns
from experiments.fitting.spoilage.trial import Trial
from scenario.base import Array
from scenario.errors import InputError
from scenario.tables.cells.grid import Grid
from scenario.tables.cells.sheet import Sheet
from scenario.tables.columns import value_columns

_YES = r"1([.,]0*)?|true|t|yes|y|x|ja|oui|s[ií]|wahr|vrai"
_NO = r"0([.,]0*)?|false|f|no|n|nein|non|falsch|faux"
_SPOILED = (
    r"spoil(ed|t)|bad|dead|died|fail(ed|ure)?|event|rotten|mou?ldy|decayed|off|rejected|observed"
    r"|unacceptable|uncensored|verdorben"
)
_SOUND = (
    r"(still )?(sound|ok|okay|good|fresh|alive|fine)|(right.)?censored|(not |un)spoil(ed|t)"
    r"|survived|suspended|acceptable|intact|healthy|sold|withdrawn"
)
_LIFE = r"life|\b(to|until)\b"
_OUTLIVED = re.compile(r">=?\s?([\d.,]+)|([\d.,]+)\s?\+")


def _is(pattern: str, cell: str) -> bool:
    return re.fullmatch(pattern, cell, re.IGNORECASE) is not None


def are_items(grid: Grid, columns: Columns, keys: TrialKeys) -> bool:
    """Whether a row says what became of one item, or of several alike, and not how many spoiled."""
    column = columns.sound if columns.spoiled is None else columns.spoiled
    if column is None or keys.spoiled_when or grid.kinds[column] != "number":
        return True
    marks = [c for c in (columns.spoiled, columns.sound) if c is not None]
    cells = {row.cell(c) for c in marks for row in grid.rows}
    if not all(_is(f"{_YES}|{_NO}|\\D*", cell) for cell in cells):
        return False
    if columns.tested is None:
        return keys.tested is None
    is_tally = grid.matching([columns.tested], r"count|freq|^n$|number|qty|quantity")
    is_frequency = grid.matching([columns.tested], "^(count|freq)") and (
        len(set(grid.some(columns.tested))) > 2
    )
    return bool(is_frequency or (is_tally and grid.matching([column], STATUS)))


def strip_marks(sheet: Sheet) -> dict[int, set[int]]:
    """Make numbers of cells such as `12+` and `>12`. For each column, the lines that had them."""
    lines: dict[int, set[int]] = {}
    for row in sheet.rows:
        for column, cell in enumerate(row.cells):
            if found := _OUTLIVED.fullmatch(cell):
                row.cells[column] = found[1] or found[2]
                lines.setdefault(column, set()).add(row.line)
    return lines


def _meaning(cell: str, is_inverted: bool) -> bool | None:
    if _is(f"{_YES}|{_NO}", cell):
        return _is(_YES, cell) != is_inverted
    if cell.lower().startswith("not ") and _is(f"{_SPOILED}|ok|good|fresh|acceptable", cell[4:]):
        return not _is(_SPOILED, cell[4:])
    return True if _is(_SPOILED, cell) else False if _is(_SOUND, cell) else None


def statuses(grid: Grid, columns: Columns, keys: TrialKeys) -> tuple[Array, str]:
    """1 for each item that spoiled, and a note on what was taken to say so."""
    if (column := columns.sound if columns.spoiled is None else columns.spoiled) is None:
        held = {column: set(grid.some(column)) for column in columns.others}
        unknown = [c for c, cells in held.items() if any(_is(_SOUND, cell) for cell in cells)]
        if unknown := unknown or [c for c, cells in held.items() if len(cells) == 2]:
            raise InputError(
                f"has no column headed as spoiled or sound; if {grid.describe(unknown[:1])} is "
                "one, name it with spoiled_column or sound_column, and if not, with batch_column"
            )
        unread = grid.matching([c for c in columns.others if grid.kinds[c] == "code"], SPOILED)
        if unread:
            raise InputError(
                f"line {grid.rows[0].line}: cannot read '{grid.rows[0].cell(unread[0])[:40]}' "
                f"under {grid.describe(unread[:1])} as a count or a status"
            )
        measured = [c for c in columns.others if grid.kinds[c] == "number"]
        measured = [c for c in measured if not grid.matching([c], f"{value_columns.COUNTER}|item")]
        if (measured or columns.tested is not None) and not grid.matching(columns.time, _LIFE):
            raise InputError("has no column headed as spoiled; name it with spoiled_column")
        return np.ones(len(grid.rows)), "No column says which were still sound."
    cells = [cell for _, cell in grid.cells(column)]
    meanings = {cell: _meaning(cell, columns.spoiled is None) for cell in dict.fromkeys(cells)}
    if keys.spoiled_when:
        wanted = {each.casefold() for each in keys.spoiled_when}
        meanings = {cell: cell.casefold() in wanted for cell in meanings}
    if strange := [cell for cell, meaning in meanings.items() if meaning is None]:
        raise InputError(
            f"line {grid.rows[cells.index(strange[0])].line}: cannot tell whether "
            f"'{strange[0][:40]}' under {grid.describe([column])} is spoiled or sound; list what "
            "means spoiled with spoiled_when"
        )
    marks = ", ".join(f"'{cell[:20]}'" for cell, meaning in meanings.items() if meaning)
    note = f"{marks} under {grid.describe([column])} means spoiled." if marks else ""
    return np.array([float(bool(meanings[cell])) for cell in cells]), note


def are_seen_again(rows: Trial, item: Array) -> bool:
    """Whether most items have several rows, at ages of their own, from one first inspection."""
    order = np.lexsort((rows.until, item))
    ages, is_first = rows.until[order], np.diff(item[order], prepend=-1) != 0
    is_later = np.diff(ages, prepend=0)[~is_first] > 0
    is_shared = np.median(ages[is_first]) == ages.min() and 2 * len(np.unique(ages)) <= len(ages)
    return bool(3 <= is_first.sum() <= len(item) / 2 and is_later.all() and is_shared)


def followed(grid: Grid, rows: Trial, item: Array) -> Trial:
    """A row for each step between inspections that an item began sound."""
    order = np.lexsort((rows.until, item))
    rows, is_first = rows.only(order), np.diff(item[order], prepend=-1) != 0
    was_spoiled = ~is_first & (np.roll(rows.spoiled, 1) > 0)
    if (mended := np.flatnonzero(was_spoiled & (rows.spoiled == 0))).size:
        raise InputError(
            f"line {grid.rows[order[mended[0]]].line}: an item that had spoiled is sound again; if "
            'each row is a fresh item, set sampling = "destructive"'
        )
    since = np.where(is_first, 0, np.roll(rows.until, 1))
    return replace(rows, design="cohorts", since=since).only(~was_spoiled)


def life_table(items: Trial, every: float) -> Trial:
    """Lifetimes as inspections: an item found spoiled was sound `every` before."""
    steps = items.until / every
    if (odd := np.flatnonzero(np.abs(steps - steps.round()) > 1e-6 * steps)).size:
        raise InputError(f"inspected_every: the age {items.until[odd[0]]:g} is no multiple of it")
    items, parts = items.merged(), []
    starts = np.flatnonzero((np.diff(items.celsius) != 0) | (np.diff(items.batch) != 0)) + 1
    for rows in np.split(items.rows, starts):
        seen = (rows[:, 1] / every).round()
        cuts = np.unique(np.concatenate([[0], seen, seen - 1]))
        which = np.searchsorted(cuts, seen) - 1
        left, spoiled = (np.bincount(which, rows[:, column]) for column in (2, 3))
        steps = np.column_stack([cuts[:-1] * every, cuts[1:] * every, left[::-1].cumsum()[::-1]])
        parts.append(np.column_stack([steps, spoiled, np.tile(rows[0, 4:], (len(left), 1))]))
    return Trial("cohorts", *np.concatenate(parts).T)


def coarseness(items: Trial) -> list[str]:
    """A note, if lifetimes look like the days of inspections and that would matter."""
    ages = np.unique(items.until)
    step = float(np.diff(ages, prepend=0).min())
    is_gridded = np.allclose(ages / step, (ages / step).round()) and items.spoiled.max() > 1
    if not is_gridded or step < 0.05 * np.average(items.until, weights=items.tested):
        return []
    return [
        "The lifetimes are taken as exact. If items were only looked at now and then, that makes "
        f"them too long; set inspected_every = {step:g}."
    ]
