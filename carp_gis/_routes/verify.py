"""A second check, on the streets themselves, after the solver's check of arcs and tanks. It goes
back to the options and the street table, and shares no code with what prepared the search."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from functools import cache
from itertools import combinations, pairwise
from typing import NamedTuple

from carp_gis._errors import CarpGisError
from carp_gis._model.instance import Truck
from carp_gis._network.roads import RoadNetwork
from carp_gis._network.selection import Duty
from carp_gis._routes.legs import Drive
from carp_gis._settings import Settings
from carp_gis._settings.week import DAY_S


class Driven(NamedTuple):
    drive: Drive  # after a roadside refill, with the link by which the truck came
    truck: Truck
    day: int
    period: int
    end_s: float  # after the start of the day's first period


def verify_drives(
    network: RoadNetwork, trips: list[Driven], excused: Collection[int], settings: Settings
) -> None:
    faults = {
        *_road_faults(network, list({id(trip.drive): trip.drive for trip in trips}.values())),
        *_work_faults(network, trips, excused, settings),
    }
    if settings.periods:
        dawn = settings.periods[0][0]
        if any(dawn + trip.end_s > settings.periods[trip.period][1] for trip in trips):
            faults.add("a trip that ends after its period")
    if faults:
        raise CarpGisError(
            f"The routes have {' and '.join(sorted(faults))}, so nothing was written. "
            "This is a bug in carp-gis: please report it."
        )


def _road_faults(network: RoadNetwork, drives: list[Drive]) -> Iterator[str]:
    bans_from = defaultdict(list)
    for ban in network.bans:
        bans_from[ban[0]].append(ban)
    runs = [[link for link, _ in drive] for drive in drives]
    if not all(map(network.is_open, {link for links in runs for link in links})):
        yield "a closed road"
    moves = {move for links in runs for move in pairwise(links)}
    if any(network.head(a) != network.tail(b) for a, b in moves):
        yield "a jump"
    for links in runs:
        watched = ((i, ban) for i, link in enumerate(links) for ban in bans_from.get(link, ()))
        if any(tuple(links[i : i + len(ban)]) == ban for i, ban in watched):
            yield "a banned turn"


def _work_faults(
    network: RoadNetwork, trips: list[Driven], excused: Collection[int], settings: Settings
) -> Iterator[str]:
    visits = defaultdict(list)
    for trip in trips:
        for link in (link for link, wet in trip.drive if wet):
            visits[link].append(trip)
    for link in network.wanted_links():
        road, sides = (
            network.road(link),
            {link, link ^ 1} if network.serves_for_both(link) else {link},
        )
        own = [trip for side in sides for trip in visits[side]]
        if not (own and road):
            if all(side not in excused for side in sides):
                yield "a side that is neither sprayed nor reported"
            continue
        duty = road.duty
        if duty.trucks and any(trip.truck.id not in duty.trucks for trip in own):
            yield "a side sprayed by another truck than its own"
        if duty.max_tank_l and any(trip.truck.tank_l > duty.max_tank_l + 1e-6 for trip in own):
            yield "a side sprayed by too large a truck"
        if settings.is_week:
            slots = tuple(sorted((trip.day, trip.period) for trip in own))
            yield from _timetable_faults(
                duty, slots, settings.oneway_passes if road.oneway else 1, settings
            )


@cache
def _least_unevenness(working: tuple[int, ...], count: int) -> int:
    return min(map(_unevenness, combinations(working, count)))


def _unevenness(days: tuple[int, ...]) -> int:
    return sum(((b - a) % 7 or 7) ** 2 for a, b in zip(days, (*days[1:], days[0]), strict=True))


def _timetable_faults(
    duty: Duty, slots: tuple[tuple[int, int], ...], lanes: int, settings: Settings
) -> Iterator[str]:
    """`lanes` is how often a side is sprayed in one pass; each of those has its own timetable."""
    working, passes = settings.days or (0,), duty.passes or settings.passes
    fixed = (
        duty.days and tuple(day for day in duty.days if day in working)
        if settings.days
        else working
    )
    count = len(fixed) if fixed else min(len(working), duty.per_week or settings.per_week or 7)
    if len(slots) != count * passes * lanes or max(Counter(slots).values()) > lanes:
        yield "a side with a wrong number of passes"
    per_day = Counter(day for day, _ in slots)
    days = tuple(per_day)
    if lanes == 1 and set(per_day.values()) != {passes}:
        yield "a day with a wrong number of passes"
    elif (
        days != fixed
        if fixed
        else lanes == 1 and _unevenness(days) > _least_unevenness(working, count)
    ):
        yield "a side on the wrong days"
    if duty.hours and settings.periods:
        for start, end in (settings.periods[period] for _, period in set(slots)):
            minutes = range(start, end, 60)
            if not all(any((t - a) % DAY_S < b - a for a, b in duty.hours) for t in minutes):
                yield "a side sprayed outside its hours"
