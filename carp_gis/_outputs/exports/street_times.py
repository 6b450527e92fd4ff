"""The timetable that a city can publish: a row for each stretch of a street, with its days, times
and trucks."""

import cmath
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely

from carp_gis._network.streets.matching import OTHER_MAP_M
from carp_gis._outputs.exports.schedule import as_scheduled
from carp_gis._outputs.words import Words
from carp_gis._routes.features import Leg, StretchFacts, line_of
from carp_gis._routes.record.record import Record
from carp_gis._sources.geo.geometry import lines_of
from carp_gis._sources.geo.mapdata import Flat

# Less than this of a side in one period, as where an arc runs on past a junction, is left out of
# the timetable, unless it is a good share of the side.
LEAST_M, LEAST_SHARE = 60, 0.25
_BOUND = ("north", "east", "south", "west")


class _Visit(NamedTuple):
    """One straight step of the spraying."""

    day: int  # its place among the plan's days
    period: int
    truck: str
    start_s: float
    end_s: float
    heading: complex  # as long as the step, in metres


class StreetTimes(NamedTuple):
    street: str
    from_street: str
    to_street: str
    side: str  # empty if both have the same days
    days: str
    times: str
    trucks: str


def street_times(record: Record) -> Iterator[StreetTimes]:
    words, rows = Words(record), []
    for stretch, visits in _visits_by_stretch(record):
        sides = [(side, own) for side, some in _by_direction(visits) if (own := _in_full(some))]
        if len({frozenset(visit.day for visit in own) for _, own in sides}) == 1:
            sides = [("", [visit for _, own in sides for visit in own])]
        for side, own in sides:
            trucks = dict.fromkeys(visit.truck for visit in sorted(own, key=lambda v: v[:2]))
            rows.append(
                StreetTimes(
                    stretch["street"] or words["unnamed"], stretch["from_street"],
                    stretch["to_street"], side and words[f"{side}bound"],
                    _days_text({visit.day for visit in own}, words), _times_text(own, words),
                    words["comma"].join(trucks),
                )
            )  # fmt: skip
    yield from sorted(rows, key=lambda row: (row.street == words["unnamed"], row.street))


def _steps_of(leg: Leg, day: int, flat: Flat) -> Iterator[tuple[complex, _Visit]]:
    """Each with its middle, in metres."""
    facts, (east, north) = leg["properties"], flat.per_degree.tolist()
    points = [complex(lon * east, lat * north) for lon, lat in line_of(leg)]
    steps = [end - start for start, end in pairwise(points)]
    pace_s_m = facts["duration_s"] / max(sum(map(abs, steps)), 1e-9)
    start_s = facts["start_s"]
    for point, step in zip(points, steps, strict=False):
        end_s = start_s + pace_s_m * abs(step)
        yield point + step / 2, _Visit(day, facts["period"], facts["truck"], start_s, end_s, step)
        start_s = end_s


def _visits_by_stretch(record: Record) -> Iterator[tuple[StretchFacts, list[_Visit]]]:
    """The stretches of one street come from west to east, or from north to south. A plan of an
    earlier release has none, and so each of its streets is one."""
    flat = Flat(record.document["depots"][0][1])
    steps = defaultdict[str, list[tuple[complex, _Visit]]](list)
    for leg in as_scheduled(record):
        facts = leg["properties"]
        steps[facts["street"]] += _steps_of(leg, record.days.index(facts["day"]), flat)
    parts = defaultdict(list)
    for part in record.stretches:
        lines = lines_of(part["geometry"]["coordinates"], flat.of_degrees)
        parts[part["properties"]["street"]].append(
            (part["properties"], shapely.multilinestrings(lines))
        )
    for street, own in steps.items():
        if street not in parts:
            yield StretchFacts(street=street, from_street="", to_street=""), [v for _, v in own]
            continue
        shapes = np.array([shape for _, shape in parts[street]])
        spots, spot = np.unique([middle for middle, _ in own], return_inverse=True)
        middles = shapely.points(spots.real, spots.imag)
        near, shape = shapely.STRtree(shapes).query_nearest(middles, OTHER_MAP_M, all_matches=False)
        shape_at = np.full(len(spots), -1)
        shape_at[near] = shape
        centres = shapely.get_coordinates(shapely.centroid(shapes)) * (1, -1)
        for index in np.argsort(centres[:, np.ptp(centres, axis=0).argmax()]).tolist():
            on_it = np.flatnonzero(shape_at[spot] == index).tolist()
            yield parts[street][index][0], [own[at][1] for at in on_it]


def _by_direction(visits: Sequence[_Visit]) -> Iterator[tuple[str, list[_Visit]]]:
    """The two directions of travel along the stretch, each with the way that it leads."""
    axis = cmath.sqrt(sum(visit.heading**2 / max(abs(visit.heading), 1e-9) for visit in visits))
    for heading in (axis, -axis):
        name = _BOUND[round(np.degrees(np.arctan2(heading.real, heading.imag)) / 90) % 4]
        yield name, [visit for visit in visits if (visit.heading * heading.conjugate()).real > 0]


def _in_full(visits: list[_Visit]) -> list[_Visit]:
    metres = defaultdict[tuple[int, int], float](float)
    for visit in visits:
        metres[visit.day, visit.period] += abs(visit.heading)
    least_m = min(LEAST_M, LEAST_SHARE * max(metres.values(), default=0))
    return [visit for visit in visits if metres[visit.day, visit.period] >= least_m]


def _days_text(days: set[int], words: Words) -> str:
    names = words.record.days
    if names == [None]:
        return ""
    if len(days) == len(names) > 2:
        return words["every_day"]
    return words["comma"].join(words[f"day_{names[day]}"] for day in sorted(days))


def _times_text(visits: Sequence[_Visit], words: Words) -> str:
    """For each period, from the first to the last moment on any day. If the days fall into two
    groups by their periods, each group has times of its own."""
    periods_of = defaultdict(set)
    days_of: dict[tuple[int, ...], set[int]] = defaultdict(set)
    for visit in visits:
        periods_of[visit.day].add(visit.period)
    for day in sorted(periods_of):
        days_of[tuple(sorted(periods_of[day]))].add(day)
    if len(days_of) > 2:
        days_of = {tuple(sorted({visit.period for visit in visits})): set(periods_of)}
    lines = []
    for periods, days in days_of.items():
        spans = []
        for period in periods:
            own = [visit for visit in visits if visit.period == period and visit.day in days]
            first_s, last_s = min(v.start_s for v in own), max(v.end_s for v in own)
            spans.append(words.span(first_s, max(last_s - first_s, 60)))
        when = f"{_days_text(days, words)} " if len(days_of) > 1 else ""
        lines.append(when + words["comma"].join(spans))
    return words["semicolon"].join(lines)
