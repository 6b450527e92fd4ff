"""The likeliest places of a run of GPS points: a hidden Markov model, solved by Viterbi's method.

The idea is that of Newson and Krumm (2009). A *guess* puts a point on a link or off the roads, and
knows the guess before it. Its cost adds up how odd each drive was, and how odd each point's error.

A receiver's error drifts slowly. So a guess is not charged for an error that the one before it had
too. That keeps a track on its own carriageway when it wanders towards a parallel road.
"""

from typing import NamedTuple

import numpy as np

from carp_gis._arrays import Ints
from carp_gis._model.compiled.jit import inline, inner, kernel, wide
from carp_gis._model.compiled.records import Float, Int32, Records, Switch, records
from carp_gis._model.paths.graph import Dijkstra, new_dijkstra, restart, settle
from carp_gis._network.streets.roads import UNIT_M
from carp_gis._tracks.matching.road_map import WEIGHT_OF_A_COST, Near, RoadMap, find_near

OFF_ROAD = NOBODY = -1
FASTEST_M_S = 36.0
MOST_NEAR, MOST_KEPT = 24, 16  # edges and guesses for one point
LONGEST_RUN = 50_000  # points that are matched at once, which bounds the memory
BEAM = 10.0  # a guess that costs this much more than the best is dropped

# The error of a point, each way: a part that drifts, and a part that is new each time.
DRIFT_M, DRIFT_S, JITTER_M = 6.0, 60.0, 2.0
TAILS = 8.0  # the degrees of freedom of Student's t, as large errors are not so very rare
# A drive that is this much longer than the straight line costs 1, and so does this much for each of
# its seconds.
DETOUR_M, DETOUR_M_S = 10.0, 0.5
SLACK_M = 60.0  # by which errors may lengthen a drive

WILD_POINT, MOST_WILD = 7.0, 2  # the cost of passing over a point, and how many in a row
WILD_BEAM = 2.0
POINT_OFF_ROAD, LEAVING_THE_ROADS, JOINING_THE_ROADS = 4.5, 7.0, 7.0
TURNING_MID_BLOCK = 7.0


class Point:
    x: Float  # in metres
    y: Float
    time_s: Float
    left_s: Float  # when the truck was last seen here


class Guess:
    point: Int32
    before: Int32  # a guess, or NOBODY
    link: Int32  # or OFF_ROAD
    turned_back: Switch  # in mid-block, since the guess before
    cost: Float
    along_m: Float
    x: Float  # where it puts the truck
    y: Float
    east: Float  # the direction of the road there
    north: Float


class Workspace(NamedTuple):
    guesses: Records[Guess]  # with room for MOST_KEPT for each point of a run
    dijkstra: Dijkstra
    near: Records[Near]
    fresh: Records[Guess]  # for the present point: one off the roads, and two for each near edge
    place: Ints  # by link: its place in `fresh`, or NOBODY
    firsts: Ints  # the first guess of each of the last points; that of the latest is last


class Matcher:
    def __init__(self, roads: RoadMap, points: Records[Point]) -> None:
        self.roads, self.points = roads, points
        self.work = Workspace(
            records(MOST_KEPT * min(len(points), LONGEST_RUN), Guess),
            new_dijkstra(roads.graph),
            records(MOST_NEAR, Near),
            records(2 * MOST_NEAR + 1, Guess),
            np.full(len(roads.length_m), NOBODY, np.int32),
            np.zeros(MOST_WILD + 1, np.int64),
        )

    def run(self, first: int, end: int) -> Records[Guess]:
        """The likeliest guesses for these points. A wild point has none."""
        _guess_places(self.roads, self.points, first, end, 0, self.work)
        return self._ending_with(self.work.firsts[-1], end - first)

    def between(self, ends: Records[Guess]) -> Records[Guess] | None:
        """The same from the first of these guesses to the link of the last, if that is still likely."""
        self.work.guesses[:1] = ends[:1]
        self.work.guesses["before"][0], self.work.guesses["cost"][0] = NOBODY, 0.0
        first, end = int(ends["point"][0]), int(ends["point"][-1]) + 1
        used = _guess_places(self.roads, self.points, first + 1, end, 1, self.work)
        lasts = np.arange(self.work.firsts[-1], used)
        lasts = lasts[self.work.guesses["link"][lasts] == ends["link"][-1]]
        return self._ending_with(lasts[0], end - first) if len(lasts) else None

    def _ending_with(self, last: int, most: int) -> Records[Guess]:
        chosen = np.zeros(most, np.int64)
        return self.work.guesses[chosen[_trace_back(self.work.guesses, last, chosen) :]]


