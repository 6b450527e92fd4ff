"""HEGA as Zhu and others published it in 2008.

A chromosome is one trip with a fixed tank, and the population is one solution, with exactly one
empty chromosome. docs/hega.md says what was decided where the paper is silent.
"""

from typing import NamedTuple

import numpy as np

from carp_gis._arrays import Floats, Ints
from carp_gis._model.arcs import arc_count, arc_of, task_of
from carp_gis._model.compiled.chance import below, generator, shuffle, uniform
from carp_gis._model.compiled.jit import inline, inner, kernel, wide
from carp_gis._model.compiled.records import Int64, Records, records
from carp_gis._model.paths.graph import TICK
from carp_gis._model.problem import Problem, Trip
from carp_gis._reporting import stage
from carp_gis._settings import Settings
from carp_gis._solver.budget import Budget, Result
from carp_gis._solver.data import Data, gap_price, prepare
from carp_gis._solver.reference.genes import move_run, reverse, run_move_gain, turn_round
from carp_gis._solver.sharing import deal_trips


class Chromosome:
    size: Int64
    tank: Int64
    distance: Int64


class Population(NamedTuple):
    genes: Ints  # [chromosome, position]: the depot, its arcs, the depot
    about: Records[Chromosome]
    chromosomes: Ints  # how many chromosomes there are; the last is the empty one


class World(NamedTuple):
    data: Data
    service: Ints  # by task, as a weight
    opposite: Ints  # by task: the other direction of its street, or -1
    tanks: Ints  # by truck
    children: Ints  # [2, position]
    rng: Ints
    by_fitness: bool


# The three operators. Each takes two parents' arcs, writes two children and returns their sizes.


@inner
def _splice(out: Ints, host: Ints, start: int, end: int, run: Ints) -> int:
    """Write host[:start] + run + host[end:]."""
    size = 0
    for part in (host[:start], run, host[end:]):
        for gene in part:
            out[size] = gene
            size += 1
    return size


@kernel
def swap(a: Ints, b: Ints, i: int, j: int, n: int, one: Ints, two: Ints) -> tuple[int, int]:
    """Exchange the n genes from a[i] with the n genes from b[j]."""
    return _splice(one, a, i, i + n, b[j : j + n]), _splice(two, b, j, j + n, a[i : i + n])


@kernel
def shift(a: Ints, b: Ints, i: int, j: int, m: int, one: Ints, two: Ints) -> tuple[int, int]:
    """Move the m genes from a[i] to before b[j]."""
    return _splice(one, a, i, i + m, b[:0]), _splice(two, b, j, j, a[i : i + m])


@kernel
def crossover(a: Ints, b: Ints, i: int, j: int, one: Ints, two: Ints) -> tuple[int, int]:
    """Cut before a[i] and before b[j], and exchange the tails."""
    return _splice(one, a, i, len(a), b[j:]), _splice(two, b, j, len(b), a[i:])


@inline
def _run_length(rng: Ints, most: int) -> int:
    """Short runs are drawn more often, since long ones seldom fit the tank."""
    return 1 + below(rng, 1 + below(rng, most))


@inline
def _breed(world: World, a: Ints, b: Ints) -> tuple[int, int]:
    """Apply one operator, each with equal chance, at random places."""
    rng, one, two = world.rng, world.children[0, 1:], world.children[1, 1:]
    operator = below(rng, 3)
    if operator == 0 and len(a) and len(b):
        n = _run_length(rng, min(len(a), len(b)))
        return swap(a, b, below(rng, len(a) - n + 1), below(rng, len(b) - n + 1), n, one, two)
    if operator == 1 and len(a):
        i = below(rng, len(a))
        return shift(a, b, i, below(rng, len(b) + 1), _run_length(rng, len(a) - i), one, two)
    if operator == 2:
        return crossover(a, b, below(rng, len(a) + 1), below(rng, len(b) + 1), one, two)
    return -1, -1  # the operator needs genes, and drew the empty chromosome


# The local search, which takes the place of mutation. `trip` has the depot at both ends.


@inner
def _gaps(data: Data, trip: Ints, start: int, end: int) -> int:
    weight = 0
    for i in range(start, end):
        weight += gap_price(data, trip[i], trip[i + 1])
    return weight


