"""Random problems small enough for brute force, and the brute force."""

import math
from functools import cache
from itertools import product

import numpy as np

from carp_gis._model.paths.graph import TICK, graph_of
from carp_gis._model.problem import Pace, Problem
from carp_gis._model.taps import Tap
from carp_gis._model.trucks import Shift, Truck

VARIANTS = {
    "plain": {},
    "mixed": {"tanks": (6, 10)},
    "either": {"either": 1.0, "one_way": 0.0},
    "some either": {"either": 0.5, "trip_cost": 7},
    "refills": {"refills": 2},
    "depots": {"depots": 2, "tanks": (10, 7)},
    "shift": {"tanks": (10, 7), "shift": 0.9},
    "everything": {"tanks": (10, 7), "depots": 2, "refills": 1, "shift": 0.85, "either": 0.5},
}


def random_problem(
    seed, tasks=5, tanks=(10,), depots=1, refills=0, either=0.0, one_way=0.5, shift=None,
    balance=None, trip_cost=0, threads=1,
):  # fmt: skip
    """`shift` is a share of the time that serving every arc on a trip of its own would take."""
    rng, nodes = np.random.default_rng(seed), tasks + 3
    pairs = [(i, (i + 1) % nodes) for i in range(nodes)]
    pairs += [tuple(rng.choice(nodes, 2, replace=False)) for _ in range(nodes)]
    streets = [(a, b, int(rng.integers(1, 40)), rng.random() >= one_way) for a, b in pairs]
    # Some one-way streets hold a U-turn, which costs 5 and takes no time.
    edges = [
        (a, b, c * TICK + (not two and c % 3 == 0) * (5 * TICK + 1)) for a, b, c, two in streets
    ]
    edges += [(b, a, c * TICK) for a, b, c, two in streets if two]
    chosen = [streets[i] for i in rng.choice(len(streets), tasks, replace=False)]
    both = [two and rng.random() < either for *_, two in chosen]
    stations = list(rng.choice(nodes, depots + refills, replace=False))
    ends = list(zip(chosen, both, strict=True))
    arrays = (
        graph_of(nodes, *np.array(edges).T),
        np.array([n for (a, b, *_), turn in ends for n in (a, b if turn else -1)] + stations),
        np.array([n for (a, b, *_), turn in ends for n in (b, a if turn else -1)] + stations),
        rng.integers(1, 7, tasks) * 1000,
        np.array([c for _, _, c, _ in chosen]),
    )

    def problem(shift_s):
        trucks = tuple(
            Truck(f"T{i}", tank, i % depots, (Shift(shift_s),)) for i, tank in enumerate(tanks)
        )
        taps = tuple(Tap(10) for _ in stations)
        return Problem(
            *arrays, trucks, taps, depots, 1.0, 5, trip_cost, Pace(1, 2), balance, threads
        )

    if shift is None:
        return problem(None)
    free, home, arcs = problem(None), 2 * tasks, 2 * np.arange(tasks)
    drives = (free.weights(home, arcs) + free.weights(arcs, home)) // TICK
    return problem(round(shift / len(tanks) * (drives / 2 + free.service + 10).sum()) + 0.25)


def optimum(problem):
    """The least cost over every order, direction, refill and truck; infinite if nothing fits."""
    tasks, everything = problem.tasks, 2**problem.tasks - 1
    stops = [s for s in range(len(problem.enter)) if problem.enter[s] >= 0]
    weights = problem.weights(np.array(stops)[:, None], np.array(stops))
    drive = {(a, b): int(weights[i, j]) for i, a in enumerate(stops) for j, b in enumerate(stops)}
    stations = range(2 * tasks, len(problem.enter))

    def leg(a, b):
        cost, turns = divmod(drive[a, b], TICK)
        return cost, (cost - turns * problem.u_turn) * problem.unit_m / problem.pace.dry_m_s

    def best_days(truck):
        home, limit, best = 2 * tasks + truck.depot, truck.working_s, {0: 0}

        @cache
        def go(done, here, water, time, cost):
            back, back_s = leg(here, home)
            if done and time + back_s <= limit:
                best[done] = min(best.get(done, math.inf), cost + back)
            for arc in (s for s in stops if s < 2 * tasks and not done >> (s // 2) & 1):
                demand, service = int(problem.demand_ml[arc // 2]), int(problem.service[arc // 2])
                ways = [(*leg(here, arc), water)] if done else []
                for station in stations if done else [home]:
                    (a, a_s), (b, b_s) = leg(here, station), leg(station, arc)
                    ways.append((a + b + problem.trip_cost, a_s + b_s + problem.taps[0].fixed_s, 0))
                for more, more_s, used in ways:
                    later = time + more_s + service * problem.unit_m / problem.pace.spray_m_s
                    if used + demand <= truck.tank_ml and later <= limit:
                        later = later if limit < math.inf else 0
                        go(done | 1 << arc // 2, arc, used + demand, later, cost + more + service)

        go(0, home, 0, 0, 0)
        return best

    total = {0: 0}
    for truck in problem.trucks:
        merged = {}
        for (a, cost_a), (b, cost_b) in product(total.items(), best_days(truck).items()):
            if not a & b:
                merged[a | b] = min(merged.get(a | b, math.inf), cost_a + cost_b)
        total = merged
    return total.get(everything, math.inf)