@kernel
def _trace_back(guesses: Records[Guess], last: int, chosen: Ints) -> int:
    """Put the guesses that lead to the last at the end of `chosen`. Return where they begin."""
    first = len(chosen)
    while last != NOBODY:
        first -= 1
        chosen[first], last = last, wide(guesses[last].before)
    return first


@kernel
def _guess_places(
    roads: RoadMap, points: Records[Point], first: int, end: int, used: int, work: Workspace
) -> int:
    """Go on from the `used` guesses that are there. Return how many there then are."""
    guesses = work.guesses
    for at in range(len(work.firsts)):
        work.firsts[at] = 0
    for point in range(first, end):
        count = _list_fresh(roads, points, point, work)
        best = np.inf if used else _begin(roads, points, work, count)
        for before in range(work.firsts[-1], used):
            if guesses[before].cost <= best + BEAM:
                best = _go_on(roads, points, guesses, before, work, count, best)
        for before in range(work.firsts[0], work.firsts[-1]):
            passed_over = point - 1 - guesses[before].point
            if guesses[before].cost + WILD_POINT * passed_over <= best + WILD_BEAM:
                best = _go_on(roads, points, guesses, before, work, count, best)
        for at in range(MOST_WILD):
            work.firsts[at] = work.firsts[at + 1]
        work.firsts[-1] = used
        used = _keep_the_best(guesses, used, work, count, best)
    return used


