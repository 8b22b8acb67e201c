"""Convolutions of exponentials, from which every closed form is built.

fold(a, b, …) over a width h is (e^(a·) ∗ e^(b·) ∗ …)(h): so fold(a, 0) = (e^(ah) − 1)/a, and
fold(0, 0, 0) = h²/2. It is the divided difference of e^(λh) in λ. Written this way a closed form
never divides by θ, r or δ unless that is safe, so it keeps its digits as they go to 0, and at 0.
"""

import math
from functools import lru_cache

import numpy as np

from analytic.elementwise import Values, exp, expm1

Exponents = tuple[float, ...]

_NEAR = 0.25  # exponents closer than this over the width use the series, not the difference
_TERMS = 13  # 0.25^13/13! is below rounding


@lru_cache(maxsize=512)
def _series(rates: Exponents) -> list[float]:
    """Taylor coefficients in (largest − smallest rate)·h, highest power first. All are positive."""
    spread, order = rates[-1] - rates[0], len(rates) - 1
    sums = [1.0] + [0.0] * (_TERMS - 1)
    for rate in rates[1:]:
        share = (rate - rates[0]) / spread
        for power in range(1, _TERMS):
            sums[power] += share * sums[power - 1]
    return [sums[power] / math.factorial(order + power) for power in reversed(range(_TERMS))]


def _near(rates: Exponents, h: Values) -> Values:
    z, total = (rates[-1] - rates[0]) * h, 0.0
    for coefficient in _series(rates):
        total = total * z + coefficient
    return total * h ** (len(rates) - 1) * exp(rates[0] * h)


class Folds:
    """Folds over one width, or one array of widths. Shared parts are worked out once."""

    def __init__(self, width: Values) -> None:
        self.width = width
        self._known: dict[Exponents, Values] = {(0.0,): 1.0}

    def __call__(self, *rates: float) -> Values:
        return self._sorted(tuple(sorted(rates)))

    def _sorted(self, rates: Exponents) -> Values:
        if (value := self._known.get(rates)) is not None:
            return value
        h, order, spread = self.width, len(rates) - 1, rates[-1] - rates[0]
        if order == 0:
            value = exp(rates[0] * h)
        elif spread == 0:
            value = self._sorted(rates[1:]) * h / order
        elif order == 1:
            value = self._sorted(rates[1:]) * expm1(-spread * h) / -spread
        elif isinstance(h, float) and spread * h < _NEAR:
            value = _near(rates, h)
        else:
            value = (self._sorted(rates[1:]) - self._sorted(rates[:-1])) / spread
            if not isinstance(h, float):
                near = np.flatnonzero((h < _NEAR / spread) & (h > 0))
                value[near] = _near(rates, h[near])
        self._known[rates] = value
        return value

    def against(self, level: Values, slope: float, before: Exponents, after: Exponents) -> Values:
        """∫ (level + slope·x)·fold(before)(x)·fold(after)(h − x) dx, from 0 to h."""
        rates = before + after
        total = 0.0 if isinstance(level, float) and not level else level * self(*rates)
        if slope:
            for rate in before:
                total = total + slope * self(rate, *rates)
        return total
