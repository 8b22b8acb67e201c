"""The region of one claim: sampling it, and what the formula and the simulation say at a point."""

import inspect
import itertools
import math
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, TypeAlias

import mpmath
import numpy as np
from scipy.stats import qmc

from scenario.errors import InputError
from scenario.formula.precision import context
from scenario.formula.tokens import canonical
from scenario.formula.tree import Node
from scenario.formula.values import TooLarge, Undefined, in_doubles, precise
from validation.checker.claims import Claim, Claims
from validation.checker.oracle import Oracle, Truth
from validation.checker.quantities import TIME, is_level, scenario_value, stock_of

Place: TypeAlias = dict[str, float]  # a value for each symbol with a range

SAMPLES = 32
MOST_CORNERS = 32
_CANDIDATES = 1024  # Sobol points tried, to find enough within a condition
_DECADES_FOR_LOG = 2.0


@dataclass(frozen=True)
class Point:
    place: Place
    inputs: dict[str, float]  # every symbol that is not a sub-formula
    truth: Truth
    corner: bool = False


class Value(NamedTuple):
    """What a formula gives. `number` is NaN if `trouble` says why there is none."""

    number: float
    trouble: str = ""
    by_limit: bool = False


TOO_LARGE = "needs numbers or precision beyond the limits"


