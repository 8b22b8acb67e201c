"""Units of time, as files and scenarios name them."""

import re

from scenario.errors import InputError
from scenario.tables.cells import words

DAY = 86400.0
_SECONDS = {
    "ms|msecs?|millis|milliseconds?": 1e-3,
    "s|secs?|seconds?": 1.0,
    "mins?|minutes?": 60.0,
    "h|hrs?|hours?": 3600.0,
    "d|days?": DAY,
    "wks?|weeks?": 7 * DAY,
    "months?": 365.25 / 12 * DAY,
    "yrs?|years?": 365.25 * DAY,
}


def seconds_in(text: str) -> float | None:
    """The length of the unit of time that a label or a heading names, if it names one."""
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text)
    parts = re.findall(r"[^\W\d_]+", text.lower())[::-1]
    found = (size for w in parts for names, size in _SECONDS.items() if re.fullmatch(names, w))
    return next(found, None)


def seconds_per(heading: str) -> float | None:
    """The length of time that a heading such as `Units per week` or `kg/day` gives a rate for."""
    found = re.search(r"(?i)(?:(?<![a-z])per[ _]|/ ?)([a-z]+)[\s)\]]*$", heading)
    return seconds_in(found[1]) if found and found[1].lower() not in ("s", "ms") else None


def opens_a_period(heading: str) -> bool:
    """Whether a heading such as `Week of` is over dates, and so names no unit for them."""
    pattern = r"(week|month|year)[ _-]?(of|start|begin|commenc|end)(s|n?ing)?\W*"
    return re.fullmatch(pattern, heading, re.IGNORECASE) is not None


def cycle_seconds(time_unit: str | None) -> float:
    if (size := seconds_in(time_unit or "day")) is None:
        raise InputError(
            f"its times cannot be converted to cycle.time_unit = '{time_unit}'; "
            "use second, minute, hour, day, week, month or year"
        )
    return size


def foreign_seconds_in(text: str) -> float | None:
    """The same, for a heading in another language."""
    names = filter(None, map(words.unit_named, words.split(text)[::-1]))
    return next(map(seconds_in, names), None)


def counted(amount: float, time_unit: str | None, spec: str = ".6g") -> str:
    """An amount of time with its unit, where that is a word."""
    if not time_unit or len(time_unit) <= 2:
        return format(amount, spec)
    return f"{amount:{spec}} {time_unit.removesuffix('s')}{'' if amount == 1 else 's'}"
