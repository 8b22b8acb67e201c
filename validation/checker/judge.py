"""The verdict on one claim."""

import math
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np

from scenario.formula.tree import Node
from scenario.formula.values import in_doubles
from validation.checker import truncation
from validation.checker.claims import Claim
from validation.checker.region import TOO_LARGE, Point, Region, Value
from validation.checker.repair import Repair, repair

_FEWEST = 8  # interior points, for a claim to count as tested


@dataclass(frozen=True)
class Verdict:
    """`verdict` is "exact", "approximate", "wrong" or "undecided", and `reason` says why."""

    name: str
    verdict: Literal["exact", "approximate", "wrong", "undecided"]
    reason: str
    worst_relative_error: float | None = None
    counterexample: dict[str, Any] | None = None
    hint: str | None = None
    warnings: tuple[str, ...] = ()
    observed_order: float | None = None
    within_one_percent: dict[str, Any] | None = None
    _claim: Claim | None = field(default=None, repr=False)
    _repair: Repair | None = field(default=None, repr=False)
    _samples: tuple[tuple[Point, float], ...] = field(default=(), repr=False)
    _falls: tuple[truncation.Fall, ...] = field(default=(), repr=False)

    @property
    def passed(self) -> bool:
        return self.verdict in ("exact", "approximate")

    @property
    def repair(self) -> str | None:
        """A whole mended formula, in the default syntax."""
        return self._repair.formula if self._repair else None

    def to_dict(self) -> dict[str, Any]:
        shown = {name: value for name, value in vars(self).items() if not name.startswith("_")}
        edit = self._repair.edit if self._repair else None
        return shown | {
            "warnings": list(self.warnings),
            "points": len(self._samples),
            "repair": self.repair,
            "repair_edit": edit,
        }


def _counterexample(region: Region, point: Point, error: float) -> dict[str, Any]:
    """The roundest point near this one at which the formula is about as wrong."""
    formula = region.claim.formula
    for digits in (1, 2, 3, 4, 6):
        place = {}
        for name, value in point.place.items():
            low, high = region.ranges[name]
            place[name] = min(max(float(f"{value:.{digits}g}"), low), high)
        if rounded := region.point(place):
            found = rounded.truth.error(region.value(formula, rounded.inputs).number)
            if found > max(rounded.truth.tolerance, min(error, 1) / 10):
                point = rounded
                break
    claimed = region.value(formula, point.inputs).number
    symbols = {name: float(value) for name, value in region.derived(point.inputs).items()}
    return {
        "symbols": point.place | {n: v for n, v in symbols.items() if n in region.claim.uses},
        "formula": claimed if math.isfinite(claimed) else None,
        "simulated": point.truth.value,
        "relative_error": point.truth.error(claimed),
    }


def _warnings(region: Region, points: list[Point], values: list[Value]) -> list[str]:
    notes, formula = [], region.claim.formula
    if not region.ranges:
        notes.append("No symbol that bears on it has a range, so only one point was tested.")
    if limits := sum(value.by_limit for value in values):
        notes.append(f"It is undefined at {limits} of the points, where its limit was used.")
    if isinstance(formula, Node):
        errors = [
            point.truth._replace(value=value.number).error(
                in_doubles(formula, region.doubles(point))
            )
            for point, value in zip(points, values, strict=True)
            if math.isfinite(value.number) and not value.by_limit
        ]
        if (worst := max(errors, default=0.0)) > 1e-9:
            by = f"is off by up to {worst:.1e} (relative)" if worst < math.inf else "overflows"
            notes.append(f"It is unstable: in double precision it {by}.")
    if region.refusals:
        cause = region.refusals.most_common(1)[0][0]
        notes.append(
            f"{region.refusals.total()} points could not be simulated, for example: {cause}."
        )
    return notes