class Region:
    def __init__(self, claims: Claims, claim: Claim, oracle: Oracle) -> None:
        self.claims, self.claim, self.oracle = claims, claim, oracle
        self.refusals: Counter[str] = Counter()
        stock, symbols = None if claim.free_length else stock_of(claim.quantity), claims.symbols
        optimal = claim.quantity.startswith("optimum.")
        wanted = set(claim.uses) | (claim.condition.symbols() if claim.condition else set())
        wanted |= {claims.time} if claims.time and is_level(claim.quantity) else set()
        wanted |= {claim.truncation.symbol} if claim.truncation else set()
        for name, symbol in symbols.items():
            # A symbol that moves the quantity is varied even if the formula leaves it out.
            key = symbol.key or TIME
            bears = key != TIME and (stock is None or stock_of(key) in (stock, None))
            ignored = (optimal and key.startswith("policy.")) or (
                claim.free_length and key == "cycle.length"
            )
            if (
                bears
                and not ignored
                and (symbol.range or symbol.formula or not key.startswith("policy."))
            ):
                wanted.add(name)
        for name in reversed(symbols):
            if name in wanted and name in claims.definitions:
                wanted |= claims.definitions[name].symbols()
        # Sub-formulas that need nothing more are kept too: a repair may call for them.
        for name, tree in claims.definitions.items():
            if not symbols[name].key and tree.symbols() & symbols.keys() <= wanted:
                wanted.add(name)
        self.names = [name for name in symbols if name in wanted]
        self.ranges = {n: span for n in self.names if (span := symbols[n].range)}

    def with_fixed_symbols_moved(self) -> "Region":
        """The same region, with each value that is taken from the scenario changed a little."""
        scenario = self.claims.scenario
        for index, name in enumerate(self.names, 1):
            symbol = self.claims.symbols[name]
            if symbol.key and not (symbol.range or symbol.formula):
                with suppress(InputError):
                    value = scenario_value(scenario, symbol.key) * (1 + 0.003 * index)
                    scenario = scenario.replace({symbol.key: value})
        return Region(replace(self.claims, scenario=scenario), self.claim, self.oracle)

    def is_wide(self, name: str) -> bool:
        """Whether a range is sampled evenly in its logarithm."""
        low, high = self.ranges[name]
        return low > 0 and math.log10(high / low) > _DECADES_FOR_LOG

    def _place(self, shares: Mapping[str, float]) -> Place:
        return {
            name: low * (high / low) ** shares[name]
            if self.is_wide(name)
            else low + (high - low) * shares[name]
            for name, (low, high) in self.ranges.items()
        }

    def _interior(self, seed: int) -> Iterator[Place]:
        # All the file's ranges share one sequence, so that its claims share simulation runs.
        every = [name for name, symbol in self.claims.symbols.items() if symbol.range]
        if not any(high > low for low, high in self.ranges.values()):
            yield self._place(dict.fromkeys(every, 0.0))
            return
        for row in qmc.Sobol(len(every), seed=seed).random(_CANDIDATES).tolist():
            yield self._place(dict(zip(every, row, strict=True)))

    def _corners(self, seed: int) -> list[Place]:
        count = len(self.ranges)
        if 2**count <= MOST_CORNERS:
            picks = list(itertools.product((0, 1), repeat=count))
        else:
            drawn = np.random.default_rng(seed).integers(2, size=(MOST_CORNERS - 2, count))
            picks = [(0,) * count, (1,) * count, *map(tuple, drawn.tolist())]
        places = {
            tuple(span[i] for span, i in zip(self.ranges.values(), pick, strict=True))
            for pick in picks
        }
        return [dict(zip(self.ranges, place, strict=True)) for place in sorted(places) if place]

    def sample(self, seed: int, count: int = SAMPLES, corners: bool = True) -> list[Point]:
        points = list(itertools.islice(filter(None, map(self.point, self._interior(seed))), count))
        found = (self.point(place, corner=True) for place in self._corners(seed) if corners)
        return points + [point for point in found if point]

    def point(self, place: Place, corner: bool = False) -> Point | None:
        """None if the place is outside the condition, or the scenario cannot be run there."""
        try:
            return self._point(place, corner)
        except (InputError, Undefined, TooLarge) as error:
            self.refusals[str(error).partition("\n")[0] or TOO_LARGE] += 1
            return None

    def _point(self, place: Place, corner: bool) -> Point | None:
        symbols, scenario = self.claims.symbols, self.claims.scenario
        keys = {n: key for n in self.names if (key := symbols[n].key) and key != TIME}
        read = {
            n: k for n, k in keys.items() if n not in place and n not in self.claims.definitions
        }
        changes = {key: place[name] for name, key in keys.items() if name in place}
        inputs = dict(place)
        if derived := [name for name in keys if name in self.claims.definitions]:
            fixed = {n: k for n, k in read.items() if not k.startswith("policy.")}
            inputs |= {n: changes.get(k) or scenario_value(scenario, k) for n, k in fixed.items()}
            known = self.derived(inputs)
            if missing := [name for name in derived if name not in known]:
                raise InputError(f"{missing[0]} has no value before the scenario is run")
            changes |= {keys[name]: float(known[name]) for name in derived}
        scenario = scenario.replace(changes)
        for name, key in read.items():
            if key.startswith("policy."):
                inputs[name] = self.oracle.truth(scenario, key, None, free=False).value
            else:
                inputs[name] = scenario_value(scenario, key)
        values = self.derived(inputs)
        if (condition := self.claim.condition) and not self._evaluate(condition, values):
            return None
        time = float(values[self.claims.time]) if self.claims.time in values else None
        return Point(
            place,
            inputs,
            self.oracle.truth(scenario, self.claim.quantity, time, self.claim.free_length),
            corner,
        )

    def derived(self, inputs: Mapping[str, Any]) -> dict[str, Any]:
        """`inputs`, and every sub-formula that has a value there, at mpmath's working precision."""
        values = {name: mpmath.mpf(value) for name, value in inputs.items()}
        for name in self.names:
            if tree := self.claims.definitions.get(name):
                try:
                    values[name] = self._evaluate(tree, values)
                except (Undefined, TooLarge):
                    continue
        return values

    def _evaluate(self, tree: Node, values: Mapping[str, Any]) -> Any:
        for name in sorted(tree.symbols() & self.claims.symbols.keys() - values.keys()):
            if name in self.claims.definitions:
                self._evaluate(self.claims.definitions[name], values)  # raises the cause
            raise Undefined(f"needs {name}, which has no value")
        return precise(tree, values)

    def doubles(self, point: Point) -> dict[str, float]:
        """Every symbol, with sub-formulas worked out in doubles too."""
        values = dict(point.inputs)
        for name in self.names:
            if name in self.claims.definitions:
                values[name] = in_doubles(self.claims.definitions[name], values)
        return values

    def _once(self, formula: Any, inputs: Mapping[str, float], digits: int, nudge: bool) -> Any:
        with mpmath.workdps(digits), context().workdps(digits):
            exact = {name: mpmath.mpf(value) for name, value in inputs.items()}
            if nudge:  # a different hair's breadth for each, which also parts θ from an equal r
                hair = mpmath.mpf(10) ** -30
                exact = {
                    n: v + (abs(v) or 1) * hair * (1 + i / 7)
                    for i, (n, v) in enumerate(exact.items())
                }
            values = self.derived(exact)
            return (
                self._evaluate(formula, values)
                if isinstance(formula, Node)
                else _call(formula, values)
            )

    def value(self, formula: Any, inputs: Mapping[str, float], truth: Truth | None = None) -> Value:
        """The formula in as many digits as it needs; where it is 0/0, its limit.

        A first value that meets `truth` needs no more digits: rounding does not agree by chance.
        """
        smallest = min((abs(value) for value in inputs.values() if value), default=1.0)
        trouble = ""
        for nudge in (False, True):
            digits = 40 + int(6 * max(-math.log10(smallest), 30 * nudge))
            try:
                before = self._once(formula, inputs, digits, nudge)
                if truth and truth.value and truth.error(float(before)) <= truth.tolerance:
                    return Value(float(before), by_limit=nudge)
                for _ in range(3):
                    digits *= 2
                    after = self._once(formula, inputs, digits, nudge)
                    if abs(after - before) <= 1e-18 * abs(after) + 1e-60:
                        return Value(float(after), by_limit=nudge)
                    before = after
                return Value(math.nan, TOO_LARGE)
            except TooLarge:
                return Value(math.nan, TOO_LARGE)
            except Undefined as error:
                trouble = trouble or str(error)
        return Value(math.nan, trouble)


def _call(function: Any, values: Mapping[str, Any]) -> Any:
    """A user's function, in high precision if it takes mpmath numbers, and otherwise in doubles."""
    parameters = inspect.signature(function).parameters
    given = {
        name: values[key]
        for name in parameters
        if (key := canonical(name).removesuffix("_")) in values
    }
    if any(parameter.kind is parameter.VAR_KEYWORD for parameter in parameters.values()):
        given = {**values, **given}
    try:
        with np.errstate(all="ignore"):
            try:
                result = function(**given)
            except (TypeError, AttributeError):
                result = function(**{name: float(value) for name, value in given.items()})
    except (ArithmeticError, ValueError) as error:
        raise Undefined(f"raises {type(error).__name__}") from None
    if isinstance(result, complex | mpmath.mpc) or not mpmath.isfinite(result):
        raise Undefined("has no real value")
    return mpmath.mpf(result if isinstance(result, mpmath.mpf) else float(result))
