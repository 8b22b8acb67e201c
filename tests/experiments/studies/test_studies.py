import pytest

import stockproof
from experiments.benchmarks import baselines
from experiments.studies import fifo_lifo, observations, planted_typos


def results(name):
    study = stockproof.experiment(name)
    assert study.passed
    return study, study.to_dict()["tables"]


def test_the_papers_sensitivity():
    study, tables = results("paper-sensitivity")
    assert sum(name.startswith("table-") and len(rows) == 20 for name, rows in tables.items()) == 8
    assert tables["table-5-physical"][2]["Crisp cost"] == pytest.approx(163560.27)
    assert tables["table-3-printed"][0]["Crisp cost"] is None  # T = 50 is below α
    assert {row["Physical"] for row in tables["conclusions"]} == {"does not hold"}
    marks = {
        (row["Problem"], row["The paper says"]): row["Physical"] for row in tables["observations"]
    }
    assert marks[2, "As r rises, T1 stays put"] == "holds" != marks[5, "As r rises, T1 rises"]
    assert f"Of the paper's {len(marks)} directional claims" in study.conclusion


@pytest.mark.parametrize(
    ("values", "seen"),
    [
        ([1, 2, 3, 4, 5], ["rises"]),
        ([None, 4, 3, 2, 1], ["falls"]),
        ([2, 2, 2, 2, 2], ["stays put"]),
        ([4, 1, 2, 3, 4], [observations.DIPS]),
        ([1, 2, 3, 2, 1], ["goes both ways"]),
    ],
)
def test_behaviours(values, seen):
    assert observations.behaviours(values) == seen


def test_a_constant_plan_is_free_only_when_the_rate_is_constant():
    rows = results("weibull-misfit")[1]["results"]
    assert [row["Shape"] for row in rows if row["Retailer's excess cost"] <= 0] == [1]


def test_fifo_spoils_less_only_if_old_stock_spoils_faster(monkeypatch):
    monkeypatch.setattr(fifo_lifo, "SHAPES", (0.75, 2.0))
    assert results("fifo-lifo")[0].conclusion.startswith(
        "FIFO spoils less at shape 2; LIFO spoils less at shape 0.75"
    )


def test_a_longer_break_spoils_more_and_foresight_helps():
    rows = results("cold-chain")[1]["results"]
    spoiled = [row["Units spoiled"] for row in rows]
    assert spoiled == sorted(set(spoiled))
    assert all(row["Extra cost, foreseen"] <= row["Extra cost, unforeseen"] for row in rows)


def test_the_backlog_laws_part_only_with_decay():
    first, *rest = results("backlog-laws")[1]["results"]
    assert first["T2, clock"] == first["T2, wait"] and all(
        row["Excess cost if misled"] > 0 for row in rest
    )


@pytest.mark.parametrize("index", [4, 7])
def test_a_small_planted_typo_study(index):
    right, *typos = planted_typos.trial(index, per_kind=1)
    assert right.verdict == "exact" and [each.verdict for each in typos] == ["wrong"] * 5
    assert all(each.repair for each in typos if each.kind != "term dropped")


@pytest.mark.parametrize(
    ("index", "group", "verdict"),
    [(12, "truncated", "approximate"), (24, "optimum", "exact"), (31, "no range", "exact")],
)
def test_typos_in_truncations_optima_and_symbols_with_no_range(index, group, verdict):
    right, *typos = planted_typos.trial(index, per_kind=1)
    assert (right.group, right.verdict) == (group, verdict)
    assert len(typos) >= 3 and {each.verdict for each in typos} == {"wrong"}


def test_the_benchmarks_plain_model_is_the_same_system():
    scenario = stockproof.load(
        "problem-1", {"producer.demand.slope": 0.5, "policy.production_stop": 40}
    )
    assert baselines.process_per_unit(scenario) == pytest.approx(
        stockproof.cost(scenario)["producer.units.shipped"], rel=0.08
    )
