"""Whether the terms that a truncation keeps beyond its declared order belong there.

Such terms vanish in the limit, so the order of the error says nothing of them. They are judged by
the ratio of what the formula has, at the first order where it errs, to what the truth has there.
That is done for the whole, and for the part that moves with each other symbol, such as a unit cost.

Honest formulas do not always have a ratio of 0 or 1, so what is allowed depends on the term:

- A part's leading term, as cθDT/2 is of the spoilage cost, must be right.
- A first correction must do no harm. Taking the stock to fall in a straight line gives 1.5.
- After that, a product of two truncated series leaves stray terms, often of the other sign. Only
  one that is far out, or the true term with its sign changed, is a fault.

A formula may also keep some of the terms of one order and drop the rest, and then any ratio can
arise. But the terms that it keeps come to dominate as some other symbol grows or shrinks, and the
ratio tends to 1. A wrong term is wrong in every such limit.
"""

import math
from typing import NamedTuple

from validation.checker.region import Place, Point, Region
from validation.checker.series import beyond
from validation.checker.shrinking import CLEAR, SLACK, WITHIN, Step, step

_LIMITS = ((1e-3, 1 / 30), (1e3, 30.0))  # each way, the far one and a nearer if that fails
_MOST_IN_POLYNOMIAL = 1.9  # at 2, the term leaves the error as large as it was
_MOST = 3.1  # 1/(1 − x) for e^x has 2
_LEAST_STRAY = -10.0


class Term(NamedTuple):
    order: float
    ratio: float  # of the formula's term to the truth's
    leading: bool


