import math
from pathlib import Path

import pytest

import stockproof

FILES = Path(__file__).parent / "files"
HOLDING, SPOILED = "retailer.costs.holding", "retailer.units.spoiled"
SHOP = {"cycle": {"length": 1}, "retailer": {"demand": 100, "holding_cost": 2}}
SYMBOLS = {
    "theta": {"key": "retailer.deterioration", "range": [0.01, 0.5]},
    "T": {"key": "cycle.length", "range": [0.2, 2]},
    "D": {"key": "retailer.demand", "range": [50, 500]},
    "h": {"key": "retailer.holding_cost"},
    "c": {"key": "retailer.deterioration_cost", "range": [2, 20]},
    "A": {"key": "retailer.order_cost", "range": [20, 200]},
    "t": {"key": "time", "range": [0, 1]},
}
BEST = "sqrt(2*A/(D*(h + c*theta)))"


def judge(quantity, formula, order, small="theta", symbols=SYMBOLS, scenario=SHOP, **claim):
    claim |= {"quantity": quantity, "formula": formula}
    if order is not None:
        claim["approximation"] = {"in": small, "order": order}
    return stockproof.check({"scenario": scenario, "symbols": symbols, "claims": [claim]}).claims[0]


def test_a_published_truncation_and_two_typos_in_it():
    right, sign, factor = stockproof.check(FILES / "truncated.toml").claims
    assert [each.verdict for each in (right, sign, factor)] == ["approximate", "wrong", "wrong"]
    assert "depends on c, has the wrong sign" in sign.reason
    assert "is 100 times the true one" in factor.reason


def test_agreeing_in_a_limit_is_not_enough():
    assert [c.verdict for c in stockproof.check(FILES / "three-wrong.toml").claims] == ["wrong"] * 3


@pytest.mark.parametrize(
    ("quantity", "formula", "order"),
    [
        (HOLDING, "h*D*(T^2/2 + theta*T^3/6 + theta^2*T^4/24)", 0),
        (HOLDING, "h*D*(T^2/2 + theta*T^3/6 - theta^2*T^4/8)", 1),  # from a product of two series
        (HOLDING, "h*D*T*(exp(theta*T) - 1)/(2*theta)", 0),  # stock falls in a straight line
        (HOLDING, lambda h, D, T, theta: h * D * T * (math.exp(theta * T) - 1) / (2 * theta), 0),
        (SPOILED, "D*theta*T^2/2", 0),
        (SPOILED, "2*D*T/(2 - theta*T) - D*T", 1),
        ("cost_rate", "A/T + (h + c*theta)*D*T/2", 0),
        ("retailer.stock", "D*(T - t + theta*(T^2 - t^2)/2)*(1 - theta*t)", 1),
        ("optimum.cycle_length", BEST, 0),
        ("optimum.cycle_length", f"{BEST}*(1 - theta*{BEST}/3)", 1),
    ],
)
def test_honest_truncations_pass(quantity, formula, order):
    assert judge(quantity, formula, order).verdict == "approximate"


@pytest.mark.parametrize(
    ("quantity", "formula", "order", "reason"),
    [
        (HOLDING, "h*D*(T^2/2 - theta*T^3/6)", 0, "wrong sign"),
        (HOLDING, lambda h, D, T, theta: h * D * (T**2 / 2 - theta * T**3 / 6), 0, "wrong sign"),
        (HOLDING, "h*D*(T^2/2 + theta*T^3/3)", 0, "is 2 times"),
        (HOLDING, "h*D*(T^2/2 + theta^2*T^3/6)", 0, "lacks the term in theta^1"),
        (HOLDING, "h*D*(T^2/2 + theta*T^3/6 - theta^2*T^4/24)", 1, "wrong sign"),
        (HOLDING, "h*D*(T^2/2 + theta*T^3/6 + 50*theta^4*T^6)", 1, "far worse"),
        (HOLDING, "h^2/2*D*T^2/2", 0, "It holds at h = 2 but not nearby"),
        (SPOILED, "0", 0, "no use"),
        (SPOILED, "1.05*D*theta*T^2/2", 0, "is 1.05 times"),
        ("cost_rate", "A/T + (h + c*theta/2)*D*T/2", 0, "depends on c, is 0.5 times"),
        ("cost_rate", "A/T + (h + h*theta)*D*T/2", 0, "its term in theta^1"),
        ("optimum.cycle_length", f"{BEST}*(1 + theta*{BEST}/3)", 0, "where c is small"),
    ],
)
def test_unsound_ones_do_not(quantity, formula, order, reason):
    verdict = judge(quantity, formula, order)
    assert verdict.verdict == "wrong" and reason in verdict.reason


def test_a_leading_term_must_be_right_whatever_order_is_declared():
    assert judge(HOLDING, "h*D*T^2/2", 1, "T").verdict == "approximate"
    assert judge(HOLDING, "0.6*h*D*T^2", 1, "T").verdict == "wrong"


def test_a_sound_truncation_must_be_of_use_in_its_ranges():
    far = {
        "theta": {"key": "retailer.deterioration", "range": [0.5, 1]},
        "T": {"key": "cycle.length", "range": [4, 8]},
    }
    verdict = judge(HOLDING, "h*D*T^2/2", 0, symbols=SYMBOLS | far)
    assert verdict.verdict == "wrong" and "never closer than 54%" in verdict.reason


@pytest.mark.parametrize("condition", ["theta >= 0.1", "theta*T >= 0.1"])
def test_a_condition_neither_helps_nor_hinders(condition):
    for divisor, verdict in ((6, "approximate"), (6.1, "wrong")):
        formula = f"h*D*(T^2/2 + theta*T^3/{divisor})"
        assert judge(HOLDING, formula, 1, condition=condition).verdict == verdict


def test_a_case_that_ends_before_the_symbol_is_small_is_undecided():
    delayed = {"deterioration": {"kind": "constant", "rate": 0.1, "delay": 0.1}}
    scenario = SHOP | {"retailer": SHOP["retailer"] | delayed}
    symbols = SYMBOLS | {
        "theta": {"key": "retailer.deterioration.rate", "range": [0.01, 0.1]},
        "d": {"key": "retailer.deterioration.delay"},
    }
    formula = "D*(T + theta*(T - d)^2/2)"
    arguments = ("retailer.units.stocked", formula, 1)
    assert judge(*arguments, "T", symbols, scenario, condition="T > d").verdict == "undecided"
    assert judge(*arguments, "theta", symbols, scenario, condition="T > d").verdict == "approximate"


def test_the_hint_offers_only_a_declaration_that_passes():
    assert "order = 0" in judge("cost_rate", "A/T + (h + c*theta)*D*T/2", None).hint
    for formula in ("A/T + (h - c*theta)*D*T/2", "A/T + (h + 100*c*theta)*D*T/2"):
        assert judge("cost_rate", formula, None).hint is None
