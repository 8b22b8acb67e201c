"""The directional claims in the paper's Observations, and how one is tested.

Where the paper says that changes in a parameter increase a result, that is read as the result
rising with the parameter. Words of degree, such as "highly", are not tested.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

PARAMETERS = {
    "T": "cycle.length",
    "r": "cycle.discount_rate",
    "λ": "producer.production_multiple",
    "α": "producer.demand.plateau_time",
}
MEASURES = {"cost": "cost_rate", "T1": "production_stop", "T2": "stockout_time"}
CHANGES = ("-50%", "-25%", "0%", "25%", "50%")
TABLES = {3: (1, 5, 9), 4: (2, 6, 10), 5: (3, 7, 11), 6: (4, 8, 12)}

RISES, FALLS, STAYS = "rises", "falls", "stays put"
DIPS = "is below its base value at −25% only"
STILL = 1e-3  # a result that moves by less than this share stays put
_NOISE = 1e-6

_STATED: list[tuple[tuple[int, ...], str, dict[str, str]]] = [
    ((1, 5, 9), "T", {"cost": RISES, "T1": RISES}),
    ((1,), "r", {"cost": FALLS, "T1": FALLS}),
    ((5, 9), "r", {"cost": FALLS, "T1": RISES}),
    ((1,), "λ", {"cost": DIPS, "T1": FALLS}),
    ((5, 9), "λ", {"cost": RISES, "T1": FALLS}),
    ((1,), "α", {"cost": FALLS, "T1": RISES}),
    ((5,), "α", {"cost": RISES}),
    ((2, 6, 10), "T", {"cost": RISES, "T1": RISES}),
    ((2, 6, 10), "r", {"cost": FALLS, "T1": STAYS}),
    ((2, 6, 10), "λ", {"cost": RISES, "T1": FALLS}),
    ((2, 6, 10), "α", {"cost": RISES, "T1": RISES}),
    ((3, 7, 11), "T", {"cost": RISES, "T1": RISES, "T2": RISES}),
    ((3, 7, 11), "r", {"cost": FALLS, "T1": FALLS, "T2": FALLS}),
    ((3, 7, 11), "λ", {"cost": RISES, "T1": FALLS, "T2": STAYS}),
    ((3, 7, 11), "α", {"cost": FALLS, "T1": RISES, "T2": STAYS}),
    ((4, 8, 12), "T", {"cost": RISES, "T1": RISES, "T2": RISES}),
    ((4, 8), "r", {"cost": FALLS, "T1": STAYS, "T2": FALLS}),
    ((12,), "r", {"cost": FALLS, "T1": FALLS, "T2": FALLS}),
    ((4, 8, 12), "λ", {"cost": RISES, "T1": FALLS, "T2": STAYS}),
    ((4, 8, 12), "α", {"cost": RISES, "T1": RISES, "T2": STAYS}),
]


class Observation(NamedTuple):
    problem: int
    parameter: str
    measure: str
    claim: str


def observations() -> Iterator[Observation]:
    for problems, parameter, claims in _STATED:
        for measure, claim in claims.items():
            yield from (Observation(problem, parameter, measure, claim) for problem in problems)


def behaviours(values: Sequence[float | None]) -> list[str]:
    """Everything that is true of a result at `CHANGES`, leaving out infeasible points."""
    known = [value for value in values if value is not None]
    size = max(map(abs, known))
    steps = [(after - before) / (size or 1) for before, after in pairwise(known)]
    found = []
    if max(known) - min(known) <= STILL * size:
        found.append(STAYS)
    if min(steps) > -_NOISE and max(steps) > _NOISE:
        found.append(RISES)
    if max(steps) < _NOISE and min(steps) < -_NOISE:
        found.append(FALLS)
    if len(known) == len(CHANGES) and known[1] < known[2] < min(known[0], *known[3:]):
        found.append(DIPS)
    return found or ["goes both ways"]
