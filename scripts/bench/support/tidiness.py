"""How easy a plan is to drive, and how far it differs from another. All but the turn-backs is
measured on its legs' geometry."""

from itertools import groupby, pairwise
from typing import Any

import numpy as np
import pandas
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist

from carp_gis import Plan

NEARBY_M, SAMPLE_M, SHORT_M = 200, 20, 100
SAME_STREET_M = 500
SIGHT_M, TURN, BACK = 8, 45, 150
Segment = tuple[tuple[float, float], tuple[float, float]]


def _trips(plan: Plan, day: str | None = None) -> list[tuple[str, list[tuple[Segment, bool]]]]:
    """Of one day or of all, each with its truck, as segments in degrees that are sprayed or not."""
    return [
        (
            view.truck["id"],
            [
                (segment, leg["properties"]["spray"])
                for leg in view.legs
                for segment in pairwise(map(tuple, leg["geometry"]["coordinates"]))
                if segment[0] != segment[1]
            ],
        )
        for view in plan._record.trips
        if day in (None, view.trip.get("day"))
    ]


def _metres(points: Any) -> np.ndarray:
    points = np.asarray(points)
    return points * [np.cos(np.radians(points[..., 1].flat[0])), 1] * 111_195


def _lengths(segments: Any) -> np.ndarray:
    return np.linalg.norm(np.diff(_metres(segments), axis=1)[:, 0], axis=1)


def _sprayers(plan: Plan) -> dict[Segment, set[str]]:
    found: dict[Segment, set[str]] = {}
    for truck, steps in _trips(plan):
        for segment in (segment for segment, wet in steps if wet):
            found.setdefault(segment, set()).add(truck)
    return found


def _mixing(trucks: list[str], segments: list[Segment]) -> float:
    ends, along = _metres(segments), _lengths(segments).cumsum()
    places = np.arange(SAMPLE_M / 2, along[-1], SAMPLE_M)
    index = np.searchsorted(along, places)
    short_by = ((along[index] - places) / _lengths(segments)[index])[:, None]
    points = ends[index, 1] + short_by * (ends[index, 0] - ends[index, 1])
    owner = np.array(trucks)[index]
    own = np.zeros(len(points))
    for truck in set(trucks):
        mine = points[owner == truck]
        own[owner == truck] = cKDTree(mine).query_ball_point(mine, NEARBY_M, return_length=True)
    return float(
        1 - np.mean(own / cKDTree(points).query_ball_point(points, NEARBY_M, return_length=True))
    )


def _cross_turns(segments: list[Segment], keeps_left: bool) -> int:
    points = _metres([segments[0][0], *(end for _, end in segments)]) @ [1, 1j]
    along = np.append(0, abs(np.diff(points)).cumsum())
    before, after = (np.interp(along + step, along, points) for step in (-SIGHT_M, SIGHT_M))
    angles = np.degrees(np.angle((after - points) * np.conj(points - before)))
    count, last = 0, 0.0
    for at, angle in zip(along, angles, strict=True):
        if abs(angle) >= TURN and last + SIGHT_M < at < along[-1] - SIGHT_M:
            last = at
            count += abs(angle) < BACK and (angle < 0) == keeps_left
    return int(count)


def _short(steps: list[tuple[Segment, bool]], sprayed: bool) -> int:
    """How many runs of spraying are short, or else how many dry gaps between two of them."""
    runs = [(wet, [segment for segment, _ in run]) for wet, run in groupby(steps, lambda s: s[1])]
    inner = runs if sprayed else runs[1:-1]
    return sum(wet == sprayed and _lengths(segments).sum() < SHORT_M for wet, segments in inner)


def measure(plan: Plan) -> dict[str, float]:
    trips, sprayers = _trips(plan), _sprayers(plan)
    wet = [(truck, segment) for truck, steps in trips for segment, spray in steps if spray]
    two_sided = [segment for segment in sprayers if segment[::-1] in sprayers]
    split = [sprayers[segment] != sprayers[segment[::-1]] for segment in two_sided]
    days = np.array([truck["duration_s"] for truck in plan.trucks])
    per_100_km, keeps_left = 1e5 / plan.totals["spray_m"], plan._record.keeps_left
    return {
        "driven_km": plan.totals["distance_m"] / 1000,
        "sprayed_km": plan.totals["spray_m"] / 1000,
        "mixing": _mixing(*map(list, zip(*wet, strict=True))),
        "split_streets": float(np.average(split, weights=_lengths(two_sided))) if split else 0.0,
        "cross_turns": per_100_km
        * sum(_cross_turns([s for s, _ in steps], keeps_left) for _, steps in trips),
        "short_gaps": per_100_km * sum(_short(steps, sprayed=False) for _, steps in trips),
        "short_runs": per_100_km * sum(_short(steps, sprayed=True) for _, steps in trips),
        "turn_backs": per_100_km * plan.totals["turn_backs"],
        "shortest_day": days.min() / days.mean(),
        "longest_day": days.max() / days.mean(),
    }


def split_days(plan: Plan) -> float:
    """Round a metre that is not sprayed daily, of what is sprayed as often in the same street
    nearby: the share that has other days. It is the mean over all such metres."""
    legs = plan.legs[plan.legs.spray & (plan.legs.street != "")]
    steps = pandas.DataFrame(
        (leg.street, segment, leg.day)
        for leg in legs.itertuples()
        for segment in pairwise(leg.geometry.coords)
    ).set_axis(["street", "segment", "day"], axis=1)
    sides = steps.groupby(["street", "segment"]).day.agg(frozenset).rename("days").reset_index()
    sides = sides.assign(often=sides.days.map(len), metres=_lengths(list(sides.segment)))
    sides = sides[(sides.often < legs.day.nunique()) & (sides.metres > 0)]
    split_m = 0.0
    for _, own in sides.groupby(["street", "often"]):
        middles, pattern = _metres(list(own.segment)).mean(axis=1), pandas.factorize(own.days)[0]
        near_m = (cdist(middles, middles) <= SAME_STREET_M) * own.metres.to_numpy()
        other_m = near_m * (pattern[:, None] != pattern)
        split_m += own.metres @ (other_m.sum(axis=1) / near_m.sum(axis=1))
    return float(split_m / sides.metres.sum())


def difference(plan: Plan, old: Plan, day: str | None = None) -> dict[str, float]:
    """Of the spraying that both have: the share that changed truck, and that of trips which spray
    it as one of the same truck's did. With a day, only its trips count."""
    now, before = _sprayers(plan), _sprayers(old)
    common = [segment for segment in now if segment in before]

    def work(of: Plan) -> list[tuple[Any, ...]]:
        return [
            (truck, *(s for s, wet in steps if wet and s in now and s in before))
            for truck, steps in _trips(of, day)
        ]

    earlier = set(work(old))
    return {
        "changed_truck": float(
            np.average([now[s] != before[s] for s in common], weights=_lengths(common))
        ),
        "same_trips": float(np.mean([trip in earlier for trip in work(plan)])),
    }