@inner
def _list_fresh(roads: RoadMap, points: Records[Point], point: int, work: Workspace) -> int:
    """Return the number of guesses. The first is the one off the roads."""
    x, y = points[point].x, points[point].y
    count = 1 + 2 * find_near(roads, x, y, work.near)
    for place in range(count):
        guess = work.fresh[place]
        guess.point, guess.before, guess.cost, guess.turned_back = point, NOBODY, np.inf, False
        if not place:
            guess.link, guess.x, guess.y = OFF_ROAD, x, y
            continue
        near, against = work.near[(place - 1) // 2], (place - 1) % 2
        piece = roads.pieces[near.piece]
        guess.link, guess.east, guess.north = 2 * piece.edge + against, piece.east, piece.north
        guess.x, guess.y = piece.x + near.ahead_m * piece.east, piece.y + near.ahead_m * piece.north
        length_m = roads.length_m[guess.link]
        along_m = min(piece.along_m + near.ahead_m, length_m)
        guess.along_m = length_m - along_m if against else along_m
        work.place[guess.link] = place
    return count


@inner
def _begin(roads: RoadMap, points: Records[Point], work: Workspace, count: int) -> float:
    best = work.fresh[0].cost = POINT_OFF_ROAD + LEAVING_THE_ROADS / 2
    for place in range(1, count):
        guess = work.fresh[place]
        guess.cost = _error_cost(points, work.fresh[0], guess) + roads.point_cost[guess.link]
        best = min(best, guess.cost)
    return best


@inner
def _go_on(
    roads: RoadMap,
    points: Records[Point],
    guesses: Records[Guess],
    before: int,
    work: Workspace,
    count: int,
    best: float,
) -> float:
    """Offer each fresh guess the way to it from an earlier one. Return the lowest cost so far."""
    old, off_road = guesses[before], work.fresh[0]
    cost = old.cost + WILD_POINT * (off_road.point - 1 - old.point)
    leaving = LEAVING_THE_ROADS * (old.link != OFF_ROAD)
    best = min(best, _offer(off_road, before, cost + leaving + POINT_OFF_ROAD, False))
    if old.link == OFF_ROAD:
        for place in range(1, count):
            new = work.fresh[place]
            own = JOINING_THE_ROADS + _error_cost(points, old, new) + roads.point_cost[new.link]
            best = min(best, _offer(new, before, cost + own, False))
        return best

    seconds = points[off_road.point].time_s - points[old.point].left_s
    scale_m, farthest_m = DETOUR_M + DETOUR_M_S * seconds, FASTEST_M_S * seconds + SLACK_M
    straight_m = np.hypot(off_road.x - old.x, off_road.y - old.y)
    place = work.place[old.link ^ 1]  # the same edge in the other direction
    if place != NOBODY:
        new = work.fresh[place]
        driven_m = abs(roads.length_m[old.link] - new.along_m - old.along_m)
        own = TURNING_MID_BLOCK + _arrival_cost(roads, points, old, new, driven_m, scale_m)
        if driven_m <= farthest_m:
            best = min(best, _offer(new, before, cost + own, True))

    dijkstra, waiting = work.dijkstra, count - 1
    restart(dijkstra, old.link)
    while waiting and dijkstra.heap.size[0]:
        link = settle(roads.graph, dijkstra)
        to_its_start_m = dijkstra.plain[link] * UNIT_M - old.along_m
        turning = (dijkstra.reach[link] - dijkstra.plain[link]) / WEIGHT_OF_A_COST
        weight_m = dijkstra.reach[link] * UNIT_M - old.along_m
        least = (weight_m - straight_m - SLACK_M / 3) / max(scale_m, WEIGHT_OF_A_COST * UNIT_M)
        if cost + least > best + BEAM or weight_m > 2 * farthest_m:
            break
        if work.place[link] == NOBODY:
            continue
        new, waiting = work.fresh[work.place[link]], waiting - 1
        driven_m = to_its_start_m + new.along_m
        if 0 <= driven_m <= farthest_m:
            own = turning + _arrival_cost(roads, points, old, new, driven_m, scale_m)
            best = min(best, _offer(new, before, cost + own, False))
        elif driven_m < 0:
            own = _slipping_back_cost(points, old, new, -driven_m)
            own += _arrival_cost(roads, points, old, new, 0.0, scale_m)
            best = min(best, _offer(new, before, cost + own, False))
    return best


@inline
def _offer(guess: Guess, before: int, cost: float, turned_back: bool) -> float:
    if cost < guess.cost:
        guess.cost, guess.before, guess.turned_back = cost, before, turned_back
    return cost


@inline
def _arrival_cost(
    roads: RoadMap, points: Records[Point], old: Guess, new: Guess, driven_m: float, scale_m: float
) -> float:
    detour_m = max(0.0, driven_m - np.hypot(new.x - old.x, new.y - old.y))
    return detour_m / scale_m + _error_cost(points, old, new) + roads.point_cost[new.link]


@inline
def _memory(points: Records[Point], old: Guess, new: Guess) -> float:
    """The share of the old error that is still there."""
    if old.link == OFF_ROAD:
        return 0.0
    return float(np.exp((points[old.point].time_s - points[new.point].time_s) / DRIFT_S))


@inner
def _error_cost(points: Records[Point], old: Guess, new: Guess) -> float:
    """Only the error across a road can be seen, so after a corner little of the old one is known."""
    memory, was, point = _memory(points, old, new), points[old.point], points[new.point]
    east_m, north_m = point.x - new.x, point.y - new.y
    beyond_m = east_m * new.east + north_m * new.north  # past the end of the link
    east_m, north_m = east_m - memory * (was.x - old.x), north_m - memory * (was.y - old.y)
    across_m = east_m * new.north - north_m * new.east
    known = memory * (old.east * new.east + old.north * new.north) if memory else 0.0
    variance = DRIFT_M**2 * (1 - known**2) + JITTER_M**2
    surprise = across_m**2 / variance + beyond_m**2 / (DRIFT_M**2 + JITTER_M**2)
    return float(_heavy_tailed(surprise) + np.log(variance / JITTER_M**2) / 2)


@inline
def _slipping_back_cost(points: Records[Point], old: Guess, new: Guess, back_m: float) -> float:
    """A truck that stands may seem to move backwards."""
    variance = 2 * (DRIFT_M**2 * (1 - _memory(points, old, new)) + JITTER_M**2)
    return _heavy_tailed(back_m**2 / variance)


@inline
def _heavy_tailed(surprise: float) -> float:
    """`surprise` is the square of an error, over its variance."""
    return float((TAILS + 1) / 2 * np.log1p(surprise / TAILS))


@inner
def _keep_the_best(
    guesses: Records[Guess], used: int, work: Workspace, count: int, best: float
) -> int:
    """Add the fresh guesses that are worth going on from, the best first. Return how many guesses
    there then are."""
    for place in range(1, count):
        work.place[work.fresh[place].link] = NOBODY
    for rank in range(min(count, MOST_KEPT)):
        lowest = wide(0)
        for place in range(count):
            if work.fresh[place].cost < work.fresh[lowest].cost:
                lowest = place
        # The guess off the roads always stays, since from it the truck can be found anywhere.
        is_hopeless = work.fresh[lowest].cost > best + BEAM or rank == MOST_KEPT - 1
        chosen = wide(0) if is_hopeless else lowest
        if work.fresh[chosen].cost == np.inf:
            break
        guesses[used] = work.fresh[chosen]
        work.fresh[chosen].cost, used = np.inf, used + 1
    return used
