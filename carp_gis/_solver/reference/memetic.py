"""The baseline: the memetic algorithm of Lacomme, Prins and Ramdane-Chérif, for one tank size.

A chromosome is a giant tour of all arcs, whose cost is that of its best split into trips.
"""

from typing import NamedTuple

import numpy as np

from carp_gis._arrays import Bools, Ints
from carp_gis._model.arcs import arc_count, arc_of, task_of
from carp_gis._model.compiled.chance import below, generator, shuffle, uniform
from carp_gis._model.compiled.jit import inline, inner, kernel, wide
from carp_gis._model.compiled.records import Int64, Records, records
from carp_gis._model.paths.graph import TICK
from carp_gis._model.problem import Problem, Trip
from carp_gis._reporting import stage
from carp_gis._solver.budget import Budget, Result
from carp_gis._solver.data import ENDLESS, Data, gap_price, prepare
from carp_gis._solver.reference.genes import move_run, run_move_gain, turn_round
from carp_gis._solver.sharing import deal_trips

POPULATION = 30
RENEWED = 8  # chromosomes replaced at a restart
# For each phase: the chance of a mutation, the most children, and the most in a row with no record.
MAIN_PHASE, RESTARTS = (0.1, 20_000, 6_000), [(0.2, 2_000, 2_000)] * 20
MOST_PAIRS = 3_000_000  # tried in one local search, so that a time limit holds on a large map


class _Label:
    """The best split of a tour up to some position."""

    cost: Int64
    start: Int64  # of its last trip


class _InTrip:
    """What is known of the trip that a position lies in."""

    start: Int64
    end: Int64
    load: Int64  # up to this position
    total: Int64  # of the whole trip


class Colony(NamedTuple):
    data: Data
    tank: int
    tours: Ints  # the population, and one more row for the child
    costs: Ints
    order: Ints  # the population's rows, from the best to the worst
    label: Records[_Label]  # by position in a tour
    stops: Ints  # a split tour, with the depot before and after each trip
    about: Records[_InTrip]  # by position in `stops`
    taken: Bools  # by task, for the crossover
    rng: Ints


@kernel
def split(colony: Colony, tour: Ints) -> int:
    """The cost of the best trips that keep this order; `label` tells where they start."""
    data, label, depot = colony.data, colony.label, arc_count(len(tour))
    for i in range(len(tour) + 1):
        label[i].cost = ENDLESS if i else 0
    for start in range(len(tour)):
        load, here = 0, depot
        cost = label[start].cost + data.rules[0].trip_cost
        for end in range(start, len(tour)):
            load += data.stop[tour[end]].demand
            if load > colony.tank:
                break
            cost += gap_price(data, here, tour[end]) // TICK * TICK
            here = wide(tour[end])
            total = cost + gap_price(data, here, depot) // TICK * TICK
            if total < label[end + 1].cost:
                label[end + 1].cost, label[end + 1].start = total, start
    return label[len(tour)].cost


@inner
def _order_crossover(colony: Colony, a: Ints, b: Ints, child: Ints) -> None:
    """A stretch of one parent stays in place; the rest follows in the other's order."""
    size = len(child)
    i, j = below(colony.rng, size), below(colony.rng, size)
    i, j = min(i, j), max(i, j)
    for task in range(size):
        colony.taken[task] = False
    for at in range(i, j + 1):
        child[at], colony.taken[task_of(a[at])] = a[at], True
    at = j
    for step in range(1, size + 1):
        if not colony.taken[task_of(b[(j + step) % size])]:
            at = (at + 1) % size
            child[at] = b[(j + step) % size]


@inner
def _index(colony: Colony, stops: Ints) -> None:
    """A depot's record belongs to the trip that starts there."""
    about, start = colony.about, 0
    about[0].load = 0
    for i in range(1, len(stops)):
        about[i].load = about[i - 1].load + colony.data.stop[stops[i]].demand
        if stops[i] == stops[0]:
            for k in range(start, i):
                about[k].start, about[k].end, about[k].total = start, i, about[i].load
            start, about[i].load = i, 0


@inline
def _improve_pair(colony: Colony, stops: Ints, u: int, v: int) -> bool:
    """Try the moves for arc u and stop v, and make the first that saves anything."""
    data, at_u, at_v, depot = colony.data, colony.about[u], colony.about[v], stops[0]
    same, room = at_u.start == at_v.start, colony.tank - at_v.total
    water = 0
    for last in (u, u + 1):  # move u, or u and the next arc, to after v
        water += data.stop[stops[last]].demand
        movable = stops[last] != depot and not u - 1 <= v <= last and (same or water <= room)
        if movable and run_move_gain(data, stops, u, last, v) > 0:
            move_run(stops, u, last, v)
            return True
    if v <= u + 1:
        return False
    a, b = stops[u], stops[v]
    more = data.stop[a].demand - data.stop[b].demand
    if b != depot and (same or at_u.total - colony.tank <= more <= room):  # exchange u and v
        gain = 0
        for at, old, new in ((u, a, b), (v, b, a)):
            gain += gap_price(data, stops[at - 1], old) + gap_price(data, old, stops[at + 1])
            gain -= gap_price(data, stops[at - 1], new) + gap_price(data, new, stops[at + 1])
        if gain > 0:
            stops[u], stops[v] = b, a
            return True
    more = (at_u.total - at_u.load) - (at_v.total - at_v.load)
    if not same and at_u.total - colony.tank <= more <= room:  # exchange the trips' tails
        old = gap_price(data, a, stops[u + 1]) + gap_price(data, b, stops[v + 1])
        if gap_price(data, a, stops[v + 1]) + gap_price(data, b, stops[u + 1]) < old:
            tail_u, tail_v = at_u.end - 1 - u, at_v.end - 1 - v
            move_run(stops, v + 1, v + tail_v, u)
            move_run(stops, u + tail_v + 1, u + tail_v + tail_u, v + tail_v)
            return True
    return False


