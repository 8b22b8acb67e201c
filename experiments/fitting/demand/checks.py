"""Whether a fitted law describes its sales. Scatter can hide any misfit, but not its pattern."""

import numpy as np
from scipy import special

from experiments.fitting.demand.sales import Sales
from experiments.fitting.estimate import UNLIKELY
from experiments.fitting.findings import Goodness
from scenario.base import Array

_FEWEST = 8  # periods
_MOST_LAGS = 26
_NEGLIGIBLE = 0.005  # of the mean: a misfit that only rounding could show


def goodness(sales: Sales, expected: Array, variance: Array) -> Goodness:
    """Two tests of the residuals: for runs on one side of the law, and for cycles."""
    errors, count = sales.sold - expected, len(expected)
    if np.abs(errors).max() <= max(_NEGLIGIBLE * sales.sold.mean(), 0.5 * sales.is_whole):
        return Goodness(1.0, "Sales follow the best law all but exactly.")
    if count < _FEWEST:
        return Goodness(None, "There are too few periods to test whether the best law fits.")
    residuals = errors / np.sqrt(variance)
    residuals -= residuals.mean()
    lags = np.arange(1, min(count // 3, _MOST_LAGS) + 1)
    alike = np.array([residuals[lag:] @ residuals[:-lag] for lag in lags]) / (residuals @ residuals)
    # Durbin and Watson's statistic is near 2, and a little more once a trend is fitted.
    jumps = np.sum(np.diff(residuals) ** 2) / (residuals @ residuals)
    runs = special.ndtr((jumps - 2 - 2 / count) * np.sqrt(count + 2) / 2)
    cycles = special.chdtrc(len(lags), count * (count + 2) * np.sum(alike**2 / (count - lags)))
    # Ljung and Box's p-values run small in short series, so they take the larger correction.
    p_value = float(min(1.25 * runs, 10 * cycles, 1))
    if p_value >= UNLIKELY:
        return Goodness(p_value, f"Sales show no pattern about the best law (p = {p_value:.2g}).")
    lag = int(lags[np.argmax(alike >= 0.8 * alike.max())])
    pattern = "stay above or below the best law for long runs"
    if lag > 1:
        pattern = f"have a pattern that repeats every {lag} periods"
    advice = ' For a weekly pattern, set count_per = "week" and value_column.' * (lag in (5, 6, 7))
    return Goodness(
        p_value, f"Sales {pattern} (p = {p_value:.2g}), so the intervals do not hold.{advice}"
    )


def outliers(sales: Sales, expected: Array, tails: Array) -> list[str]:
    """A warning, if the oddest period is too odd for so many."""
    row = int(tails.argmin())
    if 2 * len(tails) * tails[row] >= UNLIKELY / 2:
        return []
    return [
        f"The period from t = {sales.start[row]:g} sold {sales.sold[row]:,.6g} where the best law "
        f"expects {expected[row]:,.4g}. If that was a promotion, a closure or an empty shelf, "
        "blank its figure."
    ]
