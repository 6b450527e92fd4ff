"""From the points of tracks to the links that were driven.

All driving on the roads is laid end to end on one *odometer*, so that a place on it is one number.
A *chain* is a part of it that was driven without a silence and without leaving the roads.
"""

from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from carp_gis._arrays import Bools, Floats, Ints
from carp_gis._model.compiled.jit import inner, kernel, wide
from carp_gis._model.compiled.records import Float, Int32, Records, records
from carp_gis._model.paths.graph import Dijkstra, restart, settle
from carp_gis._tracks.matching.likeliest import (
    MOST_KEPT,
    NOBODY,
    OFF_ROAD,
    Guess,
    Point,
    guess_places,
    new_workspace,
)
from carp_gis._tracks.matching.road_map import RoadMap

SILENCE_S = 180  # nothing is inferred between two points that are further apart than this
STILL_M = 15.0  # a point this near to the last that was matched tells nothing new
BETWEEN_CHAINS_M = 1000.0  # left empty on the odometer
LONGEST_RUN = 50_000  # points that are matched at once, which bounds the memory


class Step:
    """A drive along one link, or a part of it."""

    link: Int32
    point: Int32  # the last that was matched before it or on it
    from_m: Float  # along the link
    to_m: Float
    odometer_m: Float  # at `from_m`


class Driven(NamedTuple):
    steps: Records[Step]
    # The others are by point.
    odometer_m: Floats  # NaN off the roads
    chain: Ints  # OFF_ROAD off the roads
    is_new: Bools  # it is not just where the truck already stood


def follow(
    roads: RoadMap, spots: Floats, time_s: Floats, begins: Bools, report: Callable[[float], None]
) -> Driven:
    """`spots` are in metres. `begins` marks each point that does not go on from the one before."""
    begins = begins.copy()
    begins[0] = True
    is_new = np.zeros(len(time_s), bool)
    _mark_new(spots, begins, is_new)
    new = np.flatnonzero(is_new)
    points = records(len(new), Point)
    points["x"], points["y"] = spots[new].T
    points["time_s"], points["left_s"] = time_s[new], time_s[np.append(new[1:], len(time_s)) - 1]

    odometer_m, chain = np.full(len(new), np.nan), np.full(len(new), OFF_ROAD, np.int32)
    work, guesses = new_workspace(roads), records(MOST_KEPT * min(len(new), LONGEST_RUN), Guess)
    steps, found, reached_m, chains = records(1024, Step), [], 0.0, 0
    firsts = np.union1d(np.flatnonzero(begins[new]), np.arange(0, len(new), LONGEST_RUN))
    for first, end in pairwise([*firsts.tolist(), len(new)]):
        run = slice(first, end)
        chosen = np.zeros(end - first, np.int64)
        chosen = chosen[_trace_back(guesses, guess_places(roads, points[run], guesses, work), chosen) :]
        while (
            count := _drive(roads, work.dijkstra, guesses[chosen], steps, odometer_m[run], chain[run])
        ) < 0:
            steps = records(2 * len(steps), Step)
        if count:
            found.append(own := np.array(steps[:count]))
            own["point"] = new[first + own["point"]]
            own["odometer_m"] += reached_m
            odometer_m[run] += reached_m
            chain[run] += chains * (chain[run] != OFF_ROAD)
            reached_m, chains = np.nanmax(odometer_m[run]) + BETWEEN_CHAINS_M, chain[run].max() + 1
        report(end / len(new))
    own_new = is_new.cumsum() - 1
    every_step = np.concatenate([np.array(steps[:0]), *found])
    return Driven(every_step, odometer_m[own_new], chain[own_new], is_new)  # type: ignore[arg-type]


@kernel
def _mark_new(spots: Floats, begins: Bools, is_new: Bools) -> None:
    last = wide(0)
    for point in range(len(spots)):
        moved_m = np.hypot(spots[point, 0] - spots[last, 0], spots[point, 1] - spots[last, 1])
        if begins[point] or moved_m >= STILL_M:
            is_new[point], last = True, point


@kernel
def _trace_back(guesses: Records[Guess], last: int, chosen: Ints) -> int:
    """Put the chain of guesses at the end of `chosen`, and return where it begins."""
    first = len(chosen)
    while last != NOBODY:
        first -= 1
        chosen[first], last = last, wide(guesses[last].before)
    return first


@kernel
def _drive(
    roads: RoadMap,
    dijkstra: Dijkstra,
    guesses: Records[Guess],
    steps: Records[Step],
    odometer_m: Floats,
    chain: Ints,
) -> int:
    """Write the steps between these guesses, and each point's place. Return the number of steps,
    or -1 if there is too little room for them."""
    count, chains, reached_m = wide(0), wide(0), -BETWEEN_CHAINS_M
    for index in range(len(guesses)):
        new, old = guesses[index], guesses[max(index - 1, 0)]
        if new.link == OFF_ROAD:
            continue
        if count + 1 >= len(steps):
            return -1
        goes_on = index > 0 and old.link != OFF_ROAD
        if not goes_on:
            _begin_step(steps[count], new.link, new.point, new.along_m, reached_m + BETWEEN_CHAINS_M)
            count, chains = count + 1, chains + 1
        elif new.turned_back:
            last, length_m = steps[count - 1], roads.length_m[new.link]
            last.to_m = max(last.to_m, length_m - new.along_m)
            _begin_step(steps[count], new.link, old.point, length_m - last.to_m, _end_of(last))
            count += 1
        elif new.link != old.link:
            count = _add_path(roads, dijkstra, old, new, steps, count)
            if count < 0:
                return -1
        last = steps[count - 1]
        last.to_m = max(last.to_m, new.along_m)
        # A wild point that was passed over is taken to lie evenly between its neighbours.
        for point in range(old.point + 1 if goes_on else new.point, new.point + 1):
            share = (new.point - point) / max(1, new.point - old.point)
            odometer_m[point] = _end_of(last) - share * (_end_of(last) - reached_m)
            chain[point] = chains - 1
        reached_m = _end_of(last)
    return count


@inner
def _add_path(
    roads: RoadMap, dijkstra: Dijkstra, old: Guess, new: Guess, steps: Records[Step], count: int
) -> int:
    """Add a step for each link after the old one, up to the start of the new. Return as `_drive`."""
    restart(dijkstra, old.link)
    while settle(roads.graph, dijkstra) != new.link:
        pass
    end, link = count, wide(new.link)
    while link != old.link:
        end, link = end + 1, wide(dijkstra.parent[link])
    if end > len(steps):
        return -1
    link = wide(new.link)
    for place in range(end - 1, count - 1, -1):
        steps[place].link, link = link, wide(dijkstra.parent[link])
    for place in range(count, end):
        last = steps[place - 1]
        last.to_m = roads.length_m[last.link]
        _begin_step(steps[place], steps[place].link, old.point, 0.0, _end_of(last))
    return end


@inner
def _begin_step(step: Step, link: int, point: int, along_m: float, odometer_m: float) -> None:
    step.link, step.point, step.odometer_m = link, point, odometer_m
    step.from_m = step.to_m = along_m


@inner
def _end_of(step: Step) -> float:
    return step.odometer_m + step.to_m - step.from_m
