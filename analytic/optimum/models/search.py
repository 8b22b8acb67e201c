"""The global search.

The ranges are scanned, and a descent starts from each dip of the scan and from the best point of
each case. The winner must then beat its neighbours in the whole numbers, a line through it along
each decision, and a cloud of points at every distance from it.
"""

from collections.abc import Callable
from itertools import combinations, product

import numpy as np
from scipy.spatial import KDTree

from analytic.models.spreading import spread_over
from analytic.optimum.models import descent
from analytic.optimum.models.landscape import ROUGH, Landscape, Survey, joined
from scenario.base import Array

Progress = Callable[[str, int, int], None]

TIE = 1e-9  # objectives this close, relatively, are equal
_POINTS = (1, 256, 384, 768, 1536, 2048, 3072)  # in the scan, by the number of decisions
_MOST_POINTS = 4096
_MOST_STARTS, _MOST_CASES, _MOST_DIPS = 8, 24, 96


def _line(landscape: Landscape, column: int, shares: Array, logarithmic: Array) -> Array:
    """Values of one decision. A wide range is sampled in its logarithm too."""
    low, high = landscape.low[column], landscape.high[column]
    if landscape.whole[column]:
        low, high = low - 0.499, high + 0.499
    values = low + (high - low) * shares
    if landscape.low[column] >= 0 and high > 30 * low:
        least = max(low, 1e-5 * high if low <= 0 else 0)
        values = np.where(logarithmic, least * (high / least) ** shares, values)
    return np.asarray(values)


def scan_points(landscape: Landscape, count: int) -> Array:
    dimensions = len(landscape.names)
    spans = list(zip(landscape.low, landscape.high, strict=True))
    if not landscape.smooth.size and np.prod(landscape.high - landscape.low + 1) <= 4096:
        return np.array(list(product(*(np.arange(low, high + 1) for low, high in spans))))
    shares, odd = spread_over(dimensions, count), np.arange(count) % 3 == 1
    inner = np.column_stack([_line(landscape, i, shares[:, i], odd) for i in range(dimensions)])
    points = landscape.within(np.vstack([inner, list(product(*spans))]))
    return points[np.sort(np.unique(points, axis=0, return_index=True)[1])]


def scan(landscape: Landscape, points: Array) -> Survey:
    """A few points are solved with care, and give the rest a first guess at their unknowns."""
    first = landscape.survey(points[:12], tolerance=ROUGH)
    if (solved := np.isfinite(first.cost)).any() and landscape.guess is None:
        landscape.guess = np.median(first.unknowns[solved], axis=0)
    rest = [landscape.survey(points[12:], tolerance=ROUGH)] if len(points) > 12 else []
    return landscape.onto_conditions(joined([first, *rest]), ROUGH)


def _rough_merit(survey: Survey) -> Array:
    return np.where(survey.violation <= 1e-6, survey.cost, np.inf)


def _dips(survey: Survey) -> Survey:
    """The points that are no worse than those nearest them, best first."""
    merit = _rough_merit(survey)
    survey, merit = survey.rows(np.isfinite(merit)), merit[np.isfinite(merit)]
    if not merit.size:
        return survey
    # Conditions may have drawn many points to the same spot.
    spots = np.round(survey.points / (np.abs(survey.points).max(axis=0) + 1e-300), 7)
    distinct = np.unique(spots, axis=0, return_index=True)[1]
    survey, merit = survey.rows(distinct), merit[distinct]
    count, dimensions = survey.points.shape
    ranks = np.column_stack([np.searchsorted(np.sort(x), x) for x in survey.points.T]).astype(
        np.float32
    )
    neighbours = min(2 if dimensions == 1 else 5 * dimensions, count - 1)
    nearest = KDTree(ranks).query(ranks, np.arange(1, neighbours + 2))[1]
    dips = np.flatnonzero(merit <= merit[nearest].min(axis=1))
    return survey.rows(dips[np.argsort(merit[dips], kind="stable")])


def _best_of_each(survey: Survey, kinds: Array, most: int) -> Survey:
    """Feasible points first, by cost; then the rest, by how nearly feasible they are."""
    order = np.lexsort((survey.violation, _rough_merit(survey)))
    order = order[np.isfinite(survey.violation[order])]
    kinds = np.column_stack([np.zeros(len(order)), np.nan_to_num(kinds[order], nan=-1)])
    return survey.rows(order[np.sort(np.unique(kinds, axis=0, return_index=True)[1])][:most])


def _directions(landscape: Landscape, turn: int) -> Array:
    """Along each smooth decision and some slants, which differ from one turn to the next."""
    count = len(landscape.smooth)
    slants = 2 * spread_over(count, 2 * count * (turn + 1))[2 * count * turn :] - 1
    moves = np.vstack([np.eye(count), slants]) @ np.eye(len(landscape.names))[landscape.smooth]
    return np.vstack([moves, -moves])


