import json
from pathlib import Path

import pytest
from small_models import model
from support import problems_of

import stockproof
from scenario.bundled import gallery

POLICY = ("--set", "policy.p=8", "--set", "policy.T=2")


@pytest.mark.parametrize("command", ["simulate", "cost", "optimise"])
def test_a_command_gives_the_documented_json_and_can_be_repeated(cli, command):
    Path("m.toml").write_text(cli("init", "pricing").stdout, encoding="utf-8")
    first = json.loads(cli(command, "m.toml", *POLICY, "--json", "--out", "first").stdout)
    assert first.keys() >= {"format", "objective", "feasible", "violations", "policy", "values"}
    assert list(first["values"]) == ["Q", "revenue", "holding"] and "vertices" not in first
    assert first["policy"]["p"] == pytest.approx(8.20407 if command == "optimise" else 8, abs=1e-5)
    assert "as it was understood" in Path("first/report.html").read_text(encoding="utf-8")
    Path("m.toml").unlink()
    assert json.loads(cli("rerun", "first/results.json", "--json").stdout) == first


def test_fuzzy_parameters_give_a_result_for_each_vertex(cli):
    found = json.loads(cli("cost", "two-warehouses", "--set", "policy.T=1", "--json").stdout)
    ends = [vertex["values"]["tr"] for vertex in found["vertices"]]
    assert (ends[0] + 2 * ends[1] + 2 * ends[2] + ends[3]) / 6 == pytest.approx(
        found["values"]["tr"]
    )
    assert len(set(ends)) == 4


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["simulate", "--engine", "batch"], "whole-unit engines run scenarios only"),
        (["validate", "--engine", "units"], "whole-unit engines run scenarios only"),
        (["optimise", "--engine", "batch"], "whole-unit engines run scenarios only"),
        (["optimise", "--free-length"], "make the cycle's length a decision"),
        (["cost", "--reading", "printed"], "is for the built-in paper"),
        (["cost", "--set", "unknowns.Q=[0,1]", *POLICY], "no root in range"),
    ],
)
def test_a_refusal_exits_2_and_gives_no_number(cli, arguments, message):
    result = cli(arguments[0], "pricing", *arguments[1:])
    assert result.exit_code == 2 and not result.stdout
    assert result.stderr.startswith("error: pricing: ") and message in result.stderr


def test_a_sweep_re_optimises_and_holds_a_varied_decision(cli):
    vary = ("--vary", "parameters.K=-50%,0%,1e-101", "--vary", "policy.T=2")
    assert "below the limit" in cli("sweep", "pricing", *vary).stderr
    result = cli(
        "sweep", "pricing", "--vary", "parameters.K=-50%,0%", *vary[2:], "--check", "--json"
    )
    half, base, held = json.loads(result.stdout)["rows"]
    assert half["objective"] == pytest.approx(
        stockproof.optimise(stockproof.load("pricing", {"parameters.K": 25})).objective
    )
    assert base["T"] == pytest.approx(1.88434, abs=1e-5) and held["T"] == 2
    assert held["objective"] == pytest.approx(held["simulated_objective"], rel=1e-12)
    assert cli("rerun", "reports/sweep/results.json", "--workers", 2).exit_code == 0


def test_a_percentage_scales_every_vertex():
    frame = stockproof.sweep(
        "cloudy", {"parameters.D": ["100%"], "parameters.D0": ["100%"]}
    ).to_frame()
    assert frame["objective"][0] == pytest.approx(frame["objective"][1], rel=1e-10)


def test_a_scenarios_sweep_can_free_the_length():
    shop = {"cycle": {"length": 1}, "retailer": {"demand": 100, "holding_cost": 2, "order_cost": 1}}
    result = stockproof.sweep(shop, {"retailer.order_cost": [4, 25]}, free_length=True, check=True)
    assert result.to_frame()["cycle_length"].tolist() == pytest.approx([0.2, 0.5]) and result.passed
    assert "chooses it" in problems_of(
        stockproof.sweep, shop, {"cycle.length": [1]}, free_length=True
    )


def test_init_lists_the_gallery(cli):
    assert {line.split()[0] for line in cli("init", "--list").stdout.splitlines()} > set(gallery())


def test_a_users_text_stays_text(cli):
    tables = model(name="<b>$x$</b>", source="<script>", time_unit="<i>$")
    Path("m.json").write_text(json.dumps(tables))
    assert cli("simulate", "m.json", "--out", "o").exit_code == 0
    page = Path("o/report.html").read_text(encoding="utf-8")
    assert "&lt;script&gt;" in page and not any(tag in page for tag in ("<b>", "<script", "<i>"))


def test_a_simulation_lists_its_events():
    jump = {"at": 1, "set": {"I": "I + 7"}}
    run = stockproof.simulate(model(jumps=[jump]))
    assert run.events["event"].tolist() == ["start", "jumps[1]", "phases[1] ends"]
    assert run.events["I"].tolist() == pytest.approx([10, 12, 7])
    assert run.trajectory.set_index("time")["I"][[1, 2]].tolist() == pytest.approx([5, 7])
