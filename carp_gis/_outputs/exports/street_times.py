"""The timetable that a city can publish: a row for each stretch of a street, with its days, times
and trucks."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import shapely

from carp_gis._network.problem.arcs import OTHER_MAP_M
from carp_gis._outputs.words import Words
from carp_gis._routes.features import StreetPartFacts, line_of
from carp_gis._routes.record.record import Record
from carp_gis._sources.geo.geometry import lines_of
from carp_gis._sources.geo.mapdata import Flat

# A side that is sprayed for less than this on some day, as where an arc runs on past a junction,
# does not have that day in the timetable, unless that is a good share of it.
LEAST_M, LEAST_SHARE = 60, 0.25
_BOUND = ("north", "east", "south", "west")


class _Visit(NamedTuple):
    """One straight step of the spraying."""

    day: int  # its place among the plan's days
    period: int
    truck: str
    start_s: float
    end_s: float
    length_m: float
    heading: complex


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
    for part, visits in _visits_by_stretch(record):
        sides = [(side, own) for side, some in _by_direction(visits) if (own := _in_full(some))]
        if len({frozenset(visit.day for visit in own) for _, own in sides}) == 1:
            sides = [("", [visit for _, own in sides for visit in own])]
        for side, own in sides:
            trucks = dict.fromkeys(visit.truck for visit in sorted(own, key=lambda v: v[:2]))
            rows.append(
                StreetTimes(
                    part["street"] or words["unnamed"], part["from_street"], part["to_street"],
                    side and words[f"{side}bound"], _days_text({v.day for v in own}, words),
                    _times_text(own, words), words["comma"].join(trucks),
                )
            )  # fmt: skip
    yield from sorted(rows, key=lambda row: (row.street == words["unnamed"], row.street))


def _visits_by_stretch(record: Record) -> Iterator[tuple[StreetPartFacts, list[_Visit]]]:
    """The stretches of one street come from west to east, or from north to south. A plan of an
    earlier release has none, and so each of its streets is one."""
    flat, steps = Flat(record.document["depots"][0][1]), defaultdict(list)
    for view in record.trips:
        when = record.days.index(view.trip["day"]), view.trip["period"], view.truck["id"]
        for leg in (leg for leg in view.legs if leg["properties"]["spray"]):
            facts, points = leg["properties"], np.array(line_of(leg)) * flat.per_degree @ (1, 1j)
            along = np.append(0, np.abs(moves := np.diff(points)).cumsum())
            times_s = (
                facts["start_s"] + facts["duration_s"] * along / max(along[-1], 1e-9)
            ).tolist()
            for at, (start, move) in enumerate(zip(points.tolist(), moves.tolist(), strict=False)):
                visit = _Visit(*when, times_s[at], times_s[at + 1], abs(move), move)
                steps[facts["street"]].append((start + move / 2, visit))
    parts = defaultdict(list)
    for part in record.street_parts:
        lines = flat.metres(lines_of(part["geometry"]["coordinates"]))
        parts[part["properties"]["street"]].append(
            (part["properties"], shapely.multilinestrings(lines))
        )
    for street, own in steps.items():
        if street not in parts:
            yield StreetPartFacts(street=street, from_street="", to_street=""), [v for _, v in own]
            continue
        shapes = np.array([shape for _, shape in parts[street]])
        middles = shapely.points([(spot.real, spot.imag) for spot, _ in own])
        step, shape = shapely.STRtree(shapes).query_nearest(middles, OTHER_MAP_M, all_matches=False)
        centres = shapely.get_coordinates(shapely.centroid(shapes)) * (1, -1)
        for index in np.argsort(centres[:, np.ptp(centres, axis=0).argmax()]).tolist():
            yield parts[street][index][0], [own[at][1] for at in step[shape == index].tolist()]


def _by_direction(visits: Sequence[_Visit]) -> Iterator[tuple[str, list[_Visit]]]:
    """The two directions of travel along the stretch, each with the way that it leads."""
    axis = np.sqrt(sum(visit.heading**2 / max(visit.length_m, 1e-9) for visit in visits) + 0j)
    for heading in (axis, -axis):
        name = _BOUND[round(np.degrees(np.arctan2(heading.real, heading.imag)) / 90) % 4]
        yield name, [visit for visit in visits if (visit.heading * heading.conjugate()).real > 0]


def _in_full(visits: list[_Visit]) -> list[_Visit]:
    metres = defaultdict[int, float](float)
    for visit in visits:
        metres[visit.day] += visit.length_m
    least_m = min(LEAST_M, LEAST_SHARE * max(metres.values(), default=0))
    return [visit for visit in visits if metres[visit.day] >= least_m]


def _days_text(days: set[int], words: Words) -> str:
    names = words.record.days
    if names == [None]:
        return ""
    if len(days) == len(names) > 2:
        return words["every_day"]
    return words["comma"].join(words[f"day_{names[day]}"] for day in sorted(days))


def _times_text(visits: Sequence[_Visit], words: Words) -> str:
    """For each period, from the first to the last moment on any day. Days that have other periods
    stand apart."""
    periods_of, days_of = defaultdict(set), defaultdict(set)
    for visit in visits:
        periods_of[visit.day].add(visit.period)
    for day in sorted(periods_of):
        days_of[tuple(sorted(periods_of[day]))].add(day)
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
