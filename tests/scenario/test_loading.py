import dataclasses

import pytest
from pydantic import ValidationError
from support import problems_of, reference

import stockproof
from scenario.bundled import bundled

PROBLEM_3 = bundled()["problem-3"].read_text()
TRIANGLE = {"kind": "triangular", "low": 0.03, "mode": 0.02, "high": 0.01}


@pytest.mark.parametrize("case", reference("paper"), ids=lambda case: str(case["problem"]))
def test_bundled_problems_are_the_papers(case):
    extra = {"cycle.time_unit": "day", "producer.regime": 2 - case["problem"] % 2}
    expected = stockproof.load(case["scenario"], extra).to_dict()
    assert stockproof.load(f"problem-{case['problem']}").to_dict() == expected


@pytest.mark.parametrize(
    ("key", "value", "cause"),
    [
        ("producer.holding_cots", 1, "did you mean 'holding_cost'"),
        ("producer.holding_cost", float("nan"), "finite"),
        ("producer.holding_cost", -1, "negative"),
        ("producer.holding_cost", True, "must be a number"),
        ("producer.holding_cost", "1,500", "ambiguous"),
        ("producer.holding_cost", 10**400, "limit"),
        ("producer.deterioration", TRIANGLE, "low ≤ mode ≤ high"),
        ("producer.deterioration", {"kind": "weibul"}, "did you mean 'weibull'"),
        ("producer.deterioration", 2.01, "θT"),
        ("producer.deterioration", {"kind": "weibull", "scale": 1, "shape": 3}, "θT"),
        ("producer.deterioration", {"kind": "linear", "initial": 0.1, "slope": -1}, "negative"),
        ("producer.demand", {"kind": "linear", "initial": 1, "slope": -1}, "negative after"),
        ("producer.production_multiple", 0.1, "can never meet demand"),
        ("producer.issuing", "random", "'fifo' or 'lifo'"),
        ("policy.production_stop", 101, "after the cycle ends"),
        ("cycle.length", 0, "above 0"),
        ("format", 2, "newer"),
    ],
)
def test_bad_values_name_the_file_the_key_and_the_cause(key, value, cause):
    message = problems_of(stockproof.load, "problem-3", {key: value})
    assert message.startswith(f"problem-3: {key}: ")
    assert cause in message


def test_a_price_cannot_make_demand_negative():
    message = problems_of(stockproof.load, "problem-3", {"retailer.demand.price": 500})
    assert "retailer.demand: price = 500 makes demand negative" in message


def test_all_faults_come_at_once():
    changes = {"producer.setup_cost": -1, "retailer.demand.bsae": 1, "policy.stockout_time": 200}
    assert len(problems_of(stockproof.load, "problem-3", changes).splitlines()) == 3


@pytest.mark.parametrize(
    "saved",
    [
        PROBLEM_3.encode("utf-8-sig"),
        PROBLEM_3.encode("utf-16"),
        PROBLEM_3.encode("utf-16-be"),
        (PROBLEM_3 + "# café – 5 €\n").encode("cp1252"),
        PROBLEM_3.replace("\n", "\r\n").encode(),
        PROBLEM_3.replace("\n", "\r").encode(),
        PROBLEM_3.replace('"ramp"', '"Ramp"').replace("price-adv", "Price_Adv").encode(),
        PROBLEM_3.replace("= 1.2", '= "1.2"').replace("= 0.08", '= "0,08"').encode(),
        PROBLEM_3.replace("length = ", "length\u00a0=\u00a0").encode(),
    ],
    ids=range(9),
)
def test_files_as_people_save_them(tmp_path, saved):
    (tmp_path / "a.toml").write_bytes(saved)
    assert stockproof.load(tmp_path / "a.toml").to_dict() == stockproof.load("problem-3").to_dict()


def test_a_name_is_never_garbled(tmp_path):
    (tmp_path / "a.toml").write_bytes(
        PROBLEM_3.replace("Problem 3", "Crème brûlée").encode() + b"# caf\xe9"
    )
    assert stockproof.load(tmp_path / "a.toml").name == "Crème brûlée"
    (tmp_path / "a.toml").write_bytes(PROBLEM_3.replace("Problem 3", "Молоко").encode("cp1251"))
    assert "line 3: is in an unknown encoding" in problems_of(stockproof.load, tmp_path / "a.toml")


def test_typing_slips_get_the_line_and_the_fix(tmp_path):
    text = PROBLEM_3.replace('"day"', "“day”").replace("= 1.2", "= 1,2")
    (tmp_path / "a.toml").write_text(text, encoding="utf-8")
    first, second = problems_of(stockproof.load, tmp_path / "a.toml").splitlines()
    assert "a.toml: line 8: use straight quotes" in first
    assert "line 17: write numbers with a decimal point" in second


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "holds no settings"),
        (b"\x01\0\2" * 9, "text"),
        (b"#" * 1_000_001, "limit"),
        (b"a=" + b"[" * 9999, "nested"),
    ],
    ids=range(4),
)
def test_files_that_are_no_scenario(tmp_path, content, cause):
    (tmp_path / "a.toml").write_bytes(content)
    assert cause in problems_of(stockproof.load, tmp_path / "a.toml")


def test_zero_is_not_missing():
    scenario = stockproof.load(
        "problem-3", {"policy.stockout_time": 0, "producer.shortfall_cost": 0}
    )
    ledger = stockproof.cost(scenario)
    assert (ledger.policy.stockout_time, ledger.policy.production_stop) == (0, 0)
    assert ledger.feasible


def test_changes_reach_inside_a_law_and_replace_an_alternative():
    scenario = stockproof.load("problem-7", {"policy.stockout_time": 5})
    changes = {"producer.deterioration.low": 0.01, "retailer.deterioration": 0.1}
    data = scenario.replace(changes | {"policy.order_quantity": 9}).to_dict()
    assert data["producer"]["deterioration"]["low"] == 0.01
    assert (data["retailer"]["deterioration"], data["policy"]) == (0.1, {"order_quantity": 9})
    assert scenario.to_dict()["producer"]["deterioration"]["low"] == 0.015


def test_scenarios_and_ledgers_are_frozen():
    with pytest.raises(ValidationError):
        stockproof.load("problem-1").cycle.length = 5
    with pytest.raises(dataclasses.FrozenInstanceError):
        stockproof.cost("problem-1").cost_rate = 5


@pytest.mark.parametrize(
    "case", reference("laws") + reference("policies"), ids=lambda c: c["scenario"]["name"]
)
def test_a_scenario_survives_being_written_out(case):
    scenario = stockproof.load(case["scenario"])
    assert stockproof.load(scenario.to_dict()) == scenario
