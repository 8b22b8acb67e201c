import json
from pathlib import Path

import pytest

import stockproof

LOG = """Cold room
Time;Sensor No.;Temp (°F)
01/02/2024 08:00;1;41
01/02/2024 08:00;2;-0,4
01/02/2024 09:00;1;50
01/02/2024 10:00;1;ERR
01/02/2024 10:30;1;32
01/02/2024 11:30;1;32
13/02/2024 08:00;1;41
"""
ONE = ("--set", "where.Sensor No.=1")


@pytest.fixture
def log(cli):
    Path("log.csv").write_text(LOG, encoding="utf-8")


def test_the_document(cli, log):
    found = json.loads(cli("read", "log.csv", *ONE, "--set", "time_unit=hour", "--json").stdout)
    assert found["kind"] == "temperature"
    assert found["value_column"] == {"number": 3, "heading": "Temp (°F)"}
    assert found["rows"] == [[0, 5], [1, 10], [2.5, 0], [3.5, 0], [288, 5]]
    assert (found["first_timestamp"], found["spacing"]) == ("2024-02-01T08:00:00", 1)
    assert [(gap["after_line"], gap["length"]) for gap in found["gaps"]] == [(8, 284.5)]
    assert found["skipped"] == {"of other series": [4], "without a value": [6]}


def test_the_terminal_and_the_report(cli, log):
    result = cli("read", "log.csv", "--set", 'where={ "Sensor No." = 1 }', "--out", "out")
    shown = " ".join(result.stdout.split())
    for fact in ("Usual spacing 1 hour", "1 without a value: line 6", "2024-02-13 08:00:00 12 5"):
        assert fact in shown
    assert len(list(Path("out/figures").glob("*.svg"))) == 1
    assert len(Path("out/tables/rows.csv").read_text(encoding="utf-8").splitlines()) == 6
    again = cli("rerun", "out/results.json", "--json")
    assert json.loads(again.stdout) == json.loads(Path("out/results.json").read_text())


@pytest.mark.parametrize(
    ("keys", "kind"), [((), "table"), (("--set", "kind=temperature"), "temperature")]
)
def test_kind_settles_a_file_that_does_not_say(cli, keys, kind):
    Path("a.csv").write_text("0,4\n1,5")
    found = json.loads(cli("read", "a.csv", *keys, "--json").stdout)
    assert found["kind"] == kind and ("kind = temperature" in found["summary"]) == (not keys)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["log.csv"], "log.csv: holds 2 series, told apart by 'Sensor No.'"),
        (["lost.csv"], "lost.csv: cannot be read"),
        (["log.csv", "--set", "dayfirst=true"], "did you mean 'day_first'?"),
        (["log.csv", "--set", "date_format=dd.MM.yyyy"], "date_format: needs codes with %"),
        (["log.csv", "--set", "date_format=%d/%M/%Y %H:%M"], "has %M twice"),
        (["log.csv", "--set", "where=1"], "where: must be a table"),
        (["log.csv", "--set", "time_column=[]"], "time_column: must be a column's heading"),
        (["log.csv", *ONE, "--set", "time_unit=shift"], "cannot be converted"),
    ],
)
def test_bad_input(cli, log, arguments, cause):
    result = cli("read", *arguments)
    assert result.exit_code == 2 and cause in result.output


def test_a_scenario_keeps_the_new_keys_and_reads_again_when_they_change(log):
    law = {"kind": "temperature", "file": "log.csv", "rate": 0.02, "reference": 5, "q10": 2}
    law |= {"where": {"Sensor No.": 1}, "time_column": [1], "date_format": "%d/%m/%Y %H:%M"}
    retailer = {"demand": 9, "holding_cost": 1, "deterioration": law}
    scenario = stockproof.load({"cycle": {"length": 2}, "retailer": retailer})
    assert stockproof.load(json.loads(json.dumps(scenario.to_dict()))) == scenario
    with pytest.raises(stockproof.InputError, match="shorter than the cycle"):
        scenario.replace({"retailer.deterioration.where": {"Sensor No.": 2}})
    with pytest.raises(stockproof.InputError, match="no row has Time"):
        scenario.replace({"retailer.deterioration.where.Time": "never"})


def test_a_reading_runs_again_without_its_file(cli):
    Path("a.csv").write_text("Tag;Temp (°F)\n0;41,9\n1;50\n", encoding="utf-16")
    assert cli("read", "a.csv", "--out", "out").exit_code == 0
    Path("a.csv").unlink()
    saved = json.loads(Path("out/results.json").read_text(encoding="utf-8"))
    assert json.loads(cli("rerun", "out/results.json", "--json").stdout) == saved
    saved["inputs"]["content"] = saved["inputs"]["content"][:20]
    Path("cut.json").write_text(json.dumps(saved))
    assert "inputs.content: is damaged" in cli("rerun", "cut.json").output
