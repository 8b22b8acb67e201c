"""Sweeps: re-optimising a scenario at every point of a grid, or one parameter at a time."""

import math
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from itertools import islice, product
from typing import Any

from analytic.costing import check_reading, cost, printed
from analytic.optimum.many_at_once import optima
from analytic.solver import Solver
from experiments.sweeps import report as sweep_report
from experiments.sweeps.axes import Axis, axis, shown
from scenario import limits
from scenario.errors import Infeasible, InputError, blaming
from scenario.ledger import Ledger
from scenario.parts import Policy
from scenario.scenario import Scenario
from sim.fluid.engine import simulate
from sim.running.workers import Runner, Task
from validation.compare.fluid import compare_ledgers
from validation.report.blocks import Report, Table
from validation.report.result import Reported, stamped

RESULTS = (
    "status",
    "production_stop",
    "stockout_time",
    "order_quantity",
    "cost_rate",
    "producer_cost_rate",
    "retailer_cost_rate",
    "note",
)
CHECKS = ("simulated_cost_rate", "relative_error")


def _refused(error: InputError, check: bool) -> list[Any]:
    return ["infeasible", *[None] * 6, "; ".join(error.problems), *[None] * 2 * check]


def _point(scenario: Scenario, ledger: Ledger | None, reading: str, check: bool) -> list[Any]:
    try:
        ledger = ledger or cost(scenario, reading)
    except InputError as error:
        return _refused(error, check)
    policy, stocks = ledger.policy, (ledger.producer, ledger.retailer)
    status, note = (
        ("ok", None) if ledger.feasible else ("infeasible", "the given policy breaks a constraint")
    )
    numbers = [
        policy.production_stop,
        policy.stockout_time,
        policy.order_quantity,
        ledger.cost_rate,
    ]
    numbers += [account.cost_rate if account else None for account in stocks]
    if not check:
        return [status, *numbers, note]
    decisions = {"production_stop": policy.production_stop}
    if not scenario.policy.orders:
        decisions["stockout_time"] = policy.stockout_time
    run = simulate(scenario.under(scenario.policy.model_copy(update=decisions))).ledger
    worst = max(
        compare_ledgers(Solver(scenario), "", run, ledger), key=lambda c: c.error / c.tolerance
    )
    if not worst.passed:
        status, note = "disagrees", f"the simulation disagrees on {worst.line}"
    return [status, *numbers, note, run.cost_rate, worst.error]


def _points(
    scenario: Scenario, names: list[str], settings: list[tuple[Any, ...]], reading: str, check: bool
) -> list[list[Any]]:
    rows, points = {}, {}
    for index, each in enumerate(settings):
        try:
            points[index] = scenario.replace(dict(zip(names, each, strict=True)))
        except InputError as error:
            rows[index] = _refused(error, check)
    ledgers = optima(list(points.values())) if reading == "physical" else [None] * len(points)
    for (index, point), ledger in zip(points.items(), ledgers, strict=True):
        rows[index] = _point(point, ledger, reading, check)
    return [rows[index] for index in range(len(settings))]


@dataclass(frozen=True)
class Sweep(Reported):
    """`to_frame()` has a row for each point. It has `passed` unless a simulation disagrees."""

    scenario: Scenario = field(repr=False)
    _axes: list[Axis] = field(repr=False)
    _options: dict[str, Any] = field(repr=False)
    _base: list[Any] = field(repr=False)
    _results: list[list[Any]] = field(repr=False)

    @property
    def passed(self) -> bool:
        return all(result[0] != "disagrees" for result in self._results)

    def _table(self) -> Table:
        settings: Iterable[tuple[Any, ...]]
        if self._options["grid"]:
            names = [each.key for each in self._axes]
            settings = product(*([shown(value) for value in each.values] for each in self._axes))
        else:
            names = ["parameter", "change", "value"]
            settings = (
                (a.key, a.label(i), shown(v)) for a in self._axes for i, v in enumerate(a.values)
            )
        rows = [
            (*setting, *result) for setting, result in zip(settings, self._results, strict=True)
        ]
        columns = [*names, *RESULTS, *CHECKS * self._options["check"]]
        return Table(self.scenario.name, columns, rows, {"relative_error": ".1e"}, name="sweep")

    def _report(self) -> Report:
        base = dict(zip(RESULTS, self._base, strict=False))
        return sweep_report.report(self.scenario, self._axes, self._table(), base, **self._options)

    def to_dict(self) -> dict[str, Any]:
        table = self._table()
        results = {
            "passed": self.passed,
            "base": dict(zip(RESULTS, self._base, strict=False)),
            "rows": [dict(zip(table.columns, row, strict=True)) for row in table.rows],
        }
        vary = {each.key: each.given for each in self._axes}
        return stamped(
            results, "sweep", scenario=self.scenario.to_dict(), vary=vary, **self._options
        )


def sweep(
    scenario: Scenario,
    vary: Mapping[str, str | Iterable[Any]],
    runner: Runner,
    grid: bool = False,
    reading: str = "physical",
    check: bool = False,
) -> Sweep:
    """The scenario's own policy is ignored, but a `policy.` key that is varied is held."""
    check_reading(reading)
    if not vary:
        raise InputError("vary: give at least one key, as in --vary cycle.length=-50%,0%,50%")
    free = scenario.under(Policy()).model_copy(update={"source": ""})
    with blaming(scenario.source):
        axes = [axis(scenario, key, values) for key, values in vary.items()]
        if reading == "printed":
            # A scenario that the paper does not cover is bad input, and not a table of gaps.
            with suppress(Infeasible):
                printed(free).complete(Policy())
    total = (math.prod if grid else sum)(len(each.values) for each in axes)
    if total > limits.SWEEP_POINTS:
        raise InputError(f"vary: {total:,} points are beyond the limit of {limits.SWEEP_POINTS:,}")
    simple = Solver(free).closed and not check
    chunk, tasks = max(1, min(500 if simple else 10, total // 8)), list[Task]()
    for group in [axes] if grid else [[each] for each in axes]:
        names, settings = [each.key for each in group], product(*(each.values for each in group))
        while some := list(islice(settings, chunk)):
            tasks.append(
                Task(
                    str(len(tasks)), len(some), partial(_points, free, names, some, reading, check)
                )
            )
    options = {"grid": grid, "reading": reading, "check": check}
    inputs = [free.to_dict(), [[each.key, each.values] for each in axes], options]
    results = [row for rows in runner.run("points", tasks, inputs) for row in rows]
    return Sweep(scenario, axes, options, _point(free, None, reading, False), results)
