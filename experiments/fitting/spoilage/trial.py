"""A storage trial, in the one form to which every layout of file is brought."""

from dataclasses import dataclass, field, replace
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import NDArray

from scenario.base import Array
from scenario.errors import InputError

Design = Literal["lifetimes", "cohorts", "samples"]
COLUMNS = ("since", "until", "tested", "spoiled", "celsius", "batch")

_MANY = 600  # distinct times at one temperature


@dataclass(frozen=True)
class Trial:
    """Each row: of `tested` items that were sound at age `since`, `spoiled` were not by `until`.

    In `lifetimes`, they spoiled at `until` exactly. In `cohorts`, a batch's rows follow the same
    items. In `samples`, each row has items of its own. With no temperatures, `celsius` is all 0.
    """

    design: Design
    since: Array
    until: Array
    tested: Array
    spoiled: Array
    celsius: Array
    batch: Array
    name: str = ""
    time_unit: str | None = None
    notes: list[str] = field(default_factory=list)

    @property
    def is_exact(self) -> bool:
        return self.design == "lifetimes"

    @property
    def temperatures(self) -> Array:
        return np.unique(self.celsius)

    @property
    def first_spoiled(self) -> float:
        return float(self.until[self.spoiled > 0].min())

    @property
    def rows(self) -> Array:
        return np.column_stack([getattr(self, column) for column in COLUMNS])

    def _of(self, rows: Array) -> Self:
        columns: dict[str, Any] = dict(zip(COLUMNS, rows.T.copy(), strict=True))
        return replace(self, **columns)

    def only(self, kept: NDArray[np.bool_] | NDArray[np.intp]) -> Self:
        return self._of(self.rows[kept])

    def merged(self) -> Self:
        """The rows in order, with those that differ only in their counts added up."""
        rows = self.rows[np.lexsort((self.since, self.until, self.batch, self.celsius))]
        is_new = np.diff(rows[:, [0, 1, 4, 5]], axis=0, prepend=np.nan) != 0
        starts = np.flatnonzero(is_new.any(axis=1))
        kept = rows[starts]
        kept[:, 2:4] = np.add.reduceat(rows[:, 2:4], starts)
        return self._of(kept)

    def pooled(self) -> Self:
        return replace(self, batch=np.zeros_like(self.batch)).merged()

    def condensed(self) -> Self:
        """A few hundred rows for each temperature with all but the same likelihood, to search on.

        A run of neighbouring times becomes two, with the run's mean and variance. Runs shrink to
        single rows towards both ends, where the likelihood is least smooth.
        """
        trial = self.pooled()
        if self.design == "cohorts" or len(trial.until) < _MANY * len(trial.temperatures):
            return trial
        parts = []
        for celsius in trial.temperatures:
            own = trial.only(trial.celsius == celsius)
            for share, counts in ((1.0, own.spoiled), (0.0, own.tested - own.spoiled)):
                times, weights = _two_for_each_run(own.until[counts > 0], counts[counts > 0])
                zeros = np.zeros_like(times)
                columns = [zeros, times, weights, share * weights, zeros + celsius, zeros]
                parts.append(np.column_stack(columns))
        return self._of(np.concatenate(parts)).merged()

    def check(self) -> None:
        """Refuse a trial from which no law can be learnt."""
        if not self.spoiled.any():
            raise InputError(
                "nothing spoiled, so no law can be fitted; run the trial for longer, or warmer"
            )
        if not self.is_exact and (self.spoiled == self.tested).all():
            raise InputError(
                "everything had spoiled when first inspected, so no law can be fitted; inspect "
                "sooner"
            )

    def to_dict(self) -> dict[str, Any]:
        about = {"name": self.name, "time_unit": self.time_unit, "notes": self.notes}
        return about | {"design": self.design, "columns": COLUMNS, "rows": self.rows.tolist()}


def restored(design: Design, rows: Array, **about: Any) -> Trial:
    """A trial from the rows in a results file."""
    trial = Trial(design, *rows.T, **about)
    is_sound = (trial.since >= 0) & (trial.until > trial.since) & (trial.celsius > -273)
    is_sound &= (trial.spoiled >= 0) & (trial.spoiled <= trial.tested) & (trial.tested > 0)
    if not is_sound.all():
        raise InputError(f"inputs.data.rows[{is_sound.argmin() + 1}]: is not a row of a trial")
    return trial


def _two_for_each_run(times: Array, counts: Array) -> tuple[Array, Array]:
    if len(times) < _MANY / 2:
        return times, counts
    ranks = np.geomspace(1, len(times) / 2, 90).astype(int)
    by_time = np.searchsorted(times, np.linspace(times[0], times[-1], 40))
    starts = np.unique(np.concatenate([[0], ranks, len(times) - ranks, by_time]))
    run = np.searchsorted(starts, np.arange(len(times)), side="right") - 1
    total = np.bincount(run, counts)
    is_single = np.bincount(run) == 1
    mean = np.where(is_single, times[starts], np.bincount(run, counts * times) / total)
    offsets = times - mean[run]
    variance, third = (np.bincount(run, counts * offsets**n) / total for n in (2, 3))
    # Gauss's two-point rule for the run, whose points lie within it.
    lean = third / np.maximum(2 * variance, 1e-300)
    reach = np.sqrt(variance + lean**2)
    upper = 0.5 - lean / np.maximum(2 * reach, 1e-300)
    points = np.concatenate([mean + lean - reach, mean + lean + reach])
    return points, np.concatenate([total * (1 - upper), total * upper])
