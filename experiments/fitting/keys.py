"""What a user can say about the data to be fitted."""

from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import BeforeValidator

from scenario import keys
from scenario.base import Keyword, Number, Positive
from scenario.errors import InputError
from scenario.tables.options import Column, Options


def _text(value: object) -> object:
    return None if value is None else str(value)


def _texts(value: object) -> object:
    return list(map(str, value if isinstance(value, list | tuple) else [value]))


class Keys(Options):
    """The reader's keys that apply, and those that both kinds of fit share."""

    idle: ClassVar[tuple[str, ...]] = ("file",)

    time_unit: str | None = None
    start: Annotated[str | None, BeforeValidator(_text)] = None
    stock: Annotated[Literal["producer", "retailer"], Keyword] | None = None

    @classmethod
    def _shown_keys(cls) -> list[str]:
        return [name for name in cls.model_fields if name not in cls.idle]

    @classmethod
    def of(cls, changes: Mapping[str, Any]) -> Self:
        given = {k.removeprefix("cycle."): v for k, v in changes.items() if v is not None}
        if idle := [key for key in given if key in cls.idle]:
            raise InputError(f"{idle[0]}: does not apply here; {cls.advice('?')}")
        return keys.reader_options(cls, given)


class TrialKeys(Keys):
    idle = ("file", "value_column", "step", "count_per", "repeats")

    tested_column: Column = None
    spoiled_column: Column = None
    sound_column: Column = None
    temperature_column: Column = None
    batch_column: Column = None
    start_column: Column = None
    tested: Positive | None = None
    spoiled_when: Annotated[list[str] | None, BeforeValidator(_texts)] = None
    sampling: Annotated[Literal["cumulative", "new", "destructive"], Keyword] | None = None
    inspected_every: Positive | None = None
    reference: Number | None = None


class SalesKeys(Keys):
    idle = ("file", "unit")

    gaps: Annotated[Literal["missing", "zero", "included"], Keyword] | None = None
    period: Positive | None = None
