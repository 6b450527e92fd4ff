"""The best plan that can be put together from trips seen at any time, on any thread."""

import numpy as np
from scipy import sparse

from carp_gis._model.arcs import arc_count, task_of
from carp_gis._model.problem import Problem
from carp_gis._solver.budget import Budget
from carp_gis._solver.tuned.state import Packed, State, used_trips

MOST_TASKS = 400  # beyond this, trips of different plans hardly ever fit together
MOST_CANDIDATES = 400
MOST_NODES = 200


def can_recombine(problem: Problem) -> bool:
    """Trips must not depend on each other, as they do by refill points, shifts, queues, a
    balance or fees."""
    free = problem.stations == 1 and not (
        problem.is_limited or problem.shares_work or problem.has_fees or problem.needs_timetable
    )
    return free and problem.tasks <= MOST_TASKS


def _time_limit(budget: Budget) -> dict[str, float]:
    return {} if budget.seconds is None else {"time_limit": max(0.01, budget.left_s)}


class TripPool:
    def __init__(self, problem: Problem) -> None:
        self.tasks = problem.tasks
        self.shift = max(range(len(problem.shifts)), key=lambda k: problem.shift_trucks[k].tank_l)
        self.tank = problem.shift_trucks[self.shift].tank_ml
        self.trips: dict[frozenset[int], tuple[int, list[int]]] = {}  # tasks: cost, arcs

    def collect(self, state: State) -> None:
        used = used_trips(state)
        trips = state.trip[used]
        costs = trips["price"] + trips["fee"]  # here the only fee is the price of the bursts
        figures = zip(trips["size"].tolist(), trips["load"].tolist(), costs.tolist(), strict=True)
        for stops, (size, load, cost) in zip(
            state.cell["stop"][used].tolist(), figures, strict=True
        ):
            if load <= self.tank:
                key = frozenset(task_of(arc) for arc in stops[1 : size + 1])
                if key not in self.trips or cost < self.trips[key][0]:
                    self.trips[key] = cost, stops[1 : size + 1]

    def best_cover(self, below: float, budget: Budget) -> Packed | None:
        """Trips that serve each task once for less than `below`, if HiGHS finds such."""
        from scipy import optimize

        trips = list(self.trips.values())
        cost = np.array([cost for cost, _ in trips], float)
        rows = [task_of(arc) for _, arcs in trips for arc in arcs]
        starts = np.cumsum([0, *(len(arcs) for _, arcs in trips)])
        serves = sparse.csc_array(
            (np.ones(len(rows)), rows, starts), shape=(self.tasks, len(trips))
        )
        relaxed = optimize.linprog(
            cost, A_eq=serves, b_eq=np.ones(self.tasks), options=_time_limit(budget)
        )
        if not relaxed.success:
            return None
        # A trip whose reduced cost is above the gap is in no better plan.
        reduced = relaxed.lower.marginals
        chosen = np.argsort(reduced, kind="stable")[
            : min(MOST_CANDIDATES, (reduced < below - relaxed.fun).sum())
        ]
        if not len(chosen):
            return None
        found = optimize.milp(
            cost[chosen],
            constraints=optimize.LinearConstraint(serves[:, chosen], 1, 1),
            integrality=1,
            bounds=(0, 1),
            options=_time_limit(budget) | {"node_limit": MOST_NODES},
        )
        if found.x is None or found.fun >= below:
            return None
        cover, home = [trips[index][1] for index in chosen[found.x > 0.5]], arc_count(self.tasks)
        packed = [(self.shift, home, home, len(arcs)) for arcs in cover]
        return Packed(np.array(packed, np.int32), np.concatenate(cover).astype(np.int32))
