"""Formulas as Python closures, built from the parsed tree, that work on one float at a time.

An operation with no value gives NaN or infinity and leaves its cause in the scope. That lets the
integrator back away from a trial step, and lets min(1/t, 5) be 5 at t = 0.
"""

import math
import operator
from bisect import bisect_right
from collections.abc import Callable, Mapping
from functools import lru_cache, partial
from itertools import pairwise
from typing import Any

import numpy as np

from scenario import limits
from scenario.base import Array
from scenario.formula.tree import Node
from scenario.formula.values import FUNCTIONS
from scenario.models import refusals, shapes
from scenario.models.system import TIME, VERTEX, Formula, System
from sim.models import quadrature
from sim.models.history import History, between

_SIGNS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_QUICK = ("exp", "expm1", "log", "log1p", "log10", "sqrt", "sinh", "cosh", "tanh", "sin", "cos")


class Scope:
    """What names stand for at one instant of one run."""

    def __init__(self, values: Mapping[str, float]) -> None:
        self.values = dict(values)
        self.places: dict[str, tuple[float, float]] = {}  # each variable, as anchor and offset
        self.levels: list[float] | None = None  # of the stocks now, while the run is under way
        self.held: dict[int, bool] = {}  # comparisons that keep one answer through a leg
        self.history = History([])
        self.trouble: refusals.NoAnswer | None = None
        self.failed: dict[str, refusals.NoAnswer | None] = {}  # terms that have no value as yet
        self.pieces: dict[tuple[object, float, float], float] = {}  # of inner integrals
        self.timed_by: str | None = None  # the variable that counts time here

    def fail(self, key: str, cause: str, value: float = math.nan) -> float:
        time = sum(self.places[self.timed_by]) if self.timed_by else None
        self.trouble = refusals.undefined(key, cause, time)
        return value


Closure = Callable[[Scope], float]


def _guarded(node: Node, key: str, quick: Callable[..., float], args: list[Closure]) -> Closure:
    slow: Any = {"over": np.reciprocal, "power": np.power}.get(node.kind) or FUNCTIONS[node.text]

    def failed(scope: Scope, *given: float) -> float:
        with np.errstate(all="ignore"):
            value = float(slow(*map(np.float64, given)))
        if math.isfinite(value) or any(map(math.isnan, given)):
            return value
        return scope.fail(key, refusals.operation(node, given), value)

    first, second = args[0], args[-1]

    def of_one(scope: Scope) -> float:
        x = first(scope)
        try:
            return quick(x)
        except (ArithmeticError, ValueError):
            return failed(scope, x)

    def of_two(scope: Scope) -> float:
        x, y = first(scope), second(scope)
        try:
            return quick(x, y)
        except (ArithmeticError, ValueError):
            return failed(scope, x, y)

    if node.kind == "call" and node.text not in _QUICK:
        return lambda scope: failed(scope, first(scope))
    return of_two if len(args) == 2 else of_one


