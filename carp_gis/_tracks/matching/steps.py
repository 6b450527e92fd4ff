"""The drive from guess to guess, link by link.

All driving on the roads is laid end to end on one *odometer*, so that a place on it is one number.
A *chain* is a part of it that was driven without a silence and without leaving the roads.
"""

from typing import NamedTuple

import numpy as np

from carp_gis._arrays import Floats, Ints
from carp_gis._model.compiled.jit import inner, kernel, wide
from carp_gis._model.compiled.records import Float, Int32, Records, records
from carp_gis._model.paths.graph import Dijkstra, restart, settle
from carp_gis._tracks.matching.likeliest import NOBODY, OFF_ROAD, Guess, Matcher
from carp_gis._tracks.matching.road_map import RoadMap

BETWEEN_CHAINS_M = 1000.0  # left empty on the odometer


class Step:
    """A drive along one link, or a part of it."""

    link: Int32
    point: Int32  # the last that was matched before it, or the first of its chain
    from_m: Float  # along the link
    to_m: Float
    odometer_m: Float  # at `from_m`


class Stepped(NamedTuple):
    steps: Records[Step]
    odometer_m: Floats  # by guess; NaN off the roads
    chain: Ints  # by guess; OFF_ROAD off the roads


def steps_through(matcher: Matcher, guesses: Records[Guess]) -> Stepped:
    odometer_m, chain = np.full(len(guesses), np.nan), np.full(len(guesses), OFF_ROAD, np.int32)
    count, room = -1, len(guesses) + 16
    while count < 0:
        steps = records(room := 2 * room, Step)
        count = _drive(matcher.roads, matcher.work.dijkstra, guesses, steps, odometer_m, chain)
    return Stepped(steps[:count], odometer_m, chain)


@kernel
def _drive(
    roads: RoadMap,
    dijkstra: Dijkstra,
    guesses: Records[Guess],
    steps: Records[Step],
    odometer_m: Floats,
    chain: Ints,
) -> int:
    """Write the steps between these guesses, and the place of each. Return the number of steps,
    or -1 if there is too little room for them."""
    count, chains, reached_m = wide(0), wide(0), -BETWEEN_CHAINS_M
    for index in range(len(guesses)):
        new, old = guesses[index], guesses[max(index - 1, 0)]
        if new.link == OFF_ROAD:
            continue
        if count + 1 >= len(steps):
            return -1
        goes_on = index > 0 and old.link != OFF_ROAD and new.before != NOBODY
        if not goes_on:
            _begin_step(
                steps[count], new.link, new.point, new.along_m, reached_m + BETWEEN_CHAINS_M
            )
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
        reached_m = odometer_m[index] = _end_of(last)
        chain[index] = chains - 1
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
