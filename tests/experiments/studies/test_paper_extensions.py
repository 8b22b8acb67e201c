import numpy as np
import pytest

import stockproof
from experiments.studies import paper_extensions
from experiments.studies.paper_extensions import EXTENSIONS, model_of

SWITCHED_OFF = {
    "Preservation": {"policy.xi": 0},
    "Trade credit": {"parameters.Ie": 0, "parameters.Ic": 0},
    "Carbon tax": {"parameters.tax": 0},
    "Price and advertising": {
        "policy.psi": 2,
        "policy.beta": 2,
        "parameters.Ka": 0,
        "terms.revenue": 0,
    },
}


@pytest.mark.parametrize("extension", EXTENSIONS[:4], ids=lambda each: each.name)
def test_an_extension_switched_off_is_problem_3(extension):
    paper = stockproof.cost("problem-3")
    changes = SWITCHED_OFF[extension.name] | {"policy.T2": paper.policy.stockout_time}
    found = stockproof.cost(model_of(extension).replace(changes))
    assert found.objective == pytest.approx(paper.cost_rate, rel=1e-10)


def test_in_the_chain_the_producer_has_every_delivery_in_stock():
    chain = model_of(EXTENSIONS[4]).replace({"policy": {"n": 5, "S": 900}})
    run = stockproof.simulate(chain)
    after = run.events[run.events["event"] == "jumps[1]"]
    assert np.allclose(after["Ip"], 0, atol=1e-6) and after["Ir"].tolist() == [900] * 5
    assert run.objective == pytest.approx(stockproof.cost(chain).objective, rel=1e-9)


def test_the_study_says_what_is_made_up(monkeypatch):
    monkeypatch.setattr(paper_extensions, "EXTENSIONS", EXTENSIONS[3:4])
    study = stockproof.experiment("paper-extensions")
    tables = study.to_dict()["tables"]
    assert study.passed and tables["extensions"][0]["Saving"] > 0
    assert [row["Name"] for row in tables["made-up"]] == ["eh", "ed", "tax"]
