"""The fluid engine: the producer and the retailer as SimPy processes, with flows between events."""

from collections import defaultdict
from collections.abc import Callable, Generator
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import simpy

from scenario.base import Array
from scenario.errors import InputError
from scenario.ledger import VERTICES, Displayed, Ledger, assemble
from scenario.model import Cycle, Producer, Retailer, Scenario
from sim import books
from sim.cohorts import Cohorts, LifeTable
from sim.shelf import Shelf, Store, Tally
from sim.stepper import TOLERANCE

if TYPE_CHECKING:
    import pandas as pd

Process = Generator[simpy.Event, None, None]

_FIRST_CELLS, _MOST_CELLS = 64, 2**16
_COHORT_TOLERANCE = 1e5  # times the step tolerance; cohorts are second order, not eighth


class Event(NamedTuple):
    time: float
    stock: str
    event: str
    level: float


class Clock:
    """SimPy's clock and the event log."""

    def __init__(self) -> None:
        self.env = simpy.Environment()
        self.log: list[Event] = []

    def until(self, time: float) -> simpy.Timeout:
        """Wait for an absolute time, so that waits neither drift nor go negative by a rounding."""
        if np.isnan(time):
            raise FloatingPointError("the simulation lost track of time")
        return self.env.timeout(max(time - self.env.now, 0.0))


def _agenda(length: float, planned: list[tuple[float, str]]) -> list[tuple[float, str]]:
    """Events within the cycle. Those that fall together keep the order they are listed in."""
    return [
        *sorted((e for e in planned if e[0] <= length), key=lambda e: e[0]),
        (length, "cycle end"),
    ]


def produce(clock: Clock, producer: Producer, length: float, stop: float, store: Store) -> Process:
    """The line runs until `stop`. Demand is met from stock while there is any."""
    law, stretches = producer.deterioration, producer.stretches(length)
    planned = [(producer.demand.plateau, "ramp plateau"), (stop, "production stop")]
    planned += [(stretch.start, "") for stretch in stretches[1:]]
    if law.expiry < length and isinstance(store, Shelf):
        planned.append((law.expiry, "expiry"))
    now, expired = 0.0, False
    clock.log.append(Event(now, "producer", "cycle start", 0.0))
    for time, event in _agenda(length, planned):
        supply = producer.supply if now < stop else None
        covered = any(s.covered and s.start <= now < s.end for s in stretches)
        rising = supply is not None and covered and not expired
        if now < time and (rising or store.level > 0):
            now = store.hold(now, time, supply, falling=not rising)
            yield clock.until(now)
            if not rising and store.level == 0:
                clock.log.append(Event(now, "producer", "stock-out", 0.0))
        if now < time:
            store.go_without(now, time, supply)
        now = time
        yield clock.until(now)
        if event:
            clock.log.append(Event(now, "producer", event, store.level))
        if event == "expiry" and isinstance(store, Shelf):
            store.scrap(now)
            expired = True


def retail(clock: Clock, retailer: Retailer, length: float, shelf: Shelf) -> Process:
    """The order sells and spoils until it is gone. After that, customers wait or leave."""
    planned = [(retailer.demand.plateau, "ramp plateau")]
    if retailer.deterioration.expiry < length:
        planned.append((retailer.deterioration.expiry, "expiry"))
    waiting = partial(retailer.patience.waiting, length=length)
    leaving = partial(retailer.patience.leaving, length=length)
    now, stocked = 0.0, True
    clock.log.append(Event(now, "retailer", "cycle start", shelf.level))
    for time, event in _agenda(length, planned):
        if now < time and shelf.level > 0:
            now = shelf.hold(now, time, None, falling=True)
            yield clock.until(now)
        if stocked and shelf.level == 0:
            clock.log.append(Event(now, "retailer", "stock-out", 0.0))
            stocked = False
        if now < time:
            shelf.queue(now, time, waiting, leaving)
        now = time
        yield clock.until(now)
        clock.log.append(Event(now, "retailer", event, shelf.level))
        if event == "expiry":
            shelf.scrap(now)


def order_for(retailer: Retailer, cycle: Cycle, time: float, tolerance: float = TOLERANCE) -> float:
    """The order that runs out at `time`, by shooting.

    A trial run opens with nothing and goes into debt. The order must repay that debt with the share
    of it that survives, which the same steps measure.
    """
    if time == 0:
        return 0.0
    trial = Shelf(retailer, cycle, tolerance).trial(0.0, time)
    return max(0.0, -float(trial.levels[-1]) / trial.survival())


@dataclass
class _Vertex:
    """The run of one crisp scenario."""

    lines: books.Lines = field(default_factory=dict)
    log: list[Event] = field(default_factory=list)
    curves: dict[str, Callable[[Array], Array]] = field(default_factory=dict)
    steps: int = 0


def _store_counts(store: Store) -> Tally:
    return defaultdict(float, store.tally, left=store.level)


