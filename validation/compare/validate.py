"""Validating a list of scenarios with one engine."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from scenario.scenario import Scenario
from sim.running.workers import Runner, Task
from validation.compare import fluid_report, whole_units, whole_units_report
from validation.compare.fluid import Case, compare
from validation.report.blocks import Report, Table
from validation.report.result import Reported, stamped


@dataclass(frozen=True)
class Validation(Reported):
    """Whether all `passed`, and the `cases` in order."""

    cases: Sequence[Case] | Sequence[whole_units.StatisticalCase] = field(repr=False)
    engine: str
    _options: dict[str, Any] = field(repr=False)

    @property
    def passed(self) -> bool:
        return all(case.passed for case in self.cases)

    def _report(self) -> Report:
        cases: Any = self.cases
        fluid = self.engine == "fluid"
        return (
            fluid_report.report(cases) if fluid else whole_units_report.report(cases, self.engine)
        )

    def _table(self) -> Table:
        cases: Any = self.cases
        if self.engine == "fluid":
            return fluid_report.summary_table(cases)
        return whole_units_report.summary_table(cases)

    def to_dict(self) -> dict[str, Any]:
        results = {"passed": self.passed, "cases": [case.to_dict() for case in self.cases]}
        scenarios = [case.scenario.to_dict() for case in self.cases]
        return stamped(
            results, "validate", scenarios=scenarios, engine=self.engine, **self._options
        )


def validate_fluid(scenarios: Sequence[Scenario], runner: Runner) -> Validation:
    tasks = [Task(str(index), 1, partial(compare, each)) for index, each in enumerate(scenarios)]
    return Validation(runner.run("cases", tasks), "fluid", {})


def validate_units(
    scenarios: Sequence[Scenario],
    engine: str,
    seed: int,
    replications: int | None,
    precision: float | None,
    runner: Runner,
) -> Validation:
    cases = [
        whole_units.examine(s, engine, seed, replications, precision, runner) for s in scenarios
    ]
    options = {"seed": seed, "replications": replications, "precision": precision}
    return Validation(whole_units.judged_together(cases), engine, options)
