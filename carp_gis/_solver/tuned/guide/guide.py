"""What the search wants of each truck, set anew between rounds: its territory, its share of the
work and, in a week, which sides it should take on which day."""

from typing import NamedTuple

import numpy as np

from carp_gis._model.parts import without_tasks
from carp_gis._model.problem import Problem
from carp_gis._solver.budget import Start
from carp_gis._solver.data import BARRED, Data
from carp_gis._solver.tuned.guide.neighbourhood import Neighbourhood
from carp_gis._solver.tuned.guide.rostering import Rostering
from carp_gis._solver.tuned.guide.territories import Territories, crews_of, first_owners, marks_of
from carp_gis._solver.tuned.guide.working_trucks import TRIPS_A_DAY, working_trucks
from carp_gis._solver.tuned.start import first_solution
from carp_gis._solver.tuned.state import Packed, State, owners
from carp_gis._solver.tuned.terms import shares
from carp_gis._solver.tuned.terms.fees import set_truck_fees

# The guide is consulted this many times in a cooling.
UPDATES = 50
FROZEN = 0.85  # the phase from which nothing changes, so that solutions can be compared


class Guidance(NamedTuple):
    packed: Packed  # to go on with
    fallback: Packed | None = None  # if given, no solution that was recorded before still holds


class Guide:
    def __init__(self, problem: Problem, data: Data, seed: int, start: Start | None) -> None:
        self.problem, self.data, self.frozen, self._due = problem, data, False, 0.0
        self.balance = problem.week.balance if problem.week else problem.balance
        self.slot = problem.shift_slots
        around, rng = Neighbourhood(problem), np.random.default_rng(seed)
        self.rostering = Rostering(problem, data, around) if problem.week else None
        self.first = self._first_solution(start, rng)
        self.territories = Territories(problem, around, self._marks(self.first))
        self._set_territories(0.0)
        if self.rostering:
            self.rostering.begin(self.slot[owners(self.first)])

    def _first_solution(self, start: Start | None, rng: np.random.Generator) -> Packed:
        problem, data, kept = self.problem, self.data, start.trips if start else None
        if self.rostering and not start:
            self.rostering.deal(np.zeros(problem.tasks), rng)
        rough = first_solution(problem, data, kept)
        working = working_trucks(problem, rough.solution(problem))
        self.has_enough_work = len(rough.trips) >= TRIPS_A_DAY * len(working)
        if (start and not start.divide_anew) or not (self.has_enough_work or problem.week):
            return rough
        if start and problem.is_time_limited:
            working = np.union1d(working, problem.truck_index[[bool(day) for day in start.trips]])
        slack = (self.balance or 0.0) * (1.25 if start else 1.0)
        band = 1 - 0.8 * slack, 1 + 0.6 * slack
        crews = [own for crew in crews_of(problem) if len(own := np.intersect1d(crew, working))]
        owners_by_crew = [first_owners(problem, data, crew, band, rng) for crew in crews]
        owns = np.any([marks_of(own, len(problem.trucks)) for own in owners_by_crew], axis=0)
        if kept:
            moving = np.flatnonzero(~(owns & (self._marks(rough) > 0)).any(axis=1))
            kept = without_tasks(problem, kept, set(moving.tolist()))
        elif self.rostering:
            self.rostering.deal(owners_by_crew[0], rng)
        return first_solution(problem, data, kept, owns)

    def _marks(self, packed: Packed) -> np.ndarray:
        return marks_of(self.problem.truck_index[owners(packed)], len(self.problem.trucks))

    def _set_territories(self, phase: float) -> None:
        if self.problem.territorial:
            set_truck_fees(self.problem, self.data, self.territories.fees(phase))

    def is_due(self, phase: float) -> bool:
        return not self.frozen and phase >= min(self._due, FROZEN)

    def update(self, phase: float, present: Packed, states: list[State]) -> Guidance:
        """The first state holds `present`."""
        self.frozen, self._due = phase >= FROZEN, phase + 1 / UPDATES
        if self.problem.territorial:
            self.territories.follow(self._marks(present), phase)
            self._set_territories(phase)
        if self.balance is not None and (self.has_enough_work or self.problem.week):
            shares.set_bands(self.problem, states, self.balance)
        if self.rostering and self.rostering.update(phase, self.slot[owners(present)]):
            return self._within_rosters(present)
        return Guidance(present)

    def _within_rosters(self, present: Packed) -> Guidance:
        """Passes that are not where their side's roster has them get new trips."""
        problem, shift = self.problem, owners(present)
        astray = self.data.by_slot[np.arange(problem.tasks), self.slot[shift]] >= BARRED
        rest = without_tasks(
            problem, present.solution(problem), set(np.flatnonzero(astray).tolist())
        )
        owns = self._marks(present) > 0
        return Guidance(*(first_solution(problem, self.data, kept, owns) for kept in (rest, None)))
