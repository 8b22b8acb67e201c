"""The scenario: a cycle, one or two stocks, and a policy."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from scenario import limits
from scenario.backlog import Backlog, BacklogLaw, Nobody
from scenario.base import Array, Format, Keyword, Label, NonNegative, Positive, Settings, whole
from scenario.demand import DemandLaw, Scaled
from scenario.deterioration import DeteriorationLaw
from scenario.ledger import Ledger

_EXTENSIVE = ("production_rate", "order_quantity", "setup_cost", "order_cost", "greening_cost")


class Cycle(Settings):
    """One cycle of `length` T. Money at time t is weighted by e^(−rt), r the `discount_rate`."""

    length: Positive
    discount_rate: NonNegative = 0.0
    time_unit: str | None = None


class Stock(Settings):
    """What the producer and the retailer have in common."""

    demand: DemandLaw
    deterioration: DeteriorationLaw = Field(default=0.0, validate_default=True)
    holding_cost: NonNegative
    deterioration_cost: NonNegative = 0.0
    greening_cost: NonNegative = 0.0

    def fixed(self, position: float, length: float) -> Self:
        law = self.deterioration.fixed(position, length)
        return self if law is self.deterioration else self.model_copy(update={"deterioration": law})


class Stretch(NamedTuple):
    """A part of the cycle in which a running line either covers demand throughout, or does not."""

    start: float
    end: float
    covered: bool


class Producer(Stock):
    """dI/dt = A·P(t)·[t ≤ T1] − D(t) − θI, with `reliability` A, and P = λD or a constant."""

    production_multiple: Positive | None = None
    production_rate: Positive | None = None
    reliability: Positive = 1.0
    issuing: Annotated[Literal["fifo", "lifo"], Keyword] = "fifo"
    setup_cost: NonNegative = 0.0
    shortfall_cost: NonNegative | None = None  # None forbids shortfall; 0 makes it free
    regime: Annotated[Literal[1, 2], BeforeValidator(whole)] | None = None  # printed reading only

    @model_validator(mode="after")
    def _one_pace(self) -> Self:
        if (self.production_multiple is None) == (self.production_rate is None):
            raise ValueError("needs either production_multiple or production_rate, and not both")
        return self

    @property
    def output(self) -> tuple[float, float]:
        """(m, c), where good units are made at m·D(t) + c."""
        multiple, rate = self.production_multiple or 0.0, self.production_rate or 0.0
        return self.reliability * multiple, self.reliability * rate

    def supply(self, t: Array) -> Array:
        multiple, rate = self.output
        return multiple * self.demand.at(t) + rate

    def stretches(self, length: float) -> list[Stretch]:
        """The cycle, cut wherever demand crosses the production rate."""
        multiple, rate = self.output
        if multiple:
            return [Stretch(0.0, length, multiple >= 1)]
        edges = grid(self.demand.knots(length), 0.0, length, 512)
        probes = np.concatenate([[length * 1e-15], midpoints(edges), [length * (1 - 1e-15)]])
        covered = self.demand.at(probes) <= rate
        turns = np.flatnonzero(np.diff(covered))
        low, high = probes[turns], probes[turns + 1]
        for _ in range(60 if turns.size else 0):
            middle = (low + high) / 2
            before = (self.demand.at(middle) <= rate) == covered[turns]
            low, high = np.where(before, middle, low), np.where(before, high, middle)
        cuts, states = [0.0, *high.tolist(), length], covered[[0, *(turns + 1)]].tolist()
        return list(map(Stretch, cuts, cuts[1:], states))


class Retailer(Stock):
    """dI/dt = −D − θI from I(0) = Q; once the shelf is empty, customers wait or are lost."""

    backlog: BacklogLaw | None = None  # None forbids shortage
    order_cost: NonNegative = 0.0
    purchase_cost: NonNegative = 0.0
    backlog_cost: NonNegative = 0.0
    lost_sale_cost: NonNegative = 0.0

    @property
    def patience(self) -> Backlog:
        """How customers at an empty shelf behave, also where that is forbidden."""
        return self.backlog or Nobody()


class Policy(Settings):
    """T1, and T2 or Q. A decision left out takes its optimum."""

    production_stop: NonNegative | None = None
    stockout_time: NonNegative | None = None
    order_quantity: NonNegative | None = None

    @model_validator(mode="after")
    def _one_order(self) -> Self:
        if self.stockout_time is not None and self.order_quantity is not None:
            raise ValueError("takes stockout_time or order_quantity, and not both")
        return self

    @property
    def orders(self) -> bool:
        """Whether the retailer's decision is made."""
        return self.stockout_time is not None or self.order_quantity is not None


