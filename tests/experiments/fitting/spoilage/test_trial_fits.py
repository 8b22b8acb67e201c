"""Fits against closed forms, SciPy's own censored fits, and likelihoods written out here."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats
from support import problems_of

import stockproof
from experiments.fitting.spoilage import fits
from experiments.fitting.spoilage.trial import Trial

DAYS = np.arange(2, 21, 2)


def fit(table, **keys):
    return stockproof.fit("spoilage", pd.DataFrame(table), **keys)


def named(result, name):
    return next(each for each in result.fits if each.name == name)


def items(lives, end=np.inf):
    return {"day": np.minimum(lives, end), "spoiled": lives <= end}


def cohort(lives, **labels):
    spoiled = (lives[:, None] <= DAYS).sum(axis=0)
    return pd.DataFrame({"day": DAYS, "tested": len(lives), "spoiled": spoiled, **labels})


def lives(seed, shape, count):
    return 10 * np.random.default_rng(seed).weibull(shape, count)


def test_censored_lifetimes_against_closed_forms_and_scipy():
    drawn = lives(1, 3, 150)
    result, seen, spoiled = fit(items(drawn, 12)), np.minimum(drawn, 12), int((drawn <= 12).sum())
    constant, rate = named(result, "constant"), spoiled / seen.sum()
    assert constant.law == {"kind": "constant", "rate": pytest.approx(rate, rel=1e-6)}
    assert constant.aic == pytest.approx(2 - 2 * spoiled * (math.log(rate) - 1))
    for end in constant.intervals["rate"]:
        assert 2 * spoiled * (end / rate - 1 - math.log(end / rate)) == pytest.approx(
            3.8415, abs=1e-3
        )
    fuzzy = constant.triangular["rate"]
    assert (fuzzy["low"], fuzzy["high"]) == pytest.approx(constant.intervals["rate"], rel=1e-4)

    data = stats.CensoredData.right_censored(seen, drawn > 12)
    shape, _, life = stats.weibull_min.fit(data, floc=0)
    weibull, law = named(result, "Weibull"), stats.weibull_min(shape, scale=life)
    assert (weibull.law["shape"], weibull.law["scale"]) == pytest.approx(
        (shape, life**-shape), 1e-3
    )
    height = law.logpdf(drawn[drawn <= 12]).sum() + (150 - spoiled) * law.logsf(12)
    assert weibull.log_likelihood == pytest.approx(height, abs=1e-5)

    def profile(k):  # the scale has a closed form at each shape
        scale = spoiled / (seen**k).sum()
        return spoiled * (math.log(scale * k) - 1) + (k - 1) * np.log(drawn[drawn <= 12]).sum()

    assert [height - profile(k) for k in weibull.intervals["shape"]] == pytest.approx(
        [1.9207] * 2, abs=1e-3
    )


def test_a_cohort_and_fresh_samples_have_different_likelihoods():
    table = cohort(lives(2, 2.5, 60))
    so_far, edges = table["spoiled"].to_numpy(), np.concatenate([[0], DAYS, [np.inf]])
    newly = np.diff(so_far, prepend=0, append=60)
    followed = np.column_stack([edges[:-1], edges[1:]]).repeat(newly, axis=0)
    sampled = {"left": DAYS.repeat(so_far), "right": DAYS.repeat(60 - so_far)}
    for keys, data in ({}, {"interval": followed}), ({"sampling": "destructive"}, sampled):
        shape, _, life = stats.weibull_min.fit(stats.CensoredData(**data), 2, floc=0, scale=10)
        law = named(fit(table, **keys), "Weibull").law
        assert (law["shape"], law["scale"]) == pytest.approx((shape, life**-shape), rel=1e-3)


def test_intervals_with_a_delay_against_a_search_by_brute_force():
    table = cohort(3 + lives(3, 1.6, 300))
    newly = np.diff(table["spoiled"], prepend=0, append=300)

    def height(scale, shape, delay):
        surviving = np.exp(-scale * np.maximum(DAYS - delay, 0) ** shape)
        chances = -np.diff(surviving, prepend=1, append=0)
        return newly @ np.log(np.maximum(chances, 1e-300))

    found = named(fit(table), "Weibull with a delay")
    values = {key: found.law[key] for key in found.intervals}
    assert found.log_likelihood == pytest.approx(height(**values))
    for key, ends in found.intervals.items():
        free = [other for other in values if other != key]
        for end in ends:
            best = optimize.minimize(
                lambda x, held={key: end}, free=free: (
                    -height(**held, **dict(zip(free, abs(x), strict=True)))
                ),
                [values[other] for other in free],
                method="Nelder-Mead",
            )
            assert found.log_likelihood + best.fun == pytest.approx(1.9207, abs=0.005)


def test_no_delay_is_at_the_edge_of_its_interval():
    result = fit(cohort(lives(4, 0.7, 200)))
    delayed = named(result, "constant with a delay")
    assert (
        delayed.law["delay"] == delayed.intervals["delay"][0] == 0 < delayed.intervals["delay"][1]
    )
    assert delayed.aic == pytest.approx(named(result, "constant").aic + 2)


def test_a_delay_with_a_shape_below_one_has_a_finite_fit():
    drawn = 3 + lives(5, 0.6, 400)
    best = fit(items(drawn)).fits[0]
    assert best.name == "Weibull with a delay" and "no peak" in best.notes[0]
    assert best.intervals["shape"][0] < 0.6 < best.intervals["shape"][1] < 0.7
    assert best.intervals["delay"][0] < 3 < best.intervals["delay"][1] <= drawn.min()
    truth = stats.weibull_min(0.6, 3, 10).logpdf(drawn).sum()
    assert best.log_likelihood == pytest.approx(truth, abs=6)


def test_many_items_are_condensed_without_moving_the_fit():
    drawn = 3 + lives(6, 2.5, 20_000)
    zeros = np.zeros_like(drawn)
    trial = Trial("lifetimes", zeros, drawn, zeros + 1, zeros + 1, zeros, zeros).merged()
    found = fits.fit_trial(trial)
    shape, delay, life = stats.weibull_min.fit(drawn, 2.5, loc=3, scale=10)
    assert len(trial.condensed().until) < 500 and not found.goodness.is_poor
    law = found.fits[0].law
    assert (law["shape"], law["delay"]) == pytest.approx((shape, delay), rel=1e-4)
    height = stats.weibull_min(shape, delay, life).logpdf(drawn).sum()
    assert found.fits[0].log_likelihood == pytest.approx(height, abs=1e-4)


def test_the_unit_of_time_changes_no_shape():
    table = cohort(2 + lives(7, 2, 100))
    days, minutes = fit(table), fit(table, time_unit="minute")
    for one, other in zip(days.fits, minutes.fits, strict=True):
        assert one.aic == pytest.approx(other.aic)
        assert one.law.get("delay", 0) * 1440 == pytest.approx(other.law.get("delay", 0), rel=1e-3)
        assert one.law.get("shape", 1) == pytest.approx(other.law.get("shape", 1), rel=1e-3)


def warm_trial(temperatures):
    """Life is 60 days at 2 °C, with a Q10 of 3 and a shape of 6."""
    return pd.concat(
        cohort(6 * lives(t, 6, 100) / 3 ** ((t - 2) / 10), temperature=t) for t in temperatures
    )


def test_nothing_spoiled_at_the_coldest():
    table = warm_trial([2, 14, 20])
    assert not table["spoiled"][table["temperature"] == 2].any()
    result = fit(table, reference=2)
    found = named(result, "Q10 with a shape")
    for key, truth in {"rate": 1 / 60, "shape": 6, "q10": 3}.items():
        assert found.intervals[key][0] < truth < found.intervals[key][1] < 1.3 * truth
    energy = 8.314 * math.log(3**0.6) / (1 / 287.15 - 1 / 293.15)
    law = named(result, "Arrhenius with a shape").law
    assert law["activation_energy"] == pytest.approx(energy, rel=0.06)
    assert "cannot tell it apart" in result.verdict


def test_spoilage_at_one_temperature_bounds_q10_from_below():
    found = named(fit(warm_trial([2, 20])), "Q10 with a shape")
    assert found.intervals["q10"] == (pytest.approx(found.law["q10"]), math.inf)
    assert 1.5 < found.law["q10"] < 3 and "no upper limit on q10" in found.notes[0]


def test_batches_that_differ_widen_the_intervals():
    def trial(factors):
        return pd.concat(cohort(f * lives(i, 3, 80), batch=i) for i, f in enumerate(factors))

    alike, unlike = fit(trial([1] * 6)), fit(trial([0.75, 0.85, 1, 1, 1.15, 1.3]))
    widths = [np.ptp(np.log(named(r, "constant").intervals["rate"])) for r in (alike, unlike)]
    assert widths[1] > 3 * widths[0] and alike.to_dict()["warnings"] == []
    assert "batches differ" in unlike.to_dict()["warnings"][0]


@pytest.mark.parametrize("layout", [items, cohort])
def test_two_kinds_of_item_fit_no_law(layout):
    assert (
        "is poor" in fit(layout(np.append(0.3 * lives(8, 6, 100), 1.5 * lives(9, 8, 100)))).verdict
    )
    assert "poor" not in fit(layout(lives(8, 6, 200))).verdict


def test_a_small_trial_says_how_little_it_shows():
    result = fit({"day": [2, 4, 6], "tested": 6, "spoiled": [1, 2, 4]})
    assert "cannot tell it apart" in result.verdict and "Only 4" in result.to_dict()["warnings"][0]


def test_all_spoiling_at_once_leaves_the_shape_open():
    found = named(fit({"day": [2, 4, 6, 8], "tested": 20, "spoiled": [0, 0, 20, 20]}), "Weibull")
    assert found.intervals["shape"][1] == math.inf and "no upper limit" in found.notes[0]


@pytest.mark.parametrize(
    ("spoiled", "cause"), [(0, "nothing spoiled"), (9, "everything had spoiled")]
)
def test_trials_that_show_nothing(spoiled, cause):
    assert cause in problems_of(fit, {"day": [2, 4, 6], "tested": 9, "spoiled": spoiled})
