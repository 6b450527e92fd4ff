"""Scraps: short sides that cost far more driving than their length.

They are found before the search and with no chance in it, so every seed and day has the
same ones. Each side is given the side that follows it, so that the drives between them cost the
least in all. Tanks and hours play no part in that. A short run of sides is a scrap if cutting it
out of this sequence saves enough.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import min_weight_full_bipartite_matching
from scipy.spatial import cKDTree

from carp_gis._arrays import Bools, Floats, Ints, distinct
from carp_gis._model.arcs import arc_of, reversed_arc, task_of
from carp_gis._model.paths.graph import TICK
from carp_gis._model.problem import Problem
from carp_gis._network.link_numbers import reversed_link
from carp_gis._network.reduction import Reduction
from carp_gis._network.tags import reasons

LONGEST_M = 150
# Leaving a scrap out saves more than both of these, with the prices of its turns.
LEAST_SAVING_M, TIMES_ITS_LENGTH = 250, 5
# All scraps together are at most this share of the work. In a small district they may be more: up
# to this many metres, if that is no more than the second share.
MOST_SHARE = 0.0068
SMALL_M, MOST_SHARE_OF_SMALL = 300, 0.1
NEIGHBOURS = 48  # a side may be followed by one of this many that begin near its end
# Leaving out some scraps lays others bare, which may be worse than the next best so far. So they are
# chosen in rounds, each up to this share of their limit.
ROUNDS = (1 / 3, 2 / 3, 1, 1)


class Settled(NamedTuple):
    """By task: what a kept plan has already decided."""

    is_scrap: Bools
    is_none: Bools


class Scraps(NamedTuple):
    links: list[int]
    tasks: list[int]  # with all their passes
    cost_m: float  # an estimate of the driving that they add to the plan, on all its days


def find_scraps(reduction: Reduction, settled: Settled | None = None) -> Scraps:
    problem = reduction.problem
    length_m = problem.service * problem.unit_m
    sides = np.unique(problem.side)
    is_open = (length_m <= LONGEST_M) & ~_is_named(reduction)
    is_scrap = np.zeros(problem.tasks, bool)  # marked at the task that stands for each side
    if settled:
        is_scrap[sides] = (settled.is_scrap & ~_is_named(reduction))[sides]
        is_open &= ~settled.is_none
    if is_scrap[sides].all():  # something must be left to plan
        is_scrap[:] = False
    if not (is_open[sides].any() or is_scrap.any()):
        return Scraps([], [], 0.0)

    all_m = length_m[sides].sum()
    most_m = max(MOST_SHARE * all_m, min(SMALL_M, MOST_SHARE_OF_SMALL * all_m))
    whole = _Sequence(reduction, sides)
    rest = _Sequence(reduction, sides[~is_scrap[sides]]) if is_scrap.any() else whole
    for share in ROUNDS:
        if found := rest.worst(is_open, share * most_m - length_m[is_scrap].sum()):
            is_scrap[found] = True
            rest = _Sequence(reduction, sides[~is_scrap[sides]])
    links = [link for task in np.flatnonzero(is_scrap) for link in reduction.tasks[task].links]
    tasks = np.flatnonzero(is_scrap[problem.side]).tolist()
    once_m = max(0.0, whole.distance_m() - rest.distance_m())
    return Scraps(links, tasks, once_m * _mean_passes(problem, tasks))


def _mean_passes(problem: Problem, tasks: list[int]) -> float:
    """How often each of the sides that these tasks serve is sprayed in the whole plan."""
    days = [1] * len(tasks)
    if week := problem.week:
        slots = week.possible_slots()[tasks].argmax(axis=1)
        days = [len(week.slots[slot].days) for slot in slots]
    return sum(days) / max(1, len(set(problem.side[tasks].tolist())))


def without_scraps(reduction: Reduction, scraps: Scraps) -> Reduction:
    """The same district, with its scraps among the unserved sides."""
    rest = reduction.only(np.setdiff1d(np.arange(reduction.problem.tasks), scraps.tasks))
    left_out = [(link, reasons.SCRAP) for link in scraps.links]
    return replace(rest, unserved=[*reduction.unserved, *left_out])


def _is_named(reduction: Reduction) -> Bools:
    """By task: whether one of the user's tables names it."""
    roads = reduction.turns.links.roads
    is_named = np.array([bool(road and road.is_named) for road in roads])
    return np.array(
        [
            any(is_named[x] or (task.either and is_named[reversed_link(x)]) for x in task.links)
            for task in reduction.tasks
        ]
    )


class _Run(NamedTuple):
    """Arcs that follow each other. The fields are in the order in which runs are chosen."""

    worth: float  # its length, as a share of what leaving it out saves, with turns at half price
    places: tuple[int, ...]


