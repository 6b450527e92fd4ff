"""The searches that find out which hours, or how many more trucks, would make the work fit."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from carp_gis._advice.request import Hours, Periods, Request
from carp_gis._advice.wording import refusal
from carp_gis._errors import InputError
from carp_gis._messages import Message
from carp_gis._model.problem import Problem, Solution
from carp_gis._network.problem.duties import SHIFT_MARGIN_S, trucks_with_shifts, working_time
from carp_gis._network.problem.rosters import lies_within, need_of
from carp_gis._reporting import say
from carp_gis._settings import parse_options
from carp_gis._settings.week import DAY_S, range_text
from carp_gis._solver.budget import Budget
from carp_gis._solver.run import budget_for, run_search
from carp_gis._solver.strategies import shortfall
from carp_gis._solver.strategies.course import Outcome
from carp_gis._sources.fleet.trucks import ListedTruck
from carp_gis._values import MOST_TRUCKS

# The shares that are added to the hours that a plan took, in one trial after another.
MARGINS = (0.01, 0.04, 0.1, 0.2)
# The share that is added to an even division of the work, as whole trips never fill a period.
EVEN_MARGIN = 0.05
STEP_S = 300  # periods are lengthened by whole steps
# At most this many larger fleets are tried.
MOST_TRIALS = 10
LONGEST_TRIAL_S = 5
# The longest shift that --shift accepts.
LONGEST_SHIFT_S = 7 * DAY_S


def fit_or_refuse(request: Request, late: Solution) -> Outcome:
    """`late` is over its shifts. Return a plan that is not, or raise an error that says what would do.

    This may search for as long again as the plan did.
    """
    say(Message("advice.trying", "No plan fits so far. Trying out what would help."))
    adviser = _Adviser(request)
    problem, base = request.problem, late
    if not problem.week:
        even = adviser.search(shortfall.evened(problem), most=0.3)
        if not problem.overtime_s(even):
            return Outcome(even, problem.cost(even))
        base = min(late, even, key=problem.overtime_s)
    cause = shortfall.cause_of(problem, late, request.street)
    hours = adviser.longer_hours(base)
    more = 0 if cause else adviser.more_trucks(sum(problem.days_s(late)))
    raise InputError(refusal(request, cause, hours, more, request.fleet[_largest(problem)].name))


class _Adviser:
    def __init__(self, request: Request) -> None:
        self.request, self.problem, self.settings = request, request.problem, request.settings
        usual = budget_for(request.problem, request.settings)
        trial_s = usual.seconds and min(usual.seconds, LONGEST_TRIAL_S)
        self.budget = Budget(trial_s, usual.iterations, usual.seed, total_s=usual.seconds)
        self.given = Hours(request.fleet, request.settings.periods)

    def search(self, problem: Problem, most: float) -> Solution:
        with self.budget.part(1, most=most) as part:
            solution = run_search(problem, self.settings, part).solution
        if self.budget.interrupted:
            raise KeyboardInterrupt
        return solution

    def _with(self, hours: Hours) -> Problem:
        problem, settings = self.problem, replace(self.settings, periods=hours.periods)
        homes = [truck.depot for truck in problem.trucks]
        return replace(
            problem, trucks=trucks_with_shifts(hours.fleet, homes, problem.week, settings)
        )

    def longer_hours(self, late: Solution) -> Hours | None:
        """Hours in which a plan was found to fit, or None if a day cannot hold such hours."""
        for start in self._starts():
            problem = self.problem if start == self.given else self._with(start)
            solution = late if start == self.given else self.search(problem, most=0.3)
            periods = start.periods
            if hours := self._if_shared_evenly(problem, solution, periods):
                problem, periods = self._with(hours), hours.periods
                solution = self.search(problem, most=0.4)
                if not problem.overtime_s(solution):
                    return hours
            for margin in MARGINS:
                hours = self._covering(problem, problem.days_s(solution), periods, margin)
                if not hours:
                    break
                if self.budget.is_spent:  # the plan that was found fits in these hours
                    return hours
                problem, periods = self._with(hours), hours.periods
                solution = self.search(problem, most=0.3)
                if not problem.overtime_s(solution):
                    return hours
        return None

    def _if_shared_evenly(
        self, problem: Problem, late: Solution, periods: Periods | None
    ) -> Hours | None:
        """A first guess at the hours for a week: those needed if all trucks shared the work evenly.

        The late plan's own hours are a poor guide, as it may heap all its lateness on one truck.
        """
        if not problem.week or self.budget.is_spent:
            return None
        shifts_s = problem.limits_s
        days = np.array([problem.days_of(shift) for shift in problem.shifts])
        busy = np.isin(problem.shift_slots, _slots_with_work(problem, late))
        load = (days @ problem.days_s(late)) / (days * shifts_s)[busy].sum()
        if load <= 1:
            return None
        return self._covering(problem, list(load * shifts_s), periods, EVEN_MARGIN)

    def _starts(self) -> Iterator[Hours]:
        """The hours to begin the trials from.

        A truck whose shift is too short for all the periods is first allowed to work them all. A
        truck whose shift is given by the clock is freed in that way only if nothing else helps.
        """
        fleet, periods = self.given
        if not periods:
            yield self.given
            return
        by_length = [truck if truck.hours else replace(truck, shift_s=None) for truck in fleet]
        yield Hours(by_length, periods) if by_length != list(fleet) else self.given
        if any(truck.hours for truck in fleet):
            yield Hours([replace(truck, shift_s=None, hours=None) for truck in fleet], periods)

    def _covering(
        self, problem: Problem, days_s: list[float], periods: Periods | None, margin: float
    ) -> Hours | None:
        """The given hours, made long enough for this much work in each shift."""
        needed_s = np.zeros((len(problem.trucks), len(periods or [0])))  # by truck and period
        for truck, shift, day_s in zip(problem.truck_index, problem.shifts, days_s, strict=True):
            period = problem.week.slots[shift.slot].period if problem.week else 0
            needed_s[truck, period] = max(needed_s[truck, period], day_s and day_s + SHIFT_MARGIN_S)
        if not periods:
            return self._longer_shifts(needed_s[:, 0], margin)
        lacking_s = [
            _whole(needed * (1 + margin) - (end - start), STEP_S) if needed > end - start else 0
            for needed, (start, end) in zip(needed_s.max(axis=0), periods, strict=True)
        ]
        if not (longer := self._longer_periods(periods, lacking_s)):
            return None
        fleet = [
            self._for_periods(truck, own, longer, margin)
            for truck, own in zip(self.given.fleet, needed_s, strict=True)
        ]
        return Hours(fleet, longer)

    def _longer_shifts(self, needed_s: np.ndarray, margin: float) -> Hours | None:
        """Lengthen each shift to what its truck needs. Those that come from --shift stay equal."""
        fleet = self.given.fleet
        shared_s = needed_s[[truck.has_usual_shift for truck in fleet]].max(initial=0)
        longer = []
        for truck, own_s in zip(fleet, needed_s, strict=True):
            needed = shared_s if truck.has_usual_shift else own_s
            if truck.shift_s and needed > truck.shift_s:
                shift_s = _whole(needed * (1 + margin), 60)
                if shift_s > (DAY_S if self.problem.week or truck.hours else LONGEST_SHIFT_S):
                    return None
                hours = truck.hours and (truck.hours[0], truck.hours[0] + shift_s)
                truck = replace(truck, shift_s=shift_s, hours=hours)
            longer.append(truck)
        return Hours(longer, None)

    def _longer_periods(self, periods: Periods, lacking_s: list[int]) -> Periods | None:
        """Periods that are longer by `lacking_s`, or None if they would not fit in the day.

        Adding the same time to the end of each is the simplest to follow, so that is tried first.
        Otherwise only those that lack time are lengthened, at either end.
        """
        for spares_trucks in (True, False):
            alike = tuple((start, end + max(lacking_s)) for start, end in periods)
            if self._can_be(alike, spares_trucks):
                return alike
            longer = list(periods)
            for index, ((start, end), lack) in enumerate(zip(periods, lacking_s, strict=True)):
                for earlier in range(0, lack + 1, STEP_S):
                    longer[index] = start - earlier, end + lack - earlier
                    if self._can_be(tuple(longer), spares_trucks):
                        break
                else:
                    break
            else:
                return tuple(longer)
        return None

    def _can_be(self, periods: Periods, spares_trucks: bool) -> bool:
        """Whether these periods are valid, and each street may still be sprayed in the same ones.
        With `spares_trucks`, each truck must still work the same ones too."""
        before, after = self.settings, replace(self.settings, periods=periods)
        try:
            if parse_options("plan", {"periods": range_text(*periods)})["periods"] != periods:
                return False
            for duty in self.request.duties:
                if need_of(duty, "", before) != need_of(duty, "", after):
                    return False
            by_clock = (truck for truck in self.given.fleet if truck.hours and spares_trucks)
            return all(
                working_time(truck, before).keys() == working_time(truck, after).keys()
                for truck in by_clock
            )
        except InputError:
            return False

    def _for_periods(
        self, truck: ListedTruck, needed_s: np.ndarray, periods: Periods, margin: float
    ) -> ListedTruck:
        """The truck with a shift that holds this much of each period."""
        used = np.flatnonzero(needed_s).tolist()
        if truck.hours:
            used = sorted({*used, *working_time(truck, self.settings)})
            if all(lies_within(periods[period], [truck.hours]) for period in used):
                return truck
            start, end = periods[used[0]][0], periods[used[-1]][1]
            return replace(
                truck, shift_s=end - start, hours=(start % DAY_S, start % DAY_S + end - start)
            )
        if not (used and truck.shift_s):
            return truck
        earlier_s = sum(end - start for start, end in periods[: used[-1]])
        if earlier_s + needed_s[used[-1]] <= truck.shift_s:
            return truck
        return replace(truck, shift_s=_whole(earlier_s + needed_s[used[-1]] * (1 + margin), 60))

    def more_trucks(self, work_s: float) -> int:
        """The least number of further trucks with which a plan was found, or 0."""
        fleet, largest = self.problem.trucks, self.problem.trucks[_largest(self.problem)]
        lacking_s = max(0, work_s - sum(truck.working_s for truck in fleet))
        more, too_few, enough = max(1, math.ceil(lacking_s / largest.working_s)), 0, 0
        for _ in range(MOST_TRIALS):
            if self.budget.is_spent or len(fleet) + more > MOST_TRUCKS or more == too_few:
                break
            larger = self.problem.with_fleet(fleet + (largest,) * more)
            solution = self.search(larger, most=0.4)
            working = set(larger.truck_index[[bool(day) for day in solution]].tolist())
            if not larger.overtime_s(solution):
                enough = more
            elif enough or working.issuperset(range(len(fleet), len(larger.trucks))):
                too_few = more
            else:  # new trucks stand idle, so their number is not the trouble
                break
            more = (too_few + enough) // 2 if enough else more + 1 + more // 2
        return enough


def _whole(seconds: float, step_s: int) -> int:
    return math.ceil(seconds / step_s) * step_s


def _slots_with_work(problem: Problem, solution: Solution) -> list[int]:
    return [shift.slot for shift, day in zip(problem.shifts, solution, strict=True) if day]


def _largest(problem: Problem) -> int:
    ranks = [(truck.tank_l, len(truck.shifts), truck.working_s) for truck in problem.trucks]
    return ranks.index(max(ranks))
