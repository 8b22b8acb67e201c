"""Evaluating a formula tree, in high precision or in doubles."""

import math
import operator
from collections.abc import Callable, Mapping
from functools import reduce
from typing import Any, NamedTuple

import mpmath
import numpy as np
from scipy import special

from scenario import limits
from scenario.formula.tree import Node

CONSTANTS = {"e": "e", "E": "e", "pi": "pi", "Pi": "pi"}
FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{name: getattr(np, name) for name in ("exp", "expm1", "log", "log1p", "log10", "sqrt")},
    **{name: getattr(np, name) for name in ("sinh", "cosh", "tanh", "abs")},
    "erf": special.erf,
    "erfi": special.erfi,
    "lambertw": lambda x: np.real(special.lambertw(x)),
    "min": lambda *args: reduce(np.minimum, args),
    "max": lambda *args: reduce(np.maximum, args),
}
_COMPARE = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_COMPARE |= {"==": operator.eq, "!=": operator.ne}
_BITS = limits.FORMULA_LOGARITHM / math.log(2)


class Undefined(ArithmeticError):
    """The formula has no real value here."""


class TooLarge(ArithmeticError):
    """A value is too large to work with."""


class Arithmetic(NamedTuple):
    number: Callable[[str], Any]
    constant: Callable[[str], Any]
    power: Callable[[Any, Any], Any]
    call: Callable[..., Any]


def _real(value: Any) -> Any:
    if isinstance(value, mpmath.mpc) or not mpmath.isfinite(value):
        raise Undefined("has no real value")
    if value and abs(mpmath.mag(value)) > _BITS:
        raise TooLarge
    return value


def _precise_power(base: Any, exponent: Any) -> Any:
    may_be_large = base and abs(exponent) * (abs(mpmath.mag(base)) + 1) > _BITS
    if may_be_large and abs(exponent * mpmath.log(abs(base))) > limits.FORMULA_LOGARITHM:
        raise TooLarge
    return _real(mpmath.mpf(base) ** exponent)


def _precise_call(name: str, *args: Any) -> Any:
    growth = args[0] ** 2 if name == "erfi" else abs(args[0])
    if name in ("exp", "expm1", "sinh", "cosh", "erfi") and growth > limits.FORMULA_LOGARITHM:
        raise TooLarge
    if name in ("tanh", "erf") and growth > limits.FORMULA_LOGARITHM:
        return mpmath.sign(args[0])
    function = {"min": min, "max": max, "abs": abs}.get(name) or getattr(mpmath, name)
    return _real(function(*args))  # type: ignore[operator]


PRECISE = Arithmetic(mpmath.mpf, lambda name: +getattr(mpmath, name), _precise_power, _precise_call)
DOUBLES = Arithmetic(
    np.float64,
    lambda name: np.float64(getattr(np, name)),
    np.power,
    lambda name, *args: FUNCTIONS[name](*args),
)


def combine(node: Node, args: list[Any], values: Mapping[str, Any], using: Arithmetic) -> Any:
    """One node's value, from those of its arguments."""
    match node.kind:
        case "product":
            return reduce(operator.mul, args)
        case "sum":
            return reduce(operator.add, args)
        case "over":
            return 1 / args[0]
        case "minus":
            return -args[0]
        case "symbol":
            return (
                values[node.text] if node.text in values else using.constant(CONSTANTS[node.text])
            )
        case "number":
            return using.number(node.text)
        case "power":
            return using.power(*args)
        case "call":
            return using.call(node.text, *args)
        case "compare":
            return _COMPARE[node.text](*args)
    return all(args) if node.kind == "and" else any(args)


def evaluate(node: Node, values: Mapping[str, Any], using: Arithmetic) -> Any:
    return combine(node, [evaluate(arg, values, using) for arg in node.args], values, using)


def precise(node: Node, values: Mapping[str, Any]) -> Any:
    """At mpmath's working precision."""
    try:
        value = evaluate(node, values, PRECISE)
    except ZeroDivisionError:
        raise Undefined("divides by zero") from None
    return value if isinstance(value, bool) else _real(mpmath.mpf(value))


def in_doubles(node: Node, values: Mapping[str, float]) -> float:
    """As a spreadsheet or a script would; NaN or infinite where it would fail."""
    with np.errstate(all="ignore"):
        return float(evaluate(node, {k: np.float64(v) for k, v in values.items()}, DOUBLES))
