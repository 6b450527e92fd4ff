"""The district's streets as a table to start from, which --streets reads back to the same plan."""

from collections import Counter, defaultdict
from typing import Any

import numpy as np
import shapely

from carp_gis._network.streets.boundary import ON_BOUNDARY_M
from carp_gis._network.tags import rules
from carp_gis._network.tags.expressways import classes_of
from carp_gis._network.tags.selection import is_sprayed, street_name
from carp_gis._network.tags.street_names import StreetNames, words_of
from carp_gis._settings import Settings
from carp_gis._sources.district import District
from carp_gis._sources.geo.geometry import lines_of
from carp_gis._sources.geo.mapdata import Flat
from carp_gis._sources.geo.outline_limits import thinned
from carp_gis._sources.tables import is_blank, label
from carp_gis._values import tidy


def street_rows(district: District, settings: Settings) -> list[dict[str, Any]]:
    """A row for each named street, and after it one for each of its ways that is an exception.
    A way with no name has a row only if it is sprayed."""
    lengths, names = _lengths_inside(district), StreetNames(district.data.ways)
    tags = {way: district.data.ways[way].tags for way in lengths}
    kinds = classes_of(district.data.ways)
    wet = {
        way: rules.is_through_road(own) and is_sprayed(own, kinds[way], settings.roads)
        for way, own in tags.items()
    }
    streets = defaultdict(list)
    for way in lengths:
        if rules.is_through_road(tags[way]):
            streets[tidy(street_name(tags[way]))].append(way)

    def row(ways: list[int], way: int | None, spray: bool) -> dict[str, Any]:
        classes: Counter[str] = Counter()
        for one in ways:
            classes[kinds[one]] += round(lengths[one])
        return {
            "street": street_name(tags[ways[0]]),
            "way": way,
            "class": classes.most_common(1)[0][0],
            "length_m": classes.total(),
            "spray": "yes" if spray else "no",
        }

    rows, said = [], defaultdict(set)
    for name, ways in streets.items():
        if _reads_back(name) and name in names.ways_named:
            spray = 2 * sum(lengths[way] for way in ways if wet[way]) > sum(
                lengths[w] for w in ways
            )
            rows.append(row([way for way in ways if wet[way] == spray] or ways, None, spray))
            for way in lengths.keys() & names.ways_named[name]:
                is_own = words_of(street_name(tags[way])) == words_of(name)
                said[way].add((is_own, spray))
    for way in lengths:
        winning = {spray for is_own, spray in said[way] if is_own == max(said[way])[0]}
        stays_dry = rules.is_tunnel(tags[way]) and len(winning) == 1
        if (winning or {False}) != {wet[way]} and not stays_dry:
            rows.append(row([way], way, wet[way]))
    return sorted(rows, key=lambda r: (not r["street"], tidy(r["street"]), r["way"] is not None))


def _reads_back(name: str) -> bool:
    """Whether --streets would read this name as it is, and not as a formula, a note, a total or an
    empty cell."""
    plain = name[:1].isalnum() and tidy(label(name)) == name and not is_blank(name)
    return plain and not name.startswith(("total", "sum", "note", "n/a")) and ";" not in name


def _lengths_inside(district: District) -> dict[int, float]:
    data, flat = district.data, Flat(district.area.centroid.y)
    located = {i: [data.nodes[n] for n in w.nodes if n in data.nodes] for i, w in data.ways.items()}
    ways = np.array([way for way, points in located.items() if len(points) > 1])
    lines = shapely.transform(lines_of([located[way] for way in ways]), flat.of_xy)
    area = thinned(flat.metres(district.area)).buffer(ON_BOUNDARY_M, quad_segs=2)
    shapely.prepare(area)
    crossing = shapely.intersects(area, lines) & ~shapely.covers(area, lines)
    lines[crossing] = shapely.intersection(lines[crossing], area)
    crossing &= shapely.length(lines) > ON_BOUNDARY_M + 0.5  # and not only up to the boundary
    inside = crossing | shapely.covers(area, lines)
    return dict(zip(ways[inside].tolist(), shapely.length(lines[inside]).tolist(), strict=True))
