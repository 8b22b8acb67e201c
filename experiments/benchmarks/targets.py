"""The benchmarks. Each yields its results."""

import datetime
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from analytic.costing import decided
from analytic.optimum.fixed_length import optimise
from analytic.solver import Solver
from experiments.benchmarks import baselines
from experiments.benchmarks.measure import Result, command, seconds
from experiments.benchmarks.tables import tables
from scenario.bundled import bundled
from scenario.loading import load
from sim.fluid.engine import simulate
from sim.running.workers import Runner
from sim.units.draws import Counts
from sim.units.replications import Experiment

LOG_READINGS = 10_653


def formulas() -> Iterator[Result]:
    scenario = load("problem-3")
    solver, running = Solver(scenario), decided(scenario)
    stops, stockouts = np.random.default_rng(0).uniform(0, 100, (2, 1_000_000))
    taken = seconds(
        lambda: solver.cost_rate("producer", stops) + solver.cost_rate("retailer", stockouts)
    )
    yield Result("Closed forms, Problem 3, random (T1, T2)", 1 / taken, 1, "million/s", True)
    yield Result(
        "A crisp optimum, with its evidence",
        1e3 * seconds(lambda: optimise(Solver(scenario)), 50),
        5,
        "ms",
    )

    def run() -> object:
        result = simulate(running)
        return result.trajectory, result.events

    yield Result("A fluid run, with its DataFrames", 1e3 * seconds(run, 10), 20, "ms")


def report() -> Iterator[Result]:
    yield Result("`--help`", command("--help", repeat=7)[0], 0.4, "s")
    taken, peak = command("validate")
    yield Result("The twelve-problem report", taken, 10, "s")
    yield Result("Its peak memory", peak, 400, "MB")


def sweeps() -> Iterator[Result]:
    def grid(rows: int, repeat: int) -> float:
        vary = (
            "--vary",
            f"cycle.length=70:150:{rows}",
            "--vary",
            "cycle.discount_rate=0.005:0.02:100",
        )
        return command("sweep", "problem-3", "--grid", *vary, repeat=repeat)[0]

    yield Result("A 10,000-point sweep, report included", small := grid(100, 3), 10, "s")
    yield Result("100,000 points, against 10,000", grid(1000, 1) / small, 10, "×")


def _write_log(path: Path, readings: int) -> None:
    """A fridge's log over 37 days, in the layout of a real logger's export."""
    rng, start = np.random.default_rng(0), datetime.datetime(2024, 5, 2)
    step = datetime.timedelta(seconds=300 * LOG_READINGS // readings)
    degrees = 5 + 1.5 * np.sin(np.arange(readings) / 7) + rng.normal(0, 0.5, readings)
    rows = (f"\t{start + i * step:%Y-%m-%d %H:%M:%S}\t{d:.1f}" for i, d in enumerate(degrees))
    head = ["Conf:", " Temp unit: C", *[" Events: 0"] * 500, "Data:", "\tTime\tT\tOut of limits"]
    path.write_text("\n".join([*head, *rows, "Cert:", " Vers: 1.0"]))


def logs(real: Path | None = None) -> Iterator[Result]:
    """With `real`, that logger file in place of the smaller made-up one."""
    with tempfile.TemporaryDirectory() as folder:
        times: list[float] = []
        for readings in (LOG_READINGS, 10 * LOG_READINGS):
            _write_log(log := Path(folder, "log.txt"), readings)
            log = real.absolute() if real and not times else log
            law = f"{{kind='temperature', file='{log}', rate=0.02, reference=5, q10=2.5}}"
            changes = ("--set", "cycle.length=36", "--set", f"retailer.deterioration={law}")
            times.append(command("validate", "problem-3", *changes)[0])
    yield Result(
        f"`validate` on {'a real' if real else 'a'} log of {LOG_READINGS:,} readings",
        times[0],
        5,
        "s",
    )
    yield Result("Ten times the readings, against that", times[1] / times[0], 10, "×")


def units() -> Iterator[Result]:
    scenario = decided(load("problem-1"))
    batch, rng = Experiment(scenario, "batch", 0, Runner()), np.random.default_rng(0)
    size = round(sum(plan.size.units + plan.size.customers for plan in batch.plans[0]))
    one = seconds(lambda: batch.run(100)) / 100
    yield Result(
        f"A batch replication, against {size:,} NumPy exponentials",
        one / seconds(lambda: rng.standard_exponential(size), 100),
        5,
        "×",
    )
    plain = seconds(lambda: baselines.process_per_unit(scenario), repeat=3)
    yield Result("Its speed, against a SimPy process per unit", plain / one, 500, "×", True)
    if find_spec("SupplyNetPy"):
        retailer = {
            "demand": 500,
            "deterioration": {"kind": "expiry", "delay": 45, "lifetime": 0},  # a shelf life
            "holding_cost": 7,
            "backlog": "none",
        }
        shop = load(
            {"cycle": {"length": 50}, "retailer": retailer, "policy": {"order_quantity": 25_000}}
        )
        ours = Experiment(shop, "units", 0, Runner())
        came = baselines.supplynetpy_retailer(25_000, 500, 45, 50)
        theirs = came / seconds(lambda: baselines.supplynetpy_retailer(25_000, 500, 45, 50))
        rate = ours.plans[0][0].size.customers / seconds(lambda: ours.run(1))
        yield Result(
            "Customers a second, units engine against SupplyNetPy", rate / theirs, 3, "×", True
        )
    runs = (partial(Experiment(scenario, "batch", 0, Runner(n)).run, 2000) for n in (1, 2))
    alone, paired = (seconds(run, repeat=3) for run in runs)
    yield Result("Two workers against one, once started", alone / paired, 1.7, "×", True)
    few, many = (
        command("simulate", "problem-1", "--engine", "batch", "--replications", n, repeat=1)[1]
        for n in ("1000", "10000")
    )
    rows = 9000 * len(Counts._fields) * 8 / 1e6
    yield Result(
        "Peak memory, 10,000 replications against 1,000, less the rows",
        (many - rows) / few,
        1.05,
        "×",
    )


def claims() -> Iterator[Result]:
    tenth = '[[claims]]\nquantity = "retailer.units.stocked"\n'
    tenth += 'formula = "D/theta3*(exp(delta*T2) - 1)"\n'
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "ten.toml")).write_text(
            f"{bundled()['paper-claims'].read_text()}\n{tenth}"
        )
        yield Result(
            "Ten claims, five of them wrong, with repairs and report",
            command("check", str(path))[0],
            10,
            "s",
        )


BENCHMARKS: dict[str, Callable[..., Iterator[Result]]] = {
    "formulas": formulas,
    "report": report,
    "sweeps": sweeps,
    "logs": logs,
    "tables": tables,
    "units": units,
    "claims": claims,
}