@kernel
def lsn1(world: World, trip: Ints, u: int, v: int) -> None:
    """If u and v are the two directions of one street, exchange them."""
    if world.opposite[task_of(trip[u])] == task_of(trip[v]):
        start, end = min(u, v) - 1, max(u, v) + 1
        before = _gaps(world.data, trip, start, end)
        trip[u], trip[v] = trip[v], trip[u]
        if _gaps(world.data, trip, start, end) >= before:
            trip[u], trip[v] = trip[v], trip[u]


@kernel
def lsn2(world: World, trip: Ints, u: int, v: int) -> None:
    """Move u to after v."""
    if v != u - 1 and run_move_gain(world.data, trip, u, u, v) > 0:
        move_run(trip, u, u, v)


@kernel
def lsn3(world: World, trip: Ints, u: int, v: int) -> None:
    """Move a run u…x, with x between u and v, to after v."""
    for x in range(min(u, v) + 1 + (v < u), max(u, v)):
        first, last = min(u, x), max(u, x)
        if run_move_gain(world.data, trip, first, last, v) > 0:
            move_run(trip, first, last, v)
            return


@kernel
def lsn4(world: World, trip: Ints, u: int, v: int) -> None:
    """If more than two arcs lie between u and v, reverse their order. Each keeps its direction."""
    if v - u > 3:
        before = _gaps(world.data, trip, u, v)
        reverse(trip, u + 1, v - 1)
        if _gaps(world.data, trip, u, v) >= before:
            reverse(trip, u + 1, v - 1)


@inner
def _local_search(world: World, trip: Ints) -> None:
    for u in range(1, len(trip) - 1):
        turn_round(world.data, trip, u)
        for v in range(1, len(trip) - 1):
            if u != v:
                lsn1(world, trip, u, v)
                lsn2(world, trip, u, v)
                lsn3(world, trip, u, v)
                lsn4(world, trip, u, v)


# The population.


@inner
def _water(world: World, arcs: Ints) -> int:
    water = 0
    for arc in arcs:
        water += world.data.stop[arc].demand
    return water


@inner
def _put_depot(world: World, trip: Ints) -> None:
    trip[0] = trip[-1] = arc_count(len(world.service))


@inner
def _distance(world: World, trip: Ints) -> int:
    if len(trip) == 2:
        return 0
    distance = world.data.rules[0].trip_cost
    for i in range(len(trip) - 1):
        # U-turns are counted in the weights' low bits, which are no part of the distance.
        distance += gap_price(world.data, trip[i], trip[i + 1]) // TICK * TICK
        distance += world.service[task_of(trip[i])] if i else 0
    return distance


@inline
def _fitness(distance: int) -> float:
    return 1 / distance if distance else 0.0


@inner
def _new_chromosome(world: World, population: Population, water: int) -> None:
    """Add an empty one, with the tank of a truck drawn at random from those that hold `water`."""
    about = population.about[population.chromosomes[0]]
    population.chromosomes[0] += 1
    about.size, about.distance, about.tank = 0, 0, -1
    while about.tank < water:
        about.tank = world.tanks[below(world.rng, len(world.tanks))]


@inner
def _keep_one_empty(world: World, population: Population) -> None:
    kept = 0
    for index in range(population.chromosomes[0]):
        about = population.about[index]
        if about.size:
            for i in range(about.size + 2 if kept < index else 0):
                population.genes[kept, i] = population.genes[index, i]
            population.about[kept] = about
            kept += 1
    population.chromosomes[0] = kept
    _new_chromosome(world, population, wide(0))


@kernel
def deal(world: World, population: Population, arcs: Ints) -> None:
    """Fill new chromosomes with the arcs in order, each while it stays feasible."""
    population.chromosomes[0], room = 0, -1
    for arc in arcs:
        water = world.data.stop[arc].demand
        if water > room:
            _new_chromosome(world, population, water)
            room = population.about[population.chromosomes[0] - 1].tank
        about = population.about[population.chromosomes[0] - 1]
        about.size, room = about.size + 1, room - water
        population.genes[population.chromosomes[0] - 1, about.size] = arc
    for index in range(population.chromosomes[0]):
        about = population.about[index]
        trip = population.genes[index, : about.size + 2]
        _put_depot(world, trip)
        about.distance = _distance(world, trip)
    _keep_one_empty(world, population)


