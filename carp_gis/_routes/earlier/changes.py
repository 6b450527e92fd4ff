"""What differs between a plan and the one that it was kept from, as the drivers would see it."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import product, zip_longest

import numpy as np
import shapely
from shapely.ops import substring

from carp_gis._arrays import Shapes
from carp_gis._network.streets.kerb import along_the_kerb
from carp_gis._network.streets.matching import OTHER_MAP_M, Lines, nearest_on_streets
from carp_gis._routes.features import (
    Course,
    Leg,
    LegFacts,
    Moved,
    MovedFacts,
    along_at,
    line_feature,
    line_of,
)
from carp_gis._routes.record.document import ChangedDay
from carp_gis._routes.record.record import Record, TripView
from carp_gis._settings.week import day_number
from carp_gis._sources.geo.geometry import lines_of
from carp_gis._sources.geo.mapdata import Flat
from carp_gis._values.times import DAY_S

SPACING_M = 10
SAME_TIME_S = 120


def mark_changes(record: Record, old: Record) -> None:
    """Give each trip `was`, its number in the old plan or None, and the plan its `changes`."""
    flat, before = Flat(record.document["depots"][0][1]), defaultdict(list)
    for view in old.trips:
        before[_shift(view)].append(view)
    for view in record.trips:
        others = before[_shift(view)]
        same = next((other for other in others if _is_same(view, other, flat)), None)
        same = same or next((x for x in others if _differs_only_in_the_past(view, x, record)), None)
        view.trip["was"] = same.number if same else None
        if same:
            view.trip["was_number"] = same.day_number
            before[_shift(view)].remove(same)
            if record.has_timetable and not is_at_same_time(
                view, same, record.start_s - old.start_s
            ):
                view.trip["is_retimed"] = True
    counts = {truck["id"]: len(truck["trips"]) for truck in old.document["trucks"]}
    ids = [truck["id"] for truck in record.document["trucks"]]
    record.moved = _moved(record, old, flat)
    record.document["changes"] = {
        "moved_m": round(sum(item["properties"]["length_m"] for item in record.moved), 1),
        "trucks": [
            truck["id"]
            for truck in record.document["trucks"]
            if [trip["was"] for trip in truck["trips"]]
            != list(range(1, counts.get(truck["id"], 0) + 1))
        ],
        "gone": [name for name in counts if name not in ids],
        "new_trips": sum(view.trip["was"] is None for view in record.trips),
    }
    if days := list(_changed_days(record, old)):
        record.document["changes"]["days"] = days
    if retimed := [view.truck["id"] for view in record.trips if "is_retimed" in view.trip]:
        record.document["changes"]["retimed"] = list(dict.fromkeys(retimed))


def _changed_days(record: Record, old: Record) -> Iterator[ChangedDay]:
    """Each day of a truck whose trips are not all the old ones in the old order."""
    now, before = defaultdict(list), Counter((v.truck["id"], v.trip.get("day")) for v in old.trips)
    for view in record.trips:
        now[view.truck["id"], view.trip.get("day")].append(view.was_number)
    for truck, day in product((truck["id"] for truck in record.document["trucks"]), record.days):
        places = zip_longest(now[truck, day], range(1, before[truck, day] + 1), fillvalue=0)
        if number := next((n for n, (was, same) in enumerate(places, 1) if was != same), 0):
            yield ChangedDay(truck=truck, day=day, number=number)


def is_at_same_time(one: TripView, other: TripView, later_s: float) -> bool:
    """`later_s` is how much later the first one's plan starts its day."""
    changes_s = one.trip["start_s"] - other.trip["start_s"], one.end_s - other.end_s
    return all(abs(later_s + change_s) <= SAME_TIME_S for change_s in changes_s)


def _shift(view: TripView) -> tuple[str, str | None, int | None]:
    return view.truck["id"], view.trip.get("day"), view.trip.get("period")


def _is_same(one: TripView, other: TripView, flat: Flat) -> bool:
    """Whether two trips drive and spray the same streets. A newer map may have moved those a
    little."""
    if one.trip["spray_m"] == other.trip["spray_m"] and _lines(one) == _lines(other):
        return True
    for figure in ("distance_m", "spray_m"):
        if abs(one.trip[figure] - other.trip[figure]) > max(2, 0.002 * one.trip[figure]):
            return False
    for only_wet in (False, True) if one.trip["spray_m"] and other.trip["spray_m"] else (False,):
        spots = [_spots(view.legs, only_wet, flat) for view in (one, other)]
        if (
            np.median(away := np.hypot(*(spots[0] - spots[1]).T)) > OTHER_MAP_M
            or (away > 2 * OTHER_MAP_M).any()
        ):
            return False
    return True


