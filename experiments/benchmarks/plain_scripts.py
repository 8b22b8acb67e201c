"""Two systems as a researcher would script them with SciPy, to measure Stockproof against."""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise

from scipy.integrate import solve_ivp
from scipy.optimize import brentq, differential_evolution

Slopes = Callable[[float, Sequence[float], float], list[float]]


def _through(
    slopes: Slopes, edges: Sequence[float], state: list[float], rtol: float
) -> list[float]:
    """`slopes` is also given the middle of its stretch, to tell which that is."""
    for start, end in pairwise(edges):
        options = {"args": ((start + end) / 2,), "rtol": rtol, "atol": rtol}
        state = solve_ivp(slopes, (start, end), state, "DOP853", **options).y[:, -1].tolist()
    return state


def problem_3(stop: float, stockout: float) -> float:
    """The cost rate."""
    demand = (150 - 0.35 * 2) * 2**0.02

    def producer(t: float, y: Sequence[float], middle: float) -> list[float]:
        net = (7.5 * (middle < stop) - 1) * 10 * min(t, 60)
        return [net - 0.02 * y[0], (12 + 1.2 * 0.02) * y[0] * math.exp(-0.01 * t)]

    def retailer(t: float, y: Sequence[float], middle: float) -> list[float]:
        worth, waits = math.exp(-0.01 * t), math.exp(-0.04 * t)
        if middle < stockout:
            return [-demand - 0.08 * y[0], (7 + 5 * 0.08) * y[0] * worth]
        return [-demand * waits, (7 * demand * (1 - waits) - 5 * y[0]) * worth]

    order = brentq(lambda q: _through(retailer, (0, stockout), [q, 0], 1e-12)[0], 0, 1e5)
    level, shop = _through(retailer, (0, stockout, 100), [order, 0], 1e-12)
    factory = _through(producer, sorted((0, stop, 60, 100)), [0, 0], 1e-12)[1]
    return float(15 + 300 + factory + 20 + 320 + 25 * (order - level) + shop) / 100


def _trade_credit_loss(policy: Sequence[float]) -> float:
    """The state is stock, sales, and the running total of interest and costs."""
    empty, length = policy
    if empty > length:
        return 1e6

    def slopes(t: float, y: Sequence[float], middle: float) -> list[float]:
        earning = 8 * 0.08 * y[1] * (middle < 0.2)
        if middle > empty:
            waits = 1 / (1 + 1.5 * (length - t))
            return [-1000 * waits, 0, earning + 4 * y[0] - 2 * 1000 * (1 - waits)]
        sales, charge = 1000 + 0.15 * y[0], 1 + 5 * 0.14 * (middle > 0.2)
        return [-sales - 0.3 * y[0] * (middle > 0.1), sales, earning - charge * y[0]]

    stocked = sorted({0, min(0.1, empty), empty})
    opening = brentq(lambda s: _through(slopes, stocked, [s, 0, 0], 1e-10)[0], 0, 1e5)
    edges = sorted({*stocked, min(0.2, length), length})
    level, sold, running = _through(slopes, edges, [opening, 0, 0], 1e-10)
    running += 8 * 0.08 * sold * max(0.2 - length, 0)
    return -float(8 * (sold - level) + running - 200 - 5 * (opening - level)) / length


def trade_credit_optimum(seed: int) -> float:
    """The greatest profit rate. The search stops once its population agrees to 1e-8."""
    ranges = [(0.01, 2), (0.01, 2)]
    return -float(differential_evolution(_trade_credit_loss, ranges, tol=1e-8, rng=seed).fun)
