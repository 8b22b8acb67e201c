"""One crisp stock: choosing how to solve it, and pricing its flows."""

from functools import cached_property
from typing import TypeAlias

import numpy as np

from analytic.closed_producer import ClosedProducer
from analytic.closed_retailer import ClosedRetailer
from analytic.elementwise import Values, clip, exp, root
from analytic.folds import Folds
from analytic.quadrature import QuadratureProducer, QuadratureRetailer
from analytic.solutions import ProducerSolution, RetailerSolution
from scenario.base import Array
from scenario.model import Cycle, Producer, Retailer

Lines: TypeAlias = dict[str, Values]


def account(stock: str, length: float, costs: Lines, units: Lines) -> Lines:
    """One stock's lines, under their names in the ledger."""
    lines = {f"{stock}.cost_rate": sum(costs.values()) / length}
    lines.update((f"{stock}.costs.{name}", value) for name, value in costs.items())
    lines.update((f"{stock}.units.{name}", value) for name, value in units.items())
    return lines


def _solve_producer(producer: Producer, cycle: Cycle) -> ProducerSolution:
    law = producer.deterioration
    if law.by_age:
        from analytic.aged import Fifo, Lifo

        return (Fifo if producer.issuing == "fifo" else Lifo)(producer, cycle)
    pieces = producer.demand.pieces(cycle.length)
    covered = all(stretch.covered for stretch in producer.stretches(cycle.length))
    if law.steady is not None and pieces and covered:
        return ClosedProducer(producer, cycle, law.steady, pieces)
    return QuadratureProducer(producer, cycle)


def _solve_retailer(retailer: Retailer, cycle: Cycle) -> RetailerSolution:
    rate, backlog = retailer.deterioration.steady, retailer.patience.exponential
    if rate is not None and backlog and (pieces := retailer.demand.pieces(cycle.length)):
        return ClosedRetailer(cycle, rate, pieces, backlog)
    return QuadratureRetailer(retailer, cycle)


class ProducerModel:
    def __init__(self, producer: Producer, cycle: Cycle) -> None:
        self.producer, self.cycle = producer, cycle
        self.solution = _solve_producer(producer, cycle)

    @cached_property
    def balance(self) -> float | None:
        return self.solution.balance()

    def lines(self, stop: Values) -> Lines:
        stock, flows = self.producer, self.solution.flows(stop)
        costs = {
            "setup": stock.setup_cost,
            "holding": stock.holding_cost * flows.stock_pv,
            "deterioration": stock.deterioration_cost * flows.spoiled_pv,
            "greening": stock.greening_cost,
            "shortfall": (stock.shortfall_cost or 0.0) * flows.shortfall_pv,
        }
        units = dict(zip(flows._fields[:5], flows, strict=False))
        return account("producer", self.cycle.length, costs, units) | {"policy.production_stop": stop}


class RetailerModel:
    def __init__(self, retailer: Retailer, cycle: Cycle) -> None:
        self.retailer, self.cycle = retailer, cycle
        self.solution = _solve_retailer(retailer, cycle)
        self.latest = min(retailer.deterioration.expiry, cycle.length)  # no order outlasts this

    def outcome(self, order: float) -> tuple[float, float]:
        """When an order stops selling, and how much of it is still there then."""
        enough = float(self.solution.stocked(self.latest).order)
        if order and order >= enough:
            return self.latest, (order - enough) / float(self.solution.fate(self.latest).order)
        if not order:
            return 0.0, 0.0
        return root(lambda time: self.solution.stocked(time).order - order, 0.0, self.latest), 0.0

    def lines(self, stockout: Values, surplus: float = 0.0) -> Lines:
        stock, length = self.retailer, self.cycle.length
        order, sold, spoiled, stock_pv, spoiled_pv = self.solution.stocked(stockout)
        short, leftover = self.solution.short(stockout), 0.0
        if surplus:
            fate = self.solution.fate(stockout)
            order, spoiled = order + surplus * fate.order, spoiled + surplus * fate.spoiled
            stock_pv += surplus * fate.stock_pv
            spoiled_pv += surplus * fate.spoiled_pv
            if self.latest < length:
                spoiled += surplus
                spoiled_pv += surplus * exp(-self.cycle.discount_rate * self.latest)
            else:
                leftover = surplus
        costs = {
            "order": stock.order_cost,
            "purchase": stock.purchase_cost * (order + short.backlogged),
            "holding": stock.holding_cost * stock_pv,
            "deterioration": stock.deterioration_cost * spoiled_pv,
            "backlog": stock.backlog_cost * short.backlog_pv,
            "lost_sales": stock.lost_sale_cost * short.lost_pv,
            "greening": stock.greening_cost,
        }
        units = {"stocked": order, "sold": sold, "spoiled": spoiled, "leftover": leftover}
        units |= {"backlogged": short.backlogged, "lost": short.lost}
        policy = {"policy.stockout_time": stockout, "policy.order_quantity": order}
        return account("retailer", length, costs, units) | policy

    def margin(self, time: Values) -> Values:
        """The cost of serving the customer at `time` from stock, less that of not doing so.

        The slope of the cost rate in T2 is this times D(T2)/T.
        """
        stock, length, r = self.retailer, self.cycle.length, self.cycle.discount_rate
        fate, worth = self.solution.fate(time), exp(-r * time)
        waits = stock.patience.waiting(time, length)
        serving = (
            stock.purchase_cost * fate.order
            + stock.holding_cost * fate.stock_pv
            + stock.deterioration_cost * fate.spoiled_pv
        )
        waiting = stock.purchase_cost + stock.backlog_cost * worth * Folds(length - time)(-r, 0.0)
        return serving - waits * waiting - (1 - waits) * (stock.lost_sale_cost * worth)

    def levels(self, stockout: float, surplus: float, times: Array) -> tuple[Array, Array]:
        """Stock and backlog."""
        solution, early = self.solution, clip(times, 0.0, stockout)
        needed = solution.stocked(stockout).order - solution.stocked(early).order
        stock = (needed + surplus * solution.fate(stockout).order) / solution.fate(early).order
        later = solution.short(clip(times, stockout)).backlogged
        backlog = solution.short(stockout).backlogged - later
        return np.where(times <= stockout, np.maximum(stock, 0), 0.0), np.maximum(backlog, 0)
