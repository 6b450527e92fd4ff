"""Putting each truck's trips in the order, and its fillings at the taps, that make it wait least.

No side changes its trip. Each change is tried in the timetable, and stays if it helps.
"""

from collections.abc import Iterator
from functools import cache
from itertools import combinations
from typing import NamedTuple

from carp_gis._model.parts import loops_of
from carp_gis._model.problem import Problem, Solution, Trip
from carp_gis._model.timetable.days import Clock, Group
from carp_gis._model.timetable.outing import Outing
from carp_gis._solver.data import WAIT_PRICE, ticks
from carp_gis._solver.timing.detours import Detours

# In all its trials together, one arranging puts at most this many trips through the timetable.
EFFORT = 100_000
OTHER_TAPS = 3  # that are tried for one filling
MOST_APART = 4  # loops that are further apart in a day do not change places


class _Drawback(NamedTuple):
    lateness_s: float
    price_s: float  # of the driving and the standing, in seconds of dry driving
    outings: list[Outing]  # the times that it was found from


def arranged(
    problem: Problem, solution: Solution, least_gain_s: float = 1.0, only_to_fit: bool = False
) -> Solution:
    """A change must lessen the lateness, or else gain `least_gain_s`. With `only_to_fit`, this
    ends once the plan holds."""
    arranger = _Arranger(Clock(problem), solution, least_gain_s)
    for group in arranger.clock.groups:
        arranger.improve(group, EFFORT // len(arranger.clock.groups), only_to_fit)
    return arranger.solution


class _Arranger:
    def __init__(self, clock: Clock, solution: Solution, least_gain_s: float) -> None:
        self.clock, self.problem, self.solution = clock, clock.problem, list(solution)
        self._least_gain_s, self._price = least_gain_s, cache(self.problem.price)
        self._detours, self._trials = Detours(clock), 0

    def improve(self, group: Group, effort: int, only_to_fit: bool) -> None:
        """Go through the shifts, the latest and those that wait longest first, while that gains."""
        best = self._drawback(self._at_open_taps(group), self.solution)
        self._trials = effort // max(1, sum(len(outing.passages) for outing in best.outings))
        while True:
            before = best
            for shift in self._by_need(best.outings):
                if self._trials <= 0 or (only_to_fit and not best.lateness_s):
                    return
                best = self._first_gain(group, shift, best) or best
            if best is before:
                return

    def _by_need(self, outings: list[Outing]) -> list[int]:
        waits_s = (sum(outing.waits_s) for outing in outings)
        needs = zip(
            self.clock.lateness_s(outings), waits_s, (o.shift for o in outings), strict=True
        )
        return list(dict.fromkeys(shift for *_, shift in sorted(needs, reverse=True)))

    def _first_gain(self, group: Group, shift: int, best: _Drawback) -> _Drawback | None:
        """Make the first change to this shift that helps, if any does."""
        own = (outing for outing in best.outings if outing.shift == shift)
        outing = max(own, key=lambda outing: outing.used_s)
        for day in self._other_days(outing, best):
            self._trials -= 1
            other = [*self.solution[:shift], day, *self.solution[shift + 1 :]]
            drawback = self._drawback(self.clock.run(group, other), other)
            if self._is_better(drawback, best, other):
                self.solution = other
                return drawback
        return None

    def _at_open_taps(self, group: Group) -> list[Outing]:
        """Send each truck that finds a tap shut to the nearest that is open. Its depot always is."""
        tried: set[tuple[int, int, int]] = set()  # a shift, one of its trips, and a station
        while True:
            outings = self.clock.run(group, self.solution)
            if not sum(self._leave_shut_tap(outing, tried) for outing in outings):
                return outings

    def _leave_shut_tap(self, outing: Outing, tried: set[tuple[int, int, int]]) -> bool:
        """Only its first such filling is moved, as that changes the times of the later ones."""
        day = self.solution[outing.shift]
        if number := next((n for n, passage in enumerate(outing.passages) if passage.is_shut), 0):
            tried.add((outing.shift, number, day[number].start))
            for station, _ in self._detours.open_stations(outing, day, number):
                if (outing.shift, number, station) not in tried:
                    self.solution[outing.shift] = _refilling_at(day, number, station)
                    return True
        return False

    def _drawback(self, outings: list[Outing], solution: Solution) -> _Drawback:
        driving = sum(self._price(trip) for outing in outings for trip in solution[outing.shift])
        standing_s = sum(
            sum(outing.waits_s) + sum(passage.fill_s for passage in outing.passages)
            for outing in outings
        )
        price_s = driving / ticks(self.problem, 1) + WAIT_PRICE * standing_s
        return _Drawback(round(sum(self.clock.lateness_s(outings)), 3), price_s, outings)

    def _is_better(self, new: _Drawback, old: _Drawback, solution: Solution) -> bool:
        if new.lateness_s != old.lateness_s:
            return new.lateness_s < old.lateness_s
        if new.price_s > old.price_s - self._least_gain_s:
            return False
        return not self._is_uneven(solution) or self._is_uneven(self.solution)

    def _is_uneven(self, solution: Solution) -> bool:
        return self.problem.is_uneven(self.clock.days_s(solution).tolist())

    def _other_days(self, outing: Outing, present: _Drawback) -> Iterator[list[Trip]]:
        """The same day with one filling at another tap, or with two loops exchanged."""
        day = self.solution[outing.shift]
        for number in range(1, len(day)):
            for station in self._other_taps(outing, number, present.lateness_s > 0):
                yield _refilling_at(day, number, station)
        # A truck that never waits may still be in the way of one that does.
        if present.lateness_s or any(any(other.waits_s) for other in present.outings):
            loops = loops_of(day)
            is_out = day[0].start != day[-1].end
            for one, other in combinations(range(is_out, len(loops)), 2):
                if other - one <= MOST_APART:
                    order = [*loops]
                    order[one], order[other] = loops[other], loops[one]
                    yield [trip for loop in order for trip in loop]

    def _other_taps(self, outing: Outing, number: int, is_late: bool) -> Iterator[int]:
        """A station of each of the few nearest. Unless the plan is late, the way there must be worth
        the wait that it might save."""
        day, passage = self.solution[outing.shift], outing.passages[number]
        worth = self._detours.present_price(day, number) + ticks(
            self.problem, WAIT_PRICE * passage.held_s
        )
        seen = {passage.tap}
        for station, price in self._detours.open_stations(outing, day, number):
            if len(seen) > OTHER_TAPS or (price >= worth and not is_late):
                return
            if self.problem.taps[station] not in seen:
                seen.add(self.problem.taps[station])
                yield station


def _refilling_at(day: list[Trip], number: int, station: int) -> list[Trip]:
    """The day with the filling before this trip at another station."""
    before, after = day[number - 1]._replace(end=station), day[number]._replace(start=station)
    return [*day[: number - 1], before, after, *day[number + 1 :]]
