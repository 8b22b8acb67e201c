"""The laws that sales are fitted to. A period's expected sales are the law's integral over it.

The first coordinate is ln of the mean rate over the history, and the second the law's form.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from experiments.fitting.demand.sales import Sales
from scenario import limits
from scenario.base import Array

KINDS = ("constant", "linear", "exponential", "ramp")

_STEEPEST = limits.GROWTH_EXPONENT * (1 - 1e-5)  # so that it is still allowed once rounded


def _growing(growth: Array, share: Array) -> Array:
    """∫ e^(growth·s) ds from 0 to `share`."""
    growth = np.where(np.abs(growth) < 1e-100, 1e-100, growth)
    return np.asarray(np.expm1(growth * share) / growth)


@dataclass
class Law:
    """The form of a linear law is the first rate's share of the first and the last together.

    That of an exponential law is growth × span, and that of a ramp is ln(plateau_time / span).
    """

    kind: str
    sales: Sales

    @cached_property
    def span(self) -> float:
        return float(self.sales.end[-1])

    @property
    def forms(self) -> list[float]:
        """The form's least and greatest values; for a ramp, all those to be scanned."""
        if self.kind != "ramp":
            return {"linear": [0.0, 1.0], "exponential": [-_STEEPEST, _STEEPEST]}.get(self.kind, [])
        first = self.sales.end[0] / self.span
        shares = [first / 1000, *np.geomspace(first / 3, 1, 12), *np.linspace(0.1, 1, 13)]
        return list(np.unique(np.log(shares).round(9)).tolist())

    def expected(self, start: Array, end: Array, *x: Array) -> Array:
        since, until = start / self.span, end / self.span
        if self.kind == "linear":
            share = (until - since) * (2 * x[1] + (1 - 2 * x[1]) * (since + until))
        elif self.kind == "exponential":
            share = (
                np.exp(x[1] * since) * _growing(x[1], until - since) / _growing(x[1], np.ones(1))
            )
        elif self.kind == "ramp":
            bend = np.exp(x[1])
            early, late = np.minimum(since, bend), np.minimum(until, bend)
            area = (late**2 - early**2) / 2 + bend * (until - late - (since - early))
            share = area / (bend - bend**2 / 2)
        else:
            share = until - since
        return np.asarray(np.maximum(np.exp(x[0]) * self.span * share, 1e-200))

    def keys(self, *x: Array) -> dict[str, Array]:
        mean = np.exp(x[0])
        if self.kind == "linear":
            return {"initial": 2 * mean * x[1], "slope": 2 * mean * (1 - 2 * x[1]) / self.span}
        if self.kind == "exponential":
            return {"initial": mean / _growing(x[1], np.ones(())), "growth": x[1] / self.span}
        if self.kind == "ramp":
            bend = np.exp(x[1])
            slope = mean / self.span / (bend - bend**2 / 2)
            return {"slope": slope, "plateau_time": bend * self.span}
        return {"rate": mean}
