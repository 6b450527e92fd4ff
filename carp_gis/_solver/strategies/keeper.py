"""A kept plan in today's problem, and searches of some of its trips.

Such a search pays for each new drive and for each metre that goes to another truck. Afterwards every
group of changed trips must pay for itself, or is put back.
"""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from carp_gis._model.parts import Part, chained, favouring, loops_of, tasks_of
from carp_gis._model.paths.graph import TICK
from carp_gis._model.problem import Problem, Solution, Trip
from carp_gis._model.timetable.days import Clock, Timetable
from carp_gis._settings import Settings
from carp_gis._solver.budget import Budget, Start
from carp_gis._solver.data import WAIT_PRICE, Allowance, ticks
from carp_gis._solver.run import run_search
from carp_gis._solver.timing.arranging import arranged
from carp_gis._solver.timing.feedback import Feedback
from carp_gis._solver.tuned.guide.neighbourhood import Neighbourhood
from carp_gis._solver.tuned.guide.territories import Territories, marks_of

# A change must save this much for each street that follows another than it did before,
NEW_DRIVE_M = 20
# this much for each trip that changes,
NEW_TRIP_M = 250
# and this many metres for each metre of spraying that goes to another truck.
OTHER_TRUCK = 1.0
# A change of fleet sets every border moving, so the borders are held more firmly then. If they
# always were, the detours round closures would add up to long routes.
OTHER_TRUCK_IN_NEW_FLEET = 2.0
# Where few changes come first, a search also pays this much for each place at which it opens a
# trip that could stay.
OPENING_M = 1500
# Missing the balance by less than this share of the mean day is no reason to change all trips.
LENIENCE = 0.03
# The phases of the cooling at which a search of a few trips, and one of all trips, begins.
SMALL_PHASE, WHOLE_PHASE = 0.4, 0.3
# Trips that still hold are arranged anew only if the waits have grown by this much. Each change of
# their order or their tap must then be worth as much as such a wait.
LEAST_WAIT_S = 600
# A search of a few trips is made up to this many times, until its result holds in the timetable.
ATTEMPTS = 3


@dataclass(frozen=True)
class Kept:
    """An earlier plan in the terms of today's problem."""

    trips: Solution  # as much of them as can still be driven; they need not serve every task
    intact: frozenset[Trip]  # those that spray what they did
    touched: frozenset[Trip]  # the others, and those that now have a long way round
    usual: np.ndarray  # by task: the truck that sprayed it, or -1
    left_out: np.ndarray  # by task: whether there was no time for it
    same_fleet: bool  # the same trucks, with the same hours
    unevenness: float  # its longest day over the mean, if it was planned for the same balance
    slots: np.ndarray | None = None  # in a week, [task, slot]: where each pass must stay
    # For --partial: the same shifts, speeds and priorities, so that what was left out still is.
    has_same_limits: bool = False
    wait_s: float = 0.0  # of all its trucks
    is_sparing: bool = False  # few changes come before short routes

    def tied(self, problem: Problem) -> Problem:
        """The problem in which each side has the days that it had."""
        if self.slots is None or problem.claims is None:
            return problem
        return replace(problem, claims=replace(problem.claims, slots=self.slots))


class Loop(NamedTuple):
    shift: int
    trips: tuple[Trip, ...]


class Score(NamedTuple):
    overtime_s: float
    imbalance: float
    price: float

    def lenient(self) -> "Score":
        """The score in which a slight miss of the balance does not outrank the price."""
        return self._replace(imbalance=max(0.0, self.imbalance - LENIENCE))


def _retimed(problem: Problem, solution: Solution, usual_wait_s: float) -> Solution:
    """Arrange the trips anew, but only if they no longer hold or now wait clearly longer."""
    if not problem.needs_timetable:
        return solution
    timetable = Timetable.of(problem, solution)
    waits_longer = timetable.wait_s > usual_wait_s + LEAST_WAIT_S
    if not (waits_longer or timetable.lateness_s.any()):
        return solution
    return arranged(problem, solution, WAIT_PRICE * LEAST_WAIT_S, only_to_fit=not waits_longer)


