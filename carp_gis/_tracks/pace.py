"""The speeds and the time of filling that the tracks show, as the options that would give them."""

from collections import defaultdict

import numpy as np
from scipy.spatial import cKDTree

from carp_gis._arrays import Bools, Floats
from carp_gis._routes.record.record import Record
from carp_gis._sources.tracks.columns import ON, UNKNOWN
from carp_gis._tracks.coverage import Coverage
from carp_gis._tracks.drives import Drives
from carp_gis._tracks.polyline import runs
from carp_gis._tracks.work import BIT_M

AT_A_TAP_M = 60.0
# A stop that is this long is a filling or a break. A shorter one, as at a light, is part of the pace.
STOP_S, LONGEST_FILLING_S = 150, 3600
STOP_WITHIN_M = 40.0
LEAST_M = 500.0  # of driving, from which a speed is given


class Pace:
    """Adds up the days."""

    def __init__(self, record: Record) -> None:
        self._record = record
        self._metres, self._seconds = defaultdict[str, float](float), defaultdict[str, float](float)
        # By option: the minutes of the fillings between trips, and of those that began a day.
        self._fillings = defaultdict[str, list[float]](list), defaultdict[str, list[float]](list)

    def add(self, drives: Drives, coverage: Coverage) -> None:
        self._add_driving(drives, coverage)
        self._add_fillings(drives)

    def options(self) -> dict[str, float]:
        learned = {
            option: round(3.6 * metres / self._seconds[option], 1)
            for option, metres in self._metres.items()
            if metres >= LEAST_M
        }
        between, first = self._fillings
        for option, minutes in (between or first).items():
            learned[option] = round(max(0.0, float(np.median(minutes))), 1)
        return learned

    def _add_driving(self, drives: Drives, coverage: Coverage) -> None:
        """With no spray column, the drives that were taken for the passes count as spraying."""
        used = drives.on_road[drives.is_used[drives.on_road]]
        odometer_m, time_s, spray = (
            drives.odometer_m[used],
            drives.time_s[used],
            drives.points.spray[used],
        )
        passes_m = np.sort(coverage.place_m[coverage.is_done])
        after = np.searchsorted(passes_m, odometer_m - BIT_M / 2)
        is_on_a_pass = np.append(passes_m, np.inf)[after] <= odometer_m + BIT_M / 2
        is_wet = np.where(spray == UNKNOWN, is_on_a_pass, spray == ON)
        counts = (np.diff(drives.chain[used]) == 0) & ~_is_in_a_stop(odometer_m, time_s)
        for option, is_its in (("spray_speed", is_wet), ("dry_speed", ~is_wet)):
            own = counts & is_its[1:] & is_its[:-1]
            self._metres[option] += float(np.diff(odometer_m)[own].sum())
            self._seconds[option] += float(np.diff(time_s)[own].sum())

    def _add_fillings(self, drives: Drives) -> None:
        """A filling is a stop at a depot or a refill point from which the truck drives on. The
        tracker may be silent meanwhile."""
        points = [point for point, _ in self._record.stations]
        away_m, tap = cKDTree(drives.ground.in_metres(*np.transpose(points))).query(
            drives.spots, distance_upper_bound=AT_A_TAP_M
        )
        truck, time_s = np.append(drives.points.truck, -1), drives.time_s
        # One wild point does not end a stop.
        is_wild = np.append(
            np.append(False, (tap[:-2] == tap[2:]) & np.isfinite(away_m[2:])), False
        )[: len(tap)]
        tap = np.where(is_wild, np.roll(tap, 1), tap)
        for first, last in zip(*(ends.tolist() for ends in runs(truck[:-1], tap)), strict=True):
            is_long_enough = time_s[last] - time_s[first] >= STOP_S
            if tap[first] == len(points) or not is_long_enough or truck[last + 1] != truck[last]:
                continue
            seconds = _standing_s(drives.spots[first : last + 1], time_s[first : last + 1])
            if STOP_S <= seconds <= LONGEST_FILLING_S:
                option, flowing_s = self._option_at(points[tap[first]])
                begins_the_day = truck[first - 1] != truck[first]
                self._fillings[int(begins_the_day)][option].append((seconds - flowing_s) / 60)

    def _option_at(self, point: list[float]) -> tuple[str, float]:
        """Where the rate is known, the option is only the time beyond that for which the water flows."""
        plan = self._record.document
        flows = (tap["flow_l_min"] for tap in plan.get("taps", ()) if tap["point"] == point)
        if not (flow := next(flows, None) or plan["settings"].get("fill_rate")):
            return "refill_time", 0.0
        return "connect_time", 60 * plan["totals"]["water_l"] / plan["totals"]["trips"] / flow


def _is_in_a_stop(odometer_m: Floats, time_s: Floats) -> Bools:
    """By the step from each point to the next."""
    ahead = np.searchsorted(odometer_m, odometer_m + STOP_WITHIN_M)
    ahead = np.minimum(ahead, len(ahead) - 1)
    is_stop = time_s[ahead] - time_s >= STOP_S
    stopped_until = np.maximum.accumulate(ahead * is_stop)
    return np.asarray(stopped_until > np.arange(len(ahead)))[:-1]


def _standing_s(spots: Floats, time_s: Floats) -> float:
    """From the first point at the place where the truck stood to the last."""
    is_there = np.hypot(*(spots - np.median(spots, axis=0)).T) <= STOP_WITHIN_M / 2
    return float(np.ptp(time_s[is_there])) if is_there.any() else 0.0
