"""One day's driving: where each truck was, when, how fast, and whether it sprayed."""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from carp_gis._arrays import Bools, Floats, Ints
from carp_gis._network.link_numbers import edge_of
from carp_gis._sources.tracks.columns import OFF, ON
from carp_gis._tracks.dates import TrackedDay
from carp_gis._tracks.ground import Ground
from carp_gis._tracks.matching.driven import SILENCE_S, Seen, follow
from carp_gis._tracks.matching.likeliest import FASTEST_M_S, OFF_ROAD
from carp_gis._tracks.points import Points
from carp_gis._tracks.polyline import Polyline, runs, spread

SPEED_OVER_M, LEAST_FOR_A_SPEED_M = 150.0, 60.0
JUMP_M = 300.0  # a shorter leap is a wild point, and no silence
# The spray is switched between two points, and most likely at a junction. One that lies this far
# beyond them costs 1, and the others are what makes a junction likelier.
BEYOND_M, AT_A_CORNER, AT_ANOTHER_STREET, AT_THE_WORKS_END = 4.0, 1.0, 1.0, 3.0
OFF_THE_MIDDLE = 1.0  # the cost of lying at one of the two points, and not where it is expected
CORNER_DEGREES = 40


class Stints(NamedTuple):
    """Parts of the odometer with the spray in one state. They cover each chain, and are in order."""

    from_m: Floats
    to_m: Floats
    first: Ints  # the first point and the last that were seen in it
    last: Ints