def policy_of(ledger: Ledger) -> Policy:
    """The T1 and T2 at which a ledger was made, so that each vertex orders its own Q again."""
    ran = ledger.policy
    return Policy(production_stop=ran.production_stop, stockout_time=ran.stockout_time)


class Scenario(Settings):
    """Everything that is asked. Make one with `stockproof.load`; it never changes."""

    format: Format = limits.FORMAT
    name: Label = "Scenario"
    cycle: Cycle
    producer: Producer | None = None
    retailer: Retailer | None = None
    policy: Policy = Field(default_factory=Policy)
    source: str = Field(default="", exclude=True, repr=False)  # for messages
    folder: Path = Field(default=Path(), exclude=True, repr=False)  # where its files are

    @property
    def stocks(self) -> dict[str, Stock]:
        both = {"producer": self.producer, "retailer": self.retailer}
        return {name: stock for name, stock in both.items() if stock is not None}

    @property
    def uncertain(self) -> bool:
        return any(stock.deterioration.uncertain for stock in self.stocks.values())

    def fixed(self, position: float) -> Self:
        """The crisp scenario at a position between the low vertex (−1) and the high (+1)."""
        stocks = self.stocks
        crisp = {name: stock.fixed(position, self.cycle.length) for name, stock in stocks.items()}
        unchanged = all(crisp[name] is stock for name, stock in stocks.items())
        return self if unchanged else self.model_copy(update=crisp)

    @property
    def vertices(self) -> list[Self]:
        """The crisp scenarios behind this one: low, mode and high, or just one."""
        return [self.fixed(p) for p in ((-1.0, 0.0, 1.0) if self.uncertain else (0.0,))]

    def only(self, stock: str) -> Self:
        """The same scenario without the other stock."""
        if stock == "producer":
            policy = Policy(production_stop=self.policy.production_stop)
            return self.model_copy(update={"retailer": None, "policy": policy})
        policy = self.policy.model_copy(update={"production_stop": None})
        return self.model_copy(update={"producer": None, "policy": policy})

    def scaled(self, factor: float) -> Self:
        """The same system at another volume: as a fluid, every ledger line scales by `factor`."""

        def scale(table: Settings) -> Settings:
            values = {k: v * factor for k, v in vars(table).items() if k in _EXTENSIVE and v}
            if isinstance(table, Stock):
                values["demand"] = Scaled(law=table.demand, factor=factor)
            return table.model_copy(update=values)

        tables: dict[str, Settings] = {**self.stocks, "policy": self.policy}
        return self.model_copy(update={name: scale(table) for name, table in tables.items()})

    def under(self, policy: Policy) -> Self:
        """The same scenario under a policy that is known to be valid."""
        return self.model_copy(update={"policy": policy})

    def replace(self, changes: Mapping[str, Any]) -> "Scenario":
        """A checked copy with some keys changed, as in `{"producer.holding_cost": 9}`."""
        from scenario.loading import revise

        return revise(self, changes)

    def to_dict(self) -> dict[str, Any]:
        """The scenario as plain data that `load` takes back, the rows of its files included."""
        from scenario.keys import plain

        return dict(plain(self))


def grid(knots: Array, start: float, end: float, cells: int = 1) -> Array:
    """Equal cells from `start` to `end`, cut again at the knots between."""
    inside = knots[(knots > start) & (knots < end)]
    even = np.linspace(start, end, cells + 1) if cells > 1 else np.array([start, end])
    return np.unique(np.concatenate([even, inside]))


def midpoints(edges: Array) -> Array:
    return (edges[:-1] + edges[1:]) / 2