class _Sequence:
    """Some sides and the depots, each with the one that best follows it. A side that may be sprayed
    in either direction stands here in both. The depots come last."""

    def __init__(self, reduction: Reduction, sides: Ints) -> None:
        self.problem = problem = reduction.problem
        arcs = np.append(arc_of(sides), reversed_arc(arc_of(sides)))
        arcs = arcs[problem.enter[arcs] >= 0]
        self.tasks, self.stops = task_of(arcs), np.append(arcs, _depots(problem))
        self.length_m = np.zeros(len(self.stops))
        self.length_m[: len(arcs)] = problem.service[self.tasks] * problem.unit_m
        self.after = _cheapest_followers(reduction, self.stops, len(arcs))
        self.before = np.argsort(self.after)

    def distance_m(self) -> float:
        dry_m = _drives(self.problem, self.stops, self.stops[self.after]).length_m
        return float(dry_m.sum() + self.length_m.sum())

    def worst(self, may_go: Bools, most_m: float) -> list[int]:
        """The tasks of the runs that are least worth their driving, up to this length in all."""
        tasks, taken, is_open = set[int](), set[int](), np.zeros(len(self.stops), bool)
        is_open[: len(self.tasks)] = may_go[self.tasks]
        for _, places in sorted(self._costly_runs(is_open)):
            new = set(self.tasks[list(places)].tolist()) - tasks
            length_m = self.problem.service[list(new)].sum() * self.problem.unit_m
            if taken.isdisjoint(places) and length_m <= most_m:
                # The savings of its neighbours were worked out with it still there.
                taken |= {*places, self.before[places[0]], self.after[places[-1]]}
                tasks |= new
                most_m -= length_m
        return sorted(tasks)

    def _costly_runs(self, is_open: Bools) -> Iterator[_Run]:
        onward = self._between(np.arange(len(self.stops)), self.after)
        runs = np.flatnonzero(is_open)[:, None]  # [run, place in it], one longer in each turn
        while len(runs):
            origin, target = self.before[runs[:, 0]], self.after[runs[:, -1]]
            length_m, is_loop = self.length_m[runs].sum(axis=1), target == runs[:, 0]
            saved_price_m, saved_m = (
                length_m + now[runs].sum(axis=1) + ~is_loop * (now[origin] - without)
                for now, without in zip(onward, self._between(origin, target), strict=True)
            )
            is_costly = saved_price_m > np.maximum(LEAST_SAVING_M, TIMES_ITS_LENGTH * length_m)
            worths = (length_m / np.maximum((saved_m + saved_price_m) / 2, length_m))[is_costly]
            yield from map(_Run, worths.tolist(), map(tuple, runs[is_costly].tolist()))
            grows = ~is_loop & is_open[target] & (length_m + self.length_m[target] <= LONGEST_M)
            runs = np.column_stack([runs, target])[grows]

    def _between(self, origins: Ints, targets: Ints) -> "_Drives":
        return _drives(self.problem, self.stops[origins], self.stops[targets])


def _depots(problem: Problem) -> list[int]:
    return sorted({problem.station_stop(truck.depot) for truck in problem.trucks})


class _Drives(NamedTuple):
    price_m: Floats
    length_m: Floats


def _drives(problem: Problem, origins: Ints, targets: Ints) -> _Drives:
    """From stops to stops. Trucks go to their depots anyway, so a drive may lead through one."""
    price, weight = problem.prices(origins, targets), problem.weights(origins, targets)
    for depot in _depots(problem):
        through = problem.weights(origins, depot) + problem.weights(depot, targets)
        price, weight = np.minimum(price, through), np.where(through < price, through, weight)
    return _Drives(*np.array([price // TICK, problem.lengths(weight)]) * problem.unit_m)


def _cheapest_followers(reduction: Reduction, stops: Ints, arcs: int) -> Ints:
    """For each stop, the place among them of the one that follows it. The first `arcs` of them are
    arcs, and the rest are depots."""
    network, start, count = reduction.network, reduction.turns.links.start, len(stops)
    links = [reduction.links(arc) for arc in stops[:arcs].tolist()]
    begins = network.flat.of_xy(start[[own[0] for own in links]])
    ends = network.flat.of_xy(start[[reversed_link(own[-1]) for own in links]])
    near = cKDTree(begins).query(ends, min(NEIGHBOURS, arcs))[1].reshape(arcs, -1)
    # An arc may follow itself, round the block, so that there is a solution. A depot may follow
    # itself only if there are too few arcs for all of them.
    places, depots = np.arange(arcs)[:, None], np.arange(arcs, count)
    pairs = [places * count + x for x in (near, places, depots)] + [depots * count + places]
    pairs += [depots[arcs:] * (count + 1)]
    origins, targets = np.divmod(distinct(np.concatenate(pairs, axis=None)), count)
    price_m = _drives(reduction.problem, stops[origins], stops[targets]).price_m
    whole_m = np.rint(price_m) + 1  # as 0 would be no entry
    entries = origins.astype(np.int32), targets.astype(np.int32)
    matrix = csr_array((whole_m, entries), (count, count))
    return np.asarray(min_weight_full_bipartite_matching(matrix)[1])
