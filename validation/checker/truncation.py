"""How a formula's error behaves as one symbol goes to zero."""

import math
from typing import NamedTuple

import numpy as np

from scenario.formula.tree import Node
from validation.checker.region import Point, Region

SLACK = 0.3  # on an observed order
WITHIN = 0.01
_CLEAR = 3.0  # an error must be this many times the simulation's own to count
_PROBES = 4


class Fall(NamedTuple):
    """The error along one line towards zero."""

    point: Point
    order: float  # of the absolute error, where it is last above the simulation's own
    relative: list[tuple[float, float]]  # the symbol's value, and the relative error there


def _errors(
    region: Region, point: Point, symbol: str, value: float
) -> tuple[float, float, float] | None:
    """The absolute and relative errors with one symbol moved, and the tolerance on the second."""
    if (moved := region.point(point.place | {symbol: value})) is None:
        return None
    claimed = region.value(region.claim.formula, moved.inputs).number
    return abs(claimed - moved.truth.value), moved.truth.error(claimed), moved.truth.tolerance


def fall(region: Region, point: Point, symbol: str, ratio: float = 2.0) -> Fall | None:
    """Shrink the symbol until the error drowns in the simulation's own, or stops falling."""
    value, path = point.place[symbol], list[tuple[float, float, float]]()
    for _ in range(round(36 / math.log2(ratio)) if value > 0 else 0):
        found = _errors(region, point, symbol, value)
        if found is None or not _CLEAR * found[2] < found[1] < math.inf:
            break
        path.append((value, *found[:2]))
        if len(path) > 2 and all(abs(b[1] / a[1] - 1) < 1e-4 for a, b in (path[-3:-1], path[-2:])):
            break
        value /= ratio
    if len(path) < 2:
        return None
    # Where two error terms cancel, one halving can mislead; so take the last two together.
    (far, far_error, _), (near, near_error, _) = path[max(len(path) - 3, 0)], path[-1]
    order = math.log(far_error / near_error) / math.log(far / near)
    return Fall(point, order, [(x, relative) for x, _, relative in path])


def falls(region: Region, failing: list[Point], symbol: str) -> list[Fall]:
    """From the worst failing point, and from others spread over the region."""
    inner = [point for point in failing[1:] if not point.corner] or failing[1:]
    starts = [failing[0], *inner[:: max(len(inner) // (_PROBES - 1), 1)][: _PROBES - 1]]
    top = region.ranges[symbol][1]
    found = []
    for start in starts:
        highest = region.point(start.place | {symbol: top}) or start
        found.append(fall(region, highest, symbol))
    return [each for each in found if each]


def limit_of_use(region: Region, points: list[Point], symbol: str) -> float | None:
    """The largest value of the symbol up to which every sampled point is within 1%."""
    limit = top = region.ranges[symbol][1]

    def within(point: Point, value: float) -> bool:
        return (found := _errors(region, point, symbol, value)) is None or found[1] <= WITHIN

    for point in sorted(points, key=lambda each: not each.corner):
        own = point.place[symbol]
        bad = next((x for x in (min(own, limit), limit) if x > 0 and not within(point, x)), None)
        if bad is None:
            continue
        good = next((x for x in bad * 0.25 ** np.arange(1, 20) if within(point, x)), None)
        if good is None:
            return None
        for _ in range(11):
            middle = math.sqrt(good * bad)
            good, bad = (middle, bad) if within(point, middle) else (good, middle)
        limit = float(good)
    if limit == top:
        return top
    scale = 10.0 ** (math.floor(math.log10(limit)) - 2)
    return float(f"{math.floor(limit / scale) * scale:.3g}")


def _is_polynomial_in(region: Region, tree: Node, symbol: str) -> bool:
    """Whether the symbol stays out of every function and exponent, as in a truncated series."""

    def involves(node: Node) -> bool:
        definitions = region.claims.definitions
        return any(
            n == symbol or (n in definitions and n in region.names and n in inside)
            for n in node.symbols()
        )

    inside: set[str] = set()
    for name, definition in region.claims.definitions.items():
        inside |= {name} if involves(definition) else set()
    trees = [tree, *(region.claims.definitions[name] for name in inside & tree.symbols())]
    closed = [
        n.args[-1]
        for t in trees
        for n in t.walk()
        if n.kind == "power" or (n.kind == "call" and n.text != "sqrt")
    ]
    return not any(map(involves, closed))


def hint(region: Region, failing: list[Point]) -> str | None:
    """An undeclared truncation that would explain the error."""
    formula, found = region.claim.formula, []
    for symbol in region.ranges:
        if isinstance(formula, Node) and not _is_polynomial_in(region, formula, symbol):
            continue
        orders = []
        for point in [point for point in failing if not point.corner][:2] or failing[:1]:
            each = fall(region, point, symbol, ratio=4.0)
            if each is None or each.relative[-1][1] > 1e-6 or each.order < 1 - SLACK:
                break
            orders.append(round(each.order))
        else:
            key = region.claims.symbols[symbol].key or ""
            is_rate = any(
                word in key for word in ("deterioration.", "discount", "decay")
            ) or key.endswith("deterioration")
            if is_rate or min(orders) > 1:
                found.append((is_rate, min(orders), symbol))
    if not found:
        return None
    _, order, symbol = max(found)
    return (
        f"The error vanishes as {symbol}^{order}, as that of a truncated series would. If that is "
        f'meant, declare approximation = {{ in = "{symbol}", order = {order - 1} }}.'
    )
