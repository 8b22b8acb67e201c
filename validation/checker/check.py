"""Checking a whole set of claims."""

from dataclasses import dataclass, field
from typing import Any

from sim.running.workers import Progress
from sim.units.replications import check_seed
from validation.checker import report
from validation.checker.claims import Claims
from validation.checker.judge import Verdict, judge
from validation.checker.oracle import Oracle
from validation.checker.region import Region
from validation.report.blocks import Report, Table
from validation.report.result import Reported, stamped


@dataclass(frozen=True)
class Check(Reported):
    """A verdict for each of the `claims`. It has `passed` if none is wrong or undecided."""

    claims: list[Verdict]
    seed: int
    _source: Claims = field(repr=False)

    @property
    def passed(self) -> bool:
        return all(verdict.passed for verdict in self.claims)

    def _remarks(self) -> list[str]:
        """A paragraph on each claim that is not plainly exact."""
        paragraphs = []
        for verdict in self.claims:
            if verdict.verdict != "exact" or verdict.warnings:
                lines = report.findings(verdict) + [f"Repair: {verdict.repair}"] * bool(
                    verdict.repair
                )
                paragraphs.append("\n  ".join([f"{verdict.name}: {verdict.verdict}", *lines]))
        return paragraphs

    def _table(self) -> Table:
        return report.summary_table(self.claims)

    def _report(self) -> Report:
        return report.report(self._source, self.claims)

    def to_dict(self) -> dict[str, Any]:
        results = {"passed": self.passed, "claims": [verdict.to_dict() for verdict in self.claims]}
        return stamped(results, "check", claims=self._source.data, seed=self.seed)


def check(claims: Claims, seed: int = 0, progress: Progress | None = None) -> Check:
    check_seed(seed)
    oracle, verdicts = Oracle(), []
    for claim in claims.claims:
        verdicts.append(judge(Region(claims, claim, oracle), seed))
        if progress:
            progress("claims", len(verdicts), len(claims.claims))
    return Check(verdicts, seed, claims)