@inner
def _local_search(colony: Colony, tour: Ints) -> None:
    """The mutation: split the tour, improve its trips until no move helps, and join them again."""
    split(colony, tour)
    depot, end, at = arc_count(len(tour)), len(tour), len(colony.stops) - 1
    colony.stops[at] = depot
    while end:
        for i in range(end - 1, colony.label[end].start - 1, -1):
            at -= 1
            colony.stops[at] = tour[i]
        end, at = colony.label[end].start, at - 1
        colony.stops[at] = depot
    stops, improved, pairs = colony.stops[at:], True, 0
    _index(colony, stops)
    while improved:
        improved = False
        for u in range(1, len(stops) - 1):
            improved |= stops[u] != depot and turn_round(colony.data, stops, u)
            for v in range(len(stops) - 1 if pairs < MOST_PAIRS else 0):
                pairs += 1
                if stops[u] != depot and _improve_pair(colony, stops, u, v):
                    _index(colony, stops)
                    improved, pairs = True, pairs + len(stops) // 8
    at = 0
    for stop in stops:
        if stop != depot:
            tour[at], at = stop, at + 1


@inner
def _replace(colony: Colony, rank: int, cost: int) -> bool:
    """The child takes the place at this rank, unless another has its cost."""
    order, costs = colony.order, colony.costs
    row = order[rank]
    for other in order:
        if costs[other] == cost and other != row:
            return False
    costs[row] = cost
    for i in range(colony.tours.shape[1]):
        colony.tours[row, i] = colony.tours[POPULATION, i]
    for i in range(1, POPULATION):
        while i and costs[order[i]] < costs[order[i - 1]]:
            order[i], order[i - 1], i = order[i - 1], order[i], i - 1
    return True


@kernel
def renew(colony: Colony, count: int) -> None:
    """Replace the worst by random tours. A tiny problem has too few costs to fill every place."""
    child = colony.tours[POPULATION]
    for row in colony.order[POPULATION - count :]:
        colony.costs[row] = ENDLESS
    for _ in range(20 * count):
        if colony.costs[colony.order[POPULATION - 1]] == ENDLESS:
            shuffle(colony.rng, child)
            _replace(colony, wide(POPULATION - 1), split(colony, child))


@inline
def _tournament(colony: Colony) -> int:
    return colony.order[min(below(colony.rng, POPULATION), below(colony.rng, POPULATION))]


@kernel
def breed(colony: Colony, children: int, mutation: float) -> None:
    child, rng = colony.tours[POPULATION], colony.rng
    for _ in range(children):
        a, b = _tournament(colony), _tournament(colony)
        _order_crossover(colony, colony.tours[a], colony.tours[b], child)
        if uniform(rng) < mutation:
            _local_search(colony, child)
        _replace(colony, POPULATION // 2 + below(rng, POPULATION // 2), split(colony, child))


def search(problem: Problem, budget: Budget) -> Result:
    tasks = problem.tasks
    colony = Colony(
        prepare(problem, neighbours=False),
        problem.trucks[0].tank_ml,
        np.tile(arc_of(np.arange(tasks, dtype=np.int32)), (POPULATION + 1, 1)),
        np.full(POPULATION, ENDLESS),
        np.arange(POPULATION),
        records(tasks + 1, _Label),
        np.zeros(2 * tasks + 1, np.int32),
        records(2 * tasks + 1, _InTrip),
        np.zeros(tasks, np.bool_),
        generator(budget.seed),
    )
    renew(colony, POPULATION)
    breed(colony, 0, 0.0)  # compiles, before the clock starts
    service, step = int(problem.service.sum()), max(1, min(100, 10**6 // tasks**2))
    history: list[tuple[float, int]] = []
    total = 0
    with stage("search") as report, budget.running():
        for phase, (mutation, most, patience) in enumerate([MAIN_PHASE, *RESTARTS]):
            done = idle = 0
            while done < most and idle < patience and (not history or budget.spent(total) < 1):
                count = min(step, (budget.iterations or 2**60) - total)
                breed(colony, count, mutation)
                done, idle, total = done + count, idle + count, total + count
                cost = service + int(colony.costs[colony.order[0]]) // TICK
                if not history or cost < history[-1][1]:
                    history.append((budget.elapsed_s, cost))
                    idle = 0
                report(max(budget.spent(total), phase / (1 + len(RESTARTS))))
            if budget.spent(total) < 1:
                renew(colony, RENEWED)
    tour = colony.tours[colony.order[0]]
    split(colony, tour)
    trips, end = [], tasks
    while end:
        start = colony.label["start"][end]
        trips.append(Trip(0, tuple(tour[start:end].tolist()), 0))
        end = start
    return Result(deal_trips(problem, trips[::-1]), history[-1][1], history, budget.elapsed_s)
