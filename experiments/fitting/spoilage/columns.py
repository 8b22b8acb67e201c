"""Which column of a trial's table holds what."""

import re
from dataclasses import dataclass, field

from experiments.fitting.keys import TrialKeys
from scenario.errors import InputError
from scenario.tables.cells.grid import Grid
from scenario.tables.cells.headings import TIME
from scenario.tables.columns import labels, temperatures, value_columns
from scenario.tables.times import units

SHARE = r"%|per ?cent|\bpct\b|share|fraction|proportion"
NEW = r"\bnew(ly)?\b|since (the )?(last|prev)|removed|this (day|week|inspection)"
AT_RISK = r"at.?risk"
STATUS = r"status|state|event|censor|observed|outcome|^e$"

_AGE = rf"{TIME}|\bage\b|life|duration"
_START = r"start|pack|harvest|\bmade\b|produc|manufact|receiv|picked|stored|\bin$|begin"
_NOT = r"(?<![a-z])(not|non|un)[ _-]?"
_NOT_SOUND = (
    rf"{_NOT}(ok|good|sound|fresh|censor|healthy|intact|(market|accept|sal|sale|sell|ed)[ai]ble)"
    r"|inedible"
)
_NOT_SPOILED = (
    rf"{_NOT}(spoil|rot|decay|mou?ld|bad|dead|fail|defect|infect|reject)"
    r"|\b(no|without|free (of|from)) (mou?ld|decay|rot|spoilage)\b"
    r"|(mou?ld|decay|rot|spoilage|defect).?free"
)
_SOUND = (
    rf"^(?!.*({_NOT_SOUND})).*({_NOT_SPOILED}|sound|(un|non|not).?spoil|\bgood|fresh|alive|surviv|\bok\b|censor|healthy|intact|remaining"
    r"|\b(market|accept|sal|sale|sell|ed)[ai]ble|\bleft\b)"
)
SPOILED = (
    r"spoil|\brot(ten|ted)?\b|decay|mou?ld|\bbad\b|dead|death|died|fail|reject|defect|infect"
    rf"|{_NOT_SOUND}|deteriorat|\bun(market|accept|sal)|verdorben|event|^[edk]$"
)
_TESTED = (
    rf"tested|total|^n\b|\bn$|size|inspected|examined|checked|sampled|{AT_RISK}|stored|count|freq"
    r"|^(number|num|no\.? of|qty|quantity)\b|\b(items|units|samples|packs|fruits)\b|geprüft|anzahl"
)
BATCH = r"batch|\blot\b|\brep(l\w+)?\b|tray|\bbox|crate|punnet|cohort|group|\brun\b|charge|trial"
DEGREES = re.compile(r"(?i)(?:\D*[ _(])?([-−]?\d+(?:[.,]\d+)?\s?(?:[°º]|deg\w*)?\s?[CF])\)?")


@dataclass
class Columns:
    time: list[int] = field(default_factory=list)
    start: int | None = None
    tested: int | None = None
    spoiled: int | None = None
    sound: int | None = None
    temperature: int | None = None
    batch: list[int] = field(default_factory=list)
    others: list[int] = field(default_factory=list)

    def roles(self) -> dict[str, list[int]]:
        found = {k: v if isinstance(v, list) else [v] for k, v in vars(self).items()}
        return {k: v for k, v in found.items() if v and v != [None] and k != "others"}


class _Chooser:
    """Hands out each column once."""

    def __init__(self, grid: Grid, keys: TrialKeys) -> None:
        self.grid = grid
        self.named: dict[str, list[int]] = {}
        for role in ("time", "start", "tested", "spoiled", "sound", "temperature", "batch"):
            if (given := getattr(keys, key := f"{role}_column")) is not None:
                names = given if isinstance(given, list) else [given]
                self.named[role] = [grid.column(name, key) for name in names]
        taken = [column for columns in self.named.values() for column in columns]
        if twice := [column for column in taken if taken.count(column) > 1]:
            raise InputError(f"{grid.describe(twice[:1])} is named for two things")
        filled = [c for c in range(len(grid.kinds)) if any(row.cell(c) for row in grid.rows)]
        self.free = [column for column in filled if column not in taken]

    def saying(self, pattern: str, *kinds: str, unless: str = "$^") -> list[int]:
        columns = [c for c in self.free if not kinds or self.grid.kinds[c] in kinds]
        barred = self.grid.matching(columns, unless) if unless != "$^" else []
        return [c for c in self.grid.matching(columns, pattern) if c not in barred]

    def take(self, role: str, *tiers: list[int]) -> int | None:
        """The column named, or else the only one in the first tier that has any."""
        if role in self.named:
            return self.named[role][0]
        found = next(filter(None, tiers), [])
        if len(found) > 1:
            raise InputError(
                f"has several columns that may be '{role}' ({self.grid.describe(found)}); choose "
                f"with {role}_column"
            )
        self.free = [column for column in self.free if column not in found]
        return found[0] if found else None


