"""Choosing the cycle length too.

Cost per unit of time need not have a minimum: with discounting or lost sales it can fall for ever
as T grows. So the edge of the search is never an answer, and a dip that a longer cycle may undercut
is marked as local.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from analytic.optimum.fixed_length import Evidence, Optimum, complete, differences, lowest, optimise
from analytic.solver import Solver
from scenario.errors import Infeasible, InputError
from scenario.parts import Policy
from scenario.scenario import Scenario

_DOUBLINGS = 24  # either way from the scenario's own length
_PER_DOUBLING = {"closed form": 4, "quadrature": 3, "characteristics": 1}


class NoOptimum(InputError):
    """The cost rate keeps falling to the edge of the search."""


class _Curve:
    """The optimal cost rate against T; infinite where there is no answer."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario.under(Policy())
        self.costs: dict[float, float] = {}
        self.refusals: dict[float, InputError] = {}

    def at(self, length: float) -> Scenario:
        return self.scenario.replace({"cycle.length": length})

    def __call__(self, length: float) -> float:
        if length not in self.costs:
            try:
                solver = Solver(self.at(length))
                self.costs[length] = solver.ledger(complete(solver, Policy())).cost_rate
            except InputError as error:
                self.costs[length], self.refusals[length] = math.inf, error
        return self.costs[length]

    def last_allowed(self, good: float, bad: float) -> float:
        for _ in range(36):
            middle = (good + bad) / 2
            good, bad = (middle, bad) if self(middle) < math.inf else (good, middle)
        return good


def _fixed_cost(scenario: Scenario) -> float:
    setup = scenario.producer.setup_cost if scenario.producer else 0.0
    order = scenario.retailer.order_cost if scenario.retailer else 0.0
    return setup + order + sum(stock.greening_cost for stock in scenario.stocks.values())


def _scan(curve: _Curve) -> tuple[list[float], InputError | None]:
    """Lengths that have an answer, in order, and what stops longer ones."""
    scenario = curve.scenario
    steps = min(_PER_DOUBLING[method] for method in Solver(scenario).methods.values())
    ratios = 2 ** (np.arange(1, _DOUBLINGS * steps + 1) / steps)
    start, fixed = scenario.cycle.length, _fixed_cost(scenario)
    for length in [start, *(start * ratios).tolist()]:
        if curve(length) == math.inf:
            break
    for length in (start / ratios).tolist():
        curve(length)
        if fixed / length > curve(min(x for x in curve.costs if x > length)):
            break  # the fixed costs alone now outweigh a longer cycle
    allowed = sorted(x for x, value in curve.costs.items() if value < math.inf)
    if not allowed:
        raise curve.refusals[start]
    if not (beyond := [x for x in curve.refusals if x > allowed[-1]]):
        return allowed, None
    wall = curve.refusals[min(beyond)]
    edge = curve.last_allowed(allowed[-1], min(beyond)) if steps > 1 else allowed[-1]
    near = edge * (1 - 1e-4)  # shows which way the cost is going at the edge
    return sorted({*allowed, near, edge}), wall


def _dips(lengths: list[float], curve: Callable[[float], float]) -> list[float]:
    values, found = np.array([curve(length) for length in lengths]), []
    for i in range(1, len(lengths) - 1):
        rim = min(values[:i].max(), values[i + 1 :].max())
        if values[i - 1] > values[i] <= values[i + 1] and rim > values[i] * (1 + 1e-9):
            found.append(lowest(np.vectorize(curve), np.array(lengths[i - 1 : i + 2])))
    return found


def optimise_length(scenario: Scenario) -> Optimum:
    curve = _Curve(scenario)
    lengths, wall = _scan(curve)
    first, last = lengths[0], lengths[-1]
    falling = curve(last) <= curve(lengths[-2]) * (1 + 1e-12)
    candidates = _dips(lengths, curve)
    if falling and isinstance(wall, Infeasible):  # a true constraint, not an edge of the search
        candidates.append(last)
    unending = falling and not isinstance(wall, Infeasible)
    limit = (
        f"what {wall.problems[0].removeprefix(scenario.source + ': ').split(':')[0]} allows"
        if wall
        else "its range"
    )
    far = (
        f"the cost rate is {curve(last):,.6g} and still falling at T = {last:,.6g}, where the "
        f"search reaches the end of {limit}; with discounting or lost sales, cost/T can fall "
        "without end"
    )
    near = f"the cost rate falls as T shrinks to {first:.3g}, since no fixed cost offsets it"
    if not candidates:
        cause = near if curve(first) < curve(last) or not unending else far
        raise NoOptimum(f"cycle.length: there is no optimal length: {cause}")
    best = min(candidates, key=curve)
    undercut = [far] if unending else []
    if curve(first) < curve(best):
        undercut.append(near)
    binding = "the longest feasible cycle" if best == last else None
    result = optimise(Solver(curve.at(best)))
    return replace(
        result,
        evidence=(
            *result.evidence,
            Evidence("cycle_length", best, binding, *differences(curve, best, first, last)),
        ),
        notes=tuple(f"This is only a local minimum: {cause}." for cause in undercut),
        local=bool(undercut),
    )
