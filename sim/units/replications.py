"""Running many replications of the whole-unit system."""

import math
from functools import partial
from typing import Literal

import numpy as np

from scenario import limits
from scenario.base import Array
from scenario.errors import InputError, suggest
from scenario.scenario import Scenario
from sim.running.workers import Runner, Task
from sim.units.draws import Counts, Plan
from sim.units.sample import Replications

Engine = Literal["fluid", "units", "batch"]
ENGINES: tuple[Engine, ...] = ("fluid", "units", "batch")

_PER_SECOND = {"units": 2e5, "batch": 4e7}  # units and customers; only sizes chunks and defaults
_OVERHEAD = {"units": 60, "batch": 1e4}  # of a replication, in the same terms
_FEWEST_FOR_PRECISION = 30


def check_engine(engine: str) -> None:
    if engine not in ENGINES:
        raise InputError(f"engine: there is no '{engine}'; {suggest(engine, ENGINES)}")


def check_seed(seed: int) -> None:
    if not 0 <= seed < 2**63:
        raise InputError(f"seed: must be from 0 to 2^63 − 1, not {seed}")


def _play(plans: list[list[Plan]], engine: str, seed: int, first: int, last: int) -> Array:
    """Counts by replication, vertex and stock."""
    if engine == "batch":
        from sim.units.compiled_engine import play
    else:
        from sim.units.simpy_engine import play
    rows = np.empty((last - first, len(plans), len(plans[0]), len(Counts._fields)))
    for replication, row in enumerate(rows, first):
        for vertex, stocks in zip(row, plans, strict=True):
            vertex[:] = [play(plan, plan.draw(seed, replication)) for plan in stocks]
    return rows


class Experiment:
    """A scenario with a complete policy, ready to be replicated."""

    def __init__(
        self,
        scenario: Scenario,
        engine: str,
        seed: int,
        runner: Runner,
        label: str = "replications",
    ) -> None:
        check_seed(seed)
        self.scenario, self.engine, self.seed, self.runner = scenario, engine, seed, runner
        self.label = label  # for the progress bar
        self.plans = [[Plan(v, name) for name in v.stocks] for v in scenario.vertices]
        sizes = [sum(p.size.units + p.size.customers for p in each) for each in self.plans]
        if max(sizes) > limits.UNITS[engine]:
            larger = " or --engine batch" if max(sizes) <= limits.UNITS["batch"] else ""
            raise InputError(
                f"engine: one cycle has {max(sizes):,.0f} units and customers, beyond the {engine} "
                f"engine's limit of {limits.UNITS[engine]:,}; use --engine fluid{larger}"
            )
        self.seconds = sum(size + _OVERHEAD[engine] for size in sizes) / _PER_SECOND[engine]

    def affordable(self, seconds: float, fewest: int = 20, most: int = 1000) -> int:
        """A count of replications that takes about this long. It depends on no timing."""
        return int(min(max(seconds / self.seconds // 10 * 10, fewest), most))

    def _counts(self, first: int, last: int) -> Array:
        chunk = max(1, int(0.25 / self.seconds))
        spans = [(start, min(start + chunk, last)) for start in range(first, last, chunk)]
        play = partial(_play, self.plans, self.engine, self.seed)
        tasks = [Task(f"{a}-{b}", b - a, partial(play, a, b)) for a, b in spans]
        inputs = self.runner.out and [self.scenario.to_dict(), self.engine, self.seed]
        return np.concatenate(self.runner.run(self.label, tasks, inputs))

    def run(
        self, count: int | None = None, precision: float | None = None, first: int = 0
    ) -> Replications:
        """`count` replications, numbered from `first`; then more, if `precision` needs them.

        `precision` is the half-width of the cost rate's 95% interval, as a share of its mean.
        """
        if count is not None and not 1 <= count <= limits.REPLICATIONS:
            raise InputError(
                f"replications: must be from 1 to {limits.REPLICATIONS:,}, not {count}"
            )
        if precision is not None:
            if not 0 < precision < 1:
                raise InputError(f"precision: must be between 0 and 100%, not {precision:.4%}")
            count = max(count or 0, _FEWEST_FOR_PRECISION)
        count = count or self.affordable(5.0)
        counts = self._counts(first, first + count)
        while True:
            sample = Replications.of(self.scenario, self.engine, self.seed, counts)
            if precision is None:
                return sample
            low, high = sample.interval()
            if (high - low) / 2 <= precision * sample.ledger.cost_rate:
                return sample
            needed = len(counts) * ((high - low) / 2 / (precision * sample.ledger.cost_rate)) ** 2
            if needed > limits.REPLICATIONS:
                raise InputError(
                    f"precision: would take about {needed:,.0f} replications, beyond the limit of "
                    f"{limits.REPLICATIONS:,}"
                )
            total = math.ceil(min(1.1 * needed, 8 * len(counts), limits.REPLICATIONS))
            counts = np.concatenate([counts, self._counts(first + len(counts), first + total)])
