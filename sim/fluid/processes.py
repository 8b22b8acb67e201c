"""The producer and the retailer as SimPy processes, with flows between their events."""

from collections.abc import Generator
from functools import partial
from typing import NamedTuple

import numpy as np
import simpy

from scenario.parts import Producer, Retailer
from sim.fluid.pooled_stock import Shelf, Store

Process = Generator[simpy.Event, None, None]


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