class Keeper:
    """It scores solutions against the kept plan, and searches any part of that again."""

    def __init__(self, problem: Problem, kept: Kept, settings: Settings) -> None:
        kept = replace(kept, trips=_retimed(problem, kept.trips, kept.wait_s))
        self.kept, self.settings, self.clock = kept, settings, Clock(problem)
        self.ticks_per_m = TICK / problem.unit_m
        marks = marks_of(kept.usual, len(problem.trucks))
        handing_over = OTHER_TRUCK if kept.same_fleet else OTHER_TRUCK_IN_NEW_FLEET
        stay = handing_over * TICK * problem.service[:, None] * (1 - marks)
        self.fees = stay * (kept.usual >= 0)[:, None]
        self.problem = replace(problem, fees=self.fees)
        if problem.territorial:
            self.fees = self.fees + Territories(problem, Neighbourhood(problem), marks).fees(1.0)
        self.loops = [Loop(k, tuple(x)) for k, day in enumerate(kept.trips) for x in loops_of(day)]
        self._places = {loop: index for index, loop in enumerate(self.loops)}
        self._loop_of = np.full(problem.tasks, len(self.loops))  # by task: the place of its loop
        for loop, index in self._places.items():
            self._loop_of[tasks_of(loop.trips)] = index
        self.new = np.flatnonzero(self._loop_of == len(self.loops))
        # By task: the shift of its loop, or -1 for new work.
        self._shift_of = np.array([*(loop.shift for loop in self.loops), -1])[self._loop_of]
        self._prices: dict[tuple[int, Trip], float] = {}

    def _price(self, shift: int, trip: Trip) -> float:
        if (shift, trip) not in self._prices:
            fees = self.fees[tasks_of([trip]), self.problem.truck_index[shift]].sum()
            change = 0 if trip in self.kept.intact else NEW_TRIP_M * self.ticks_per_m
            self._prices[shift, trip] = float(self.problem.price(trip) + fees + change)
        return self._prices[shift, trip]

    def _limits_s(self, days_s: np.ndarray) -> np.ndarray:
        problem = self.problem
        if problem.shares_work:
            ratio = max(1 + (problem.balance or 0), self.kept.unevenness + 1e-6)
            return np.full(len(days_s), ratio * days_s.mean())
        return problem.limits_s

    def score(self, solution: Solution) -> Score:
        days = self.clock.days_s(solution)
        over = max(0.0, (days - self._limits_s(days)).max() - 1e-6)
        price = sum(self._price(k, trip) for k, day in enumerate(solution) for trip in day)
        late_s, imbalance = (0.0, over / days.mean()) if self.problem.shares_work else (over, 0.0)
        if self.problem.needs_timetable:
            timetable = Timetable(self.clock, solution)
            wait_s = sum(sum(outing.waits_s) for outing in timetable.outings)
            late_s = timetable.lateness_s.max()
            price += ticks(self.problem, WAIT_PRICE * wait_s)
        return Score(late_s, imbalance, price)

    def late_shifts(self, solution: Solution) -> np.ndarray:
        is_late = Timetable(self.clock, solution).lateness_s > 0
        if self.problem.shares_work:
            days = self.clock.days_s(solution)
            is_late |= days > self._limits_s(days) + 1e-6
        return np.flatnonzero(is_late)

    def renewed(self, solution: Solution) -> int:
        days = zip(solution, self.kept.trips, strict=True)
        return sum(
            trip not in old or trip not in self.kept.intact for day, old in days for trip in day
        )

    def searched(self, freed: tuple[Loop, ...], budget: Budget, share: float) -> Solution:
        """Search the freed loops. The others stay as they are, and only shorten the shifts for this
        search."""
        if not self.problem.needs_timetable:
            return self._searched_within(freed, None, budget, share)
        feedback, options = Feedback(self.problem), []
        feedback.learn(self.kept.trips, rate=1.0)
        for attempt in range(1, ATTEMPTS + 1):
            searched = self._searched_within(freed, feedback.allowance, budget, share / attempt**2)
            options.append(_retimed(self.problem, searched, self.kept.wait_s))
            if not self.score(options[-1]).overtime_s or budget.is_spent:
                break
            feedback.tighten(searched, options[-1], frees_the_rest=False)
        return min(options, key=self.score)

    def _searched_within(
        self, freed: tuple[Loop, ...], allowance: Allowance | None, budget: Budget, share: float
    ) -> Solution:
        problem, trips = self.problem, self._by_shift(freed)
        tasks = np.union1d([task for day in trips for task in tasks_of(day)], self.new).astype(int)
        part = Part(replace(problem, fees=self.fees), tasks, whole_sides=False)
        days = self.clock.days_s(self.kept.trips)
        new_s = problem.service[self.new].sum() * problem.unit_m / problem.pace.spray_m_s
        limits = self._limits_s(days + new_s / len(days)) * (0.995 if problem.shares_work else 1)
        if allowance and not problem.shares_work:
            limits = allowance.times_s
        left = np.maximum(1, limits - days + self.clock.days_s(trips))
        if allowance:
            standing_m = self.clock.distances_m(self.kept.trips) - self.clock.distances_m(trips)
            left_m = np.maximum(0, allowance.lengths_m - standing_m)
            allowance = allowance._replace(times_s=left, lengths_m=left_m)
        # Where a truck's way back to its depot stands, its freed trips begin there.
        standing = {loop.shift for loop in self.loops if loop not in freed and self._is_lead(loop)}
        small = part.problem.with_shifts(
            shift._replace(origin=None) if number in standing else shift
            for number, shift in enumerate(problem.shifts)
        )
        small = replace(small.with_limits(left), balance=None, territorial=False)
        # A search of all trips, for new work, gains for as long as a fresh one does.
        is_review = len(freed) == len(self.loops) and len(self.new) > 0
        start = Start(
            part.inward(trips), SMALL_PHASE, allowance=allowance, is_nearly_done=not is_review
        )
        intact = [[trip for trip in day if trip in self.kept.intact] for day in trips]
        firm = {trip for day in part.inward(intact) for trip in day} if self.kept.is_sparing else ()
        found = self._search(small, start, budget, share, firm)
        return self._put_back(self._with(freed, part.outward(found)), freed)

    def searched_whole(self, budget: Budget) -> Solution:
        start = Start(self.kept.trips, WHOLE_PHASE, divide_anew=True)
        found = self._search(self.problem, start, budget, 1.0)
        like_before = self._put_back(self._with(tuple(self.loops), found), tuple(self.loops))
        if not self.problem.needs_timetable:
            return like_before
        return min(_retimed(self.problem, like_before, self.kept.wait_s), found, key=self.score)

    def _search(
        self,
        problem: Problem,
        start: Start,
        budget: Budget,
        share: float,
        firm: Collection[Trip] = (),
    ) -> Solution:
        fee, firmness = (
            round(metres * self.ticks_per_m) for metres in (NEW_DRIVE_M, OPENING_M * bool(firm))
        )
        sticky = favouring(problem, start.trips, fee, firm, firmness)
        with budget.part(share) as part:
            return run_search(sticky, self.settings, part, start).solution

    def _is_lead(self, loop: Loop) -> bool:
        """Whether it begins where its truck is already out."""
        return loop.trips[0].start != loop.trips[-1].end

    def _by_shift(self, loops: Sequence[Loop]) -> Solution:
        days: Solution = [[] for _ in self.problem.shifts]
        for loop in sorted(loops, key=self._is_lead, reverse=True):
            days[loop.shift] += loop.trips
        return days

    def _as_days(self, loops: Sequence[Loop]) -> Solution:
        days = self._by_shift(loops)
        for number, shift in enumerate(self.problem.shifts):
            if shift.origin is not None:
                days[number] = chained(self.problem, number, days[number])
        return days

    def _with(self, freed: tuple[Loop, ...], found: Solution) -> Solution:
        standing = [loop for loop in self.loops if loop not in freed]
        new = [Loop(k, tuple(loop)) for k, day in enumerate(found) for loop in loops_of(day)]
        return self._in_order(standing + new)

    def _in_order(self, loops: list[Loop]) -> Solution:
        """Each loop takes the place in the day of the old one that it has most of."""
        return self._as_days(sorted(loops, key=self._place_of))

    def _place_of(self, loop: Loop) -> int:
        if loop not in self._places:
            tasks = tasks_of(loop.trips)
            stays = self._shift_of[tasks] == loop.shift
            places = np.where(stays, self._loop_of[tasks], len(self.loops))
            self._places[loop] = int(np.bincount(places, self.problem.service[tasks]).argmax())
        return self._places[loop]

    def _put_back(self, solution: Solution, freed: tuple[Loop, ...]) -> Solution:
        """Undo each group of loops that traded tasks only among themselves, unless it pays."""
        loops = [Loop(k, tuple(x)) for k, day in enumerate(solution) for x in loops_of(day)]
        now, then, best = set(loops), set(self.loops), self.score(solution)
        old, new = [x for x in freed if x not in now], [x for x in loops if x not in then]
        for before, after in _trades(old, new):
            undone = [loop for loop in loops if loop not in after] + before
            # The order of a truck's loops matters only where there are queues.
            days = self._in_order(undone) if self.problem.needs_timetable else self._as_days(undone)
            if (score := self.score(days)) <= best:
                loops, best = undone, score
        return self._in_order(loops)


def _trades(old: list[Loop], new: list[Loop]) -> Iterator[tuple[list[Loop], list[Loop]]]:
    """The smallest groups of old and new loops that serve the very same tasks."""
    tasks = {loop: set(tasks_of(loop.trips)) for loop in (*old, *new)}
    while old:
        before, after, size = old[:1], list[Loop](), 0
        while size < len(before) + len(after):
            size = len(before) + len(after)
            served = set().union(*(tasks[loop] for loop in (*before, *after)))
            before, after = ([x for x in loops if tasks[x] & served] for loops in (old, new))
        old = [loop for loop in old if loop not in before]
        if sum(len(tasks[x]) for x in before) == sum(len(tasks[x]) for x in after):
            yield before, after
