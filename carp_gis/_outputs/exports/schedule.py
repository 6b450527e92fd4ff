"""When each street is sprayed: as a table to publish, and as the map's view of the week."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby, pairwise
from typing import Any

import shapely

from carp_gis._outputs.words import Words
from carp_gis._routes.features import Leg, line_of
from carp_gis._routes.record.record import Record
from carp_gis._routes.record.splicing import usual_week
from carp_gis._sources.geo.geometry import lines_of

_NEAR = 1e-5  # degrees, which is about a metre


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


def as_scheduled(record: Record) -> Iterator[Leg]:
    """The spraying of the usual week, and of the streets that are due only in some weeks. What a
    closure or a breakdown changes is not a part of it."""
    usual = [leg for leg in usual_week(record).legs if leg["properties"]["spray"]]
    yield from usual
    for day in (one["day"] for one in record.document.get("usual", {"days": []})["days"]):
        weekly = [line_of(leg) for leg in usual if leg["properties"]["day"] == day]
        wet = [x for x in record.legs if x["properties"]["spray"] and x["properties"]["day"] == day]
        lines = lines_of(list(map(line_of, wet)))
        middles = shapely.line_interpolate_point(lines, 0.5, normalized=True)
        is_weekly = set(
            shapely.STRtree(lines_of(weekly)).query(middles, "dwithin", _NEAR)[0].tolist()
        )
        yield from (leg for index, leg in enumerate(wet) if index not in is_weekly)


def lines_by_days(record: Record) -> dict[tuple[int, ...], list[list[Any]]]:
    """The sprayed sides, by the set of days on which they are."""
    days_of: dict[Any, set[int]] = defaultdict(set)
    wet = []
    for leg in as_scheduled(record):
        wet.append(segments := list(pairwise(map(tuple, line_of(leg)))))
        for segment in segments:
            days_of[segment].add(record.days.index(leg["properties"]["day"]))
    lines = defaultdict(list)
    for segments in wet:
        for days, run in groupby(segments, lambda segment: days_of.pop(segment, None)):
            if days:
                first, *rest = run
                lines[tuple(sorted(days))].append([*first, *(end for _, end in rest)])
    return dict(sorted(lines.items(), key=lambda item: (-len(item[0]), item[0])))
