"""What one cell holds, and where the parts of a date and a time stand in it.

Cells that differ only in their digits share a form, such as `99.99.9999 99:99`. Each form is
worked out once, so a long file costs little more than slicing its cells.
"""

import re
from functools import lru_cache
from typing import Literal, NamedTuple

from scenario.tables.cells import words
from scenario.tables.cells.numbers import is_number
from scenario.tables.cells.words import Sense

# A "code" is spelt like a time, with several groups of digits, but cannot be read as one.
Kind = Literal["date", "clock", "number", "code", ""]

_NINES = str.maketrans("012345678", "9" * 9)
_LONGEST = 80
_ZONE = (
    r"(?:\s*(?P<name>(?i:z|utc|gmt)|(?!OCT|SEPT|SAT|OKT|AOUT)[A-Z]{2,3}T|MES?Z)\b)?"
    r"(?:\s*(?P<sign>[-+−])(?P<zone>99?):?(?P<zone_minute>99)?(?![9./-]))?"
)
_HALF = r"(?P<half>\s*(?i:[ap](?:\.?\s?m\b\.?|$)))?"
_FRACTION = r"(?:[.,:]9+)?"
_CLOCKS = [
    re.compile(clock + _HALF + _ZONE)
    for clock in (
        r"(?:(?<![9:])|(?<=9999:)(?=99:99:))(?!9999:99:99[: ]9)(?P<hour>9{1,5}):(?P<minute>99)"
        rf"(?:[:.](?P<second>99{_FRACTION}))?(?![9:])",
        r"(?<!9)(?P<hour>99?)\s?[h時时시点]\s?(?P<minute>99?)(?!9)(?:\s?(?:min|[m分분]))?"
        r"(?:\s?(?P<second>99?)[s秒초])?",
        rf"(?<=[\sTt_,])(?P<hour>99?)(?P<mark>[.-])(?P<minute>99)"
        rf"(?:(?P=mark)(?P<second>99{_FRACTION}))?(?=[^9]*$|\s?[+-]99:?99$)",
        rf"(?<=9[\sTt_-])(?P<hour>99)(?:(?P<minute>99)(?P<second>99{_FRACTION})?)?"
        r"(?=Z?$|[+-]99:?99$)",
        r"(?<=\s)(?P<hour>99?)(?=\s*(?i:[ap]\.?\s?m\b|h$))",
    )
]


class Form(NamedTuple):
    """`style` is what must stay the same down a column: separators, the year's place, the zone."""

    fields: tuple[slice, ...]  # the date's numbers
    clock: tuple[slice, ...]  # the hour, minute and second, as far as they are given
    zone: tuple[slice, ...]  # the offset's hours, with their sign, and minutes
    zone_name: str
    words: tuple[str, ...]
    style: str

    def senses(self, foreign: bool) -> dict[str, Sense]:
        return words.senses(self.words, 0 < len(self.fields) < 3, foreign)


def _spans(found: re.Match[str], *groups: str) -> tuple[slice, ...]:
    return tuple(slice(*found.span(name)) for name in groups if found.groupdict().get(name))


def _around(shape: str, clock: re.Match[str] | None) -> Form | None:
    """The form, if what is left around this clock time is a date or nothing."""
    rest, times, zone, name, half = shape, tuple[slice, ...](), tuple[slice, ...](), "", ""
    if clock:
        rest = shape[: clock.start()].ljust(clock.end()) + shape[clock.end() :]
        times, zone = (
            _spans(clock, "hour", "minute", "second"),
            _spans(clock, "zone", "zone_minute"),
        )
        zone = (slice(zone[0].start - 1, zone[0].stop), *zone[1:]) if zone else ()
        name = (clock["name"] or "").upper()
        half = f"{clock['half'].strip()[0]}m" if clock["half"] else ""
    rest = re.sub(r"\(.*\)$|\[.*\]$", "", rest) if zone else rest  # the zone again, by name
    fields = [slice(*found.span()) for found in re.finditer("9+", rest)]
    if clock and [f.stop - f.start for f in fields] == [8]:
        at = fields[0].start
        fields = [slice(at, at + 4), slice(at + 4, at + 6), slice(at + 6, at + 8)]
    widths = [f.stop - f.start for f in fields]
    if len(fields) > 3 or {*widths} - {1, 2, 4} or widths.count(4) > 1:
        return None
    if re.search(r"[=<>#%°;|]|[^9]:|:[^9]", rest.rstrip(": ")):
        return None
    between = rest[fields[0].start : fields[-1].stop] if fields else ""
    marks = re.sub(r"[^-/:,]" if len(fields) < 3 else r"[^-/.:,]", "", between)
    style = f"{len(fields)} {widths.index(4) if 4 in widths else ''} {marks}"
    form = Form(tuple(fields), times, zone, name, words.split(f"{rest} {half}"), style)
    return form if len(form.words) <= 6 and _is_whole(form, widths, marks) else None


def _is_whole(form: Form, widths: list[int], marks: str) -> bool:
    """Whether the numbers and the words together make a date, or a time of day."""
    has_year, has_minutes = 4 in widths, len(form.clock) > 1
    if not widths and not has_minutes:
        return False
    if len(widths) == 3 and (widths[1] == 4 or max(widths) < 2 or ",," in marks):
        return False
    if len(widths) == 3 and not (has_year or len(marks) >= 2 or form.words):
        return False
    if len(widths) == 1 and len(form.words) != 1 and not has_year and not has_minutes:
        return False
    senses = (form.senses(foreign=False) or form.senses(foreign=True)).values()
    if len(widths) in (0, 3) or any(sense.month for sense in senses):
        return bool(senses)
    if len(widths) == 1 or not senses:
        return False
    if has_year:  # a year, and its month, week or quarter
        return not form.clock and (marks in ("-", "/") or bool(form.words))
    return has_minutes  # a day and a month


@lru_cache(maxsize=4096)
def _form(shape: str) -> Form | None:
    if "9" not in shape or len(shape) > _LONGEST:
        return None
    colon, *others = (pattern.search(shape) for pattern in _CLOCKS)
    if colon:
        return _around(shape, colon)
    # Without a colon, numbers are a time of day only if the date has no use for them.
    if whole := _around(shape, None):
        return whole
    forms = (_around(shape, clock) for clock in others if clock)
    return next((f for f in forms if f and (len(f.fields) > 1 or "h" in shape)), None)


def form_of(cell: str) -> Form | None:
    return _form(cell.translate(_NINES))


@lru_cache(maxsize=4096)
def _kind(shape: str) -> tuple[Kind, bool]:
    """The kind, and whether it depends on four of the digits being a year."""
    if is_number(shape):
        return "number", False
    if form := _form(shape):
        return "date" if form.fields else "clock", "9999" in shape and 0 < len(form.fields) < 3
    groups = len(re.findall("9+", shape))
    return "code" if groups >= 2 and 4 * shape.count("9") >= len(shape) else "", False


def kind(cell: str) -> Kind:
    if len(cell) > _LONGEST:
        return ""
    found, needs_year = _kind(cell.translate(_NINES))
    return "code" if needs_year and not re.search(r"(?<!\d)(19|20)\d\d", cell) else found


def is_time(cell: str) -> bool:
    return kind(cell) in ("date", "clock")


def is_half(cell: str) -> bool:
    """Whether a cell is AM or PM, in any language."""
    found = words.split(cell)
    if not found or re.search(r"\d", cell) or len(cell) > 12:
        return False
    senses = words.senses(found, False, False) or words.senses(found, False, True)
    return any(sense.half is not None for sense in senses.values())
