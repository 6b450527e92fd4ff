"""What is still to be sprayed on a day, once its trips have come as far as they have."""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import cast

from carp_gis._model.arcs import arc_of, is_reversed, reversed_if
from carp_gis._model.trucks import Truck
from carp_gis._network.one_day import DayRoads
from carp_gis._network.problem.arcs import Task
from carp_gis._network.problem.day_work import Job, in_pieces, periods_of_passes
from carp_gis._network.tags.selection import Duty
from carp_gis._routes.days.progress import Progress
from carp_gis._routes.earlier.passes import Pass, TaskFinder
from carp_gis._routes.features import Leg
from carp_gis._routes.record.document import TripEntry
from carp_gis._routes.record.splicing import LooseTrip


def _as_finished_trips(legs: Sequence[Leg]) -> Iterator[Progress]:
    """One for each period. They have only what is needed to count their passes."""
    for period in sorted({leg["properties"].get("period", 1) for leg in legs}):
        own = [leg for leg in legs if leg["properties"].get("period", 1) == period]
        trip = LooseTrip("", cast(TripEntry, {"period": period}), own, [])
        yield Progress(trip, math.inf, trip)


class ToDo:
    """A task for each pass that is still due and can be made."""

    def __init__(
        self,
        jobs: Iterable[Job],
        roads: DayRoads,
        trips: Sequence[Progress],
        trucks: Sequence[Truck],
        early: Sequence[Leg] = (),
        cuts: Collection[int] = (),
    ) -> None:
        """`trucks` are those that still work, each with the shifts that are not over. `early` legs
        are done too, and no task runs through a vertex in `cuts`."""
        self.tasks: list[Task] = []
        self.periods: list[frozenset[int]] = []  # by task: where it may be
        self.planned: dict[int, Pass] = {}  # by task, if it has a place in a trip that goes on
        self.prevented = Counter[int]()  # by link: the passes that a closure prevents
        trips = [*trips, *_as_finished_trips(early)]
        self._trips, self._trucks = trips, {truck.id: truck for truck in trucks}
        network, sides, either = roads.usual.network, defaultdict(list), set[tuple[int, ...]]()
        stops = {network.head(one.diversion.link) for one in trips if one.diversion} | set(cuts)
        for job in jobs:
            for piece, is_open in in_pieces(job.task, network, roads.on_round_trips, stops):
                sides[piece.links, is_open].append(job._replace(task=piece))
                if job.task.either:
                    either.add(piece.links)
        if not sides:
            return
        # A closure of one direction leaves only the other, but an earlier pass in either counts.
        finder = TaskFinder(
            network,
            [own[0].task._replace(either=links in either) for (links, _), own in sides.items()],
        )
        passes = finder.passes([one.planned.legs for one in trips])
        for index, ((_, is_open), own) in enumerate(sides.items()):
            self._add_side(sorted(own, key=lambda job: len(job.periods)), passes[index], is_open)

    def _add_side(self, jobs: list[Job], passes: list[Pass], is_open: bool) -> None:
        done = [one for one in passes if one.along_m < self._trips[one.trip].done_m]
        ahead = [one for one in passes if one not in done]
        ahead = [one for one in ahead if self._trips[one.trip].planned.truck in self._trucks]
        ahead = [one for one in ahead if jobs[0].task.either or not is_reversed(one.arc)]
        for task, count, periods in jobs:
            spent = {self._period(one) for one in self._take(done, count, periods)}
            if not is_open:
                self.prevented.update(dict.fromkeys(task.links, count - len(spent)))
                continue
            task = task._replace(duty=self._as_staffed(task.duty))
            free = (periods - spent) & self._staffed(task.duty)
            kept = self._take(ahead, count - len(spent), free)
            own, loose = [self._period(one) for one in kept], count - len(spent) - len(kept)
            for number, one in enumerate(kept, len(self.tasks)):
                arc = reversed_if(arc_of(number), is_reversed(one.arc))
                self.planned[number] = one._replace(arc=arc)
            self.tasks += [task] * (len(kept) + loose)
            self.periods += periods_of_passes(own, loose, free.difference(own))

    def _period(self, one: Pass) -> int:
        return self._trips[one.trip].planned.entry.get("period", 1) - 1

    def _take(self, passes: list[Pass], most: int, periods: Collection[int]) -> list[Pass]:
        """Remove and return up to so many of them, each in another of these periods."""
        by_period = {self._period(one): one for one in reversed(passes)}
        taken = [by_period[period] for period in sorted(by_period) if period in periods][:most]
        for one in taken:
            passes.remove(one)
        return taken

    def _as_staffed(self, duty: Duty) -> Duty:
        """An assignment lapses for the day if none of its trucks works any more."""
        has_lapsed = duty.trucks and duty.trucks.isdisjoint(self._trucks)
        return replace(duty, trucks=None) if has_lapsed else duty

    def _staffed(self, duty: Duty) -> set[int]:
        """The periods in which some truck could spray a side with this duty."""
        return {
            shift.slot
            for truck in self._trucks.values()
            if truck.id in (duty.trucks or self._trucks)
            if truck.tank_l <= (duty.max_tank_l or truck.tank_l) + 1e-6
            for shift in truck.shifts
        }
