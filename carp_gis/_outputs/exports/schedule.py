"""When each street is sprayed: as a table to publish, and as the map's view of the week."""

from collections import defaultdict
from itertools import groupby, pairwise
from typing import Any

from carp_gis._outputs.words import Words
from carp_gis._routes.features import line_of
from carp_gis._routes.record.record import Record


def schedule_rows(record: Record) -> list[dict[str, Any]]:
    """A row for each street in each period in which any of it is sprayed."""
    words, visits = Words(record), defaultdict(list)
    for view in record.trips:
        when = record.days.index(view.trip["day"]), view.trip["period"]
        for leg in (leg["properties"] for leg in view.legs if leg["properties"]["spray"]):
            visits[not leg["street"], leg["street"], *when].append(leg)
    return [
        {
            "street": street or words["unnamed"],
            "day": record.days[day] or "",
            "period": period,
            "start": words.clock(min(leg["start_s"] for leg in legs)),
            "end": words.clock(max(leg["start_s"] + leg["duration_s"] for leg in legs)),
            "spray_m": round(sum(leg["length_m"] for leg in legs)),
            "trucks": "; ".join(dict.fromkeys(leg["truck"] for leg in legs)),
        }
        for (_, street, day, period), legs in sorted(visits.items())
    ]


def lines_by_days(record: Record) -> dict[tuple[int, ...], list[list[Any]]]:
    """The sprayed sides, by the set of days on which they are."""
    days_of: dict[Any, set[int]] = defaultdict(set)
    wet = []
    for index, view in enumerate(record.trips):
        day, twin = record.days.index(view.trip["day"]), record.trips[record.twins[index]]
        for leg in (leg for leg in twin.legs if leg["properties"]["spray"]):
            wet.append(segments := list(pairwise(map(tuple, line_of(leg)))))
            for segment in segments:
                days_of[segment].add(day)
    lines = defaultdict(list)
    for segments in wet:
        for days, run in groupby(segments, lambda segment: days_of.pop(segment, None)):
            if days:
                first, *rest = run
                lines[tuple(sorted(days))].append([*first, *(end for _, end in rest)])
    return dict(sorted(lines.items(), key=lambda item: (-len(item[0]), item[0])))