def _differs_only_in_the_past(one: TripView, other: TripView, record: Record) -> bool:
    """Tracks make dry what a trip has missed, which is no news to its driver."""
    now_s = record.document.get("tracked_s", -np.inf) - record.start_s
    now_s -= DAY_S * day_number(one.trip.get("day"))
    starts_s = one.trip["start_s"], other.trip["start_s"]
    is_the_drive = abs(one.trip["distance_m"] - other.trip["distance_m"]) <= 1
    if not (starts_s[0] == starts_s[1] < now_s and is_the_drive):
        return False
    ahead_m = one.trip["distance_m"] - along_at(one.legs, now_s)
    return abs(_sprayed_in_the_last(ahead_m, one) - _sprayed_in_the_last(ahead_m, other)) <= 2


def _sprayed_in_the_last(length_m: float, view: TripView) -> float:
    sprayed_m = 0.0
    for facts in (leg["properties"] for leg in reversed(view.legs)):
        sprayed_m += facts["spray"] * min(max(length_m, 0), facts["length_m"])
        length_m -= facts["length_m"]
    return sprayed_m


def _lines(view: TripView) -> list[tuple[bool, Course]]:
    return [(leg["properties"]["spray"], line_of(leg)) for leg in view.legs]


def _spots(legs: list[Leg], only_wet: bool, flat: Flat) -> np.ndarray:
    """A fixed number of points at even steps along the legs."""
    lines = [line_of(leg) for leg in legs if leg["properties"]["spray"] or not only_wet]
    points = np.array([point for line in lines for point in line]) * flat.per_degree
    steps = np.hypot(*np.diff(points, axis=0).T)
    steps[np.cumsum([len(line) for line in lines[:-1]], dtype=int) - 1] = (
        0  # from one leg to the next
    )
    along = np.append(0, steps.cumsum())
    places = (np.arange(397) + 0.5) / 397 * along[-1]
    return np.column_stack([np.interp(places, along, axis) for axis in points.T])


def _wet(legs: list[Leg], flat: Flat) -> tuple[list[LegFacts], Shapes]:
    legs = [leg for leg in legs if leg["properties"]["spray"]]
    return [leg["properties"] for leg in legs], lines_of([*map(line_of, legs)], flat.of_degrees)


def _all_work(record: Record, flat: Flat) -> Lines:
    """The sides that are sprayed, and those that should be."""
    wet = [line_of(leg) for leg in record.legs if leg["properties"]["spray"]]
    return Lines(lines_of([*wet, *map(line_of, record.unserved)], flat.of_degrees))


def _moved(record: Record, old: Record, flat: Flat) -> list[Moved]:
    """The stretches that are sprayed by a truck that did not spray them before, and another did."""
    changed = [leg for view in record.trips if view.trip["was"] is None for leg in view.legs]
    if not any(leg["properties"]["spray"] for leg in changed):
        return []
    # A week sprays most lines on many days, and it is enough to have each once for each truck.
    distinct = {
        (leg["properties"]["truck"], *map(tuple, line_of(leg))): leg
        for leg in old.legs
        if leg["properties"]["spray"]
    }
    (legs, lines), (old_legs, old_lines) = _wet(changed, flat), _wet([*distinct.values()], flat)
    kerb = along_the_kerb(lines, SPACING_M, False)
    near = nearest_on_streets(kerb, Lines(old_lines), lambda *_: _all_work(record, flat))
    trucks, old_trucks = (np.array([leg["truck"] for leg in some]) for some in (legs, old_legs))
    before = np.full(len(kerb.line), -1)
    before[near.point] = near.line
    before[near.point[old_trucks[near.line] == trucks[kerb.line[near.point]]]] = -1

    moved, counts = [], np.bincount(kerb.line)
    firsts = counts.cumsum() - counts
    for index in np.unique(kerb.line[before >= 0]).tolist():
        own, leg = before[firsts[index] : firsts[index] + counts[index]], legs[index]
        edges = np.flatnonzero(np.diff(np.concatenate([[0], own >= 0, [0]]))).reshape(-1, 2)
        for start, end in edges.tolist():
            part = substring(lines[index], start / len(own), end / len(own), normalized=True)
            facts = MovedFacts(
                street=leg["street"],
                truck=leg["truck"],
                before=old_legs[own[start]]["truck"],
                length_m=round(leg["length_m"] * (end - start) / len(own), 1),
            )
            moved.append(
                line_feature(shapely.get_coordinates(flat.degrees(part)).round(7).tolist(), facts)
            )
    return moved