def _time(chooser: _Chooser, columns: Columns) -> None:
    """An age is taken before a date, which needs a start."""
    grid = chooser.grid
    counts = f"{SPOILED}|{_SOUND}|tested|{BATCH}|{_START}|{value_columns.IDENTIFIER}"
    foreign = [c for c in chooser.free if units.foreign_seconds_in(grid.heading(c))]
    ages = (
        chooser.saying(_AGE, "number", unless=counts)
        or chooser.saying(_AGE, "number", unless=BATCH)
        or [column for column in foreign if grid.kinds[column] == "number"]
    )
    if len(ages) > 1:  # as with t and T
        ages = [column for column in ages if grid.heading(column) != "T"]
    dates = [column for column in chooser.free if grid.kinds[column] == "date"]
    named = chooser.named.get("time", [])
    is_dated = grid.kinds[named[0]] == "date" if named else not ages
    starts = chooser.saying(_START, "date") if is_dated and len(dates + named) > 1 else []
    columns.start = chooser.take("start", starts)
    time = chooser.take("time", ages, [column for column in dates if column != columns.start])
    if time is None and (unread := chooser.saying(_AGE, unless=counts)):
        line, cell = next((each for each in grid.cells(unread[0]) if each[1]), (0, ""))
        raise InputError(
            f"line {line}: cannot read '{cell[:40]}' under {grid.describe(unread[:1])} as an age "
            "or a date; write a number, or name another column with time_column"
        )
    if time is None:
        raise InputError(
            f"has no column headed as a time or an age, only {grid.describe(chooser.free)}; name "
            "it with time_column"
        )
    columns.time = named or [time]
    if not named and grid.kinds[time] == "date" and time + 1 in grid.holding("clock"):
        columns.time.append(time + 1)
        chooser.free.remove(time + 1)


def _counts(chooser: _Chooser, columns: Columns) -> None:
    def tiers(pattern: str, unless: str) -> list[list[int]]:
        barred = (f"{unless}|{SHARE}|{NEW}", f"{unless}|{SHARE}", unless)
        return [chooser.saying(pattern, "number", "", unless=each) for each in barred]

    if "sound" not in chooser.named:
        columns.spoiled = chooser.take("spoiled", *tiers(SPOILED, f"{_SOUND}|type|cause|reason"))
    has_count = columns.spoiled is not None
    tested = chooser.saying(_TESTED, "number", unless=f"{SPOILED}|{_SOUND}|{BATCH}|cfu|log")
    tested = [c for c in tested if not value_columns.counts_rows(chooser.grid, c)]
    plain = chooser.grid.matching(tested, f"tested|total|^n$|{AT_RISK}")
    columns.tested = chooser.take("tested", plain, tested)
    if not has_count or columns.tested is None or "sound" in chooser.named:
        columns.sound = chooser.take("sound", *tiers(_SOUND, "reason"))
    if not has_count and columns.sound is None:
        vague = chooser.saying("condition|result|quality", "")
        columns.spoiled = chooser.take("spoiled", chooser.saying(STATUS), vague)
    if columns.spoiled is None and columns.sound is None:
        grid = chooser.grid
        headed = grid.matching(range(len(grid.headings)), f"{STATUS}|{SPOILED}|{_SOUND}")
        # With nothing after its commas, a file passes for one column.
        if empty := [c for c in headed if all(r.cell(c)[-1:] in ("", ",") for r in grid.rows)]:
            raise InputError(f"has nothing under {grid.describe(empty[:1])}")


def choose(grid: Grid, keys: TrialKeys) -> Columns:
    chooser, columns = _Chooser(grid, keys), Columns()
    above = [line for line in grid.skipped.get("outside the table", []) if line < grid.rows[0].line]
    if not grid.headings and above and re.search(f"(?i){_AGE}", grid.around):
        raise InputError(f"line {above[-1]}: is neither a heading nor a row like those below it")
    if not grid.headings and not chooser.named:
        if not 0 < len(free := chooser.free) < 4:
            raise InputError(
                "has no headings; give the columns' numbers with time_column, tested_column and "
                "spoiled_column"
            )
        tested = free.pop(1) if len(free) == 3 else None
        return Columns(free[:1], tested=tested, spoiled=free[1] if free[1:] else None)
    warm = [
        column
        for column in chooser.free
        if grid.matching([column], r"(?<!at)temp(?![so]\b)")
        or temperatures.scales(grid.heading(column), bare=False)
        or all(DEGREES.fullmatch(c) and c[0] in "-−0123456789" for c in grid.some(column))
    ]
    columns.temperature = chooser.take("temperature", warm)
    _time(chooser, columns)
    if columns.temperature is None:
        columns.temperature = chooser.take("temperature", chooser.saying("(?-i:^T$)", "number"))
    _counts(chooser, columns)
    columns.batch = chooser.named.get("batch") or chooser.saying(BATCH)
    chosen = labels.columns(grid, keys.where or {})
    columns.others = [c for c in chooser.free if c not in columns.batch and c not in chosen]
    return columns
