"""Finding the unknowns of many lanes at once.

Newton's method is quick from a good guess, but a condition may be flat over much of a range, or
have no value there. So a lane that it fails is searched over the whole range: one unknown on a
grid, and several from many starts.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.optimize.elementwise import find_root

from analytic.models import relations
from analytic.models.evaluator import evaluator_of
from analytic.models.frames import Batch
from analytic.models.marching import march
from analytic.models.polynomials import Indices, Mask
from analytic.models.spreading import spread_over
from scenario.base import Array
from scenario.models.system import System

SHARP = 1e-13
_MET, _NOISE = 1e-9, 1e-11  # of a condition's natural size
_NUDGES = (1e-2, 1e-5)  # a wide first difference solves a linear condition in one step


class Unknowns:
    """The lanes of one question. `tolerance` is on each unknown, relatively."""

    def __init__(
        self,
        system: System,
        inputs: Mapping[str, Any],
        cases: Mapping[int, Array] | None = None,
        tolerance: float = SHARP,
    ) -> None:
        self.system, self.inputs, self.cases, self.tolerance = (
            system,
            inputs,
            cases or {},
            tolerance,
        )
        self.low = np.array([span.low for span in system.unknowns.values()])
        self.high = np.array([span.high for span in system.unknowns.values()])
        self.last: tuple[Indices, Batch] | None = None  # the latest batch, and its lanes
        self.any_ran = self.at_an_edge = self.any_slope = False

    def run(self, lanes: Indices, guess: Array, explaining: bool = False) -> Batch:
        inputs = {k: v[lanes] if np.ndim(v) else v for k, v in self.inputs.items()}
        inputs |= dict(zip(self.system.unknowns, guess.T, strict=True))
        cases = {number: answers[lanes] for number, answers in self.cases.items()}
        self.last = lanes, march(self.system, len(lanes), inputs, cases, explaining)
        return self.last[1]

    def misses(self, lanes: Indices, guess: Array) -> relations.Measured:
        batch = self.run(lanes, guess)
        found = relations.measure(evaluator_of(self.system), batch, self.system.fixing)
        self.any_ran |= bool(np.isfinite(found.values).all(axis=1).any())
        return found

    def _scale(self, guess: Array) -> Array:
        return np.asarray(np.maximum(np.abs(guess), 1e-7 * (self.high - self.low)))

    def newton(self, lanes: Indices, guess: Array, reach: float = 0.0) -> Array:
        """Roots, or NaN. They may lie outside the ranges by `reach` of their width."""
        count, spare = guess.shape[1], reach * (self.high - self.low)
        low, high = self.low - spare, self.high + spare
        trial, base, step = np.clip(guess, low, high), guess.copy(), np.zeros(guess.shape)
        roots, weights = np.full(guess.shape, np.nan), np.ones(guess.shape)
        best, stride = np.full((2, len(lanes)), np.inf)
        setbacks, rows = np.zeros(len(lanes), dtype=int), np.arange(len(lanes))
        for attempt in range(30):
            here = trial[rows]
            nudge = _NUDGES[min(attempt, 1)] * self._scale(here) * np.where(here < high, 1, -1)
            stencil = here + nudge * np.eye(count + 1, count, -1)[:, None]
            found = self.misses(np.tile(lanes[rows], count + 1), stencil.reshape(-1, count))
            values, sizes = (part.reshape(stencil.shape) for part in found)
            if attempt == 0:
                weights = np.where(sizes[0] > 0, sizes[0], 1.0)
            values = values / weights[rows]
            jacobian = (values[1:] - values[0]).transpose(1, 2, 0)
            lengths = np.abs(jacobian).max(axis=1)
            usable = np.abs(np.linalg.det(jacobian / lengths[:, None])) > 1e-9
            usable &= (lengths > 1e-14 * np.abs(values[0]).max(axis=1, keepdims=True)).all(axis=1)
            self.any_slope |= bool(usable.any())
            jacobian[~usable] = np.eye(count)
            new = -np.linalg.solve(jacobian, values[0][..., None])[..., 0] * nudge
            size, norm = np.abs(new / self._scale(here)).max(axis=1), np.abs(values[0]).sum(axis=1)
            stagnant = (size <= 1e-9) & (size > 0.25 * stride[rows])
            done = usable & ((size <= self.tolerance) | stagnant)
            roots[rows[done]] = here[done]
            better = usable & ((norm < best[rows]) | (size <= 1e-9))
            gained = rows[better]
            base[gained], step[gained] = here[better], new[better]
            best[gained], stride[gained], setbacks[gained] = norm[better], size[better], 0
            step[rows[~better]] = (here - base[rows])[~better] / 4
            setbacks[rows[~better]] += 1
            trial[rows] = np.clip(base[rows] + step[rows], low, high)
            pinned = np.abs(trial[rows] - base[rows]).max(axis=1) < 1e-3 * np.abs(step[rows]).max(
                axis=1
            )
            hopeless = np.isinf(best[rows]) | (setbacks[rows] > 3) | (pinned & (size > 1e-9))
            if done.all() and len(rows) == len(lanes):
                return roots  # and `last` starts with these lanes at their roots
            if not (rows := rows[~done & ~hopeless]).size:
                break
        self.last = None
        return roots

    def search(self, lanes: Indices, effort: int) -> tuple[Indices, Array]:
        """Every root found, each with its place in `lanes`. `effort` is how many points to try."""
        if len(self.low) == 1:
            rows, roots = self._on_a_grid(lanes, effort)
            self.last = None
            return rows, roots[:, None]
        shares = spread_over(len(self.low), effort)
        shares[1::2] **= 4  # ranges such as [0, 1e5] hide their roots near the start
        starts = np.tile(self.low + (self.high - self.low) * shares, (len(lanes), 1))
        rows = np.repeat(np.arange(len(lanes)), effort)
        roots, self.last = self.newton(lanes[rows], starts), None
        found = np.isfinite(roots).all(axis=1)
        return rows[found], roots[found]

    def _miss(self, lanes: Indices, guess: Array) -> tuple[Array, Array]:
        values, sizes = self.misses(lanes, guess[:, None])
        return values[:, 0], sizes[:, 0]

    def _on_a_grid(self, lanes: Indices, cells: int) -> tuple[Indices, Array]:
        near = np.geomspace(1e-6, 1 / cells, cells // 3 + 2)
        grid = self.low + (self.high - self.low) * np.union1d(np.linspace(0, 1, cells + 1), near)
        both = self._miss(np.repeat(lanes, len(grid)), np.tile(grid, len(lanes)))
        misses, sizes = (part.reshape(len(lanes), -1) for part in both)
        small = np.abs(misses) <= _NOISE * sizes
        beside = np.pad(small, ((0, 0), (1, 1)))
        on_grid = (small & ~beside[:, :-2] & ~beside[:, 2:]) | small.all(axis=1, keepdims=True)
        misses[on_grid] = 0.0
        rows, columns = np.nonzero(on_grid)
        found = [(rows, grid[columns])]
        before, after = misses[:, :-1], misses[:, 1:]
        rows, columns = np.nonzero((before * after < 0) & ~(small[:, :-1] & small[:, 1:]))
        ends = grid[columns], grid[columns + 1], before[rows, columns], after[rows, columns]
        found.append(_finite(rows, self._between(lanes[rows], *ends)))
        clear = np.abs(misses) > 0
        edges = (clear[:, :-1] != clear[:, 1:]) & ~on_grid[:, :-1] & ~on_grid[:, 1:]
        edges[on_grid[:, 1:-1].any(axis=1)] = edges[found[1][0]] = False
        rows, columns = np.nonzero(edges)
        good = columns + ~clear[rows, columns]
        ends = grid[good], grid[2 * columns + 1 - good], misses[rows, good], sizes[rows, good]
        found.append(_finite(rows, self._at_the_edge(lanes[rows], *ends)))
        rows, roots = map(np.concatenate, zip(*found, strict=True))
        return rows, roots

    def _between(
        self, lanes: Indices, low: Array, high: Array, before: Array, after: Array
    ) -> Array:
        if not lanes.size:
            return low
        roots = self.newton(lanes, (low + (high - low) * before / (before - after))[:, None])[:, 0]
        if (rest := np.flatnonzero(~((roots - low) * (roots - high) <= 0))).size:
            found = find_root(
                lambda x, lane: self._miss(lane.astype(np.intp), x)[0],
                (np.minimum(low, high)[rest], np.maximum(low, high)[rest]),
                args=(lanes[rest],),
                tolerances={
                    "xrtol": self.tolerance / 10,
                    "xatol": 1e-17 * (self.high - self.low)[0],
                },
                maxiter=80,
            )
            ends = np.maximum(np.abs(before), np.abs(after))[rest]
            is_root = np.abs(found.f_x) <= max(_MET, 100 * self.tolerance) * ends  # and not a pole
            roots[rest] = np.where(is_root, found.x, np.nan)
        return roots

    def _at_the_edge(
        self, lanes: Indices, good: Array, bad: Array, miss: Array, size: Array
    ) -> Array:
        """Towards where runs fail, or where a stock has run out and stays at exactly zero.

        Near such an edge the miss goes as a power of the distance to it, so three good points say
        where it is.
        """
        x, r = np.tile(good, (3, 1)), np.tile(miss, (3, 1))
        roots, rows = np.full(len(lanes), np.nan), np.arange(len(lanes))
        overshot: Mask = np.zeros(len(lanes), dtype=bool)
        for attempt in range(60 if lanes.size else 0):
            edge = _power_law_root(x[:, rows], r[:, rows], bad[rows])
            nearest = x[2, rows]
            gap = np.abs(np.where(np.isnan(edge), bad[rows], edge) - nearest)
            done = gap <= max(self.tolerance, 1e-11) * self._scale(nearest[:, None])[:, 0]
            met = np.abs(r[2, rows]) <= max(_MET, 100 * self.tolerance) * size[rows]
            roots[rows[done & met]] = nearest[done & met]
            levelling = (attempt > 8) & (r[2, rows] / r[1, rows] > 0.9) & (x[2, rows] != x[1, rows])
            bisect = np.isnan(edge) | overshot[rows]
            trial = np.where(bisect, (nearest + bad[rows]) / 2, edge + 0.01 * (nearest - edge))
            kept = ~done & ~levelling
            if not (rows := rows[kept]).size:
                break
            trial = trial[kept]
            found, sizes = self._miss(lanes[rows], trial)
            crossed, closer = found * r[2, rows] < 0, np.sign(found) == np.sign(r[2, rows])
            some = rows[crossed]
            roots[some] = self._between(
                lanes[some], x[2, some], trial[crossed], r[2, some], found[crossed]
            )
            bad[rows[~closer]], overshot[rows] = trial[~closer], ~closer
            some = rows[closer]
            x[:, some], r[:, some] = [*x[1:, some], trial[closer]], [*r[1:, some], found[closer]]
            size[some], rows = sizes[closer], rows[~crossed]
            if not rows.size:
                break
        self.at_an_edge |= bool(np.isfinite(roots).any())
        return roots

    def preferred(self, lanes: Indices, rows: Indices, roots: Array) -> list[Array]:
        """For each lane, its distinct roots of the best kind.

        A root that keeps the constraints wins, and then one that is not at an end of its range.
        """
        width, distinct = self.high - self.low, [list[int]() for _ in lanes]
        for index, (row, root) in enumerate(zip(rows.tolist(), roots, strict=True)):
            slack = max(1e-6, 100 * self.tolerance) * np.abs(root) + 1e-10 * width
            if not any((np.abs(root - roots[other]) <= slack).all() for other in distinct[row]):
                distinct[row].append(index)
        rank = (np.minimum(roots - self.low, self.high - roots) <= 1e-12 * width).any(axis=1) * 1
        if rivals := [index for each in distinct if len(each) > 1 for index in each]:
            evaluator, batch = (
                evaluator_of(self.system),
                self.run(lanes[rows[rivals]], roots[rivals]),
            )
            groups = self.system.binding, self.system.constraints
            broken = relations.broken(*(relations.measure(evaluator, batch, g) for g in groups))
            rank[rivals] += 2 * broken.any(axis=1)
            self.last = None
        return [roots[[i for i in each if rank[i] == rank[each].min()]] for each in distinct]


def _finite(rows: Indices, roots: Array) -> tuple[Indices, Array]:
    return rows[np.isfinite(roots)], roots[np.isfinite(roots)]


def _power_law_root(x: Array, r: Array, bad: Array) -> Array:
    """The e, between the last of three points and `bad`, for which r = c·|x − e|^p; or NaN."""
    wanted = np.log(r[0] / r[1]) / np.log(r[1] / r[2])

    def excess(log_share: Array) -> Array:
        distance = np.abs(x - x[2]) + np.exp(log_share) * np.abs(bad - x[2])
        return np.asarray(
            np.log(distance[0] / distance[1]) / np.log(distance[1] / distance[2]) - wanted
        )

    low, high = np.full(len(bad), -40.0), np.zeros(len(bad))
    exists = (excess(low) < 0) & (excess(high) > 0)
    for _ in range(30):
        above = excess(middle := (low + high) / 2) > 0
        low, high = np.where(above, low, middle), np.where(above, middle, high)
    return np.where(exists, x[2] + np.exp(low) * (bad - x[2]), np.nan)
