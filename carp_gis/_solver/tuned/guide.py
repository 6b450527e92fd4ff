"""What a tidy search wants of each truck, set anew between rounds: its territory and its share."""

import numpy as np

from carp_gis._model.graph import TICK
from carp_gis._model.instance import Problem
from carp_gis._solver.data import Data, ticks
from carp_gis._solver.tuned.neighbourhood import Neighbourhood
from carp_gis._solver.tuned.start import first_layout
from carp_gis._solver.tuned.state import Layout, State, owners
from carp_gis._solver.tuned.terms import shares
from carp_gis._solver.tuned.terms.fees import set_truck_fees
from carp_gis._solver.tuned.territories import Field, first_owners, marks_of

UPDATES = 50  # in a cooling
FROZEN = 0.85  # the phase from which nothing changes, so that solutions can be compared
SHORT_SIDE = 1.25  # a day may be this many times as far below the mean as it may be above
SHARE_PRICE = 3.0  # metres of detour worth driving so that a short day gets one more to spray


class Guide:
    def __init__(self, problem: Problem, data: Data, seed: int, kept: Layout | None) -> None:
        """`kept` holds trips to start from; it need not serve every task."""
        self.problem, self.data = problem, data
        self.frozen, self._due = False, 0.0
        balance = problem.balance or 0.0
        self.shortest, self.longest = max(0.0, 1 - SHORT_SIDE * balance), 1 + balance
        set_truck_fees(problem, data)
        self.first = first_layout(problem, data, kept)
        self.working = self._working_crews()
        self.is_even = problem.balance is not None and len(self.first.trips) >= 2 * len(
            self.working
        )
        if len(self.first.trips) >= 2 * len(self.working):
            band = 1 - 0.8 * balance, 1 + 0.6 * balance
            owner = first_owners(problem, data, self.working, band, seed)
            self.first = first_layout(problem, data, kept, owner)
        self.field = Field(problem, Neighbourhood(problem), self._marks(self.first))
        self._set_fees(0.0)

    def _working_crews(self) -> np.ndarray:
        """All, if the work is to be shared. Else the largest tanks, as many as the shifts need."""
        problem, trucks = self.problem, self.problem.trucks
        if problem.shares_work:
            return np.arange(len(trucks))
        order = sorted(range(len(trucks)), key=lambda k: -trucks[k].tank_l)
        used = set(self.first.trips[:, 0].tolist())
        if not problem.has_shift:
            return np.array(sorted(used))
        needed = set({trucks[k].depot: k for k in reversed(order) if k in used}.values())
        for task in np.flatnonzero(~problem.allowed.all(axis=1)).tolist():
            if not problem.allowed[task, list(needed)].any():
                needed.add(next(k for k in order if problem.allowed[task, k]))
        work_s = sum(problem.days_s(self.first.solution(problem)))
        for index in order:
            if sum(trucks[k].shift_s or np.inf for k in needed) < work_s:
                needed.add(index)
        return np.array(sorted(needed))

    def _marks(self, layout: Layout) -> np.ndarray:
        return marks_of(self.problem.crew[owners(layout)], self.problem.crews)

    def _set_fees(self, phase: float) -> None:
        set_truck_fees(self.problem, self.data, self.field.fees(self.field.shares(phase)))

    def is_due(self, phase: float) -> bool:
        return not self.frozen and phase >= min(self._due, FROZEN)

    def update(self, phase: float, present: Layout, states: list[State]) -> Layout:
        """The first state holds `present`. Return the layout to go on with."""
        self.frozen, self._due = phase >= FROZEN, phase + 1 / UPDATES
        self.field.follow(self._marks(present), phase)
        self._set_fees(phase)
        if self.is_even:
            self._set_shares(states)
        return present

    def _set_shares(self, states: list[State]) -> None:
        problem, time = self.problem, states[0].truck["time"]
        shifts = np.array([ticks(problem, truck.shift_s or 86_400) for truck in problem.trucks])
        hours = shifts * (problem.shares_work | (time > 0))
        least = shares.water_for(states[0], self.shortest * hours * time.sum() / hours.sum())
        for state in states:
            state.truck["least_load"] = least
            state.total["share_weight"] = SHARE_PRICE * metres_per_water(problem)


def metres_per_water(problem: Problem) -> float:
    """In the search's own units."""
    return float(TICK * problem.service.sum() / max(1, problem.demand_ml.sum()))
