"""One checked day as figures and features."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any, cast

import numpy as np
import shapely

from carp_gis._arrays import Bools, Floats, Ints, Shapes
from carp_gis._routes.features import line_feature
from carp_gis._routes.record.record import TripView
from carp_gis._settings.week import day_number
from carp_gis._sources.tracks.columns import ON, UNKNOWN
from carp_gis._tracks.coverage import Coverage
from carp_gis._tracks.drives import Drives
from carp_gis._tracks.findings import (
    DayFigures,
    DriveFacts,
    Figures,
    Pass,
    PassFacts,
    Silence,
    TruckFigures,
)
from carp_gis._tracks.matching.driven import SILENCE_S
from carp_gis._tracks.polyline import runs
from carp_gis._tracks.work import Work
from carp_gis._values.times import DAY_S, clock_text

IN_THE_YARD_M = 200
FIGURES = tuple(Figures.__annotations__)


def summed(parts: Sequence[Any], keys: Sequence[str] = FIGURES) -> Any:
    return {key: round(sum(part[key] for part in parts), 1) for key in keys}


class CheckedDay:
    def __init__(
        self, work: Work, drives: Drives, coverage: Coverage, names: list[str], is_last: bool
    ) -> None:
        """`names` are those of the trucks. The tracks may end before the last day does."""
        self.work, self.drives, self.coverage, self._names = work, drives, coverage, names
        self._record, self._date = work.ground.record, drives.day.date.isoformat()
        self.end_s = float(drives.time_s.max())
        self.is_later = ~coverage.is_done & (work.time_s > self._due_until_s()) & is_last

    def _due_until_s(self) -> float:
        """If the tracks end with all trucks in their yards, they have ended the period, however
        early, unless the rest of the day was planned again at that time."""
        drives, record = self.drives, self._record
        changed_s = record.document.get("as_of_s", -np.inf) - day_number(drives.day.name) * DAY_S
        if self.end_s - SILENCE_S <= changed_s < DAY_S + record.start_s:
            return self.end_s
        lasts = runs(drives.points.truck)[1]
        lasts = lasts[drives.time_s[lasts] >= self.end_s - SILENCE_S]
        depots = drives.ground.in_metres(*np.transpose(record.document["depots"]))
        away_m = np.linalg.norm(drives.spots[lasts, None] - depots, axis=2).min(axis=1)
        if (away_m > IN_THE_YARD_M).any():
            return self.end_s
        starts_s = [start for start, _ in record.document.get("week", {}).get("periods", ())]
        starts_s += [
            start for truck in record.document["trucks"] for start, _ in truck.get("on_duty", ())
        ]
        return min(
            (record.start_s + s for s in starts_s if record.start_s + s > self.end_s),
            default=np.inf,
        )

    @cached_property
    def trips(self) -> list[TripView]:
        return [view for view in self._record.trips if view.trip.get("day") == self.drives.day.name]

    def figures(self, needed_m: float | None) -> DayFigures:
        trucks = self._trucks()
        about = {"date": self._date, "day": self.drives.day.name}
        more = {
            "needed_m": needed_m and round(needed_m, 1),
            "end_s": round(self.end_s),
            "trucks": trucks,
        }
        return cast(DayFigures, about | summed(trucks) | more)

    def _trucks(self) -> list[TruckFigures]:
        work, coverage, count = self.work, self.coverage, len(self._names)
        by_others = coverage.is_done & (coverage.by != work.truck)

        def metres(truck: Ints, chosen: Bools) -> Floats:
            return np.bincount(truck[chosen], work.length_m[chosen], count).astype(float)

        on_road_m, off_road_m = self.drives.driven_m(count)
        distances_m = [view.trip["distance_m"] for view in self.trips]
        columns = {
            "planned_m": metres(work.truck, np.ones(len(work.truck), bool)),
            "done_m": metres(work.truck, coverage.is_done),
            "missed_m": metres(work.truck, ~coverage.is_done),
            "later_m": metres(work.truck, self.is_later),
            "too_fast_m": metres(coverage.by, coverage.is_too_fast),
            "outside_hours_m": metres(coverage.by, coverage.is_outside_hours),
            "by_others_m": metres(work.truck, by_others),
            "for_others_m": metres(coverage.by, by_others),
            "driven_m": on_road_m + off_road_m,
            "off_road_m": off_road_m,
            "planned_distance_m": np.bincount(
                np.array([view.truck_index for view in self.trips], int), distances_m, count
            ),
        }
        fleet, seen = (
            self._record.document["trucks"],
            np.bincount(self.drives.points.truck, minlength=count),
        )
        return [
            cast(
                TruckFigures,
                {
                    "id": name,
                    "driver": fleet[at].get("driver") if at < len(fleet) else None,
                    "in_plan": at < len(fleet),
                    "has_tracks": bool(seen[at]),
                    **{key: round(float(column[at]), 1) for key, column in columns.items()},
                },
            )
            for at, name in enumerate(self._names)
        ]

    def passes(self) -> Iterator[Pass]:
        """Each leg of spraying, cut wherever its fate changes."""
        work, coverage = self.work, self.coverage
        slots = np.unique(np.column_stack([work.spot, coverage.period])[coverage.is_done], axis=0)
        passes_done = np.bincount(slots[:, 0], minlength=len(work.spot))[work.spot]
        fates = (
            coverage.by,
            coverage.is_too_fast,
            coverage.is_outside_hours,
            self.is_later,
            passes_done,
        )
        firsts, lasts = runs(work.leg, coverage.period, *fates)
        from_m, to_m = work.from_m[firsts], work.from_m[lasts] + work.length_m[lasts]
        if not len(firsts):
            return
        points, _, owner = work.course.cut(from_m, to_m)
        corners, bounds = (
            points.tolist(),
            np.searchsorted(owner, np.arange(len(firsts) + 1)).tolist(),
        )
        numbers = {(view.truck["id"], view.number): view.day_number for view in self.trips}
        is_timed = np.isfinite(coverage.speed_m_s)
        speeds_kmh = 3.6 * np.add.reduceat(np.nan_to_num(coverage.speed_m_s), firsts)
        speeds_kmh /= np.maximum(1, np.add.reduceat(is_timed.astype(int), firsts))
        for bit, (start, end), length_m, speed_kmh in zip(
            firsts.tolist(),
            pairwise(bounds),
            (to_m - from_m).tolist(),
            speeds_kmh.tolist(),
            strict=True,
        ):
            leg, by = work.legs[work.leg[bit]]["properties"], int(coverage.by[bit])
            facts = PassFacts(
                street=leg["street"],
                truck=leg["truck"],
                day=leg.get("day"),
                date=self._date,
                trip=numbers.get((leg["truck"], leg["trip"]), 0),
                period=leg.get("period", 1),
                length_m=round(length_m, 2),
                planned_at=clock_text(work.time_s[bit]),
                done=by >= 0,
                by=self._names[by] if by >= 0 else None,
                done_at=clock_text(coverage.time_s[bit]) if by >= 0 else None,
                speed_kmh=round(speed_kmh, 1) or None,
                too_fast=bool(coverage.is_too_fast[bit]),
                outside_hours=bool(coverage.is_outside_hours[bit]),
                later=bool(self.is_later[bit]),
                passes_done=int(passes_done[bit]),
            )
            yield line_feature(corners[start:end], facts)

    def driven(self) -> tuple[list[DriveFacts], Shapes]:
        """The matched driving, and then that off the roads as it was recorded."""
        drives, stints = self.drives, self.drives.stints
        has_length = stints.to_m - stints.from_m >= 1
        from_m, to_m = stints.from_m[has_length], stints.to_m[has_length]
        first, last = stints.first[has_length], stints.last[has_length]
        facts = [
            self._drive(a, b, length_m, on_road=True)
            for a, b, length_m in zip(first, last, to_m - from_m, strict=True)
        ]
        lines = []
        if facts:
            points, _, owner = drives.course.cut(from_m, to_m)
            lines += list(shapely.linestrings(points, indices=owner))
        before, after, away_m = (column[~drives.is_silence] for column in drives.hops)
        is_another = np.append(True, before[1:] != after[:-1])[: len(before)]
        for start, end in zip(*runs(is_another.cumsum()), strict=True):
            own = np.append(before[start], after[start : end + 1])
            facts.append(self._drive(own[0], own[-1], away_m[start : end + 1].sum(), on_road=False))
            lines.append(
                shapely.linestrings(
                    drives.points.lon[own].round(7), drives.points.lat[own].round(7)
                )
            )
        return facts, np.array(lines, object)

    def _drive(self, first: int, last: int, length_m: float, on_road: bool) -> DriveFacts:
        drives = self.drives
        spray = drives.points.spray[first]
        return DriveFacts(
            truck=self._names[drives.points.truck[first]],
            day=drives.day.name,
            date=self._date,
            start=clock_text(drives.time_s[first]),
            end=clock_text(drives.time_s[last]),
            spray=bool(spray == ON) if on_road and spray != UNKNOWN else None,
            on_road=on_road,
            length_m=round(float(length_m), 1),
        )

    def silences(self) -> Iterator[Silence]:
        drives, points = self.drives, self.drives.points
        for before, after, away_m in zip(
            *(column[drives.is_silence] for column in drives.hops), strict=True
        ):
            # A tracker that had frozen was last heard from where it first gave that place.
            last = after - 1 if drives.begins[after] else before
            start, end = (
                [round(float(points.lon[at]), 6), round(float(points.lat[at]), 6)]
                for at in (before, after)
            )
            yield Silence(
                truck=self._names[points.truck[after]],
                date=self._date,
                start_s=round(float(drives.time_s[last])),
                duration_s=round(float(drives.time_s[after] - drives.time_s[last])),
                start=start,
                end=end,
                away_m=round(float(away_m)),
                street=self._street_at(before),
            )

    def _street_at(self, point: int) -> str:
        drives = self.drives
        if np.isnan(place_m := drives.odometer_m[point]):
            return ""
        step = np.searchsorted(drives.steps["odometer_m"], place_m + 1e-6) - 1
        return str(drives.ground.turns.links.either_side[drives.steps["link"][step] // 2].name)