def _settled_cohorts(
    producer: Producer, cycle: Cycle, stop: float, tolerance: float
) -> Callable[[], Cohorts]:
    """A maker of cohorts so narrow that halving them again hardly changes any count."""
    table, cells = LifeTable(producer, cycle), _FIRST_CELLS
    before = None
    while cells < _MOST_CELLS:
        clock, store = Clock(), Cohorts(producer, cycle, table, cells)
        clock.env.run(clock.env.process(produce(clock, producer, cycle.length, stop, store)))
        counts = _store_counts(store)
        if before is not None:
            floor = 0.1 * (counts["issued"] + counts["unmet"]) + 1e-300
            change = max(
                abs(counts[name] - before[name])
                / (counts[name] + (1e-300 if name == "held" else floor))
                for name in list(counts)
            )
            # A change of c on doubling leaves an error of c/3, and each doubling quarters it.
            wanted = max(change / (tolerance * _COHORT_TOLERANCE), 1) ** 0.5
            if wanted <= 64:
                cells = min(int(cells * wanted), _MOST_CELLS)
                break
        before, cells = counts, 2 * cells
    return partial(Cohorts, producer, cycle, table, cells)


def _run_vertex(scenario: Scenario, tolerance: float) -> _Vertex:
    cycle, policy, clock = scenario.cycle, scenario.policy, Clock()
    run = _Vertex(log=clock.log)
    stores: dict[str, Store] = {}
    decisions = {"policy.cycle_length": cycle.length}
    if producer := scenario.producer:
        if (stop := policy.production_stop) is None:
            raise InputError("policy.production_stop: a simulation needs it")
        if producer.deterioration.by_age:
            stores["producer"] = _settled_cohorts(producer, cycle, stop, tolerance)()
        else:
            stores["producer"] = Shelf(producer, cycle, tolerance)
        clock.env.process(produce(clock, producer, cycle.length, stop, stores["producer"]))
        decisions["policy.production_stop"] = stop
    if retailer := scenario.retailer:
        order = opening_stock(scenario, retailer, tolerance)
        stores["retailer"] = shelf = Shelf(retailer, cycle, tolerance, order)
        shelf.tally["made"] = decisions["policy.order_quantity"] = order
        clock.env.process(retail(clock, retailer, cycle.length, shelf))
        run.curves["retailer_backlog"] = shelf.backlog
    clock.env.run()  # until both processes end: `until=length` would skip the events at T
    if retailer:
        empty = (e.time for e in clock.log if (e.stock, e.event) == ("retailer", "stock-out"))
        found, asked = next(empty, cycle.length), policy.stockout_time
        decisions["policy.stockout_time"] = found if asked is None else asked
    tallies = {name: _store_counts(store) for name, store in stores.items()}
    run.lines = books.price(scenario, tallies) | decisions
    run.curves = {f"{name}_stock": store.levels for name, store in stores.items()} | run.curves
    run.steps = sum(store.steps for store in stores.values())
    return run


def opening_stock(scenario: Scenario, retailer: Retailer, tolerance: float = TOLERANCE) -> float:
    """The order that a crisp scenario's policy calls for."""
    if scenario.policy.order_quantity is not None:
        return scenario.policy.order_quantity
    if scenario.policy.stockout_time is None:
        raise InputError("policy.stockout_time: a simulation needs it, or order_quantity")
    return order_for(retailer, scenario.cycle, scenario.policy.stockout_time, tolerance)


@dataclass(frozen=True)
class Simulation(Displayed):
    """A fluid run: its `ledger`, and its `trajectory` and `events` as DataFrames."""

    ledger: Ledger
    _vertices: tuple[_Vertex, ...] = field(repr=False)

    @property
    def steps(self) -> int:
        """How many steps the error control took."""
        return sum(vertex.steps for vertex in self._vertices)

    def levels(self, times: Array) -> list[dict[str, Array]]:
        """Stock and backlog at any times, for each vertex."""
        return [{name: at(times) for name, at in v.curves.items()} for v in self._vertices]

    def _stack(self, frames: "list[pd.DataFrame]") -> "pd.DataFrame":
        import pandas as pd

        if len(frames) == 1:
            return frames[0]
        named = [frame.assign(vertex=name) for name, frame in zip(VERTICES, frames, strict=True)]
        return pd.concat(named, ignore_index=True)

    @cached_property
    def trajectory(self) -> "pd.DataFrame":
        """Levels at 201 even times and at every event; a `vertex` column if a rate is uncertain."""
        import pandas as pd

        even = np.linspace(0, self.ledger.policy.cycle_length, 201)
        times = np.union1d(even, [event.time for v in self._vertices for event in v.log])
        return self._stack([pd.DataFrame({"time": times, **at}) for at in self.levels(times)])

    @cached_property
    def events(self) -> "pd.DataFrame":
        """What happened when. At one instant, the producer's events come first."""
        import pandas as pd

        logs = [sorted(v.log, key=lambda event: event[:2]) for v in self._vertices]
        return self._stack([pd.DataFrame(log) for log in logs])

    def to_dict(self) -> dict[str, Any]:
        return self.ledger.to_dict()

    def to_frame(self) -> "pd.DataFrame":
        return self.ledger.to_frame()


def simulate(scenario: Scenario, tolerance: float = TOLERANCE) -> Simulation:
    """Run a scenario whose policy is complete. `tolerance` bounds the error of each step."""
    crisp = scenario.vertices
    runs = [_run_vertex(vertex, tolerance) for vertex in crisp]
    aged = any(v.producer and v.producer.deterioration.by_age for v in crisp)
    slack = 1e-6 if aged else 1e-9
    ledgers = [assemble(run.lines, books.within_rules(scenario, run.lines, slack)) for run in runs]
    if len(runs) == 1:
        return Simulation(ledgers[0], tuple(runs))
    lines = books.blend([run.lines for run in runs])
    return Simulation(assemble(lines, all(v.feasible for v in ledgers), ledgers), tuple(runs))