@inner
def _generation(world: World, population: Population) -> bool:
    """Return whether children replaced their parents."""
    first = below(world.rng, population.chromosomes[0])
    second = (first + 1 + below(world.rng, population.chromosomes[0] - 1)) % population.chromosomes[
        0
    ]
    a, b, genes = population.about[first], population.about[second], population.genes
    size_a, size_b = _breed(world, genes[first, 1 : a.size + 1], genes[second, 1 : b.size + 1])
    if size_a < 0:
        return False
    one, two = world.children[0, : size_a + 2], world.children[1, : size_b + 2]
    _put_depot(world, one)
    _put_depot(world, two)
    if _water(world, one) > a.tank or _water(world, two) > b.tank:
        return False
    _local_search(world, one)
    _local_search(world, two)
    new_a, new_b = _distance(world, one), _distance(world, two)
    if world.by_fitness:
        better = _fitness(new_a) + _fitness(new_b) > _fitness(a.distance) + _fitness(b.distance)
    else:
        better = new_a + new_b < a.distance + b.distance
    if better:
        for index, child, distance in ((first, one, new_a), (second, two, new_b)):
            about = population.about[index]
            about.size, about.distance = len(child) - 2, distance
            for i in range(len(child)):
                genes[index, i] = child[i]
        _keep_one_empty(world, population)
    return better


@kernel
def evolve(
    world: World, population: Population, most: int, idle: int, maxnon: int
) -> tuple[int, int]:
    """Return the generations made, and how many in a row have now brought no gain."""
    for done in range(most):
        if idle >= maxnon:
            return done, idle
        idle = 0 if _generation(world, population) else idle + 1
    return most, idle


@kernel
def _restart_kind(world: World, arcs: Ints, chances: Floats) -> int:
    """0: the best one's arcs in order; 1: a random order, made here; 2: a copy of the best."""
    draw = uniform(world.rng)
    kind = (draw >= chances[0]) + (draw >= chances[0] + chances[1])
    if kind == 1:
        shuffle(world.rng, arcs)
    return kind


def new_world(problem: Problem, settings: Settings) -> World:
    return World(
        prepare(problem, neighbours=False),
        problem.service.astype(np.int64) * TICK,
        problem.opposite if len(problem.opposite) else np.full(problem.tasks, -1),
        np.array([truck.tank_ml for truck in problem.trucks]),
        np.zeros((2, problem.tasks + 2), np.int32),
        generator(settings.seed),
        settings.acceptance == "fitness",
    )


def _trips(population: Population) -> list[Ints]:
    sizes = population.about["size"][: population.chromosomes[0] - 1]
    return [population.genes[index, 1 : size + 1] for index, size in enumerate(sizes)]


def _copy(population: Population, target: Population) -> None:
    count = target.chromosomes[0] = population.chromosomes[0]
    target.genes[:count], target.about[:count] = population.genes[:count], population.about[:count]


def search(problem: Problem, budget: Budget, settings: Settings) -> Result:
    world, slots = new_world(problem, settings), problem.tasks + 2
    width = problem.most_arcs(world.tanks.max()) + 2
    population, best = (
        Population(
            np.zeros((slots, width), np.int32),
            records(slots, Chromosome),
            np.zeros(1, np.int64),
        )
        for _ in range(2)
    )
    arcs = arc_of(np.arange(problem.tasks, dtype=np.int32))
    _restart_kind(world, arcs, np.array([0.0, 1.0, 0.0]))
    deal(world, population, arcs)
    evolve(world, population, 0, 0, 1)  # compiles, before the clock starts
    history: list[tuple[float, int]] = []
    total, step = 0, max(1, min(500, 10**8 // width**3))
    with stage("search") as report, budget.running():
        for run in range(1 + settings.mrn):
            done = idle = 0
            while done < settings.maxln and idle < settings.maxnon:
                most = min(step, settings.maxln - done, (budget.iterations or 2**60) - total)
                made, idle = evolve(world, population, most, idle, settings.maxnon)
                done, total = done + made, total + made
                cost = int(population.about["distance"][: population.chromosomes[0]].sum()) // TICK
                if not history or cost < history[-1][1]:
                    history.append((budget.elapsed_s, cost))
                    _copy(population, best)
                if budget.spent(total) >= 1:
                    break
            report(max(budget.spent(total), (run + 1) / (1 + settings.mrn)))
            if budget.spent(total) >= 1:
                break
            arcs = np.concatenate(_trips(best))
            if _restart_kind(world, arcs, np.array(settings.restart_chances)) == 2:
                _copy(best, population)
            else:
                deal(world, population, arcs)
    trips = [Trip(0, tuple(genes.tolist()), 0) for genes in _trips(best)]
    return Result(deal_trips(problem, trips), history[-1][1], history, budget.elapsed_s)