class Evaluator:
    def __init__(self, system: System) -> None:
        self.system = system
        self.stocks = {name: index for index, name in enumerate(system.stocks)}
        self._comparisons: dict[Node, int] = {}
        self._closures: dict[tuple[str, Node], Closure] = {}

    def number_of(self, comparison: Node) -> int:
        """Its key in `Scope.held`."""
        return self._comparisons.setdefault(comparison, len(self._comparisons))

    def value(self, formula: Formula, scope: Scope, tree: Node | None = None) -> float:
        """A formula, or a part of it, that must have a value."""
        scope.trouble = None
        if not math.isfinite(value := self.closure(tree or formula.tree, formula.key)(scope)):
            raise scope.trouble or refusals.undefined(formula.key, "overflows", None)
        return value

    def closure(self, node: Node, key: str) -> Closure:
        """`key` is blamed for what goes wrong. A comparison gives 1, 0 or NaN."""
        if (found := self._closures.get((key, node))) is None:
            found = self._closures[key, node] = self._build(node, key)
        return found

    def _build(self, node: Node, key: str) -> Closure:
        builders: dict[str, Callable[[Node, str], Closure]] = {
            "symbol": self._symbol,
            "sum": self._sum,
            "compare": self._compare,
            "at": self._stock,
            "law": self._law,
            "integral": self._integral,
            "series": self._series,
        }
        if node.kind in builders:
            return builders[node.kind](node, key)
        if node.kind == "term":
            return self._build(node.args[0], self.system.key_of(node.text))
        args = [self._build(arg, key) for arg in node.args]
        match node.kind, args:
            case "number", _:
                constant = float(node.text)
                return lambda scope: constant
            case "minus", [inner]:
                return lambda scope: -inner(scope)
            case "product", [first, second]:
                return lambda scope: first(scope) * second(scope)
            case "product", _:
                return lambda scope: math.prod([factor(scope) for factor in args])
            case "over", _:
                return _guarded(node, key, partial(operator.truediv, 1.0), args)
            case "power", _:
                return _guarded(node, key, math.pow, args)
            case "call", _:
                return _guarded(node, key, getattr(math, node.text, float), args)
            case "vertices", _:
                return lambda scope: args[int(scope.values[VERTEX])](scope)
            case "if", [test, then, otherwise]:
                return partial(_choose, test, then, otherwise)
        return partial(_join, 0.0 if node.kind == "and" else 1.0, args)

    def _symbol(self, node: Node, key: str) -> Closure:
        name = node.text
        if shapes.is_variable(name):
            return lambda scope: (place := scope.places[name])[0] + place[1]

        def look_up(scope: Scope) -> float:
            try:
                return scope.values[name]
            except KeyError:
                if name in self.system.terms:
                    return self._term(name, scope)
                return scope.fail(key, refusals.not_yet(name))

        return look_up

    def _term(self, name: str, scope: Scope) -> float:
        if name not in scope.failed:
            around = scope.places, scope.timed_by, scope.trouble
            scope.places, scope.timed_by, scope.trouble = {}, None, None
            formula = self.system.terms[name]
            value, trouble = self.closure(formula.tree, formula.key)(scope), scope.trouble
            scope.places, scope.timed_by, scope.trouble = around
            if math.isfinite(value):
                scope.values[name] = value
                return value
            scope.failed[name] = trouble or refusals.undefined(formula.key, "overflows", None)
        scope.trouble = scope.failed[name]
        return math.nan

    def _sum(self, node: Node, key: str) -> Closure:
        terms, moving = list(shapes.addends(node)), None
        for sign, term in terms:
            if term.kind == "symbol" and shapes.is_variable(term.text):
                terms.remove(moving := (sign, term))
                break
        parts = [(sign, self._build(term, key)) for sign, term in terms]

        def add(scope: Scope) -> float:
            total = 0.0
            for sign, part in parts:
                total += sign * part(scope)
            return total

        if moving is None:
            return add
        direction, name = moving[0], moving[1].text

        def add_anchor_first(scope: Scope) -> float:
            anchor, offset = scope.places[name]
            return (add(scope) + direction * anchor) + direction * offset

        return add_anchor_first

    def _compare(self, node: Node, key: str) -> Closure:
        gap, holds = self._build(shapes.gap(node), key), _SIGNS[node.text]
        number = self.number_of(node)

        def compare(scope: Scope) -> float:
            if number in scope.held:
                return scope.held[number]
            return value if (value := gap(scope)) != value else holds(value, 0.0)

        return compare

    def _stock(self, node: Node, key: str) -> Closure:
        index, when = self.stocks[node.text], self._build(node.args[0], key)
        is_now = node.args[0] == shapes.NOW

        def read(scope: Scope) -> float:
            if is_now and scope.levels is not None:
                return scope.levels[index]
            time, history = when(scope), scope.history
            if history.reaches(time):
                return history.levels(time)[index]
            if time != time:
                return time
            cause = refusals.outside_run(node.text, time, history.end, history.over)
            scope.trouble = refusals.undefined(key, cause, None)
            return math.nan

        return read

    def _law(self, node: Node, key: str) -> Closure:
        law, when = self.system.laws[node.text], self._build(node.args[0], key)
        span = float(law.rows.times[-1]) if law.is_log else math.inf
        times, steady = law.rows.times.tolist(), law.onset_power == 1
        values = law.at(np.maximum(law.rows.times, 1e-300)).tolist() if steady else []

        def read(scope: Scope) -> float:
            if -1e-12 <= (time := when(scope)) <= span * (1 + 1e-9):
                if steady:  # each row's value holds until the next
                    return float(values[max(bisect_right(times, time) - 1, 0)])
                return float(law.at(np.array([max(time, 1e-300)]))[0])
            return (
                time if time != time else scope.fail(key, refusals.past_log(node.text, time, span))
            )

        return read

    def anchored(self, node: Node, key: str, variable: str) -> Callable[..., float]:
        """A formula as a function of a scope, and of one variable's anchor and offset."""
        closure = self.closure(node, key)

        def at(scope: Scope, anchor: float, offset: float) -> float:
            scope.places[variable] = anchor, offset
            return closure(scope)

        return at

    def corners(self, reading: Node, key: str, variable: str) -> Callable[..., Array]:
        """The values of `variable`, between two limits, at which a stock or a table may jump."""
        when = self.anchored(reading.args[0], key, variable)
        law = self.system.laws.get(reading.text)
        knots = shapes.knots(law) if law else None

        def find(scope: Scope, low: float, high: float) -> Array:
            shift = when(scope, 0.0, 0.0)
            if not (pace := when(scope, 0.0, 1.0) - shift) or pace != pace:
                return np.empty(0)
            first, last = sorted((shift + pace * low, shift + pace * high))
            times = between(scope.history.corners if knots is None else knots, first, last)
            return (times - shift) / pace

        return find

    def _integral(self, node: Node, key: str) -> Closure:
        variable, (body, *ends) = node.text, node.args
        integrand = self.anchored(body, key, variable)
        first, last = (self._build(end, key) for end in ends)
        readings = {
            each.args if each.kind == "at" else each: each
            for each in shapes.readings(body, variable)
        }
        finders = [self.corners(each, key, variable) for each in readings.values()]
        gaps = [shapes.gap(each) for each in shapes.switches(body, variable)]
        moving = [Node("symbol", variable)]
        flips = [(self.anchored(g, key, variable), shapes.is_linear(g, moving)) for g in gaps]

        # An inner integral with a moving limit meets the same pieces again and again.
        reusable = shapes.variables(body) <= {variable} and bool(shapes.variables(node))

        def over_a_piece(scope: Scope, low: float, high: float) -> float:
            if (known := scope.pieces.get((integrand, low, high))) is not None:
                return known
            cuts, steps = [low, high], scope.history.step_ends
            for gap, straight in flips:
                search = partial(quadrature.switch_times, partial(gap, scope), straight)
                cuts = sorted({*cuts, *(x for a, b in pairwise(cuts) for x in search(a, b, steps))})
            total = quadrature.integrate(partial(integrand, scope), cuts)
            if reusable and scope.history.over and total == total:
                scope.pieces[integrand, low, high] = total
            return total

        def integrate(scope: Scope) -> float:
            start, end = first(scope), last(scope)
            if start == end or not math.isfinite(end - start):
                return 0.0 if start == end else math.nan
            low, high = sorted((start, end))
            around = scope.places, scope.timed_by
            scope.places, scope.timed_by = dict(scope.places), variable
            cuts = sorted(
                {low, high, *(x for find in finders for x in find(scope, low, high).tolist())}
            )
            try:
                total = math.fsum(over_a_piece(scope, *piece) for piece in pairwise(cuts))
            except quadrature.Diverges:
                scope.places, scope.timed_by = around
                return scope.fail(key, refusals.diverges(start, end))
            scope.places, scope.timed_by = around
            return total if start < end else -total

        return integrate

    def _series(self, node: Node, key: str) -> Closure:
        term = self.anchored(node.args[0], key, node.text)
        first, last = (self._build(end, key) for end in node.args[1:])

        def add(scope: Scope) -> float:
            low, high = first(scope), last(scope)
            if not math.isfinite(high - low):
                return math.nan
            whole = max(abs(low - round(low)), abs(high - round(high))) <= 1e-9
            if not whole or high - low >= limits.SUM_TERMS:
                return scope.fail(key, refusals.bad_sum(low, high))
            around, scope.places = scope.places, dict(scope.places)
            total = sum(term(scope, float(k), 0.0) for k in range(round(low), round(high) + 1))
            scope.places = around
            return total

        return add

    def at_time(self, formula: Formula, scope: Scope, time: float) -> float:
        """A formula that may depend on time, at one time."""
        scope.places, scope.timed_by = {TIME: (time, 0.0)}, TIME
        try:
            return self.value(formula, scope)
        finally:
            scope.places, scope.timed_by = {}, None


def _choose(test: Closure, then: Closure, otherwise: Closure, scope: Scope) -> float:
    if (answer := test(scope)) != answer:
        return answer
    return then(scope) if answer else otherwise(scope)


def _join(decisive: float, tests: list[Closure], scope: Scope) -> float:
    """`and` or `or`. One decisive answer settles it, even if another test has no value."""
    answers = [test(scope) for test in tests]
    if decisive in answers:
        return decisive
    return math.nan if any(map(math.isnan, answers)) else 1 - decisive


@lru_cache(maxsize=16)
def evaluator_of(system: System) -> Evaluator:
    return Evaluator(system)
