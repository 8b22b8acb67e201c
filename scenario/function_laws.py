"""A user's Python function as a law: evaluating it safely and finding where it breaks."""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from scenario.base import Array
from scenario.errors import InputError

Function = Callable[[float], float]


def evaluate(function: Function, times: Array, what: str, most: float = 1e300) -> Array:
    """`function` at each time. It is called with one float at a time."""
    values = np.empty(np.shape(times))
    for index, time in enumerate(np.ravel(times).tolist()):
        try:
            value = float(function(time))
        except (ArithmeticError, TypeError, ValueError) as error:
            raise InputError(f"the {what} function fails at {time:g}: {error}") from error
        if not 0 <= value <= most:
            wanted = "between 0 and 1" if most == 1 else "finite and not negative"
            raise InputError(f"the {what} function gives {value:g} at {time:g}; must be {wanted}")
        values.flat[index] = value
    return values


@lru_cache(maxsize=64)
def breaks(function: Function, length: float, what: str) -> Array:
    """Jumps and corners that stand out among 2,048 samples, each located to rounding.

    Error estimates on both sides assume smoothness between knots, so these become knots.
    """
    times = np.linspace(0, length, 2049)[:-1] + length / 4096
    values = evaluate(function, times, what)
    bend = np.abs(np.diff(values, 2))
    around = sliding_window_view(np.pad(bend, 4, mode="reflect"), 9)
    sharp = (bend > 4 * np.median(around, axis=1) + 1e-12 * values.max()) & (
        bend >= around[:, 3:6].max(axis=1)
    )
    found = []
    for index in np.flatnonzero(sharp):
        low, high = times[index], times[index + 2]
        for _ in range(52):
            points = np.linspace(low, high, 5)
            worst = int(np.abs(np.diff(evaluate(function, points, what), 2)).argmax())
            low, high = points[worst], points[worst + 2]
        found.append(high)
    return np.unique(np.concatenate([found, np.linspace(0, length, 33)]))


def onset_power(function: Function) -> float:
    """p, where a rate behaves as x^(p − 1) near 0. It is 1 for a rate that is finite there."""
    near, nearer = evaluate(function, np.array([1e-20, 1e-30]), "deterioration")
    return 1 - math.log10(nearer / near) / 10 if nearer > near > 0 else 1.0
