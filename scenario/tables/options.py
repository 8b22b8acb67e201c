"""What a user can say about a file that leaves something in doubt."""

import re
from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator

from scenario.base import Keyword, Number, Positive, Settings, word


def _is_name(value: object) -> bool:
    return isinstance(value, int | str) and not isinstance(value, bool)


def _column(value: Any) -> Any:
    if value is not None and not _is_name(value):
        raise ValueError("must be a column's heading or its number")
    return value


def _columns(value: Any) -> Any:
    if isinstance(value, list | tuple) and value and all(map(_is_name, value)):
        return list(value)
    return _column(value)


def _conditions(value: Any) -> Any:
    if value is None:
        return None
    if not isinstance(value, Mapping) or not value:
        raise ValueError("must be a table of headings and values, as in { sensor = 101 }")
    for wanted in value.values():
        choices = wanted if isinstance(wanted, list) else [wanted]
        if not choices or not all(isinstance(each, str | int | float) for each in choices):
            raise ValueError("each value must be text, a number, or a list of those")
    return {str(heading): wanted for heading, wanted in value.items()}


def _date_format(value: Any) -> Any:
    if isinstance(value, str):
        codes = re.findall("%(.?)", value)
        if not codes:
            raise ValueError('needs codes with %, as in "%d.%m.%Y %H:%M"')
        if unknown := [c for c in codes if not c or c not in "aAbBcdfGHIjmMpsSuUVwWxXyYzZ%"]:
            raise ValueError(f"has the unknown code %{unknown[0]}")
        if twice := [c for c in codes if c != "%" and codes.count(c) > 1]:
            raise ValueError(f"has %{twice[0]} twice; %m is the month, and %M the minute")
        if "I" in codes and "p" not in codes:
            raise ValueError("%I is the hour up to 12, and needs %p for AM or PM; or use %H")
    return value


def _period(value: object) -> object:
    return str(word(value)).removesuffix("s") if isinstance(value, str) else value


Column = Annotated[int | str | None, BeforeValidator(_column)]
Period = Literal["minute", "hour", "day", "week", "month", "year"]


class Options(Settings):
    """A column is given by its heading or its number, counting from 1."""

    file: str | None = None
    sheet: str | None = None
    time_column: Annotated[int | str | list[int | str] | None, BeforeValidator(_columns)] = None
    value_column: Column = None
    day_first: bool | None = None
    decimal: Literal[".", ","] | None = None
    repeats: Annotated[Literal["first", "last", "mean", "shift"], Keyword] | None = None
    unit: Annotated[Literal["c", "f", "k"], Keyword] | None = None
    date_format: Annotated[str | None, BeforeValidator(_date_format)] = None
    where: Annotated[dict[str, Any] | None, BeforeValidator(_conditions)] = None
    step: Positive | None = None
    count_per: Annotated[Period | None, BeforeValidator(_period)] = None
    missing: Number | None = None

    def __hash__(self) -> int:
        return hash((type(self), self.file))  # `where` and `time_column` may be unhashable
