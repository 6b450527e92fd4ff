"""Taking a plan apart into its trips, and putting a plan together from trips of several."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import groupby
from typing import Any, NamedTuple, cast

import shapely

from carp_gis._routes.features import Leg, LegFacts, Unserved, course_of, feature, line_of
from carp_gis._routes.record.document import BreakEntry, DayApart, TripEntry, TruckEntry
from carp_gis._routes.record.record import Record, TripView
from carp_gis._routes.record.tallies import rounded, sum_of, tally
from carp_gis._sources.geo.geometry import lines_of

# What a trip says of the plan that it was kept from.
_COMPARISONS = ("was", "was_number", "is_retimed")
_NUMBERING = ("number", "trip")
# Cutting the streets at other points changes no figure by more than this, and moves no line by more
# than this many degrees.
_ROUNDING, _SAME_LINE = 0.25, 1e-6


class LooseTrip(NamedTuple):
    """A trip apart from any plan, so that the numbers in it mean nothing."""

    truck: str
    entry: TripEntry
    legs: list[Leg]
    breaks: list[BreakEntry]  # on its way and after it
    end_tap: str | None = None  # the name of the tap at which it ends, if that is known

    @property
    def day(self) -> str | None:
        return self.entry.get("day")

    @property
    def free_s(self) -> float:
        """When it is over, and the breaks after it too."""
        ends_s = (pause["start_s"] + pause["duration_s"] for pause in self.breaks)
        return max([self.entry["end_s"], *ends_s])


def loose(record: Record, view: TripView) -> LooseTrip:
    """It has all the times that a plan of an earlier release may lack."""
    entry = cast(TripEntry, {k: v for k, v in view.trip.items() if k not in _COMPARISONS})
    entry["end_s"], entry["fill_s"] = view.end_s, record.fill_s(view.trip)
    entry["wait_s"], entry["tap"] = view.wait_s, view.trip.get("tap")
    return LooseTrip(view.truck["id"], entry, view.legs, view.breaks, view.end_tap)


def by_day(record: Record) -> dict[str | None, list[LooseTrip]]:
    days = defaultdict(list)
    for view in record.trips:
        days[view.trip.get("day")].append(loose(record, view))
    return days


def with_trips(record: Record, trips: Iterable[LooseTrip], unserved: list[Unserved]) -> Record:
    """The plan with these in place of its own. Its turns are not counted again."""
    trucks, legs, of_truck = list[TruckEntry](), list[Leg](), defaultdict(list)
    for trip in sorted(trips, key=lambda one: (record.days.index(one.day), one.entry["start_s"])):
        of_truck[trip.truck].append(trip)
    for truck in record.document["trucks"]:
        trucks.append(_truck_with(truck, of_truck[truck["id"]]))
        for number, trip in enumerate(of_truck[truck["id"]], 1):
            for leg in trip.legs:
                facts = cast(LegFacts, {**leg["properties"], "trip": number, "seq": len(legs) + 1})
                legs.append(feature(leg["geometry"], facts))
    spliced = replace(record, document={**record.document, "trucks": trucks})
    spliced.legs, spliced.unserved = legs, unserved
    _add_up(spliced)
    return spliced


def _truck_with(truck: TruckEntry, trips: Sequence[LooseTrip]) -> TruckEntry:
    entries, breaks = list[TripEntry](), list[BreakEntry]()
    for number, trip in enumerate(trips, 1):
        goes_on = entries and entries[-1].get("day") == trip.day
        entries.append({**trip.entry, "number": entries[-1]["number"] + 1 if goes_on else 1})
        breaks += [{**pause, "trip": number} for pause in trip.breaks]
    figures = {**sum_of(entries), "wait_s": sum(entry["wait_s"] for entry in entries)}
    return cast(TruckEntry, {**truck, **rounded(figures), "breaks": breaks, "trips": entries})


def _add_up(record: Record) -> None:
    trucks, totals = record.document["trucks"], record.document["totals"].copy()
    for truck in (truck for truck in trucks if "cost_per_km" in truck):
        own = tally([view for view in record.trips if view.truck is truck])
        truck["money"] = round(own.money or 0.0, 2)
    money = [amount for truck in trucks if (amount := truck.get("money")) is not None]
    totals.update(rounded(sum_of(trucks)))
    totals["trips"], totals["wait_s"] = len(record.trips), rounded(tally(record.trips).wait_s)
    totals["money"] = round(sum(money), 2) if money else None
    totals["unserved_m"] = round(sum(side["properties"]["length_m"] for side in record.unserved), 1)
    record.document["totals"] = totals


def lost_on(record: Record, day: str | None) -> list[Unserved]:
    """The sides that are unserved on this day alone."""
    return [side for side in record.unserved if side["properties"].get("day", "") == day]


def always_lost(record: Record) -> list[Unserved]:
    return [side for side in record.unserved if "day" not in side["properties"]]


def set_usual(record: Record, days: list[DayApart], trips: Iterable[LooseTrip]) -> None:
    """Remember the trips that these days have in the usual week."""
    usual = with_trips(record, trips, [])
    record.usual_legs = usual.legs
    record.document["usual"] = {"days": days, "trucks": usual.document["trucks"]}


def usual_part(record: Record) -> Record:
    """The usual trips of the days that are planned apart, as a plan."""
    trucks = record.document["usual"]["trucks"]
    return Record({**record.document, "trucks": trucks}, record.usual_legs)


def usual_week(record: Record) -> Record:
    """The plan as it is in a week with no closures by the day, no truck out and only weekly work."""
    if "usual" not in record.document:
        return record
    apart = {one["day"] for one in record.document["usual"]["days"]}
    days = {day: own for day, own in by_day(record).items() if day not in apart}
    trips = (trip for own in (days | by_day(usual_part(record))).values() for trip in own)
    usual = with_trips(record, trips, always_lost(record))
    del usual.document["usual"]
    return usual


def as_before(trips: Sequence[LooseTrip], old: Collection[LooseTrip]) -> list[LooseTrip]:
    """Each trip that differs from an old one only by rounding gives way to that one."""
    return [next((other for other in old if is_alike(trip, other)), trip) for trip in trips]


def is_alike(one: LooseTrip, other: LooseTrip) -> bool:
    """Whether they are the same drive at the same times, with the same breaks."""
    if one.truck != other.truck or len(one.breaks) != len(other.breaks):
        return False
    if not (_agree(one.entry, other.entry) and all(map(_agree, one.breaks, other.breaks))):
        return False
    lines = (lines_of([course_of(trip.legs)])[0] for trip in (one, other))
    return _doings(one) == _doings(other) and shapely.hausdorff_distance(*lines) < _SAME_LINE


def _doings(trip: LooseTrip) -> list[object]:
    """Each street in turn, with what is done there and where that ends."""
    facts = (
        (p["street"], p["spray"], p.get("condition"))
        for leg in trip.legs
        for p in [leg["properties"]]
    )
    runs = groupby(zip(facts, trip.legs, strict=True), lambda pair: pair[0])
    return [(doing, line_of(list(run)[-1][1])[-1]) for doing, run in runs]


def _agree(one: Mapping[str, Any], other: Mapping[str, Any]) -> bool:
    def agree(key: str) -> bool:
        if isinstance(one[key], float) and isinstance(other[key], float):
            return bool(abs(one[key] - other[key]) <= _ROUNDING)
        return bool(one[key] == other[key])

    keys = one.keys() - _NUMBERING
    return keys == other.keys() - _NUMBERING and all(map(agree, keys))
