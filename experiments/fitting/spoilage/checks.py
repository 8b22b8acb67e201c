"""Whether a fitted law describes its trial: against the counts, and from batch to batch."""

from typing import NamedTuple

import numpy as np
from scipy import special

from experiments.fitting.estimate import UNLIKELY
from experiments.fitting.findings import Goodness
from experiments.fitting.spoilage.laws import Law
from experiments.fitting.spoilage.trial import Trial
from scenario.base import Array

_LEAST_VARIANCE = 3.0  # of the count in a class, for χ² to hold
_MOST_CLASSES = 12  # at one temperature
_MOST_GROUPS = 12  # of temperatures
_FEWEST_SPOILED = 3  # in the average batch


def _surprises(law: Law, trial: Trial, x: Array) -> tuple[Array, Array]:
    """In order of age: the number spoiled less the number expected, and its variance."""
    if not trial.is_exact:
        summed = [law.summed(age, trial.celsius, *x) for age in (trial.since, trial.until)]
        chance, order = -np.expm1(summed[0] - summed[1]), np.argsort(trial.until, kind="stable")
        expected = trial.tested * chance
        return (trial.spoiled - expected)[order], (expected * (1 - chance))[order]
    # Rounded lifetimes tie, so the cuts fall between distinct ones.
    times = np.unique(trial.until)
    between = (times[1:] + times[:-1]) / 2
    cuts = np.concatenate([[0], between[:: len(between) // 60 + 1], times[-1:]])
    expected = np.diff(
        [trial.tested @ law.summed(np.minimum(trial.until, c), trial.celsius, *x) for c in cuts]
    )
    return np.histogram(trial.until, cuts, weights=trial.spoiled)[0] - expected, expected


def _classes(surprises: Array, variances: Array) -> list[tuple[float, float]]:
    """Neighbours joined until each class is large enough."""
    least = max(_LEAST_VARIANCE, variances.sum() / _MOST_CLASSES / 1.5)
    classes, surprise, variance = list[tuple[float, float]](), 0.0, 0.0
    for more, wider in zip(surprises.tolist(), variances.tolist(), strict=True):
        surprise, variance = surprise + more, variance + wider
        if variance >= least:
            classes.append((surprise, variance))
            surprise = variance = 0.0
    if classes and variance < _LEAST_VARIANCE:
        last = classes.pop()
        surprise, variance = surprise + last[0], variance + last[1]
    return [*classes, (surprise, variance)]


def temperature_groups(trial: Trial, most: int) -> list[Trial]:
    """The trial at each temperature, or in `most` bands of them."""
    bands = np.array_split(trial.temperatures, min(len(trial.temperatures), most))
    return [trial.only((trial.celsius >= b[0]) & (trial.celsius <= b[-1])) for b in bands]


def goodness(law: Law, x: Array, trial: Trial) -> Goodness:
    """Pearson's test of the numbers spoiled, in classes of age at each temperature."""
    with np.errstate(all="ignore"):
        groups = temperature_groups(trial.pooled(), _MOST_GROUPS)
        classes = [each for group in groups for each in _classes(*_surprises(law, group, x))]
    classes = [(s, max(v, 1.0)) for s, v in classes if v >= 1 or abs(s) >= 1]
    if (freedom := len(classes) - len(x)) < 1:
        return Goodness(None, "There is too little data to test whether the best law fits.")
    statistic = sum(surprise**2 / variance for surprise, variance in classes)
    p_value = float(special.chdtrc(freedom, statistic))
    verdict = "stray further from" if p_value < UNLIKELY else "stray no further from"
    return Goodness(
        p_value,
        f"The numbers spoiled {verdict} the best law than chance explains (χ² = {statistic:.1f}, "
        f"degrees of freedom {freedom}, p = {p_value:.2g}).",
    )


class Spread(NamedTuple):
    """How much batches differ: a likelihood ratio that is about `freedom` if they do not."""

    statistic: float
    freedom: int

    @property
    def p_value(self) -> float:
        return float(special.chdtrc(self.freedom, self.statistic)) if self.freedom else 1.0


def _gain(law: Law, trial: Trial, x: Array, groups: Array) -> tuple[float, int]:
    """The log-likelihood when each group has a level of its own, and the number of groups."""
    names, group = np.unique(groups, return_inverse=True)

    def heights(shifts: Array) -> Array:
        return np.bincount(group, law.terms(trial, x[0] + shifts[group], *x[1:])).astype(float)

    shifts = np.zeros(len(names))
    for _ in range(12):  # Newton's method; each group's likelihood is concave in its level
        below, at, above = (heights(shifts + step) for step in (-1e-3, 0, 1e-3))
        moves = (above - below) / 2e-3 / np.maximum((2 * at - above - below) / 1e-6, 1e-6)
        shifts += np.clip(moves, -1, 1)
        if np.abs(moves).max() < 1e-4:
            break
    return float(heights(shifts).sum()), len(names)


def spread(law: Law, trial: Trial, x: Array) -> Spread:
    """Whether batches at one temperature spoil at different levels."""
    warmth = np.unique(trial.celsius, return_inverse=True)[1]
    trial = trial.only((np.bincount(warmth, trial.spoiled) > 0)[warmth])
    warmth = np.unique(trial.celsius, return_inverse=True)[1]
    batches = warmth * (trial.batch.max() + 1) + trial.batch
    count = len(np.unique(batches))
    if count == warmth.max() + 1 or trial.spoiled.sum() < _FEWEST_SPOILED * count:
        return Spread(0.0, 0)
    with np.errstate(all="ignore"):
        (apart, many), (together, few) = (_gain(law, trial, x, g) for g in (batches, trial.celsius))
    return Spread(max(2 * (apart - together), 0.0), many - few)
