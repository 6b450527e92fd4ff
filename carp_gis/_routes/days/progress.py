"""What has become of each of a day's trips by now, and where a truck must leave its planned way."""

import math
from collections.abc import Collection, Sequence
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from carp_gis._network.link_numbers import reversed_link
from carp_gis._network.one_day import DayRoads
from carp_gis._network.problem.arcs import Task
from carp_gis._network.streets.roads import UNIT_M
from carp_gis._network.tags.selection import Duty
from carp_gis._routes.days.cutting import NEAR_M, cut_short, legs_until
from carp_gis._routes.earlier.kept import SAME_STATION_M
from carp_gis._routes.earlier.passes import TaskFinder
from carp_gis._routes.features import Leg, along_at, degrees, line_feature, line_of
from carp_gis._routes.record.splicing import LooseTrip
from carp_gis._sources.geo.mapdata import xy


class Diversion(NamedTuple):
    """Where a trip that is under way goes on by another way."""

    legs: list[Leg]  # as planned, up to there
    link: int  # the last of those
    # The state that the new way begins from. If that link is closed, it is on the next one. It is
    # None if there is no legal way home, so that the truck stays.
    state: int | None


class Progress(NamedTuple):
    planned: LooseTrip
    done_m: float = 0.0  # its spraying up to here counts as done
    settled: LooseTrip | None = None  # what stays of it, unless it is diverted
    diversion: Diversion | None = None

    @property
    def is_ahead(self) -> bool:
        return not (self.settled or self.diversion)


def progress_of(
    trips: Sequence[LooseTrip],
    time_s: float,
    absent: Collection[str],
    roads: DayRoads,
    u_turn_m: float,
) -> list[Progress]:
    """`time_s` is the present, as the plan counts its times."""
    found, ways = [], _Ways(roads)
    for trip in trips:
        if trip.entry["start_s"] >= time_s:
            found.append(Progress(trip))
        elif trip.entry["end_s"] <= time_s or trip.entry.get("cut_short"):
            found.append(Progress(trip, math.inf, trip))
        elif trip.truck in absent:
            found.append(_stopped(trip, time_s, u_turn_m))
        else:
            found.append(ways.going_on(trip, time_s))
    return found


def _stopped(trip: LooseTrip, time_s: float, u_turn_m: float) -> Progress:
    if not (legs := legs_until(trip.legs, along_at(trip.legs, time_s))):
        return Progress(trip)
    stopped = cut_short(trip, legs, u_turn_m)
    return Progress(trip, stopped.entry["distance_m"], stopped)


class _Ways:
    def __init__(self, roads: DayRoads) -> None:
        self._roads, self._network = roads, roads.usual.network
        self._links = np.flatnonzero(roads.usual.turns.links.exists).tolist()
        self._finder: TaskFinder | None = None

    def going_on(self, trip: LooseTrip, time_s: float) -> Progress:
        """A trip is finished as planned, unless its way is closed or its tap is gone. A truck that is
        on a closed street leaves it at the first chance, and none drives into one."""
        as_planned, has_tap = Progress(trip, math.inf, trip), self._ends_at_a_tap(trip)
        if has_tap and not self._roads.closed:
            return as_planned
        now_m, is_open = along_at(trip.legs, time_s), self._roads.turns.open
        ahead = [(end_m, link) for end_m, link in self._links_of(trip) if end_m > now_m]
        if not ahead or (
            has_tap and all(self._leads_home(link) for _, link in ahead[1:]) and now_m
        ):
            return as_planned
        if not now_m:  # it is still filling, and can set out on any trip
            is_clear = has_tap and all(self._leads_home(link) for _, link in ahead)
            return as_planned if is_clear else Progress(trip)
        in_the_closure = list(takewhile(lambda step: not is_open[step[1]], ahead))
        ways_out = ((*step, self._way_out(step[1])) for step in in_the_closure or ahead[:1])
        end_m, link, state = next((x for x in ways_out if x[2] is not None), (*ahead[0], None))
        return Progress(trip, end_m, None, Diversion(self._up_to(trip, end_m, link), link, state))

    def _ends_at_a_tap(self, trip: LooseTrip) -> bool:
        flat, stations = self._network.flat, self._roads.usual.stations
        away_m = np.hypot(*(flat.of_xy(stations) - flat.of_xy(xy(*trip.entry["end"]))).T)
        return bool(away_m.min() <= SAME_STATION_M)

    def _links_of(self, trip: LooseTrip) -> list[tuple[float, int]]:
        """The links that it drives, in order, each after how far along the trip it ends."""
        if not self._finder:
            alone = [Task((link,), False, Duty()) for link in self._links]
            self._finder = TaskFinder(self._network, alone)
        length = self._roads.usual.turns.links.length
        return sorted(
            (one.along_m + length[self._links[index]] * UNIT_M / 2, self._links[index])
            for index, passes in self._finder.passes([trip.legs], dry_too=True).items()
            for one in passes
        )

    def _leads_home(self, link: int) -> bool:
        return bool(self._roads.ways_home[self._roads.turns.states(link)].any())

    def _way_out(self, link: int) -> int | None:
        """The state in which a truck at the end of this link is back on roads that lead home."""
        turns, ways_home = self._roads.usual.turns, self._roads.ways_home
        if states := [state for state in turns.states(link) if ways_home[state]]:
            return states[0]
        onward = turns.head[turns.tail == turns.states(link)[0]]
        onward = sorted(
            onward[ways_home[onward]], key=lambda s: turns.link[s] == reversed_link(link)
        )
        return int(onward[0]) if onward else None

    def _up_to(self, trip: LooseTrip, end_m: float, link: int) -> list[Leg]:
        """The last leg ends on the very point at which the link does, also on a newer map."""
        *legs, last = legs_until(trip.legs, end_m, beyond_m=NEAR_M) or trip.legs[:1]
        end = degrees(self._network.points(link))[-1]
        return [*legs, line_feature([*line_of(last)[:-1], end], last["properties"])]
