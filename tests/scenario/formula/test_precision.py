import math
from concurrent.futures import ThreadPoolExecutor

import mpmath
import pytest

from scenario.formula.precision import DIGITS, context
from scenario.formula.tree import Node, number
from scenario.formula.values import Undefined, in_doubles, precise


def call(name, x):
    return Node("call", name, (number(x),))


@pytest.mark.parametrize(
    ("name", "x", "value"),
    [
        ("lambertwm1", -2 * math.exp(-2), -2),
        ("lambertw", -0.5 * math.exp(-0.5), -0.5),
        ("sin", math.pi / 6, 0.5),
        ("cos", math.pi / 3, 0.5),
        ("tan", math.pi / 3, math.sqrt(3)),
        ("atan", 1, math.pi / 4),
        ("floor", -1.5, -2),
        ("ceil", 1.25, 2),
        ("gamma", 2.5, 0.75 * math.sqrt(math.pi)),
    ],
)
def test_a_function_in_both_precisions(name, x, value):
    assert float(precise(call(name, x), {})) == pytest.approx(value, rel=1e-14)
    assert in_doubles(call(name, x), {}) == pytest.approx(value, rel=1e-14)


@pytest.mark.parametrize(("name", "x"), [("lambertwm1", 1), ("lambertw", -1), ("gamma", -2)])
def test_no_real_value_in_either_precision(name, x):
    with pytest.raises(Undefined):
        precise(call(name, x), {})
    assert not math.isfinite(in_doubles(call(name, x), {}))


def test_neither_the_caller_nor_another_thread_sets_the_precision():
    with mpmath.workdps(3):
        assert float(precise(call("exp", "1e-30"), {}) - 1) == pytest.approx(1e-30, abs=1e-45)
    with context().workdps(5), ThreadPoolExecutor() as pool:
        assert pool.submit(lambda: context().dps).result() == DIGITS
