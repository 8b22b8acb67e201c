"""A formula that is wrong only outside one case, such as P > d, which its paper may assume."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import permutations

import numpy as np

from scenario.formula.tree import Node, apply
from validation.checker.judge import Verdict
from validation.checker.models.region import ModelRegion
from validation.checker.repair import is_exact

_FEWEST = 8  # points at which it holds
_FRESH = 16


def _dividing(region: ModelRegion, verdict: Verdict) -> Iterator[tuple[str, str]]:
    """Pairs of symbols of which the first is the smaller just where the formula holds."""
    points = [point for point, _ in verdict._samples]
    holds = np.array([error <= point.truth.tolerance for point, error in verdict._samples])
    if holds.sum() < _FEWEST or holds.all():
        return
    names = [n for n in region.symbols.system.spelling if all(n in p.inputs for p in points)]
    values = {name: np.array([point.inputs[name] for point in points]) for name in names}
    for small, large in permutations(names, 2):
        apart = values[small] != values[large]
        if (apart & ~holds).any() and ((values[small] < values[large]) == holds)[apart].all():
            yield small, large


def with_its_case(region: ModelRegion, verdict: Verdict, seed: int) -> Verdict:
    """A wrong verdict gets a hint if one comparison parts its points, and fresh ones agree."""
    if verdict.verdict != "wrong" or verdict.hint:
        return verdict
    claim, spelling = region.claim, region.symbols.system.spelling
    for small, large in _dividing(region, verdict):
        test = Node("compare", "<", (Node("symbol", small), Node("symbol", large)))
        condition = apply("and", claim.condition, test) if claim.condition else test
        trial = region.about(replace(claim, condition=condition))
        fresh = trial.sample(seed + 1, _FRESH, corners=False)
        if len(fresh) >= _FEWEST and all(is_exact(trial, claim.formula, each) for each in fresh):
            case = f"{spelling[small]} < {spelling[large]}"
            hint = (
                f"It is exact at every point where {case}. If the paper assumes that, give the "
                f'claim condition = "{case}".'
            )
            return replace(verdict, hint=hint)
    return verdict