class Drives:
    """`matching/steps.py` explains the odometer. Times count from the day's midnight."""

    def __init__(
        self,
        ground: Ground,
        day: TrackedDay,
        points: Points,
        due: Ints,
        slow_m_s: float,
        report: Callable[[float], None],
    ) -> None:
        """`points` are the day's, and `due` has the passes that each link is to get."""
        self.ground, self.day, self.points, self.due = ground, day, points, due
        self.time_s = (
            points.time_s + np.median(points.clock_s - points.time_s).round(-2) - day.midnight_s
        )
        self.spots = ground.in_metres(points.lon, points.lat)
        self.begins = np.append(
            True, (np.diff(points.truck) != 0) | (np.diff(self.time_s) > SILENCE_S)
        )
        seen = Seen(self.spots, self.time_s, self.begins, points.spray != OFF)
        self.steps, self.odometer_m, self.chain, self.is_used = follow(
            ground.roads, seen, due, slow_m_s, report
        )
        self.on_road = np.flatnonzero(self.chain != OFF_ROAD)

    def time_at(self, places_m: Floats) -> Floats:
        if not len(self.on_road):
            return np.zeros(len(places_m))
        return np.interp(places_m, self.odometer_m[self.on_road], self.time_s[self.on_road])

    @cached_property
    def stints(self) -> Stints:
        on_road = self.on_road
        first, last = (on_road[at] for at in runs(self.chain[on_road], self.points.spray[on_road]))
        from_m, to_m = self.odometer_m[first], self.odometer_m[last]
        switches = np.flatnonzero(self.chain[first[1:]] == self.chain[last[:-1]])
        places_m = self._switched_at(last[switches], first[switches + 1])
        lowest_m, highest_m = self._ends_of_chains(self.chain[last[switches]])
        places_m = np.maximum.accumulate(np.clip(places_m, lowest_m, highest_m))
        to_m[switches] = from_m[switches + 1] = places_m
        return Stints(from_m, to_m, first, last)

    def _ends_of_chains(self, chains: Ints) -> tuple[Floats, Floats]:
        first, last = (self.on_road[at] for at in runs(self.chain[self.on_road]))
        return self.odometer_m[first[chains]], self.odometer_m[last[chains]]

    def _switched_at(self, before: Ints, after: Ints) -> Floats:
        """For each pair of points: the likeliest junction between them, or else the middle."""
        steps, from_m, to_m = self.steps, self.odometer_m[before], self.odometer_m[after]
        first = np.searchsorted(steps["odometer_m"], from_m - 3 * BEYOND_M)
        switch, rank = spread(np.searchsorted(steps["odometer_m"], to_m + 3 * BEYOND_M) - first)
        step, goes_on = first[switch] + rank, self.points.spray[after][switch] != OFF
        link, onto, place_m = (
            steps["link"][step - 1],
            steps["link"][step],
            steps["odometer_m"][step],
        )

        # A truck sprays at about half its dry speed, so more of the way lies on the dry side.
        expected_m = from_m[switch] + (to_m - from_m)[switch] * np.where(goes_on, 0.65, 0.35)
        beyond_m = np.maximum(0, np.maximum(from_m[switch] - place_m, place_m - to_m[switch]))
        links = self.ground.turns.links
        cost = (beyond_m / BEYOND_M) ** 2
        cost += OFF_THE_MIDDLE * np.abs(place_m - expected_m) / ((to_m - from_m)[switch] / 2 + 10)
        cost -= AT_A_CORNER * (np.abs(links.angle(link, onto)) > CORNER_DEGREES)
        cost -= AT_ANOTHER_STREET * (links.name[link] != links.name[onto])
        wet, dry = np.where(goes_on, onto, link), np.where(goes_on, link, onto)
        cost -= AT_THE_WORKS_END * ((self.due[wet] > 0) & (self.due[dry] == 0))

        places_m, order = (from_m + to_m) / 2, np.lexsort((cost, switch))
        best = order[runs(switch[order])[0]]
        places_m[switch[best]] = place_m[best]
        return np.asarray(places_m)

    def stint_at(self, places_m: Floats, steps: Ints) -> Ints:
        """Each place is on its step, or just beyond the end of a chain that the step ends."""
        start_m = self.steps["odometer_m"][steps]
        end_m = start_m + self.steps["to_m"][steps] - self.steps["from_m"][steps]
        # A switch that is thrown at the very end of a chain says nothing of the way up to it.
        within_m = np.maximum(np.minimum(places_m, end_m - 1e-3), start_m) + 1e-6
        return np.searchsorted(self.stints.from_m, within_m) - 1

    def spray_in(self, stints: Ints) -> Ints:
        return self.points.spray[self.stints.first[stints]]

    def speed_m_s(self, places_m: Floats, stints: Ints) -> Floats:
        """The lower of the speeds before and after each place, so that neither one wrong point nor
        the dry driving next to it makes a pass too fast. NaN where its stint is too short to tell."""
        low_m, high_m = (
            self.odometer_m[at[stints]] for at in (self.stints.first, self.stints.last)
        )
        speeds = []
        for start_m in (places_m - SPEED_OVER_M, places_m):
            start_m = np.maximum(low_m, np.minimum(start_m, high_m - SPEED_OVER_M))
            end_m = np.minimum(high_m, start_m + SPEED_OVER_M)
            seconds = self.time_at(end_m - 1e-6) - self.time_at(start_m + 1e-6)
            speeds.append((end_m - start_m) / np.maximum(seconds, 1))
        return np.where(high_m - low_m >= LEAST_FOR_A_SPEED_M, np.minimum(*speeds), np.nan)

    @cached_property
    def course(self) -> Polyline:
        """The line of all the steps, measured by the odometer."""
        steps, edges = self.steps, self.ground.edges
        link, length_m = steps["link"], self.ground.roads.length_m[steps["link"]]
        start_m, is_against = edges.starts_m[edge_of(link)], link % 2 == 1
        ends_m = (
            start_m + np.where(is_against, length_m - steps[end], steps[end])
            for end in ("from_m", "to_m")
        )
        points, along_m, step = edges.cut(*ends_m)
        run_m = np.maximum.accumulate(steps["odometer_m"][step] + along_m)
        is_further = np.append(True, np.diff(run_m) > 1e-6)[: len(run_m)]
        return Polyline(points[is_further], run_m[is_further], run_m[:1])

    @cached_property
    def hops(self) -> tuple[Ints, Ints, Floats]:
        """Each pair of a truck's points in a row that no chain joins, and how far apart they are."""
        used = np.flatnonzero(self.is_used)
        before, after = used[:-1], used[1:]
        is_joined = (self.chain[before] == self.chain[after]) & (self.chain[after] != OFF_ROAD)
        is_hop = ~is_joined & (self.points.truck[before] == self.points.truck[after])
        before, after = before[is_hop], after[is_hop]
        return before, after, np.hypot(*(self.spots[after] - self.spots[before]).T)

    @cached_property
    def is_silence(self) -> Bools:
        """By hop. One that is too quick for a truck is a tracker that had frozen."""
        _, after, away_m = self.hops
        seconds = self.time_s[after] - self.time_s[after - 1]
        return np.asarray(self.begins[after] | (away_m > JUMP_M + FASTEST_M_S * seconds))

    def driven_m(self, trucks: int) -> tuple[Floats, Floats]:
        """By truck: on the plan's roads, and off them. A silence counts for nothing."""
        steps, (_, after, away_m), truck = self.steps, self.hops, self.points.truck
        on_m = np.bincount(truck[steps["point"]], steps["to_m"] - steps["from_m"], trucks)
        return on_m.astype(float), np.bincount(
            truck[after], away_m * ~self.is_silence, trucks
        ).astype(float)

    def sprayed_off_the_plan_m(self) -> float:
        steps = self.steps
        length_m = steps["to_m"] - steps["from_m"]
        stints = self.stint_at(steps["odometer_m"] + length_m / 2, np.arange(len(steps)))
        return float(length_m[(self.spray_in(stints) == ON) & (self.due[steps["link"]] == 0)].sum())
