"""A pooled stock, in which every unit spoils at the same rate, and the tally of what it did."""

from collections import defaultdict
from collections.abc import Callable
from typing import Protocol

import numpy as np

from scenario.base import Array
from scenario.grids import grid
from scenario.parts import Cycle, Retailer, Stock
from sim.fluid.stepper import Passage, Rates

Rate = Callable[[Array], Array]
Tally = defaultdict[str, float]
"""Running totals by name. A name that ends in `_worth`, and `held`, are discounted."""

_CRUMB = 1e-12  # stock below this share of what was issued is rounding, and the shelf is empty


class Store(Protocol):
    """Where the producer keeps its stock."""

    steps: int

    @property
    def tally(self) -> Tally: ...

    @property
    def level(self) -> float: ...

    def hold(self, start: float, end: float, supply: Rate | None, falling: bool) -> float:
        """Meet demand from stock and output, and return when that stopped being possible."""

    def go_without(self, start: float, end: float, supply: Rate | None) -> None:
        """Pass time with nothing in stock."""

    def levels(self, times: Array) -> Array: ...


class Shelf:
    """A `Store` for either stock. Its passages count time from the law's origin."""

    def __init__(self, stock: Stock, cycle: Cycle, tolerance: float, level: float = 0.0) -> None:
        self.stock, self.cycle, self.tolerance, self.level = stock, cycle, tolerance, level
        self.law = stock.deterioration
        self.origin = self.law.origin(cycle.length)
        knots = [stock.demand.knots(cycle.length)]
        if isinstance(stock, Retailer):
            knots.append(stock.patience.knots(cycle.length))
        self._time_knots = np.concatenate(knots) - self.origin
        self._all_knots = np.concatenate([self._time_knots, self.law.breakpoints(cycle.length)])
        self.tally: Tally = defaultdict(float)
        self.steps = 0
        self._stocked: list[Passage] = []
        self._queues: list[Passage] = []

    def _worth(self, t: Array) -> Array:
        return np.exp(-self.cycle.discount_rate * t)

    def _edges(self, start: float, end: float, knots: Array) -> Array:
        edges = grid(knots, start - self.origin, end - self.origin)
        return edges if len(edges) > 1 else np.repeat(edges, 2)

    def trial(self, start: float, end: float, supply: Rate | None = None) -> Passage:
        """The stock from `start` to `end`, with nothing to stop it going below zero."""

        def flow(x: Array) -> Rates:
            t = x + self.origin
            wanted = self.stock.demand.at(t)
            made = supply(t) if supply else np.zeros_like(t)
            decay = self.law.hazard(x, self.cycle.length)
            return Rates(decay, made - wanted, self._worth(t), (made, wanted))

        edges = self._edges(start, end, self._all_knots)
        return Passage.through(flow, edges, self.level, self.tolerance)

    def hold(self, start: float, end: float, supply: Rate | None, falling: bool) -> float:
        passage = self.trial(start, end, supply)
        if falling:
            passage = passage.until_empty()
        self._stocked.append(passage)
        self.level = self._book(passage, "held", "spoiled_worth", "spoiled", "made", "issued")
        if self.level < (_CRUMB * self.tally["issued"] if falling else 0):
            self.level = 0.0
        reached = float(passage.edges[-1])
        return end if reached == end - self.origin else min(max(reached + self.origin, start), end)

    def go_without(self, start: float, end: float, supply: Rate | None) -> None:
        """Output goes straight to customers; after the expiry date, straight to scrap."""
        expired = start >= self.law.expiry

        def flow(x: Array) -> Rates:
            t = x + self.origin
            nothing, worth = np.zeros_like(t), self._worth(t)
            made = supply(t) if supply else nothing
            issued, scrapped = (nothing, made) if expired else (made, nothing)
            unmet = np.maximum(self.stock.demand.at(t) - issued, 0)
            meters = (made, issued, unmet, unmet * worth, scrapped, scrapped * worth)
            return Rates(nothing, nothing, worth, meters)

        edges = self._edges(start, end, self._time_knots)
        names = ("made", "issued", "unmet", "unmet_worth", "spoiled", "spoiled_worth")
        self._book(Passage.through(flow, edges, 0.0, self.tolerance), "", "", "", *names)

    def queue(self, start: float, end: float, waiting: Rate, leaving: Rate) -> None:
        """Pass time with an empty shelf, at which customers wait or leave."""

        def flow(x: Array) -> Rates:
            t = x + self.origin
            wanted, worth = self.stock.demand.at(t), self._worth(t)
            lost = wanted * leaving(t)
            return Rates(np.zeros_like(t), wanted * waiting(t), worth, (lost, lost * worth))

        edges = self._edges(start, end, self._time_knots)
        passage = Passage.through(flow, edges, self.tally["waiting"], self.tolerance)
        self._queues.append(passage)
        self.tally["waiting"] = self._book(passage, "waited", "", "", "unmet", "unmet_worth")

    def scrap(self, time: float) -> None:
        self.tally["spoiled"] += self.level
        self.tally["spoiled_worth"] += self.level * float(self._worth(np.array(time)))
        self.level = 0.0

    def _book(self, passage: Passage, *names: str) -> float:
        level, *totals = passage.totals()
        for name, total in zip(names, totals, strict=True):
            if name:
                self.tally[name] += total
        self.steps += len(passage.edges) - 1
        return level

    def levels(self, times: Array) -> Array:
        return _sample(self._stocked, times - self.origin)

    def backlog(self, times: Array) -> Array:
        return _sample(self._queues, times - self.origin)


def _sample(passages: list[Passage], x: Array) -> Array:
    levels = np.zeros(len(x))
    for passage in passages:
        if (inside := (x >= passage.edges[0]) & (x <= passage.edges[-1])).any():
            levels[inside] = np.maximum(passage.level_at(x[inside]), 0)
    return levels