def _around(landscape: Landscape, centres: Survey, moves: Array) -> Survey:
    """`moves` are by centre and move, as shares of each decision's scale."""
    points = centres.points[:, None] + moves * landscape.scale(centres.points)[:, None]
    guess = np.repeat(centres.unknowns, moves.shape[1], axis=0)
    found = landscape.survey(landscape.within(points.reshape(-1, points.shape[2])), guess)
    return landscape.onto_conditions(found)


def _groped(landscape: Landscape, centres: Survey, radius: Array, turns: int) -> Survey:
    """A pattern search from each centre, which needs no slopes."""
    count = len(centres.cost)
    for turn in range(turns):
        found = _around(landscape, centres, radius[:, None, None] * _directions(landscape, turn))
        merit = found.merit.reshape(count, -1)
        better = merit.min(axis=1) < centres.merit
        chosen = count + np.arange(count) * merit.shape[1] + merit.argmin(axis=1)
        centres = joined([centres, found]).rows(np.where(better, chosen, np.arange(count)))
        if (radius := radius * np.where(better, 0.9, 0.35)).max() < 1e-11:
            break
    return centres


class Search:
    def __init__(
        self, landscape: Landscape, progress: Progress | None = None, leads: Array | None = None
    ) -> None:
        """`leads` are likely points, given if a model much like this has one local optimum.

        The scan is then coarser, and if it too shows one dip, no other case is searched apart.
        """
        self.landscape, self.progress, self.leads = landscape, progress or (lambda *_: None), leads
        self.found: list[Survey] = []  # local optima
        self.scanned: Survey | None = None
        self.beside_a_void = False  # whether policies right next to the best have no value
        self._tried: set[bytes] = set()  # whole numbers
        self._visited: set[bytes] = set()  # kinds of point

    @property
    def best(self) -> Survey:
        return min(self.found, key=lambda each: each.merit[0])

    def _beats(self, survey: Survey, margin: float = 1e-12) -> bool:
        best = self.best.merit[0]
        return bool(survey.merit.min(initial=np.inf) < best - margin * abs(best))

    def _kind(self, survey: Survey) -> bytes:
        """The case and the whole numbers of a point."""
        counts = survey.points[0, self.landscape.whole]
        return self.landscape.pattern(survey).tobytes() + counts.tobytes()

    def _descend(self, start: Survey, hops: int = 6) -> Survey | None:
        landscape = self.landscape
        pattern = landscape.pattern(start)
        same = [f for f in self.found if np.array_equal(landscape.pattern(f), pattern, True)]
        found = descent.descend(landscape, start, [each.points[0] for each in same])
        if found is None or found.merit[0] == np.inf:
            return None
        self.found.append(found)
        self._visited.add(self._kind(found))
        for point in descent.across_borders(landscape, found) if hops else ():
            beyond = landscape.survey(point[None], found.unknowns[0])
            if found is self.best or self._kind(beyond) not in self._visited:
                self._visited.add(self._kind(beyond))
                self._descend(beyond, hops - 1)
        return found

    def _starts(self, scanned: Survey) -> Survey:
        landscape, groups = self.landscape, []
        if np.isfinite(_rough_merit(scanned)).any():
            dips = _dips(scanned).rows(slice(_MOST_DIPS))
            if len(dips.cost) > _MOST_STARTS and landscape.smooth.size:
                spacing = len(scanned.cost) ** (-1 / len(landscape.names))
                reach = spacing * (landscape.high - landscape.low) / landscape.scale(dips.points)
                dips = _groped(landscape, dips, np.minimum(reach.min(axis=1) / 2, 0.3), 6)
                dips = dips.rows(np.argsort(dips.merit, kind="stable"))
            groups.append(dips.rows(slice(_MOST_STARTS)))
        else:
            groups.append(_best_of_each(scanned, scanned.points, _MOST_STARTS))
        feasible = np.isfinite(_rough_merit(scanned))
        allowed = scanned.rows(feasible) if feasible.mean() > 0.1 else scanned
        groups.append(_best_of_each(allowed, landscape.pattern(allowed), _MOST_CASES))
        groups.append(_best_of_each(scanned, scanned.points[:, landscape.whole], 3))
        starts = joined(groups)
        return starts.rows(np.sort(np.unique(starts.points, axis=0, return_index=True)[1]))

    def _counting_steps(self) -> None:
        """Step each whole number, and each pair, by one; and stride on while that gains."""
        landscape = self.landscape
        axes = np.eye(len(landscape.names))[landscape.whole]
        pairs = [a + sign * b for a, b in combinations(axes, 2) for sign in (1, -1)]
        moves = [sign * move for move in (*axes, *pairs) for sign in (1, -1)]
        centre = None
        while centre is not self.best:
            centre = self.best
            for move in moves:
                base, stride = centre, 1
                while base is self.best or stride == 1:
                    point = landscape.within(base.points + stride * move)
                    counts = point[0, landscape.whole]
                    if counts.tobytes() in self._tried or (point == base.points).all():
                        break
                    self._tried.add(counts.tobytes())
                    start = landscape.survey(point, base.unknowns[0])
                    if (found := self._descend(start)) is None:
                        break
                    base, stride = found, 2 * stride

    def _challengers(self) -> Survey:
        landscape, best = self.landscape, self.best
        lines = []
        for column in range(len(landscape.names)):
            shares = np.linspace(0, 1, 64 if landscape.whole[column] else 24)
            values = [_line(landscape, column, shares, np.array(log)) for log in (False, True)]
            line = np.tile(best.points, (2 * len(shares), 1))
            line[:, column] = np.concatenate(values)
            lines.append(np.unique(landscape.within(line), axis=0))
        far = landscape.onto_conditions(landscape.survey(np.vstack(lines), best.unknowns[0]))
        if not landscape.smooth.size:
            return far
        moves = np.vstack([10.0**-power * _directions(landscape, power) for power in range(1, 8)])
        near = _around(landscape, best, moves[None])
        self.beside_a_void = bool(np.isnan(near.cost[-len(moves) // 7 :]).any())
        return joined([far, near])

    def _sharpen(self) -> None:
        """The best, which takes the place of all that were found at the same spot."""
        best = descent.sharpened(self.landscape, self.best)
        rounded = np.array([[float(f"{value:.9g}") for value in best.points[0]]])
        if (np.abs(best.cases.shares) < 1e-7).any() or (np.abs(best.margins.shares) < 1e-7).any():
            # On a border such as Q >= 500, the answer is 500 and not a hair beyond.
            each = np.where(np.eye(rounded.size, dtype=bool), rounded, best.points)
            tried = self.landscape.survey(np.vstack([rounded, each]), best.unknowns[0])
            if (
                no_worse := np.flatnonzero(tried.merit <= best.merit + 1e-14 * abs(best.merit))
            ).size:
                best = tried.rows(no_worse[:1])
        slack = np.where(self.landscape.whole, 0.5, 1e-4 * self.landscape.scale(best.points[0]))
        self.found = [
            best,
            *(f for f in self.found if (np.abs(f.points - best.points) > slack).any()),
        ]

    def _scan(self) -> Survey:
        """The points to descend from."""
        landscape, count = self.landscape, _POINTS[len(self.landscape.names)]
        if self.leads is not None:
            points = np.vstack([landscape.within(self.leads), scan_points(landscape, count // 4)])
            self.scanned = landscape.onto_conditions(
                landscape.survey(points, tolerance=ROUGH), ROUGH
            )
            if len((dips := _dips(self.scanned)).cost) == 1:
                return dips
        self.scanned = scan(landscape, scan_points(landscape, count))
        if landscape.smooth.size and len(_dips(self.scanned).cost) > _MOST_STARTS:  # it is rugged
            self.scanned = scan(landscape, scan_points(landscape, _MOST_POINTS))
        return self._starts(self.scanned)

    def run(self) -> None:
        landscape, label = self.landscape, "searching"
        self.progress(label, 0, _MOST_STARTS)
        starts = self._scan()
        for index in range(count := len(starts.cost)):
            self.progress(label, index + 1, count + 2)
            self._descend(landscape.survey(starts.points[[index]], starts.unknowns[index]))
        self.progress(label, count + 1, count + 2)
        for attempt in range(6 if self.found else 0):
            self._counting_steps()
            self._sharpen()
            challengers = self._challengers()
            if not self._beats(challengers, 1e-11 if (self.best.violation > 0).any() else 1e-12):
                break
            start = challengers.rows([challengers.merit.argmin()])
            if attempt and landscape.smooth.size:  # slopes have misled the descent here
                start = _groped(landscape, start, np.array([1e-2]), 60)
            self._descend(start)
            self.found.append(start)
        self.progress(label, count + 2, count + 2)

    def is_alone(self) -> bool:
        """Whether, at the best's whole numbers, every other descent ended beside a better point."""
        landscape, best = self.landscape, self.best
        for each in self.found:
            gap = np.abs(each.points[0] - best.points[0])
            if gap[landscape.whole].any() or (gap <= 1e-3 * landscape.scale(best.points[0])).all():
                continue
            moves = 1e-4 * np.vstack([_directions(landscape, turn) for turn in (0, 1)])
            if not _around(landscape, each, moves[None]).merit.min() < each.merit[0]:
                return False
        return True

    def rivals(self) -> list[Survey]:
        """Other local optima that tie with the best."""
        kept = [best := self.best]
        for each in self.found:
            scale = self.landscape.scale(each.points[0])
            slack = np.where(self.landscape.whole, 0.5, 1e-2 * scale)
            apart = all((np.abs(each.points - other.points) > slack).any() for other in kept)
            if apart and each.merit[0] <= best.merit[0] + TIE * abs(best.merit[0]):
                kept.append(each)
        return kept[1:]
