"""Unknowns that end phases.

Such an unknown has no effect wherever its phase is skipped, which may be nearly all of its range.
So a search for it should start with the phases in their order, and a root that keeps that order is
the one that a paper means. This is only about where to look: each side judges its own roots.
"""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from scenario.base import Array
from scenario.models import timing
from scenario.models.system import Formula, System


class PhaseEnds:
    """Arrays have a row for each trial. `dates` has a column for each of `dated`."""

    def __init__(self, system: System) -> None:
        names, later = list(system.unknowns), timing.not_given(system)
        self.low = np.array([span.low for span in system.unknowns.values()])
        self.high = np.array([span.high for span in system.unknowns.values()])
        self.dated: list[Formula] = []  # the ends that parameters and decisions settle
        self._ends: list[tuple[bool, int]] = []  # whether it is an unknown; and its column
        for phase in system.phases:
            tree = phase.until.tree
            if tree.kind == "symbol" and tree.text in names:
                self._ends.append((True, names.index(tree.text)))
            elif phase.timed and not tree.symbols() & later:
                self._ends.append((False, len(self.dated)))
                self.dated.append(phase.until)
        self.any = any(is_unknown for is_unknown, _ in self._ends)

    def in_order(self, dates: Array, unknowns: Array) -> NDArray[np.bool_]:
        """Whether no unknown's phase is skipped, and none makes a later one be skipped."""
        ordered = np.ones(len(unknowns), dtype=bool)
        latest, latest_unknown = np.zeros((2, len(unknowns)))
        for is_unknown, column in self._ends:
            end = (unknowns if is_unknown else dates)[:, column]
            ordered &= ~(end < (latest if is_unknown else latest_unknown) * (1 - 1e-9))
            latest = np.fmax(latest, end)
            latest_unknown = latest if is_unknown else latest_unknown
        return ordered

    def placed(self, dates: Array, unknowns: Array, shares: Array) -> Array:
        """`unknowns`, with those that end phases put in order. `shares` run from 0 to 1."""
        unknowns, latest = unknowns.copy(), np.zeros(len(unknowns))
        for place, (is_unknown, column) in enumerate(self._ends):
            if is_unknown:
                ahead = dates[:, [each for unknown, each in self._ends[place:] if not unknown]]
                ceiling = np.where(ahead > latest[:, None], ahead, np.inf).min(1, initial=np.inf)
                share, high = shares[:, column], self.high[column]
                # With no date ahead, it may last from a thirtieth to thirty times all before it.
                lasting = np.where(latest > 0, latest, high / 100) * 10 ** (3 * share - 1.5)
                room = np.minimum(ceiling, high) - latest
                open_ended = np.isinf(ceiling) & (lasting < room)
                end = latest + np.where(open_ended, lasting, share * room)
                unknowns[:, column] = np.clip(end, self.low[column], high)
            latest = np.fmax(latest, (unknowns if is_unknown else dates)[:, column])
        return unknowns


phase_ends_of = lru_cache(maxsize=16)(PhaseEnds)
