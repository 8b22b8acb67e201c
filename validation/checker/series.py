"""A formula's own series in its small symbol, cut off at some order."""

import math
from collections.abc import Mapping

from scenario.formula.precision import context
from scenario.formula.values import TooLarge, Undefined
from validation.checker.region import Region

_POLE = 3  # the series may begin at the symbol to the power of minus this, as A/T does at −1
_NEAR = 1e-10  # a share of the symbol's value


def beyond(region: Region, inputs: Mapping[str, float], symbol: str, order: int) -> float | None:
    """What the formula has beyond its terms up to `order`. None if it has no such series.

    Those terms are the polynomial through its values very near zero, in very many digits.
    """
    if not region.has_a_series():
        return None
    formula, mp, count = region.claim.formula, context(), order + _POLE + 1
    found = []
    with mp.workdps(12 * count + 100):
        try:
            whole = region.evaluator.precisely(formula, inputs)
            for near in (mp.mpf(_NEAR), mp.mpf(_NEAR) / 7):
                shares, kept = [near * (index + 1) for index in range(count)], 0
                for share in shares:
                    moved = {**inputs, symbol: inputs[symbol] * share}
                    weight = math.prod((1 - x) / (share - x) for x in shares if x != share)
                    kept += weight * share**_POLE * region.evaluator.precisely(formula, moved)
                found.append(whole - kept)
        except (Undefined, TooLarge):
            return None
        if abs(found[0] - found[1]) > 1e-6 * abs(found[1]) + 1e-40 * abs(whole):
            return None  # a fractional power, or a function that works in doubles
        return float(found[1]) if abs(found[1]) > 1e-40 * abs(whole) else 0.0
