"""The words in dates and in headings, from the Unicode locale data that Babel carries.

English is tried first, so that most files never load the other languages.
"""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cache, lru_cache
from typing import Any, NamedTuple

WORD = r"[^\s\d.,:;/()\[\]{}+\-–_'’|]+"
UNITS = ("year", "month", "week", "day", "hour", "minute", "second")

# Ordinals, marks of the week and the quarter, and the words for "at", which Babel leaves out.
_JOINING = "t of st nd rd th er h hrs uhr w q at a as la las alle ore um om kl klo o v в о"
_HALVES = {"am": 0, "morning": 0, "pm": 12, "afternoon": 12, "evening": 12}
_NOT_IN_THE_DATA = {"de": {"mrz": 3}}  # as Windows writes it


class Sense(NamedTuple):
    """What the words of one date say: the month, and the hours that AM or PM adds."""

    month: int | None
    half: int | None


class _Language(NamedTuple):
    months: dict[str, int]
    halves: dict[str, int]
    others: set[str]  # weekdays, and words that only join the parts


def split(text: str) -> tuple[str, ...]:
    """The words of a text, without case or accents. Initials such as `p. m.` make one word."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    bare = "".join(c for c in letters if unicodedata.category(c) not in ("Mn", "Cf"))
    return tuple(re.findall(WORD, re.sub(r"(?<![^\W\d])([^\W\d])\.\s?(?=[^\W\d]\b)", r"\1", bare)))


def _names(tables: Any) -> Iterator[tuple[Any, str]]:
    for context in ("format", "stand-alone"):
        for width in ("wide", "abbreviated"):
            yield from tables[context].get(width, {}).items()


def _telling(named: Iterable[tuple[int, str]], shortest: int = 99) -> dict[str, int]:
    """The words that point to one meaning only, whole or cut down to `shortest` letters."""
    meanings = defaultdict(set)
    for meaning, name in named:
        for word in split(name):
            for length in range(min(shortest, len(word)), len(word) + 1):
                meanings[word[:length]].add(meaning)
    return {word: found.pop() for word, found in meanings.items() if len(found) == 1}


@cache
def _language(code: str) -> _Language:
    from babel import Locale

    locale = Locale.parse(code)
    months, days = list(_names(locale.months)), list(_names(locale.days))
    periods = [(key.rstrip("12"), name) for key, name in _names(locale.day_periods)]
    patterns = (*locale.date_formats.values(), *locale.datetime_formats.values())
    joining = [
        re.sub(r"'([^']*)'|[a-zA-Z]", lambda found: found[1] or " ", str(each)) for each in patterns
    ]
    by_month = _telling(months, shortest=3) | _NOT_IN_THE_DATA.get(code, {})
    shared = {word for _, name in months for word in split(name)} - by_month.keys()
    weekdays = {word[:cut] for _, name in days for word in split(name) for cut in (2, 3, 4, 5, 99)}
    return _Language(
        by_month,
        _telling((_HALVES[key], name) for key, name in periods if key in _HALVES),
        {*split(" ".join(joining)), *shared, *weekdays, *_JOINING.split()},
    )


@cache
def _codes() -> list[str]:
    """The languages that are official somewhere."""
    from babel import core, localedata

    spoken = core.get_global("territory_languages").values()
    codes = {
        code
        for languages in spoken
        for code, facts in languages.items()
        if facts["official_status"] in ("official", "de_facto_official")
    }
    return sorted(filter(localedata.exists, codes))


def _sense(words: tuple[str, ...], code: str, may_name_month: bool) -> Sense | None:
    own, english = _language(code), _language("en")
    month = half = None
    for word in reversed(words):  # a weekday that is spelt like a month comes before it
        named = own.months.get(word)
        added = own.halves.get(word, english.halves.get(word))
        if named and may_name_month and month is None:
            month = named
        elif added is not None and half is None:
            half = added
        elif word not in own.others:
            return None
    return Sense(month, half)


@lru_cache(maxsize=4096)
def senses(words: tuple[str, ...], may_name_month: bool, foreign: bool) -> dict[str, Sense]:
    """What the words say in English, or with `foreign` in each language that has them all."""
    if not foreign and set(words) <= {"t"}:
        return {"en": Sense(None, None)}
    found = {
        code: _sense(words, code, may_name_month) for code in (_codes() if foreign else ["en"])
    }
    return {code: sense for code, sense in found.items() if sense is not None}


@cache
def _units() -> dict[str, int]:
    from babel.units import format_unit

    return _telling(
        (index, name)
        for code in _codes()
        for index, unit in enumerate(UNITS)
        for amount in (1, 2, 5)
        if len(split(name := format_unit(amount, f"duration-{unit}", "long", locale=code))) == 1
    )


def unit_named(word: str) -> str | None:
    """The unit of time that a word names in some language, as in `Stunden`."""
    if word in ("time", "times", "date", "data", "temp") or (len(word) < 3 and word.isascii()):
        return None
    return UNITS[_units()[word]] if word in _units() else None
