"""A small run of the benchmark `coverage`."""

import numpy as np
import pytest

from experiments.fitting import calibration


@pytest.mark.parametrize(
    ("design", "name"),
    [("lifetimes", "constant"), ("cohorts", "Weibull")],
)
def test_the_intervals_hold_the_truth_as_often_as_they_claim(design, name):
    for share in calibration.coverage(design, name, range(200)).values():
        assert 0.92 <= share <= 0.98


def test_made_up_trials_follow_their_law():
    law, random = calibration.SPOILAGE["Weibull with a delay"], np.random.default_rng(0)
    trials = [calibration.made_up_trial("samples", law, random) for _ in range(100)]
    expected = 1 - np.exp(-0.02 * np.maximum(trials[0].until - 3, 0) ** 1.8)
    assert np.mean([t.spoiled / t.tested for t in trials], axis=0) == pytest.approx(
        expected, abs=0.025
    )
