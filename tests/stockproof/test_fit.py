"""From a file to a line that a scenario takes, and that means there what was fitted."""

import json
import math
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from support import problems_of

import stockproof
from scenario.tables.source import steady_rows

TRIAL = "day,tested,spoiled\n2,200,0\n4,200,9\n6,200,38\n8,200,90\n10,200,140\n12,200,178\n"
WARM = pd.DataFrame(
    {
        "temperature": np.repeat([5, 15], 4),
        "day": [3, 6, 9, 12] * 2,
        "tested": 100,
        "spoiled": [0, 4, 13, 30, 9, 47, 88, 99],
    }
)
SALES = pd.DataFrame({"day": range(10), "sold": [4, 13, 27, 33, 41, 38, 44, 40, 37, 43]})
SHOP = {"demand": 50, "holding_cost": 0.1, "purchase_cost": 2}


def shop(length=10, time_unit="day", **keys):
    return {"cycle": {"length": length, "time_unit": time_unit}, "retailer": SHOP | keys}


@pytest.fixture(scope="module")
def trial(tmp_path_factory):
    (path := tmp_path_factory.mktemp("fit") / "trial.csv").write_text(TRIAL)
    return path


@pytest.fixture(scope="module")
def fitted(trial):
    return stockproof.fit("spoilage", trial)


def simulated_share(law, age):
    """The share that spoils by `age` on a shelf from which next to nothing is sold."""
    scenario = shop(age, demand=1e-9, deterioration=law) | {"policy": {"order_quantity": 1}}
    return stockproof.simulate(scenario).ledger["retailer.units.spoiled"]


def test_each_law_gives_its_likelihood_back_in_the_simulation(fitted):
    newly = np.diff([0, 0, 9, 38, 90, 140, 178, 200])
    assert len(fitted.fits) == 6
    for each in fitted.fits:
        chances = np.diff([0, *(simulated_share(each.law, age) for age in range(2, 13, 2)), 1])
        assert newly[1:] @ np.log(chances[1:]) == pytest.approx(each.log_likelihood, abs=1e-4)


def test_each_temperature_law_does_too():
    for each in stockproof.fit("spoilage", WARM).fits:
        height = 0
        for celsius, rows in WARM.groupby("temperature"):
            law = each.law | ({"rows": steady_rows(15)} if celsius == 15 else {})
            chances = np.diff([0, *(simulated_share(law, age) for age in (3, 6, 9, 12)), 1])
            height += np.diff(rows["spoiled"], prepend=0, append=100) @ np.log(chances)
        assert height == pytest.approx(each.log_likelihood, abs=1e-4)


def test_a_producers_units_age_from_when_they_are_made():
    law = {"kind": "constant", "rate": 0.3, "delay": 4}
    lives = 4 + np.random.default_rng(0).exponential(1 / law["rate"], 60)
    fits = stockproof.fit("spoilage", pd.DataFrame({"life": lives})).fits
    maker = {"demand": 10, "production_rate": 11, "holding_cost": 1}  # none waits for a day
    for each in (each for each in fits if each.law.get("delay", 0) > 3):
        run = stockproof.cost(
            {"cycle": {"length": 10}, "producer": maker | {"deterioration": each.law}}
        )
        assert run["producer.units.spoiled"] == pytest.approx(0, abs=1e-9)
    assert fits[0].law["delay"] > 3


def test_each_demand_law_gives_its_likelihood_back_in_the_simulation():
    for each in stockproof.fit("demand", SALES).fits[:2]:
        runs = (stockproof.simulate(shop(end, demand=each.law)).ledger for end in range(1, 11))
        means = np.diff([0, *(run["retailer.units.sold"] for run in runs)])
        terms = [
            k * math.log(m) - m - math.lgamma(k + 1)
            for k, m in zip(SALES["sold"], means, strict=True)
        ]
        assert sum(terms) == pytest.approx(each.log_likelihood, abs=1e-5)


def test_a_log_takes_the_place_of_the_steady_rows(cli):
    law = stockproof.fit("spoilage", WARM).best
    Path("log.csv").write_text("day,temp (°C)\n0,15\n20,15\n")
    warm = simulated_share(law | {"rows": steady_rows(15)}, 6)
    assert simulated_share(law | {"file": "log.csv"}, 6) == pytest.approx(warm)
    changed = stockproof.load(shop(deterioration=law)).replace(
        {"retailer.deterioration.file": "log.csv"}
    )
    assert changed.retailer.deterioration.rows.values.tolist() == [15, 15]


@pytest.mark.parametrize(("what", "table", "lines"), [("spoilage", WARM, 2), ("demand", SALES, 1)])
def test_the_printed_lines_can_be_pasted(cli, what, table, lines):
    table.to_csv("data.csv", index=False)
    printed = cli("fit", what, "data.csv").stdout.splitlines()
    pasted = [
        tomllib.loads(line) for line in printed if line.startswith(("deterioration =", "demand ="))
    ]
    assert len(pasted) == lines and any("triangular" in line for line in printed)
    assert stockproof.validate(*(shop(**keys) for keys in pasted)).passed


