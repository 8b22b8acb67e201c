"""The benchmarks, by name. Each yields its results."""

from collections.abc import Callable, Iterator

from experiments.benchmarks import (
    audits,
    claims,
    deriving,
    fits,
    models,
    scenarios,
    tables,
    whole_units,
)
from experiments.benchmarks.measure import Result

BENCHMARKS: dict[str, Callable[..., Iterator[Result]]] = {
    "formulas": scenarios.formulas,
    "report": scenarios.report,
    "sweeps": scenarios.sweeps,
    "logs": scenarios.logs,
    "tables": tables.tables,
    "units": whole_units.units,
    "claims": claims.claims,
    "models": models.models,
    "audits": audits.audits,
    "deriving": deriving.deriving,
    "fits": fits.fits,
    "coverage": fits.coverage,
}
