"""Carrying every lane through the phases, a panel at a time, with every unknown given."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import numpy as np

from analytic.models import collocation
from analytic.models.curves import SAME_TIME, Panels
from analytic.models.evaluator import Evaluator, evaluator_of
from analytic.models.frames import Batch
from analytic.models.polynomials import (
    AT_END,
    NODES,
    WEIGHTS,
    Indices,
    Mask,
    horner,
    running_powers,
)
from analytic.models.state import State
from analytic.models.switches import Line, Switches
from scenario import limits
from scenario.base import Array
from scenario.models import refusals, shapes
from scenario.models.system import TIME, Phase, System

TOLERANCE = 2e-13
_MOST_TRIES = 3000  # panels, from one event to the next
_SHRINKING = np.array([0.4, 0.3, 0.1, 0.03, 1e-2, 1e-3, 1e-4])  # after each refusal in a row


@lru_cache(maxsize=256)
def _tables(evaluator: Evaluator, phase: Phase) -> list[tuple[Array, Line]]:
    """The knots of each table that a phase reads, and the time at which it is read."""
    formulas = [phase.until, *phase.rates.values()]
    readings = {r: f.key for f in formulas for r in shapes.readings(f.tree, TIME)}
    return [
        (shapes.knots(evaluator.system.laws[r.text]), evaluator.line(r.args[0], key, TIME))
        for r, key in readings.items()
        if r.kind == "law"
    ]


class March:
    """One phase."""

    def __init__(self, state: State, phase: Phase) -> None:
        self.state, self.phase, self.batch = state, phase, state.batch
        evaluator, size = state.evaluator, state.batch.size
        self.groups = collocation.groups_of(evaluator, phase)
        self.switches = Switches(state, phase)
        self.tables = _tables(evaluator, phase)
        self.going = np.ones(size, dtype=bool)
        self.end = np.full(size, limits.LONGEST_RUN)
        self.width = np.full(size, np.inf) if phase.timed else np.maximum(state.anchor, 1.0)
        self.refused, self.tries, self.flips, self.stalls = np.zeros((4, size), dtype=np.intp)
        self.wary = np.zeros(size, dtype=bool)  # once a panel has run into something with no value
        # At a singular start, errors are measured against what the stock soon becomes.
        self.floor, self.floor_until = np.zeros(state.levels.shape), np.zeros(size)

    def run(self) -> None:
        state, phase = self.state, self.phase
        lanes = np.flatnonzero(self.batch.alive)
        state.jump(lanes)
        if phase.timed:
            self.end[lanes] = state.required(phase.until, self.batch.frame(lanes))
            endless = lanes[self.end[lanes] >= limits.LONGEST_RUN]
            state.fail(endless, lambda _: refusals.never_ends(phase, 0.0))
            state.count_jumps_before(self.end)
        self._end_if_due(lanes, located=False)
        while (lanes := np.flatnonzero(self.going & self.batch.alive)).size:
            self._try_a_panel(lanes)

    def _end_if_due(self, lanes: Indices, located: bool) -> None:
        """With `located`, by the switch that has just been found as well as by the levels."""
        state = self.state
        if self.phase.timed:
            self.going[lanes] = state.now(lanes) < self.end[lanes]
        elif lanes.size:
            ends = state.required(self.phase.until, state.frame(lanes)) == 1
            if located:
                held = self.switches.hold(state.frame(lanes))
                ends |= state.evaluator.values(self.phase.until, held) == 1
            self.going[lanes] = ~ends

    def _barrier(self, lanes: Indices) -> Array:
        """The next time that no panel may straddle."""
        barrier: Array = np.minimum(
            self.end[lanes], self.state.due[lanes].min(axis=1, initial=np.inf)
        )
        for knots, line in self.tables:
            now = self.state.now(lanes) * (1 + SAME_TIME)
            shift, pace = line(self.batch.frame(lanes), np.zeros(len(lanes)))
            place = np.searchsorted(knots, shift + pace * now, "right")
            for index in (place, place - 1, place - 2):  # a table may be read backwards
                time = (knots[np.clip(index, 0, len(knots) - 1)] - shift) / pace
                barrier = np.where(time > now, np.minimum(time, barrier), barrier)
        return barrier

    def _try_a_panel(self, lanes: Indices) -> None:
        state, switches = self.state, self.switches
        barrier = self._barrier(lanes)
        room = np.maximum((barrier - state.anchor[lanes]) - state.elapsed[lanes], 1e-300)
        width = np.where(self.width[lanes] < 0.9 * room, self.width[lanes], room)
        if switches.each:
            switches.settle(lanes, 1e-12 * width)
        frame = switches.hold(state.frame(lanes, width[:, None] * NODES))
        self.batch.trouble = None
        solved = collocation.solve(self.groups, frame, width, state.levels[lanes])
        trouble = self.batch.trouble
        floor = self.floor[lanes] * (state.elapsed[lanes] < self.floor_until[lanes])[:, None]
        # Rounding in the formulas themselves can be more than the tolerance; then it gives way.
        tolerance = TOLERANCE * np.minimum(1 + (self.tries[lanes] / 150) ** 4, 500)
        excess = (solved.errors / (np.maximum(solved.sizes, floor) + 1e-280)).max(
            axis=1
        ) / tolerance
        good, share = excess <= 1, np.full(len(lanes), np.inf)
        narrower = width * _SHRINKING[np.minimum(self.refused[lanes], len(_SHRINKING) - 1)]
        if switches.each:
            share, which, unclear, gap = switches.first_flips(frame)
            unclear &= (width > 1e-10 * state.now(lanes)) & (self.refused[lanes] < 8)
            early = good & (share > 1e-11) & (share < 0.01)  # too near the start to be sharp
            early &= share * width > 1e-3 * state.now(lanes)
            narrower = np.where(early, 4 * share * width, narrower)
            good &= ~unclear & ~early
        self.tries[lanes] += 1
        if not good.all():
            bad = ~good
            self._refuse(lanes[bad], width[bad], narrower[bad], solved.sizes[bad], trouble)
        if good.any():
            growth = np.minimum(np.maximum(0.85 * (excess[good] + 1e-30) ** -0.08, 0.9), 12)
            taken, cut = lanes[good], share[good] <= 1
            opening = state.levels[taken]
            self._accept(taken, width[good], np.minimum(share[good], 1), solved.slopes[good])
            whole = (width == room)[good]
            wider = np.maximum(width[good] * growth, self.width[taken] * whole)
            if self.wary[taken].any():
                wider = np.fmin(
                    wider, self._short_of_zero(taken, opening, width[good], solved.slopes[good])
                )
            self.width[taken], self.refused[taken] = wider, 0
            self.batch.curves.peaks[taken[~cut]] = np.maximum(
                self.batch.curves.peaks[taken[~cut]], solved.sizes[good][~cut]
            )
            if cut.any():
                switches.slack[taken[cut], which[good][cut]] = 1e-12 * gap[good][cut]
                self._flip(taken[cut], which[good][cut], (share * width)[good][cut])
            if (arrived := whole & ~cut).any():
                self._arrive(taken[arrived], barrier[good][arrived])
        if self.tries.max() > _MOST_TRIES:
            tired = lanes[self.tries[lanes] > _MOST_TRIES]
            state.fail(tired, lambda lane: refusals.too_rough(self.phase, self._time(lane)))

    def _short_of_zero(self, lanes: Indices, opening: Array, width: Array, slopes: Array) -> Array:
        """A width that stops short of where a stock runs out as a power of the time left.

        For such a stock, level over slope is a straight line, which says when that will be.
        """
        elapsed = self.state.elapsed[lanes]
        before, after = (
            -opening / (slopes @ AT_END[::-1]),
            -self.state.levels[lanes] / (slopes @ AT_END),
        )
        left = width * np.where(
            (after > 0) & (before > after), after / (before - after), np.inf
        ).min(axis=1)
        share = np.clip(0.3 - 0.09 * np.log10(left / elapsed), 0.45, 0.85)
        return np.where(self.wary[lanes], np.maximum(share * left, 2e-14 * elapsed), np.inf)

    def _time(self, lane: int) -> float:
        return float(self.state.anchor[lane] + self.state.elapsed[lane])

    def _accept(self, lanes: Indices, width: Array, share: Array, slopes: Array) -> None:
        state, curves = self.state, self.batch.curves
        powers, start = running_powers(slopes), state.now(lanes)
        powers[..., 0] += state.levels[lanes]
        closing = state.levels[lanes] + slopes @ WEIGHTS
        if (cut := share < 1).any():
            closing[cut] = horner(powers[cut].transpose(2, 0, 1), share[cut, None])
            closing[share == 0] = state.levels[lanes[share == 0]]
        state.levels[lanes] = closing
        state.elapsed[lanes] += share * width
        curves.add(
            Panels(lanes, start, width, np.maximum(state.now(lanes), curves.end[lanes]), powers)
        )
        curves.peaks[lanes] = np.maximum(curves.peaks[lanes], np.abs(closing))
        self.batch.provisional.clear()
        if np.abs(closing).max() > limits.LARGEST_LEVEL:
            blown = lanes[np.abs(closing).max(axis=1) > limits.LARGEST_LEVEL]
            state.fail(blown, lambda lane: self._blown(lane, state.levels[lane]))

    def _blown(self, lane: int, sizes: Array) -> refusals.NoAnswer:
        index, sizes = self.state.evaluator.stocks, np.nan_to_num(np.abs(sizes), nan=np.inf)
        worst = max(self.phase.rates, key=lambda name: sizes[index[name]])
        return refusals.blows_up(self.phase, worst, self._time(lane))

    def _arrive(self, lanes: Indices, barrier: Array) -> None:
        state = self.state
        state.anchor[lanes], state.elapsed[lanes] = barrier, 0.0
        self.tries[lanes] = self.stalls[lanes] = self.floor_until[lanes] = self.wary[lanes] = 0
        endless = lanes[barrier == limits.LONGEST_RUN]
        state.fail(endless, lambda lane: refusals.never_ends(self.phase, self._time(lane)))
        jumped = state.jump(lanes)
        self.switches.forget(lanes if self.tables else jumped)
        self._end_if_due(lanes if self.phase.timed else jumped, located=False)

    def _flip(self, lanes: Indices, which: Indices, progress: Array) -> None:
        state, phase = self.state, self.phase
        still = (state.elapsed[lanes] <= 1e-9 * state.anchor[lanes]) | (state.elapsed[lanes] == 0)
        self.switches.flip(lanes, which, progress > 0)
        self.flips[lanes] += 1
        self.stalls[lanes] = (self.stalls[lanes] + 1) * still
        self.tries[lanes] = self.floor_until[lanes] = self.wary[lanes] = 0
        stuck = lanes[self.stalls[lanes] > 6 + 2 * len(self.switches.each)]
        state.fail(stuck, lambda lane: refusals.chatters(phase, self._time(lane)))
        restless = lanes[self.flips[lanes] > limits.SWITCHES]
        state.fail(restless, lambda lane: refusals.too_many_switches(phase, self._time(lane)))
        jumped = state.jump(lanes)
        self.switches.forget(jumped)
        self._end_if_due(lanes, located=True)

    def _refuse(
        self,
        lanes: Indices,
        width: Array,
        narrower: Array,
        sizes: Array,
        trouble: refusals.NoAnswer | None,
    ) -> None:
        elapsed = self.state.elapsed[lanes]
        self.width[lanes] = narrower
        self.refused[lanes] += 1
        finite = np.isfinite(sizes).all(axis=1)
        self.wary[lanes] |= ~finite
        if (singular := (self.refused[lanes] == 5) & finite & (elapsed == 0)).any():
            self.floor[lanes[singular]] = sizes[singular]
            self.floor_until[lanes[singular]] = width[singular]
        stalled = (narrower < 1e-14 * elapsed + 1e-280) | (~finite & (self.refused[lanes] > 12))
        if stalled.any():
            self._stalled(lanes[stalled], trouble)

    def _rates(self, lanes: Indices, ahead: Array | None, levels: Array) -> Array:
        frame, rates = self.switches.hold(self.state.frame(lanes, ahead, levels)), 0 * levels
        for group in self.groups:
            own = levels[:, group.stocks, None]
            rates[:, group.stocks] = collocation.rates_of(group, frame, own)[..., 0]
        return rates

    def _stalled(self, lanes: Indices, trouble: refusals.NoAnswer | None) -> None:
        """Panels shrink to nothing as a stock under I^β nears zero, as they do at a fault."""
        state, switches = self.state, self.switches
        rates = self._rates(lanes, None, state.levels[lanes])
        saved: Mask = np.zeros(len(lanes), dtype=bool)
        if switches.each:
            moment = 1e-9 * state.now(lanes)[:, None]
            ahead = switches.hold(state.frame(lanes, moment, state.levels[lanes] + moment * rates))
            flipping = np.hstack(
                [switches.margins(i, ahead) < 0 for i in range(len(switches.each))]
            )
            saved = np.asarray(flipping.any(axis=1))
            which = switches.first_of(lanes, np.where(flipping, 0.0, 1.0))
            self.width[lanes], self.refused[lanes] = np.maximum(state.now(lanes), 1e-6), 0
            self._flip(lanes[saved], which[saved], state.elapsed[lanes[saved]])
        if self.batch.explaining and trouble:  # a little further on, the cause is plainer
            moment = 1e-7 * state.now(lanes)[:, None]
            self._rates(lanes, moment, state.levels[lanes] + moment * np.nan_to_num(rates))
            trouble = self.batch.trouble or trouble
        state.fail(lanes[~saved], lambda lane: trouble or self._blown(lane, rates[~saved][0]))


def march(
    system: System,
    size: int,
    inputs: Mapping[str, Any],
    cases: Mapping[int, Array] | None = None,
    explaining: bool = False,
) -> Batch:
    """Call it, and whatever reads its result, with NumPy's warnings off."""
    batch = Batch(size, inputs, cases, explaining)
    state = State(evaluator_of(system), batch)
    for index, phase in enumerate(system.phases):
        state.schedule(index)
        March(state, phase).run()
        batch.phase_ends.append(np.where(batch.alive, state.anchor + state.elapsed, np.nan))
        if phase.name:
            batch.values[phase.name] = batch.phase_ends[-1]
            batch.provisional.clear()
    batch.over = True
    return batch
