import copy
import pickle

import numpy as np
import pytest
from matplotlib.figure import Figure
from support import problems_of, small_shop

import stockproof

PRICED = {"policy": {"p": 8, "T": 2}}
RESULTS = {
    "Where the money goes": lambda: stockproof.cost("problem-3"),
    "Producer stock": lambda: stockproof.simulate("problem-3"),
    "Retailer cost against T2": lambda: stockproof.optimise("problem-3"),
    "The cost's distribution": lambda: stockproof.simulate(
        small_shop(), engine="units", replications=9
    ),
    "The fuzzy cost": lambda: stockproof.alpha_cuts("problem-5"),
    "Convergence": lambda: stockproof.validate("problem-1"),
    "Tornado plot": lambda: stockproof.sweep("problem-1", {"cycle.length": [80, 90]}),
    "Optimal T1": lambda: stockproof.sweep(
        "problem-1", {"cycle.length": [80, 90], "producer.deterioration": [0.01, 0.02]}, grid=True
    ),
    "The stock I": lambda: stockproof.simulate(stockproof.load("pricing", PRICED)),
    "The objective over p and T": lambda: stockproof.optimise("pricing"),
    "The values": lambda: stockproof.cost("cloudy").vertices[0],
}


def titles(figure):
    return [part.get_suptitle() for part in figure.subfigs]


@pytest.mark.parametrize("title", RESULTS)
def test_a_result_draws_what_its_report_draws(title):
    figure = RESULTS[title]().plot()
    assert isinstance(figure, Figure) and title in titles(figure)
    assert figure._repr_png_().startswith(b"\x89PNG")


def test_the_lines_are_the_results_own():
    run = stockproof.simulate("problem-3")
    (axes,) = run.plot("retailer").axes
    assert np.max(axes.lines[0].get_ydata()) == pytest.approx(run.ledger.policy.order_quantity)
    assert axes.get_xlabel() == "Time (day)" and titles(run.plot(1)) == ["Producer stock"]
    assert "Producer stock; Retailer stock" in problems_of(run.plot, "tornado")


def test_a_part_or_a_copy_of_a_result_can_be_drawn_too():
    best = stockproof.optimise(stockproof.load("problem-1", {"producer.demand": lambda t: 5.0}))
    for each in (best.ledger, pickle.loads(pickle.dumps(best)), copy.deepcopy(best)):
        assert titles(each.plot()) == ["Where the money goes"]
    assert pickle.loads(pickle.dumps(best)) == best
