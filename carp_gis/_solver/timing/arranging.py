"""Putting each truck's trips in the order, and its fillings at the taps, that make it wait least.

No side changes its trip. Each change is tried in the timetable, and stays if it helps.
"""

from collections.abc import Iterator
from functools import cache
from itertools import combinations
from typing import NamedTuple

import numpy as np

from carp_gis._model.parts import loops_of
from carp_gis._model.paths.graph import NO_WAY
from carp_gis._model.problem import Problem, Solution, Trip
from carp_gis._model.timetable.days import Clock, Group
from carp_gis._model.timetable.outing import Outing, Passage
from carp_gis._solver.data import WAIT_PRICE, ticks

# In all its trials together, one arranging puts at most this many trips through the timetable.
EFFORT = 100_000
OTHER_TAPS = 3  # that are tried for one filling
MOST_APART = 4  # loops that are further apart in a day do not change places


class _Drawback(NamedTuple):
    lateness_s: float
    price_s: float  # of the driving and the standing, in seconds of dry driving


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
        self._by_detour = cache(self._stations_between)

    def improve(self, group: Group, effort: int, only_to_fit: bool) -> None:
        outings = self._at_open_taps(group)
        best = self._drawback(outings, self.solution)
        trials = effort // max(1, sum(len(outing.passages) for outing in outings))
        fruitless: set[int] = set()  # shifts that were tried since the last gain
        while trials > 0 and (best.lateness_s or not only_to_fit):
            if not (outing := self._most_pressing(outings, fruitless)):
                return
            fruitless.add(outing.shift)
            for day in self._other_days(outing, is_late=best.lateness_s > 0):
                trials -= 1
                other = [*self.solution]
                other[outing.shift] = day
                tried = self.clock.run(group, other)
                drawback = self._drawback(tried, other)
                if self._is_better(drawback, best, other):
                    self.solution, outings, best, fruitless = other, tried, drawback, set()
                    break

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
            for station in self._open_stations(outing, number):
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
        return _Drawback(round(sum(self.clock.lateness_s(outings)), 3), price_s)

    def _is_better(self, new: _Drawback, old: _Drawback, solution: Solution) -> bool:
        if new.lateness_s != old.lateness_s:
            return new.lateness_s < old.lateness_s
        if new.price_s > old.price_s - self._least_gain_s:
            return False
        return not self._is_uneven(solution) or self._is_uneven(self.solution)

    def _is_uneven(self, solution: Solution) -> bool:
        return self.problem.is_uneven(self.clock.days_s(solution).tolist())

    def _most_pressing(self, outings: list[Outing], fruitless: set[int]) -> Outing | None:
        """The latest, or else the one that waits longest. One that does neither may be in the way."""
        waits_s = (sum(outing.waits_s) for outing in outings)
        need = dict(
            zip(outings, zip(self.clock.lateness_s(outings), waits_s, strict=True), strict=True)
        )
        if not any(map(any, need.values())):
            return None
        untried = [outing for outing in outings if outing.shift not in fruitless]
        return max(untried, key=need.__getitem__, default=None)

    def _other_days(self, outing: Outing, is_late: bool) -> Iterator[list[Trip]]:
        """The same day with two loops exchanged, or with one filling at another tap."""
        day = self.solution[outing.shift]
        loops = loops_of(day)
        for one, other in combinations(range(len(loops)), 2):
            if other - one <= MOST_APART:
                order = [*loops]
                order[one], order[other] = loops[other], loops[one]
                yield [trip for loop in order for trip in loop]
        for number, passage in enumerate(outing.passages[1:], 1):
            if passage.held_s or is_late:
                for station in self._other_taps(outing, number, passage):
                    yield _refilling_at(day, number, station)

    def _other_taps(self, outing: Outing, number: int, passage: Passage) -> Iterator[int]:
        seen = {passage.tap}
        for station in self._open_stations(outing, number):
            if len(seen) > OTHER_TAPS:
                return
            if self.problem.taps[station] not in seen:
                seen.add(self.problem.taps[station])
                yield station

    def _open_stations(self, outing: Outing, number: int) -> Iterator[int]:
        """Those that are open at about the time of this trip's filling, the nearest first."""
        day, time_s = self.solution[outing.shift], outing.begins_s + outing.passages[number].start_s
        water_ml = self.clock.figures(day[number]).water_ml
        for station in self._by_detour(day[number - 1].arcs[-1], day[number].arcs[0]):
            tap = self.problem.taps[station]
            if tap.opening(time_s, tap.fill_s(water_ml)) == time_s:
                yield int(station)

    def _stations_between(self, origin: int, target: int) -> np.ndarray:
        stops = self.problem.station_stop(np.arange(self.problem.stations))
        there, onward = self.problem.prices(origin, stops), self.problem.prices(stops, target)
        order = np.argsort(there + onward, kind="stable")
        return order[np.maximum(there, onward)[order] < NO_WAY]


def _refilling_at(day: list[Trip], number: int, station: int) -> list[Trip]:
    """The day with the filling before this trip at another station."""
    before, after = day[number - 1]._replace(end=station), day[number]._replace(start=station)
    return [*day[: number - 1], before, after, *day[number + 1 :]]
