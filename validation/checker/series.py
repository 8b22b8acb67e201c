"""A formula's own series in its small symbol, cut off at some order."""

import math
from collections.abc import Mapping

import numpy as np
from numpy.polynomial import Polynomial

from scenario.errors import InputError
from scenario.formula.precision import context
from scenario.formula.values import TooLarge, Undefined
from validation.checker.region import Region

_POLE = 3  # the series may begin at the symbol to the power of minus this, as A/T does at −1
_RUNS, _MOST_FROM_RUNS = 8, 3  # higher orders drown in the error of the runs
_NEAR = 1e-10  # a share of the symbol's value


def _from_runs(
    region: Region, inputs: Mapping[str, float], symbol: str, order: int
) -> float | None:
    """For a formula with simulated values in it: two polynomials through runs, which must agree."""
    if not 0 <= order <= _MOST_FROM_RUNS or not inputs[symbol] > 0:
        return None
    formula, top = region.claim.formula, region.ranges[symbol][1] / 8
    place = {name: inputs[name] for name in (*region.ranges, *region.fixed)}
    shares = np.sin(np.pi / 2 * (np.arange(_RUNS) + 0.5) / _RUNS) ** 2
    try:
        moved = (region.inputs(place | {symbol: top * share}) for share in shares.tolist())
        values = np.array([region.value(formula, each).number for each in moved])
    except InputError:
        return None
    if not np.isfinite(values).all():
        return None
    pole, at = int(abs(values[0]) > 2 * abs(values[1])), inputs[symbol] / top
    found = []
    for degree in (_RUNS - 2, _RUNS - 1):
        fitted = Polynomial.fit(shares, values * shares**pole, degree).convert().coef
        terms = fitted * at ** (np.arange(len(fitted)) - float(pole))
        kept, rest = (float(part.sum()) for part in np.split(terms, [order + pole + 1]))
        found.append(rest if at <= 1 else region.value(formula, inputs).number - kept)
    return found[1] if abs(found[0] - found[1]) < 0.01 * abs(found[1]) else None


def beyond(region: Region, inputs: Mapping[str, float], symbol: str, order: int) -> float | None:
    """What the formula has beyond its terms up to `order`. None if it has no such series.

    Those terms are the polynomial through its values very near zero, in very many digits.
    """
    if region.needs_runs():
        return _from_runs(region, inputs, symbol, order)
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
