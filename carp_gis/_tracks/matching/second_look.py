"""A second look where a street that is due seems to have been passed by.

A road and its service lane may lie nearer together than a receiver can tell. A truck that drives
each of them once is then often put on one of them twice. So a drive that passed close to an undone
link at the pace of spraying is matched again, with the odds a little in favour of that link. The new match stands only if
it does more of the work than it takes away: one drive never counts for two lanes. A street that was
left out as a whole gets no such favour.
"""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from carp_gis._arrays import Bools, Ints
from carp_gis._model.compiled.jit import kernel
from carp_gis._model.compiled.records import Records
from carp_gis._tracks.matching.likeliest import NOBODY, OFF_ROAD, Guess, Matcher, Point
from carp_gis._tracks.matching.road_map import Near, RoadMap, find_near
from carp_gis._tracks.matching.steps import steps_through

FAVOUR = 1.5  # what each point on an undone link costs less
MOSTLY = 0.4  # the share of its street that must be done, or the link was likely left out
DOUBT_M = 18.0  # an undone link gets a second look if a point is this near to it
MARGIN, LONGEST = 4, 40  # guesses: before and after a doubtful one, and in one look


def looked_at_again(
    matcher: Matcher, guesses: Records[Guess], due: Ints, may_spray: Bools, is_slow: Bools
) -> Records[Guess]:
    """`due` has the passes that each link is to get, and the last two are by point."""
    roads = matcher.roads

    def passes_of(own: Records[Guess], counts: Bools = may_spray) -> Ints:
        """The links that were driven for the most part, each as often as it was."""
        steps = steps_through(matcher, own).steps
        is_whole = 2 * (steps["to_m"] - steps["from_m"]) >= roads.length_m[steps["link"]]
        return steps["link"][is_whole & counts[steps["point"]]]

    due = due * _is_mostly_done(roads, due, passes_of(guesses, may_spray & is_slow))
    lacking = due - np.bincount(passes_of(guesses), minlength=len(due))
    usual_cost, favoured = roads.point_cost, roads.point_cost - FAVOUR * (lacking > 0)
    matcher.roads = roads._replace(point_cost=favoured)
    is_doubtful = np.zeros(len(guesses), bool)
    _mark_doubtful(roads, matcher.points, guesses, lacking, matcher.work.near, is_doubtful)
    parts, taken = [], 0
    is_doubtful &= (may_spray & is_slow)[guesses["point"]]
    for first, end in _stretches(guesses, is_doubtful):
        old = guesses[first:end]
        new = matcher.between(old)
        if new is None or np.array_equal(new["link"], old["link"]):
            continue
        lost, won = passes_of(old), passes_of(new)
        links, place = np.unique(np.append(lost, won), return_inverse=True)
        change = np.bincount(place, np.repeat([1, -1], [len(lost), len(won)]), len(links))
        after = lacking[links] + change.astype(int)
        if (np.maximum(after, 0) - np.maximum(lacking[links], 0)) @ roads.length_m[links] < 0:
            lacking[links], favoured[links] = after, usual_cost[links] - FAVOUR * (after > 0)
            parts += [guesses[taken : first + 1], new[1:]]
            taken = end
    matcher.roads = roads
    return np.concatenate([*parts, guesses[taken:]])  # type: ignore[return-value]


def _is_mostly_done(roads: RoadMap, due: Ints, sprayed: Ints) -> Bools:
    """By link: whether that holds for its street."""
    due_m = roads.length_m * (due > 0)
    done_m = due_m * (np.bincount(sprayed, minlength=len(due)) > 0)
    is_done = np.bincount(roads.street, done_m) >= MOSTLY * np.bincount(roads.street, due_m)
    return np.asarray(is_done[roads.street])


def _stretches(guesses: Records[Guess], is_doubtful: Bools) -> Iterator[tuple[int, int]]:
    """The first guess and the end of each stretch round doubtful ones. Each lies within one chain."""
    on_road = guesses["link"] != OFF_ROAD
    begins = (guesses["before"] == NOBODY) | ~on_road | ~np.roll(on_road, 1)
    is_near = np.convolve(is_doubtful, np.ones(2 * MARGIN + 1))[MARGIN:-MARGIN] > 0
    bounds = np.flatnonzero(np.append(begins | (is_near != np.roll(is_near, 1)), True)).tolist()
    for start, end in pairwise(bounds):
        if is_near[start] and end - start > 2:
            cuts = np.linspace(start, end, -((start - end) // LONGEST) + 1).astype(int).tolist()
            yield from pairwise(cuts)


@kernel
def _mark_doubtful(
    roads: RoadMap,
    points: Records[Point],
    guesses: Records[Guess],
    lacking: Ints,
    near: Records[Near],
    is_doubtful: Bools,
) -> None:
    """Mark each guess whose point is near an undone link that runs the way that the truck went."""
    for index in range(len(guesses)):
        guess, point = guesses[index], points[guesses[index].point]
        for place in range(find_near(roads, point.x, point.y, near) * (guess.link != OFF_ROAD)):
            piece = roads.pieces[near[place].piece]
            cosine = piece.east * guess.east + piece.north * guess.north
            link = 2 * piece.edge + (guess.link % 2 != (cosine < 0))
            is_beside = near[place].away_m <= DOUBT_M and abs(cosine) > 0.7
            is_doubtful[index] |= is_beside and lacking[link] > 0 and link != guess.link