def _is_noise(region: Region, point: Point, error: float) -> bool:
    """Whether a function that works in doubles jitters by as much as it is wrong."""
    shifted = ({n: v * (1 + step * 3e-5) for n, v in point.inputs.items()} for step in range(9))
    values = [region.value(region.claim.formula, inputs).number for inputs in shifted]
    jitter = float(np.abs(np.diff(values, 4)).max())
    return error <= point.truth.error(point.truth.value + 3 * jitter) < math.inf


def _as_truncation(
    region: Region, base: Verdict, failing: list[Point], points: list[Point]
) -> Verdict:
    declared = region.claim.truncation
    assert declared is not None
    symbol, needed = declared.symbol, declared.order + 1
    if not (falls := truncation.falls(region, failing, symbol)):
        reason = f"Its error cannot be followed as {symbol} shrinks; widen the range of {symbol}."
        return replace(base, verdict="undecided", reason=reason)
    order = min(each.order for each in falls)
    base = replace(base, observed_order=order, _falls=tuple(falls))
    seen = f"Its error falls as {symbol}^{max(order, 0.0):.1f}"
    if order < needed - truncation.SLACK:
        return replace(
            base,
            reason=f"{seen}, but keeping terms up to order {declared.order} implies "
            f"{symbol}^{needed}.",
        )
    limit = truncation.limit_of_use(region, points, symbol)
    use = f"It is within 1% for {symbol} ≤ {limit:g}" if limit else "It is never within 1%"
    return replace(
        base,
        verdict="approximate",
        reason=f"{seen}, as a truncation at order {declared.order} implies. {use}, over the other "
        "ranges.",
        within_one_percent={"symbol": symbol, "up_to": limit} if limit else None,
    )


def judge(region: Region, seed: int) -> Verdict:
    claim, points = region.claim, region.sample(seed)
    values = [region.value(claim.formula, point.inputs, point.truth) for point in points]
    samples = [
        (p, p.truth.error(v.number))
        for p, v in zip(points, values, strict=True)
        if v.trouble != TOO_LARGE
    ]
    failing = sorted(
        ((p, e) for p, e in samples if e > p.truth.tolerance), key=lambda each: -each[1]
    )
    base = Verdict(
        *(claim.name, "undecided", "", max((error for _, error in samples), default=None)),
        warnings=tuple(_warnings(region, points, values)),
        _claim=claim,
        _samples=tuple(samples),
    )
    if not failing:
        varied = any(high > low for low, high in region.ranges.values())
        if len(samples) < len(points):
            return replace(base, reason=f"At {len(points) - len(samples)} points it {TOO_LARGE}.")
        if (inside := sum(not point.corner for point in points)) < (_FEWEST if varied else 1):
            cause = "can be simulated" if region.refusals else "meet the condition"
            return replace(
                base, reason=f"Only {inside} of the points sampled {cause}, too few to judge by."
            )
        reason = (
            f"It is within the simulation's own error at all {len(points)} points. That is "
            "evidence, not proof."
        )
        return replace(base, verdict="exact", reason=reason)
    if not isinstance(claim.formula, Node) and all(_is_noise(region, *each) for each in failing):
        return replace(
            base,
            reason="The function loses its digits in double precision; give it as text or use "
            "mpmath.",
        )
    wrong = [point for point, _ in failing]
    reason = f"It differs from the simulation at {len(failing)} of {len(points)} points."
    if trouble := next(
        (value.trouble for value in values if value.trouble not in ("", TOO_LARGE)), None
    ):
        reason += f" At some it {trouble}."
    verdict = replace(base, verdict="wrong", reason=reason)
    if claim.truncation and not trouble:
        verdict = _as_truncation(region, verdict, wrong, points)
    if verdict.verdict != "wrong":
        return verdict
    mended = (
        repair(region, claim.formula, points, seed) if isinstance(claim.formula, Node) else None
    )
    hint = None if claim.truncation else truncation.hint(region, wrong)
    # An error at a corner is often an extreme one; a typical point makes the better example.
    example = next((each for each in failing if not each[0].corner), failing[0])
    return replace(
        verdict, counterexample=_counterexample(region, *example), hint=hint, _repair=mended
    )
