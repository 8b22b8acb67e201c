"""Fits against exact totals, and likelihoods and intervals written out here."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats
from support import problems_of

import stockproof

DAYS = np.arange(84)


def fit(sold, days=None, **keys):
    days = np.arange(len(sold)) if days is None else days
    return stockproof.fit("demand", pd.DataFrame({"day": days, "sold": sold}), **keys)


def named(result, name):
    return next(each for each in result.fits if each.name == name)


@pytest.mark.parametrize(
    ("law", "summed"),
    [
        ({"kind": "constant", "rate": 7.3}, lambda t: 7.3 * t),
        ({"kind": "linear", "initial": 50, "slope": -1.1}, lambda t: 50 * t - 0.55 * t**2),
        ({"kind": "exponential", "initial": 3, "growth": 0.1}, lambda t: 30 * np.exp(0.1 * t)),
        (
            {"kind": "ramp", "slope": 1.5, "plateau_time": 12.2},
            lambda t: np.where(t < 12.2, 0.75 * t**2, 18.3 * (t - 6.1)),
        ),
    ],
)
def test_exact_totals_over_unequal_periods_give_the_law_back(law, summed):
    edges = np.array([0, 3, 8, 10, 17, 21, 27, 28, 36.0])
    result = fit([*np.diff(summed(edges)), None], edges)
    assert result.best["kind"] == law["kind"] and "poor" not in result.verdict
    for key in law.keys() - {"kind"}:
        assert result.best[key] == pytest.approx(law[key], rel=1e-4)


def test_poisson_sales():
    sold = np.random.default_rng(1).poisson(4, 50)
    found = named(fit(sold), "constant")
    assert found.law["rate"] == pytest.approx(sold.mean()) and found.parameters == 1
    assert found.log_likelihood == pytest.approx(stats.poisson.logpmf(sold, sold.mean()).sum())
    drops = [
        found.log_likelihood - stats.poisson.logpmf(sold, r).sum() for r in found.intervals["rate"]
    ]
    assert drops == pytest.approx([1.9207] * 2, abs=1e-3)


def test_overdispersed_sales_get_wider_intervals():
    sold = np.random.default_rng(2).negative_binomial(4, 4 / 44, 120)
    result = fit(sold)
    found, mean = named(result, "constant"), sold.mean()
    best = optimize.minimize_scalar(
        lambda n: -stats.nbinom.logpmf(sold, n, n / (n + mean)).sum(), bounds=(1, 20)
    )
    assert found.log_likelihood == pytest.approx(-best.fun, abs=1e-5)
    assert np.ptp(found.intervals["rate"]) == pytest.approx(2 * 1.98 * stats.sem(sold), rel=0.1)
    assert "negative binomial" in result.to_dict()["method"] and "poor" not in result.verdict


def test_amounts_with_even_scatter_give_least_squares_and_students_intervals():
    sold = 10 + 4 * DAYS[:40] + np.random.default_rng(3).normal(0, 2, 40)
    found, line = named(fit(sold), "linear"), stats.linregress(DAYS[:40] + 0.5, sold)
    reach = stats.t.ppf(0.975, 38) * line.stderr
    assert found.law["initial"] == pytest.approx(line.intercept, rel=1e-5)
    assert found.intervals["slope"] == pytest.approx((line.slope - reach, line.slope + reach), 1e-5)


@pytest.mark.parametrize(
    ("rates", "pattern"),
    [
        (20 + 60 * np.sin(np.pi * DAYS / 84), "for long runs"),
        (np.where(DAYS % 7 > 4, 80, 30), "repeats every 7 periods"),
    ],
)
def test_what_no_law_follows_is_called_poor(rates, pattern):
    document = fit(np.random.default_rng(4).poisson(rates)).to_dict()
    assert document["poor"] and pattern in document["goodness"]["text"]


def test_a_promotion_is_pointed_out():
    sold = np.random.default_rng(5).poisson(np.where(DAYS == 30, 300, 40))
    assert "The period from t = 30 sold" in fit(sold).to_dict()["warnings"][0]


def test_demand_that_dies_away_stays_above_zero_within_the_history():
    result = fit([40, 22, 9, 3, 1, 0, 0, 0, 0, 0])
    for each in result.fits:
        stockproof.load(
            {"cycle": {"length": 10}, "retailer": {"demand": each.law, "holding_cost": 1}}
        )
    assert result.best["kind"] == "exponential" and "reaches 0" in named(result, "linear").notes[0]


def test_a_ramp_that_has_not_levelled_off():
    found = named(fit(np.random.default_rng(6).poisson(3 * (DAYS[:30] + 0.5))), "ramp")
    assert found.intervals["plateau_time"][1] == math.inf and "levelled off" in found.notes[0]


def test_a_long_history_is_joined_into_fewer_periods():
    result = fit(np.random.default_rng(7).poisson(2 + np.arange(8002) / 4000))
    low, high = named(result, "linear").intervals["slope"]
    assert low < 1 / 4000 < high and "to make 2,668" in result.to_dict()["method"]


def test_huge_sales_far_from_any_law():
    assert "poor" in fit([10**10] * 10 + [10**11] * 10 + [10**10] * 10).verdict


def test_histories_that_show_nothing():
    assert "nothing was sold" in problems_of(fit, [0] * 9)
    assert "too few rows" in problems_of(fit, [4, 5, 6])
