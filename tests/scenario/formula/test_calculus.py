import math
from functools import partial

import numpy as np
import pytest

from scenario.formula import calculus
from scenario.formula.parser import parse
from scenario.formula.precision import context
from scenario.formula.quadrature import Unsettled
from scenario.formula.values import DOUBLES, PRECISE, combine

VALUES = {"T": "3", "M": "0.7", "k": "10"}


def value(text, using):
    values = {name: using.number(digits) for name, digits in VALUES.items()}
    with np.errstate(all="ignore"):
        evaluator = calculus.Calculus(partial(combine, using=using), using is PRECISE)
        return evaluator.value(parse(text, VALUES), values)


@pytest.mark.parametrize(
    ("text", "closed"),
    [
        ("integral(t*exp(-M*t), t, 0, T)", "(1 - (1 + M*T)*exp(-M*T))/M^2"),
        ("integral(t, t, T, M)", "(M^2 - T^2)/2"),
        ("integral(1/t, t, 0, 0) + 1", "1"),
        ("integral(integral(exp(u - t), u, t, T), t, 0, T)", "exp(T) - 1 - T"),
        ("integral(1 + exp(-1e4*t), t, 0, T)", "T + 1e-4"),
        ("integral(t^-0.5, t, 0, T)", "2*sqrt(T)"),
        ("integral(0.1*t^-0.9, t, 0, T)", "T^0.1"),
        ("integral(log(T - t), t, 0, T)", "T*log(T) - T"),
        ("integral((1 - exp(-t))/t - (1 - exp(-t))/t + 1, t, 0, T)", "T"),
        ("1 + integral(sin(t), t, 0, 2*pi)", "1"),
        ("integral(min(t, M), t, 0, T)", "M*T - M^2/2"),
        ("integral(abs(t - M) + max(t - 2, 0), t, 0, T)", "M^2/2 + (T - M)^2/2 + 1/2"),
        ("integral(if(t > M, sqrt(t - M), 5), t, 0, T)", "5*M + 2/3*(T - M)^1.5"),
        ("integral(if(M < t < M + 0.001, 1, 0), t, 0, T)", "0.001"),
        ("integral(if((t - M)^2 < 1e-8, 1, 0), t, 0, T)", "2e-4"),
        ("integral(floor(t/M), t, 0, T)", "6*M + 4*(T - 4*M)"),
        ("integral(integral(if(u < M, 1, 0), u, 0, t), t, 0, T)", "M*T - M^2/2"),
        ("sum(k^2, k, 1, k) + k", "395"),
        ("sum(1, j, 1, 0) + sum(j, j, 1, 0.3/0.1) + sum(1, j, 1, 2.5)", "8"),
        ("sum(integral(t, t, j - 1, j), j, 1, T)", "T^2/2"),
        ("if(M > 1 and log(-M) > 0, 1/0, 2) + if(M < 1 or 1/0 > 0, 3, log(-1))", "5"),
    ],
)
def test_against_closed_forms(text, closed):
    exact = value(closed, PRECISE)
    assert abs(value(text, PRECISE) / exact - 1) < 1e-17
    assert value(text, DOUBLES) == pytest.approx(float(exact), rel=1e-9)


def test_a_sum_switches_as_it_gains_a_term():
    assert value("integral(sum(1, j, 1, t), t, 0, 2.9)", PRECISE) == pytest.approx(2.8, rel=1e-11)


def test_digits_are_left_for_cancellation():
    text = "(integral(exp(1e-25*t), t, 0, T) - T)/1e-25"
    assert abs(value(text, PRECISE) - context().mpf(9) / 2) < 1e-17


@pytest.mark.parametrize("using", [PRECISE, DOUBLES], ids=["precise", "doubles"])
@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("integral(1/t, t, 0, T)", "does not converge"),
        ("integral(1/(t - M)^2, t, 0, T)", "does not converge"),
        ("integral(1/(t - M), t, 0, T)", "does not converge"),
        ("integral(floor(1000*t), t, 0, T)", "switches more than"),
        ("integral(1/t - 1/(T - t), t, 0, T)", "does not converge"),
        ("sum(1, j, 1, 1e12)", "sums more than"),
        ("sum(sum(sum(1, c, 1, 1000), b, 1, 1000), a, 1, 1000)", "steps"),
    ],
)
def test_what_cannot_be_worked_out_is_no_number(text, cause, using, monkeypatch):
    if cause == "steps":
        monkeypatch.setattr(calculus, "MOST_WORK", 50_000)
    with pytest.raises(Unsettled, match=cause):
        value(text, using)


def test_a_test_without_a_value_chooses_nothing():
    with pytest.raises(Unsettled):
        value("if(log(-M) > 0, 1, 2)", DOUBLES)
    assert math.isnan(value("piecewise(M > 1, 1)", DOUBLES))