class _Terms:
    def __init__(self, region: Region, symbol: str, declared: int, polynomial: bool) -> None:
        self.region, self.symbol, self.declared = region, symbol, declared
        self.most = _MOST_IN_POLYNOMIAL if polynomial else _MOST
        self.others = [name for name in {**region.ranges, **region.fixed} if name != symbol]
        self._lines: dict[tuple[tuple[str, float], ...], list[Step]] = {}

    def _pair(self, place: Place, at: float) -> list[Step]:
        steps = [step(self.region, place, self.symbol, x) for x in (at, at / 2)]
        return [each for each in steps if each and math.isfinite(each.claimed)]

    def _near_zero(self, place: Place) -> list[Step]:
        """Two steps, so small that one term of the error leads, and still well above the noise."""
        if (key := tuple(place.items())) not in self._lines:
            at, last = self.region.ranges[self.symbol][1] / 16, None
            for _ in range(14):
                found = step(self.region, place, self.symbol, at)
                if found and not found.exceeds(min(1e4, 1e-3 / found.point.truth.tolerance)):
                    last = last or found
                    break
                last, at = found or last, at / 4
            self._lines[key] = self._pair(place, last.at) if last else []
        return self._lines[key]

    def _moved(self, place: Place, name: str, at: float) -> list[Step]:
        value, share = (self.region.fixed | place)[name], 0.3 if name in self.region.ranges else 0.1
        pairs = (self._pair(place | {name: value * (1 + side * share)}, at) for side in (-1, 1))
        return next((pair for pair in pairs if len(pair) == 2), [])

    def first_wrong(self, place: Place, part: str | None) -> Term | None:
        """The first term in which a part errs. None if it does not, or if that cannot be seen."""
        lines = [self._near_zero(place)]
        lines += [self._moved(place, part, lines[0][0].at)] if part and lines[0] else []
        if any(len(line) < 2 for line in lines):
            return None
        signed = list(zip((1, -1), lines, strict=False))
        claimed = [sum(sign * line[i].claimed for sign, line in signed) for i in (0, 1)]
        miss = [sum(sign * line[i].miss for sign, line in signed) for i in (0, 1)]
        half = lines[0][1]
        noise = CLEAR * half.point.truth.noise
        noise += 10 * self.region.evaluator.rounding(self.region.claim.formula, half.point.inputs)
        if min(map(abs, miss)) <= noise or min(map(abs, claimed)) <= 1e-3 * noise:
            return None
        order, lead = (math.log2(abs(far / near)) for far, near in (miss, claimed))
        if order < self.declared + 1 - SLACK:
            return None  # the move has left the case that the formula is for
        if order < lead + SLACK:
            return Term(order, claimed[1] / (claimed[1] + miss[1] or math.nan), True)
        kept = 0.0
        for sign, line in signed:
            below = math.ceil(order - SLACK) - 1
            if (rest := beyond(self.region, line[1].point.inputs, self.symbol, below)) is None:
                return None
            kept += sign * rest
        return Term(order, kept / (kept + miss[1] or math.nan), False)

    def allows(self, term: Term) -> bool:
        if term.leading:
            return False
        if self.declared == 0 and term.order < 1 + SLACK:
            return -0.02 < term.ratio < self.most
        return _LEAST_STRAY < term.ratio < self.most and abs(term.ratio + 1) > 0.05

    def _is_right_in_a_limit(self, place: Place, part: str | None, term: Term) -> bool:
        for name in self.others:
            for factors in _LIMITS if (value := (self.region.fixed | place)[name]) else ():
                far = (self.first_wrong(place | {name: value * each}, part) for each in factors)
                if (found := next(filter(None, far), None)) is None:
                    continue
                if found.order > term.order + SLACK and not found.leading:
                    return True
                if abs(found.ratio - 1) < min(0.1, abs(term.ratio - 1) / 5):
                    return True
                if not term.leading and self.allows(found) and abs(found.ratio) > 0.2:
                    return True
        return False

    def fault(self, place: Place) -> str | None:
        whole = self.first_wrong(place, None)
        for part in [*self.others, None]:
            term = self.first_wrong(place, part)
            if not term or self.allows(term):
                continue
            if whole and not term.leading and term.order > whole.order + SLACK:
                continue  # it is lost in the error of a lower order
            if not self._is_right_in_a_limit(place, part, term):
                where = f", in the part that depends on {part}," * bool(part)
                return (
                    f"its term in {self.symbol}^{round(term.order, 1):g}{where} "
                    f"{_against_truth(term.ratio)}"
                )
        return None

    def gap(self, point: Point) -> str | None:
        """A polynomial with nothing at one order, and a term that matters at a higher one."""
        whole = self.first_wrong(point.place, None)
        if whole is None or whole.leading:
            return None
        order = math.ceil(whole.order - SLACK)
        from_here, later = (
            beyond(self.region, point.inputs, self.symbol, each) for each in (order - 1, order)
        )
        if not (from_here and later) or abs(later / from_here - 1) > 1e-5:
            return None
        if abs(later) < 0.1 * WITHIN * abs(point.truth.value):
            return None
        return f"it lacks the term in {self.symbol}^{order} and keeps a higher one"


def _against_truth(ratio: float) -> str:
    if not abs(ratio) < 1e3:
        return "is not in the true series"
    if abs(ratio) < 0.01:
        return "is missing, though a higher one is kept"
    if abs(ratio + 1) < 0.05:
        return "has the wrong sign"
    return f"is {ratio:.3g} times the true one"


def fault(region: Region, failing: list[Point], symbol: str, declared: int) -> str | None:
    """What is wrong with the terms beyond the order. `failing` has the worst point first."""
    inner = [point for point in failing if not point.corner] or failing
    probes = [point for point in inner[:: max(len(inner) // 2, 1)][:2] if point.place[symbol] > 0]
    if all(beyond(region, point.inputs, symbol, declared) == 0 for point in probes):
        return None
    polynomial = beyond(region, probes[0].inputs, symbol, 2 * declared + 6) == 0
    terms = _Terms(region, symbol, declared, polynomial)
    found = next(filter(None, (terms.fault(point.place) for point in probes)), None)
    return found or (terms.gap(probes[0]) if polynomial else None)
