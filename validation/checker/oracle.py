"""The true value of a quantity, according to the simulation."""

from typing import NamedTuple

import numpy as np

from analytic.costing import decided
from analytic.optimum.fixed_length import optimise
from analytic.optimum.free_length import optimise_length
from analytic.solver import Solver
from scenario.errors import InputError
from scenario.ledger import Ledger
from scenario.parts import policy_of
from scenario.scenario import Scenario
from sim.fluid.engine import Simulation, simulate
from sim.pricing import blend
from validation.checker.quantities import is_level, stock_of
from validation.compare.agreement import STANDARDS, Standard, demand_of, floors
from validation.compare.fluid import compare_ledgers

OPTIMUM_TOLERANCE = 1e-6  # a flat minimum is located to the square root of its cost's accuracy
_NUDGE = 1e-2


class Truth(NamedTuple):
    value: float
    floor: float
    tolerance: float

    def error(self, claimed: float) -> float:
        """Relative to the truth, so that it may exceed 1."""
        if claimed == self.value:
            return 0.0
        error = abs(claimed - self.value) / (max(abs(self.value), self.floor) or abs(claimed))
        return error if error == error else float("inf")


def _standard(scenario: Scenario) -> Standard:
    producer = scenario.fixed(0.0).producer
    return STANDARDS[
        "characteristics" if producer and producer.deterioration.by_age else "closed form"
    ]


class Oracle:
    """Remembers its runs, so that claims about the same points share them."""

    def __init__(self) -> None:
        self._runs: dict[tuple[object, ...], Simulation] = {}

    def run(self, scenario: Scenario) -> Simulation:
        key = (scenario.cycle, scenario.producer, scenario.retailer, scenario.policy)
        if key not in self._runs:
            if len(self._runs) > 2000:
                self._runs.clear()
            self._runs[key] = simulate(decided(scenario))
        return self._runs[key]

    def truth(self, scenario: Scenario, quantity: str, time: float | None, free: bool) -> Truth:
        """With `free`, an optimum is over the cycle length too."""
        stock = stock_of(quantity)
        alone = scenario.only(stock) if stock and not free else scenario
        if quantity.startswith("optimum."):
            return self._optimum(alone, quantity.removeprefix("optimum."), free)
        run, rule = self.run(alone), _standard(alone)
        if quantity.startswith("policy."):
            return Truth(
                getattr(run.ledger.policy, quantity.removeprefix("policy.")), 0.0, rule.tolerance
            )
        if not is_level(quantity):
            return Truth(
                run.ledger[quantity],
                floors(alone, run.ledger, rule.floor)[quantity],
                rule.tolerance,
            )
        if time is None or not 0 <= time <= scenario.cycle.length:
            raise InputError("the time is outside the cycle")
        level = blend(run.levels(np.array([time])))[quantity.replace(".", "_")]
        return Truth(
            float(level[0]), rule.floor * demand_of(run.ledger, stock or ""), rule.tolerance
        )

    def _optimum(self, scenario: Scenario, name: str, free: bool) -> Truth:
        """The optimiser proposes; it counts only if the simulation finds nothing better nearby."""
        best = (optimise_length(scenario) if free else optimise(Solver(scenario))).ledger
        scenario = scenario.replace({"policy": {}, "cycle.length": best.policy.cycle_length})
        at_best = scenario.under(policy_of(best))
        found = self.run(at_best).ledger
        agreed = all(each.passed for each in compare_ledgers(Solver(scenario), "", found, best))
        least = found.cost_rate * (1 - _standard(scenario).tolerance)
        if not (agreed and found.feasible) or any(
            n.feasible and n.cost_rate < least for n in self._near(at_best, free)
        ):
            raise InputError("the simulation does not confirm the optimiser's policy")
        if name == "cost_rate":
            return Truth(found.cost_rate, 0.0, _standard(scenario).tolerance)
        size = (
            demand_of(found, "retailer") if name == "order_quantity" else best.policy.cycle_length
        )
        return Truth(getattr(found.policy, name), 1e-3 * size, OPTIMUM_TOLERANCE)

    def _near(self, scenario: Scenario, free: bool) -> list[Ledger]:
        nearby = []
        for factor in (1 - _NUDGE, 1 + _NUDGE):
            moves = [{f"policy.{k}": v * factor} for k, v in vars(scenario.policy).items() if v]
            moves += [{"policy": {}, "cycle.length": scenario.cycle.length * factor}] * free
            for move in moves:
                try:
                    nearby.append(self.run(scenario.replace(move)).ledger)
                except InputError:  # outside what the scenario allows
                    continue
        return nearby
