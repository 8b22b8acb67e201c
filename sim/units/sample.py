"""What a set of replications says: means, errors, quantiles and service."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from scipy.special import stdtrit

from scenario.base import Array
from scenario.ledger import DEMAND, Displayed, Ledger, assemble
from scenario.scenario import Scenario
from sim import pricing
from sim.units.draws import Counts

if TYPE_CHECKING:
    import pandas as pd

QUANTILES = (0.01, 0.05, 0.25, 0.5, 0.75, 0.95, 0.99)


def mean(values: Array) -> float:
    """Exact for a line that never varies."""
    return float(values[0] + (values - values[0]).mean())


def standard_error(values: Array) -> float:
    if len(values) < 2:
        return float("nan")
    return float((values - values[0]).std(ddof=1) / np.sqrt(len(values)))


def half_width(values: Array, level: float = 0.95) -> float:
    """Of Student's interval for the mean."""
    return float(stdtrit(len(values) - 1, (1 + level) / 2)) * standard_error(values)


def _lines(scenario: Scenario, counts: Array) -> dict[str, Array]:
    """One vertex's ledger lines, each over the replications."""
    tallies = {
        name: dict(zip(Counts._fields, counts[:, index].T, strict=True))
        for index, name in enumerate(scenario.stocks)
    }
    lines, policy = pricing.price(scenario, tallies), scenario.policy
    lines["policy.cycle_length"] = scenario.cycle.length
    if scenario.producer:
        lines["policy.production_stop"] = policy.production_stop
    if scenario.retailer:
        tally, asked = tallies["retailer"], policy.stockout_time
        lines["policy.stockout_time"] = tally["emptied"] if asked is None else asked
        lines["policy.order_quantity"] = tally["made"]
    return {name: np.broadcast_to(values, len(counts)) for name, values in lines.items()}


@dataclass(frozen=True)
class Replications(Displayed):
    """`ledger` holds the means. `standard_error` has its shape; one replication has none."""

    ledger: Ledger
    standard_error: Ledger | None
    engine: str
    seed: int
    replications: int
    _blend: dict[str, Array] = field(repr=False)
    _vertices: list[dict[str, Array]] = field(repr=False)

    @classmethod
    def of(cls, scenario: Scenario, engine: str, seed: int, counts: Array) -> Self:
        vertices = [_lines(scenario, counts[:, vertex]) for vertex in range(counts.shape[1])]
        blend = pricing.blend(vertices)

        def summary(lines: dict[str, Array], statistic: Any, parts: list[Ledger]) -> Ledger:
            means = {name: mean(values) for name, values in lines.items()}
            values = {name: statistic(values) for name, values in lines.items()}
            return assemble(values, pricing.within_rules(scenario, means, 0.0), parts)

        means, errors = (
            summary(blend, each, [summary(v, each, []) for v in vertices if len(vertices) > 1])
            for each in (mean, standard_error)
        )
        return cls(
            means, errors if len(counts) > 1 else None, engine, seed, len(counts), blend, vertices
        )

    def values(self, line: str = "cost_rate", vertex: int | None = None) -> Array:
        """One ledger line in every replication."""
        return (self._blend if vertex is None else self._vertices[vertex])[line]

    def interval(self, line: str = "cost_rate", level: float = 0.95) -> tuple[float, float]:
        """A confidence interval for a line's mean."""
        centre, half = mean(self.values(line)), half_width(self.values(line), level)
        return centre - half, centre + half

    @property
    def quantiles(self) -> dict[float, float]:
        """Of one cycle's cost rate."""
        return dict(zip(QUANTILES, np.quantile(self.values(), QUANTILES).tolist(), strict=True))

    def _fill(self, stock: str) -> Array:
        """Values whose mean is the fill rate, and whose spread gives its error (delta method)."""
        served, *others = (self.values(f"{stock}.units.{name}") for name in DEMAND[stock])
        if not (customers := served + sum(others)).any():
            return np.ones(len(served))
        rate = served.sum() / customers.sum()
        return np.asarray(rate + (served - rate * customers) / customers.mean())

    @property
    def fill_rate(self) -> dict[str, float]:
        """For each stock, the share of customers served at once."""
        return {stock: mean(self._fill(stock)) for stock in self.ledger.accounts}

    def fill_interval(self, stock: str) -> tuple[float, float]:
        """A 95% confidence interval for a stock's fill rate."""
        centre, half = mean(self._fill(stock)), half_width(self._fill(stock))
        return max(centre - half, 0.0), min(centre + half, 1.0)

    @property
    def shortfall_probability(self) -> float | None:
        """The chance that the producer turns at least one customer away in a cycle."""
        if self.ledger.producer is None:
            return None
        short = [{"chance": (v["producer.units.shortfall"] > 0).mean()} for v in self._vertices]
        return float(pricing.blend(short)["chance"])

    def to_dict(self) -> dict[str, Any]:
        errors = self.standard_error
        return self.ledger.to_dict() | {
            "standard_error": errors and errors.to_dict(),
            "engine": self.engine,
            "seed": self.seed,
            "replications": self.replications,
            "interval_95": errors and {line: list(self.interval(line)) for line in errors.lines()},
            "quantiles": {f"{level:g}": cost for level, cost in self.quantiles.items()},
            "fill_rate": self.fill_rate,
            "shortfall_probability": self.shortfall_probability,
        }

    def to_frame(self) -> "pd.DataFrame":
        """A row for each ledger line: its mean, standard error and 95% interval."""
        import pandas as pd

        rows = {
            line: (value, standard_error(self.values(line)), *self.interval(line))
            for line, value in self.ledger.lines().items()
        }
        columns = ["mean", "standard_error", "low_95", "high_95"]
        return pd.DataFrame(list(rows.values()), list(rows), columns).rename_axis("line")

    @property
    def rows(self) -> "pd.DataFrame":
        """A row for each replication, and a column for each ledger line."""
        import pandas as pd

        columns = {line: self.values(line) for line in self.ledger.lines()}
        return pd.DataFrame(columns).rename_axis("replication")
