"""Made-up GPS tracks of trucks that drive a plan, and how well a check finds what they did."""

import datetime
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from scipy.spatial import cKDTree

import carp_gis

METRES_A_DEGREE = 111_195
MONDAY = datetime.date(2026, 6, 1)
DAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")


@dataclass(frozen=True)
class Conditions:
    """By default: a town's traffic, and a usual receiver."""

    every_s: float = 15
    error_m: float = 6  # each way
    error_lasts_s: float = 60
    wild_share: float = 0.01  # of the points, which are ten times as far off
    losses_an_hour: float = 1  # each of 90 seconds
    stop_share: float = 0.25  # of the legs, before which the truck waits for 30 seconds
    pace: tuple[float, float] = (0.75, 1.25)  # times the planned speed, for each leg
    is_timed: bool = False  # no leg begins before its planned time


EXACT = Conditions(5, 0, 60, 0, 0, 0, (1, 1), is_timed=True)


def other_drive(
    plan: Callable[..., carp_gis.Plan], planned: carp_gis.Plan, seed: int, **search: Any
) -> carp_gis.Plan:
    """What the trucks really do: other routes, which leave out a fifth of the streets."""
    names = sorted(set(filter(None, planned.legs.query("spray").street)))
    left_out = pd.DataFrame({"street": names[seed % 5 :: 5], "spray": "no"})
    return plan(roads="main", streets=left_out, seed=seed + 1, **search)


def tracks_of(
    plan: carp_gis.Plan, how: Conditions, seed: int = 0, first: datetime.date = MONDAY
) -> pd.DataFrame:
    """With the columns truck, time, lat, lon and spray. `first` is the plan's day, or its Monday."""
    chance, legs, days = np.random.default_rng(seed), plan.legs.sort_values("seq"), []
    legs["weekday"] = (
        legs["day"].map(lambda day: DAYS.index(day) if day in DAYS else 0) if "day" in legs else 0
    )
    trucks = {truck["id"]: truck for truck in plan.trucks}
    for (truck, weekday), own in legs.groupby(["truck", "weekday"], sort=False):
        start_s = trucks[truck]["trips"][own["trip"].iloc[0] - 1]["start_s"]
        day = _recorded(np.array(list(_course(own, start_s, how, chance))), how, chance)
        dawn = pd.Timestamp(
            f"{first + datetime.timedelta(int(weekday))} {plan.settings['start_time']}"
        )
        days.append(day.assign(truck=truck, time=dawn + pd.to_timedelta(day["time"].round(), "s")))
    return pd.concat(days, ignore_index=True)[["truck", "time", "lat", "lon", "spray"]]


def _course(
    legs: pd.DataFrame, start_s: float, how: Conditions, chance: np.random.Generator
) -> Iterator[tuple[float, float, float, bool]]:
    """The time, the longitude and the latitude of each corner, and whether it sprays from there on."""
    now_s = free_s = start_s
    for leg in legs.itertuples():
        corners = np.array(leg.geometry.coords)
        yield now_s, *corners[0], False
        if leg.start_s > free_s + 1:  # a filling, a wait or a break
            now_s = max(now_s + 60, leg.start_s) if how.is_timed else now_s + leg.start_s - free_s
        yield now_s, *corners[0], leg.spray
        now_s += 30 * (chance.random() < how.stop_share)
        along_m = np.append(
            0, np.hypot(*np.diff(_in_metres(corners, corners[0, 1]), axis=0).T).cumsum()
        )
        times_s = now_s + along_m / max(along_m[-1], 0.01) * leg.duration_s / chance.uniform(
            *how.pace
        )
        yield from (
            (time_s, *corner, leg.spray) for time_s, corner in zip(times_s, corners, strict=True)
        )
        now_s, free_s = times_s[-1], leg.start_s + leg.duration_s
    yield now_s, *corners[-1], False
    yield now_s + 2 * how.every_s, *corners[-1], False


def _recorded(course: np.ndarray, how: Conditions, chance: np.random.Generator) -> pd.DataFrame:
    times_s = np.arange(course[0, 0], course[-1, 0], how.every_s)
    kept = np.exp(-how.every_s / how.error_lasts_s)
    errors_m = chance.normal(0, how.error_m, (len(times_s), 2))
    for at in range(1, len(times_s)):
        errors_m[at] = kept * errors_m[at - 1] + np.sqrt(1 - kept**2) * errors_m[at]
    is_wild = chance.random(len(times_s)) < how.wild_share
    errors_m[is_wild] += chance.normal(0, 10 * how.error_m, (is_wild.sum(), 2))
    lon, lat = (np.interp(times_s, course[:, 0], course[:, axis]) for axis in (1, 2))
    errors = errors_m / _in_metres(np.ones(2), lat[0])
    is_heard = np.ones(len(times_s), bool)
    for start_s in chance.choice(times_s, round(how.losses_an_hour * np.ptp(times_s) / 3600)):
        is_heard &= (times_s <= start_s) | (times_s >= start_s + 90)
    spray = course[np.searchsorted(course[:, 0], times_s, "right") - 1, 3].astype(int)
    columns = {
        "time": times_s,
        "lat": lat + errors[:, 1],
        "lon": lon + errors[:, 0],
        "spray": spray,
    }
    return pd.DataFrame(columns).round({"lat": 6, "lon": 6})[is_heard]


def _in_metres(points: np.ndarray, lat: float) -> np.ndarray:
    return points * np.array([np.cos(np.radians(lat)), 1]) * METRES_A_DEGREE


def spots_along(lines: Iterable[Any], lat: float, step_m: float) -> tuple[np.ndarray, np.ndarray]:
    """Places on these Shapely lines, each with its direction, and the length that each stands for.
    Two are within a metre of each other only if they are on the same side of the same road."""
    spots, lengths_m = [np.zeros((0, 4))], [np.zeros(0)]
    for line in lines:
        for start, end in pairwise(_in_metres(np.array(line.coords), lat)):
            if length_m := np.hypot(*(end - start)):
                count = int(length_m / step_m) + 1
                places = np.linspace(start, end, 2 * count + 1)[1::2]
                spots.append(np.hstack([places, np.tile(3 * (end - start) / length_m, (count, 1))]))
                lengths_m.append(np.full(count, length_m / count))
    return np.vstack(spots), np.concatenate(lengths_m)


def lies_on(
    lines: Iterable[Any], others: Iterable[Any], lat: float
) -> tuple[np.ndarray, np.ndarray]:
    """For each short part of these lines: whether one of the others runs along it, and its length."""
    (spots, lengths_m), (known, _) = spots_along(lines, lat, 10), spots_along(others, lat, 1.5)
    return cKDTree(known).query(spots, distance_upper_bound=1)[0] <= 1, lengths_m


def scores(due: list[Any], said: Iterable[Any], true: Iterable[Any]) -> tuple[float, float]:
    """Of what was missed, the share that is said to be. Of what was done, the share that is not."""
    lat = due[0].coords[0][1]
    (is_said, lengths_m), (is_done, _) = lies_on(due, said, lat), lies_on(due, true, lat)
    found = lengths_m[~is_done & ~is_said].sum() / lengths_m[~is_done].sum()
    return found, lengths_m[is_done & ~is_said].sum() / lengths_m[is_done].sum()
