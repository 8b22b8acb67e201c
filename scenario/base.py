"""The building blocks of settings files: frozen tables, forgiving numbers, kinds."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Annotated, Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray
from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, ValidationError
from pydantic import model_validator as validator

from scenario import limits
from scenario.errors import suggest

Array: TypeAlias = NDArray[np.float64]


def number(value: object) -> float:
    """A finite number, from a number or from one as people type it between quotes."""
    if isinstance(value, str):
        text = value.strip().replace("−", "-")
        if re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", text):
            plain, pointed = text.replace(",", ""), text.replace(",", ".")
            raise ValueError(f"'{text}' is ambiguous; write {plain} or {pointed}")
        try:
            value = float(text.replace(",", "."))
        except ValueError:
            raise ValueError(f"must be a number, not '{text[:40]}'") from None
    if isinstance(value, bool) or not isinstance(value, int | float | np.integer | np.floating):
        raise ValueError(f"must be a number, not {str(value)[:40]}")
    if isinstance(value, float | np.floating) and not math.isfinite(value):
        raise ValueError(f"must be a finite number, not {value}")
    size = abs(value if isinstance(value, int) else float(value))
    if size > limits.LARGEST_NUMBER:
        raise ValueError(f"is beyond the limit of {limits.LARGEST_NUMBER:g}")
    if 0 < size < limits.SMALLEST_NUMBER:
        raise ValueError(f"is below the limit of {limits.SMALLEST_NUMBER:g}; write 0")
    return float(value)


def non_negative(value: object) -> float:
    if (result := number(value)) < 0:
        raise ValueError(f"must not be negative, but is {result:g}")
    return result + 0.0  # no negative zero


def positive(value: object) -> float:
    if (result := number(value)) <= 0:
        raise ValueError(f"must be above 0, but is {result:g}")
    return result


def word(value: object) -> object:
    """A keyword in its standard spelling."""
    return re.sub(r"[ _]", "-", value.strip().lower()) if isinstance(value, str) else value


def whole(value: object) -> int:
    if not (result := number(value)).is_integer():
        raise ValueError(f"must be a whole number, not {result:g}")
    return int(result)


def _known_format(version: int) -> int:
    if version > limits.FORMAT:
        raise ValueError(
            f"{version} is newer than this Stockproof reads (up to {limits.FORMAT}); upgrade it"
        )
    if version < 1:
        raise ValueError(f"there is no format {version}; write format = {limits.FORMAT}")
    return version


def _label(value: object) -> object:
    return str(value) if isinstance(value, int | float) else value


Number = Annotated[float, BeforeValidator(number)]
NonNegative = Annotated[float, BeforeValidator(non_negative)]
Positive = Annotated[float, BeforeValidator(positive)]
Format = Annotated[int, BeforeValidator(whole), AfterValidator(_known_format)]
Label = Annotated[str, BeforeValidator(_label)]
Keyword = BeforeValidator(word)


@dataclass(frozen=True)
class _Stray:
    """Stands in for the value of an unknown key, to carry advice into the error."""

    advice: str


class Settings(BaseModel):
    """One table of a settings file."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", arbitrary_types_allowed=True, defer_build=True
    )

    @validator(mode="before")
    @classmethod
    def _mark_strays(cls, data: Any) -> Any:
        known = cls.model_fields
        if isinstance(data, dict) and not data.keys() <= known.keys():
            shown = [name for name, field in known.items() if not field.exclude]
            return {k: v if k in known else _Stray(suggest(str(k), shown)) for k, v in data.items()}
        return data


M = TypeVar("M", bound=Settings)


def by_kind(*classes: type[M], also: tuple[str, ...] = ()) -> Callable[[Any], M]:
    """A reader that picks one of `classes` by a table's `kind`. Advice names `also` too."""
    kinds = {cls.model_fields["kind"].default: cls for cls in classes}
    names = [*kinds, *also]

    def read(value: Any) -> M:
        if isinstance(value, classes):
            return value
        if not isinstance(value, Mapping) or "kind" not in value:
            raise ValueError(f"needs a table with a kind: {', '.join(names)}")
        kind = str(word(value["kind"]))
        if kind not in kinds:
            raise ValueError(f"unknown kind '{value['kind']}'; {suggest(kind, names)}")
        return kinds[kind].model_validate({**value, "kind": kind})

    return read


def explain(error: ValidationError, under: tuple[str, ...] = ()) -> list[str]:
    """One plain line for each fault: `key: cause`."""
    lines = []
    for fault in error.errors():
        given, context = fault["input"], fault.get("ctx", {})
        match fault["type"]:
            case "extra_forbidden":
                cause = f"unknown key; {getattr(given, 'advice', 'remove it')}"
            case "missing":
                cause = "is required"
            case "value_error":
                cause = str(context["error"])
            case "literal_error":
                cause = f"must be {context['expected']}, not {given!r}"
            case "model_type" | "dict_type":
                cause = f"must be a table, not {str(given)[:40]}"
            case _:
                cause = fault["msg"].replace("Input should", "must")
        path = (f"[{p + 1}]" if isinstance(p, int) else f".{p}" for p in (*under, *fault["loc"]))
        key = "".join(path).lstrip(".")
        key = key.removesuffix(".rows") if given is None else key  # the rows come from a file
        lines += [f"{key}: {line}" if key else line for line in cause.splitlines()]
    return lines
