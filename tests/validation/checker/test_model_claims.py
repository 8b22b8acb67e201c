"""Claims about model files. Each right formula here was worked out by hand."""

from functools import cache

import pytest
from small_models import model

import stockproof
from validation.checker.models.check import Judge

DECAY = model(
    "-D - theta*I",
    "T",
    "Q",
    "(A + c*Q + holding)/T",
    parameters={"A": 100, "D": 50, "theta": 0.1, "h": 2, "c": 3},
    decisions={"T": [0.2, 4]},
    unknowns={"Q": [0, 1e4]},
    conditions=["I(T) = 0"],
    terms={"holding": "h*integral(I, t, 0, T)"},
)
ORDER = "D/theta*(exp(theta*T) - 1)"


@cache
def judge(name):
    return Judge(stockproof.load(DECAY if name == "decay" else name))


@pytest.mark.parametrize(
    "name, quantity, formula, condition",
    [
        ("decay", "Q", ORDER, None),
        ("decay", "I(t)", "D/theta*(exp(theta*(T - t)) - 1)", None),
        ("decay", "I(T)", "0", None),
        ("decay", "holding", "h*(Q - D*T)/theta", None),
        ("decay", "holding", "h*T*integral(I(u*T), u, 0, 1)", None),
        ("decay", "Q - D*T", "integral(theta*I, t, 0, T)", None),
        ("decay", "I", "Q*exp(-theta*t) - D*(1 - exp(-theta*t))/theta", "t <= T/50"),
        ("pricing", "I", "D*(T - t)", None),
        ("trade-credit", "charged", "0", "M >= t1"),
        ("cloudy", "Q", ORDER, None),
        ("deliveries", "Ir", "D/thetar*(exp(thetar*(T/n - t)) - 1)", "0 <= t <= T/n"),
        ("problem-1-model", "I(T)", "0", None),
    ],
)
def test_right_formulas_are_exact(name, quantity, formula, condition):
    assert judge(name).is_exact(quantity, formula, condition)


@pytest.mark.parametrize(
    "name, quantity, formula",
    [
        ("decay", "Q", f"{ORDER}*1.000001"),
        ("decay", "holding", "h^2/2*(Q - D*T)/theta"),  # right at h = 2 alone
        ("decay", "I(T)", "1e-6"),
        ("trade-credit", "charged", "0"),
        ("cloudy", "Q", "D0/theta*(exp(theta*T) - 1)"),
    ],
)
def test_wrong_formulas_are_not(name, quantity, formula):
    assert not judge(name).is_exact(quantity, formula)
