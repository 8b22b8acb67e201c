"""A column of dates or clock times, as seconds."""

import datetime
import re
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from dateutil.parser import parserinfo

from scenario.base import Array
from scenario.errors import InputError

_CLOCK = (
    r"(?P<hour>\d{1,5})[:.h](?P<minute>[0-5]\d)(?:[:.](?P<second>[0-6]\d(?:[.,]\d+)?))?"
    r"\s?(?:(?P<half>[ap])\.?m\.?)?"
    r"\s?(?:z|utc|gmt)?(?:(?P<sign>[-+])(?P<zone>\d\d):?(?P<zone_minute>\d\d)?)?"
)
_WORD = r"[^\W\d]{3,9}"
_DATE = (
    r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s)?(?P<date>"
    r"\d{1,4}[-/.]\s?\d{1,2}[-/.]\s?\d{1,4}\.?"
    r"|\d{4}年\d{1,2}月\d{1,2}日"
    rf"|\d{{1,4}}(?:st|nd|rd|th|\.)?[-/\s]?{_WORD}\.?,?[-/\s]?\d{{1,4}}"
    rf"|{_WORD}\.?[-/\s]\d{{1,2}}(?:st|nd|rd|th)?,?[-/\s]\d{{2,4}}"
    r"|(?:19|20)\d\d[01]\d[0-3]\d(?=[t\s]))"
)
_STAMP = re.compile(rf"{_DATE}(?:(?:t|_|,?\s+(?:at\s)?){_CLOCK})?", re.IGNORECASE)
_TIME = re.compile(_CLOCK, re.IGNORECASE)
_MONTHS = parserinfo()


def is_date(cell: str) -> bool:
    return len(cell) < 60 and _STAMP.fullmatch(cell) is not None


def is_clock(cell: str) -> bool:
    return ":" in cell and len(cell) < 60 and _TIME.fullmatch(cell) is not None


def is_time(cell: str) -> bool:
    return is_date(cell) or is_clock(cell)


def _seconds(found: re.Match[str], line: int) -> float:
    if found["hour"] is None:
        return 0.0
    hour = int(found["hour"])
    if hour > (12 if found["half"] else 24 if found.re is _STAMP else hour):
        raise InputError(f"line {line}: '{found[0]}' is not a time of day")
    if found["half"]:
        hour = hour % 12 + (12 if found["half"].lower() == "p" else 0)
    zone = int(found["zone"] or 0) * 60 + int(found["zone_minute"] or 0)
    minutes = hour * 60 + int(found["minute"]) - (-zone if found["sign"] == "-" else zone)
    return minutes * 60 + float((found["second"] or "0").replace(",", "."))


@lru_cache(maxsize=4096)
def _day(text: str, order: str) -> int | None:
    """The day's number, taking fields that the text leaves in doubt in this order."""
    fields = [text[:4], text[4:6], text[6:]] if text.isdigit() else re.findall(r"\d+", text)
    if len(fields[0]) == 4:
        order = "ymd"
    elif order == "ymd" and len(fields[-1]) == 4:
        return None
    if name := re.search(_WORD, text):
        year, day = map(int, fields if order == "ymd" else fields[::-1])
        month = _MONTHS.month(name[0]) or 0
    else:
        year, month, day = (int(fields[order.index(part)]) for part in "ymd")
    try:
        year += 0 if year > 99 else 2000 if year < 70 else 1900
        return datetime.date(year, month, day).toordinal() if year >= 1900 else None
    except ValueError:
        return None


def _days(dates: dict[str, int], day_first: bool | None) -> dict[str, int]:
    """Day numbers for dates, given with their lines, in the one order that fits them all."""
    orders = ("dmy", "mdy", "ymd") if day_first is None else ("dmy" if day_first else "mdy",)
    read = {order: {text: _day(text, order) for text in dates} for order in orders}
    valid = {o: {t: day for t, day in days.items() if day} for o, days in read.items()}
    fitting = {order: days for order, days in valid.items() if len(days) == len(dates)}
    if not fitting:
        nearest = max(valid.values(), key=len)
        text = next(text for text in dates if text not in nearest)
        raise InputError(
            f"line {dates[text]}: '{text}' is not a date"
            + (" in the same order as the others" if nearest else "; 2024-01-31 always works")
        )
    spans = {order: max(days.values()) - min(days.values()) for order, days in fitting.items()}
    if "ymd" in fitting and len(fitting) > 1:
        # With two-digit years, mistaking the day for the year stretches days into years.
        others = min(span for order, span in spans.items() if order != "ymd")
        if 100 * spans["ymd"] < others and re.fullmatch(r"\d\d-\d\d-\d\d", next(iter(dates))):
            return fitting["ymd"]
        del fitting["ymd"]
    first, *rest = fitting.values()
    for other in rest:
        if len({first[text] - other[text] for text in dates}) > 1:
            text = next(text for text in dates if first[text] != other[text])
            raise InputError(
                f"line {dates[text]}: the date order of '{text}' is ambiguous; "
                "set day_first = true for day/month, or false for month/day"
            )
    return first


def parse(cells: Sequence[tuple[int, str]], day_first: bool | None) -> Array:
    """Seconds from an arbitrary origin, for cells given as (line, text)."""
    pattern = _STAMP if is_date(cells[0][1]) or not is_clock(cells[0][1]) else _TIME
    seconds, texts = np.empty(len(cells)), []
    dates: dict[str, int] = {}
    for index, (line, cell) in enumerate(cells):
        if (found := pattern.fullmatch(cell)) is None:
            raise InputError(f"line {line}: cannot read '{cell[:40]}' as a date and time")
        seconds[index] = _seconds(found, line)
        if pattern is _STAMP:
            texts.append(found["date"])
            dates.setdefault(found["date"], line)
        elif index and seconds[index] < seconds[index - 1]:
            raise InputError(f"line {line}: the clock goes back to {cell}; add a column of dates")
    if dates:
        days = _days(dates, day_first)
        seconds += 86400.0 * np.array([days[text] - days[texts[0]] for text in texts])
    return seconds