def test_a_fuzzy_weibull_is_as_wide_as_the_doubt_about_the_share_spoiled():
    lives = 100 * np.random.default_rng(1).weibull(3, 400)
    fits = stockproof.fit("spoilage", pd.DataFrame({"life": lives})).fits
    scale = next(each for each in fits if each.name == "Weibull").triangular["scale"]
    assert math.log(scale["high"] / scale["low"]) == pytest.approx(2 * 1.96 / 400**0.5, rel=0.01)


def test_the_policy_under_each_fit_and_the_cost_of_the_wrong_one(trial):
    scenario = shop(backlog={"kind": "full"}, backlog_cost=1)
    document = stockproof.fit("spoilage", trial, scenario=scenario).to_dict()
    laws = {each["name"]: each["law"] for each in document["fits"]}
    plans = {plan["name"]: plan for plan in document["policies"]}
    truth, wrong = (
        stockproof.load(scenario, {"retailer.deterioration": laws[n]})
        for n in ("Weibull", "constant")
    )
    quantity = stockproof.optimise(wrong).ledger.policy.order_quantity
    ran = stockproof.simulate(truth.replace({"policy.order_quantity": quantity})).ledger
    assert plans["constant"]["policy"]["order_quantity"] == pytest.approx(quantity)
    extra = ran.cost_rate - stockproof.optimise(truth).ledger.cost_rate
    assert plans["constant"]["if_true"]["Weibull"]["extra_cost"] == pytest.approx(extra, rel=1e-5)
    assert (
        min(each["extra_cost"] for plan in plans.values() for each in plan["if_true"].values()) == 0
    )


def test_a_plan_that_runs_short_is_not_called_cheaper(cli):
    SALES.to_csv("sales.csv", index=False)
    Path("shop.json").write_text(json.dumps(shop(30)))
    output = " ".join(cli("fit", "demand", "sales.csv", "--scenario", "shop.json").stdout.split())
    assert "of demand unmet" in output and "The cycle (30) is longer than the data (10)" in output


def test_a_law_that_the_scenario_refuses_is_reported(trial):
    plans = stockproof.fit("spoilage", trial, scenario=shop(90)).to_dict()["policies"]
    assert "beyond the limit" in next(p for p in plans if p["name"] == "Weibull")["refusal"]
    assert "policy" in next(p for p in plans if p["name"] == "constant")


def test_the_scenario_gives_its_log_and_its_unit_of_time():
    log = {
        "kind": "temperature",
        "rate": 1e-9,
        "reference": 0,
        "q10": 2,
        "rows": [[0, 15], [200, 15]],
    }
    result = stockproof.fit("spoilage", WARM, scenario=shop(144, "hour", deterioration=log))
    in_days = stockproof.fit("spoilage", WARM).best | {"rows": steady_rows(15)}
    ordered = stockproof.optimise(shop(6, demand=50 * 24, deterioration=in_days)).ledger.policy
    policy = result.to_dict()["policies"][0]["policy"]
    assert policy["order_quantity"] == pytest.approx(ordered.order_quantity, rel=1e-4)


def test_a_saved_fit_runs_again_with_no_other_file(cli):
    Path("trial.csv").write_text(TRIAL)
    Path("shop.json").write_text(json.dumps(shop()))
    first = cli("fit", "spoilage", "trial.csv", "--scenario", "shop.json", "--out", "out", "--json")
    Path("trial.csv").unlink(), Path("shop.json").unlink()
    document = json.loads(first.stdout)
    assert stockproof.rerun("out/results.json").to_dict()["fits"] == document["fits"]
    assert document["format"] == 1 and document["best"] == document["fits"][0]["law"]
    assert [each["aic"] for each in document["fits"]] == sorted(
        each["aic"] for each in document["fits"]
    )
    assert Path("out/figures/fit.svg").exists() and Path("out/tables/wrong-law.csv").exists()
    document["inputs"]["data"]["rows"][1][3] = 999
    Path("damaged.json").write_text(json.dumps(document))
    assert "inputs.data.rows[2]" in problems_of(stockproof.rerun, "damaged.json")


def test_the_table_has_a_row_for_each_key(fitted):
    frame = fitted.to_frame()
    assert len(frame) == 13 and (frame["95% from"] <= frame["Estimate"]).all()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["missing.csv"], "missing.csv: "),
        (["trial.csv", "--set", "samplng=new"], "did you mean 'sampling'?"),
        (["trial.csv", "--set", "count_per=day"], "count_per: does not apply"),
        (["trial.csv", "--set", "reference=4"], "needs a trial at several temperatures"),
        (["trial.csv", "--set", "spoiled_column=spoilt"], "trial.csv: spoiled_column: there is no"),
        (["trial.csv", "--scenario", "pricing"], "is a model file"),
        (["trial.csv", "--scenario", "problem-1", "--set", "stock=retailer"], "has no retailer"),
        (["trial.csv", "--scenario", "problem-1", "--set", "time_unit=hour"], "the scenario's is"),
    ],
)
def test_bad_input(cli, arguments, cause):
    Path("trial.csv").write_text(TRIAL)
    result = cli("fit", "spoilage", *arguments)
    assert result.exit_code == 2 and cause in result.stderr


def test_bad_arguments_in_python():
    assert "did you mean 'spoilage'?" in problems_of(stockproof.fit, "spoilag", SALES)
    assert "a file or a pandas DataFrame, not list" in problems_of(stockproof.fit, "demand", [1, 2])
