"""Random points among a model's inputs: to find its cases, and to see which facts say nothing."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import TypeAlias

import numpy as np
import sympy
from numpy.typing import NDArray

from analytic.closed.symbolic.numbers import Expr, Values, magnitude, value
from analytic.closed.symbolic.witness import TIE, Fact
from scenario.base import Array
from scenario.formula.values import DOUBLES, evaluate
from scenario.models.chains import constraints_and_implied
from scenario.models.system import System

Span: TypeAlias = tuple[float, float]
Box: TypeAlias = dict[Expr, Span]
Points: TypeAlias = dict[Expr, Array]
Mask: TypeAlias = NDArray[np.bool_]

_POINTS = 2048
_FAR = 8.0  # how many times larger or smaller a parameter is made, to reach other cases
_SPREADS = (1.0, 2.0, 4.0, 8.0, 30.0, 300.0, 1e4)
_ENOUGH = 0.08  # of a box that a case must fill to be sampled in it
_PLAIN = ("symbol", "number", "sum", "minus", "product", "over", "power", "call", "compare")


def truth(fact: Fact, points: Values) -> tuple[Mask, Mask]:
    """Where it holds, and where it fails. Where it has no value, it does neither."""
    gap, noise = value(fact.gap, points), TIE * magnitude(fact.gap, points)
    holds = {">": gap > noise, "==": abs(gap) <= noise, "!=": abs(gap) > noise}.get(
        fact.sign, gap >= -noise
    )
    return holds & np.isfinite(gap), ~holds & np.isfinite(gap)


def within(facts: Iterable[Fact], points: Values) -> Mask:
    mask = np.ones(np.shape(next(iter(points.values()), 0.0)), dtype=bool)
    for fact in facts:
        mask = mask & truth(fact, points)[0]
    return mask


def symbols_of(ranges: Mapping[str, Span]) -> dict[str, Expr]:
    """An input that is never negative is taken to be positive, so that roots simplify."""
    return {
        name: sympy.Symbol(name, **{"positive" if low >= 0 else "real": True})
        for name, (low, _) in ranges.items()
    }


class Space:
    """`ranges` has every parameter and decision; `ties` gives some in terms of the others."""

    def __init__(
        self, system: System, ranges: Mapping[str, Span], whole: Collection[str], ties: Values
    ) -> None:
        self.system, self.ties, self.symbols = system, ties, symbols_of(ranges)
        self._constraints = constraints_and_implied(system)
        self.box = {self.symbols[name]: span for name, span in ranges.items()}
        self.parameters = {self.symbols[name] for name in system.parameters}
        self.may_be_zero = {
            self.symbols[name]
            for name, (low, high) in ranges.items()
            if low <= 0 <= high or system.parameters.get(name) == 0
        }
        self._whole = {self.symbols[name] for name in whole}
        random = np.random.default_rng(0)
        self._shares = {symbol: random.random(_POINTS) for symbol in self.box}
        self.wide = self._wide(random)

    def _settled(self, points: Points) -> Points:
        points = {s: np.round(each) if s in self._whole else each for s, each in points.items()}
        return points | {s: value(tie, points) + 0 * points[s] for s, tie in self.ties.items()}

    def _drawn(self, box: Box) -> Points:
        return {s: low + (high - low) * self._shares[s] for s, (low, high) in box.items()}

    def _wide(self, random: np.random.Generator) -> Points:
        """Far beyond the ranges, with each input's sign kept."""
        points, spreads = {}, np.repeat(_SPREADS, _POINTS)
        for symbol, (low, high) in self.box.items():
            drawn = random.uniform(low, high, spreads.size)
            points[symbol] = drawn * spreads ** random.uniform(-1, 1, spreads.size)
            if symbol in self._whole and low >= 1:
                points[symbol] = np.maximum(points[symbol], 1)
            if symbol in self.may_be_zero:
                points[symbol][random.random(spreads.size) < 0.05] = 0.0
        return self._settled(points)

    def allowed(self, points: Points) -> Mask:
        """By the constraints that need no run."""
        named = {symbol.name: each for symbol, each in points.items()}
        mask = within((), points)
        for test in self._constraints:
            if test.symbols() <= named.keys() and all(n.kind in _PLAIN for n in test.walk()):
                with np.errstate(all="ignore"):
                    mask = mask & evaluate(test, named, DOUBLES)
        return mask

    def points(self, loose: Collection[Expr] = ()) -> Points:
        """Within the ranges, but for the `loose` parameters."""
        points = self._drawn(self.box)
        for symbol in set(loose) - self._whole:
            points[symbol] = sum(self.box[symbol]) / 2 * _FAR ** (2 * self._shares[symbol] - 1)
        return self._settled(points)

    def points_in(self, box: Box, facts: Collection[Fact]) -> Iterator[dict[Expr, float]]:
        """Points of a case; none, if it fills too little of the box."""
        points = self._settled(self._drawn(box))
        inside = within(facts, points) & self.allowed(points)
        for index in np.flatnonzero(inside) if np.mean(inside) >= _ENOUGH else ():
            yield {symbol: float(each[index]) for symbol, each in points.items()}

    def box_about(self, near: Values) -> Box:
        """The usual ranges, but for any that this point lies beyond."""
        return {
            s: (low, high) if low <= near[s] <= high else _around(near[s])
            for s, (low, high) in self.box.items()
        }

    def halved(self, box: Box, near: Values, symbols: Collection[Expr]) -> Box:
        moving = set(symbols) - self._whole
        return box | {s: ((box[s][0] + near[s]) / 2, (box[s][1] + near[s]) / 2) for s in moving}


def _around(number: float) -> Span:
    low, high = sorted((0.75 * number, 1.25 * number))
    return low, high
