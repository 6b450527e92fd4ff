"""From the points of tracks to the links that were driven."""

from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from carp_gis._arrays import Bools, Floats, Ints
from carp_gis._model.compiled.jit import kernel, wide
from carp_gis._model.compiled.records import Records, records
from carp_gis._tracks.matching.likeliest import LONGEST_RUN, Matcher, Point
from carp_gis._tracks.matching.road_map import RoadMap
from carp_gis._tracks.matching.second_look import looked_at_again
from carp_gis._tracks.matching.steps import Step, steps_through

SILENCE_S = 180  # nothing is inferred between two points that are further apart than this
STILL_M = 15.0  # a point this near to the last that was matched tells nothing new


class Seen(NamedTuple):
    """Points, each truck's in the order of time."""

    spots: Floats  # [point, (x, y)], in metres
    time_s: Floats
    begins: Bools  # it does not go on from the point before
    may_spray: Bools


class Driven(NamedTuple):
    """`steps.py` explains the odometer and its chains."""

    steps: Records[Step]
    # The others are by point. One that is wild, or where the truck stood, has the place of the last.
    odometer_m: Floats  # NaN off the roads
    chain: Ints  # OFF_ROAD off the roads
    is_used: Bools  # it has a place of its own


def follow(
    roads: RoadMap,
    seen: Seen,
    due: Ints,
    slow_m_s: float,
    report: Callable[[float], None] = lambda _: None,
) -> Driven:
    """`due` has the passes that each link is to get, and spraying is no faster than `slow_m_s`.
    These two only decide between parallel roads."""
    is_new = np.zeros(len(seen.time_s), bool)
    _mark_new(seen.spots, seen.begins, is_new)
    new = np.flatnonzero(is_new)
    points = records(len(new), Point)
    points["x"], points["y"] = seen.spots[new].T
    points["time_s"] = seen.time_s[new]
    points["left_s"] = seen.time_s[np.append(new[1:], len(is_new)) - 1]

    matcher, runs = Matcher(roads, points), []
    firsts = np.union1d(np.flatnonzero(seen.begins[new]), np.arange(0, len(new), LONGEST_RUN))
    for first, end in pairwise([*firsts.tolist(), len(new)]):
        runs.append(matcher.run(first, end))
        report(end / len(new))
    is_slow = _speeds_m_s(points) <= slow_m_s
    guesses = looked_at_again(matcher, np.concatenate(runs), due, seen.may_spray[new], is_slow)  # type: ignore[arg-type]

    steps, odometer_m, chain = steps_through(matcher, guesses)
    steps["point"] = new[steps["point"]]
    is_used = np.zeros(len(is_new), bool)
    is_used[new[guesses["point"]]] = True
    own_guess = is_used.cumsum() - 1
    return Driven(steps, odometer_m[own_guess], chain[own_guess], is_used)


def _speeds_m_s(points: Records[Point]) -> Floats:
    """By point: the highest speed on the way to it, from it, and just beyond. A wait at a light
    lowers only one or two of those."""
    moved_m = np.hypot(np.diff(points["x"]), np.diff(points["y"]))
    speeds = np.pad(moved_m / np.maximum(np.abs(np.diff(points["time_s"])), 1), 2)
    return np.lib.stride_tricks.sliding_window_view(speeds, 4).max(axis=1)


@kernel
def _mark_new(spots: Floats, begins: Bools, is_new: Bools) -> None:
    last = wide(0)
    for point in range(len(spots)):
        moved_m = np.hypot(spots[point, 0] - spots[last, 0], spots[point, 1] - spots[last, 1])
        if point == 0 or begins[point] or moved_m >= STILL_M:
            is_new[point], last = True, point
