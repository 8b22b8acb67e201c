"""The tables of a claims file."""

from collections.abc import Callable, Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from scenario import limits
from scenario.base import Format, Keyword, Label, Number, Settings, whole

Syntax = Annotated[Literal["infix", "python", "matlab", "mathematica", "latex"], Keyword]


def _formula(value: Any) -> Any:
    """Text or a function. A SymPy expression prints itself in a syntax that the parser reads."""
    if type(value).__module__.startswith("sympy") or isinstance(value, int | float):
        return str(value)
    if not (isinstance(value, str) or callable(value)):
        raise ValueError("must be a formula in quotes")
    return value


class Symbol(Settings):
    """A `key` ties it to the scenario. A `range` or a `formula` gives it other values."""

    key: str | None = None
    range: tuple[Number, Number] | None = None
    formula: Annotated[str, BeforeValidator(_formula)] | None = None
    syntax: Syntax = "infix"

    @model_validator(mode="after")
    def _one_meaning(self) -> Self:
        if self.range and self.formula is not None:
            raise ValueError("takes a range or a formula, and not both")
        if not (self.key or self.range or self.formula):
            raise ValueError("needs a key, a range or a formula")
        if self.range and self.range[0] > self.range[1]:
            raise ValueError(f"range must run from low to high, not {list(self.range)}")
        return self


class Truncation(Settings):
    """The formula keeps terms up to `symbol`^`order`."""

    symbol: str
    order: Annotated[int, BeforeValidator(whole), Field(ge=0, le=12)]


def _truncation(value: Any) -> Any:
    if isinstance(value, Mapping):
        if "in" not in value and "symbol" not in value:
            raise ValueError('needs the small symbol, as in { in = "theta", order = 1 }')
        return {"symbol" if key == "in" else key: item for key, item in value.items()}
    return value


class ClaimTable(Settings):
    name: Label = ""
    quantity: str
    formula: Annotated[str | Callable[..., Any], BeforeValidator(_formula)]
    syntax: Syntax = "infix"
    condition: str | None = None
    free_length: bool = False
    approximation: Annotated[Truncation, BeforeValidator(_truncation)] | None = None


def _symbol(value: Any) -> Any:
    return value if isinstance(value, Mapping) else {"formula": value}


class ClaimsFile(Settings):
    format: Format = limits.FORMAT
    name: Label = ""
    scenario: Any
    symbols: dict[str, Annotated[Symbol, BeforeValidator(_symbol)]] = Field(
        default_factory=dict, max_length=limits.SYMBOLS
    )
    claims: list[ClaimTable] = Field(min_length=1, max_length=limits.CLAIMS)
