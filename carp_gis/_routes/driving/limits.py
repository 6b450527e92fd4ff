"""Whether it matters that the trucks' size was only assumed."""

from collections.abc import Iterable
from functools import cache

from carp_gis._network.link_numbers import edge_of, runs_against
from carp_gis._network.reduction import Reduction
from carp_gis._network.tags import rules
from carp_gis._network.tags.size import Size, assumed_dimensions, if_large, remark_on_assumed
from carp_gis._network.tags.street_names import UNNAMED_STREET
from carp_gis._reporting.run import say
from carp_gis._settings import Settings
from carp_gis._sources.geo.mapdata import XY, MapData


def _spots_that_stop(data: MapData, large: Size, small: Size) -> set[XY]:
    """Those at which only the larger truck cannot pass."""
    return {
        data.nodes[node]
        for node, tags in data.node_tags.items()
        if rules.node_verdict(tags, True, large).blocked
        and not rules.node_verdict(tags, True, small).blocked
    }


def say_assumed_size(reduction: Reduction, driven: Iterable[int], settings: Settings) -> None:
    """Say what was assumed, and name the streets among any `driven` links that would be closed to
    a large truck."""
    district, size = reduction.district, reduction.size
    if not (assumed := assumed_dimensions(settings, district.fleet, size)):
        return
    network, large = reduction.network, if_large(size, assumed)
    limited_spots = district.data.derived(_spots_that_stop, large, size)

    @cache
    def is_limited(way: int, side: str) -> bool:
        return bool(rules.way_verdict(network.names.ways[way].tags, side, large).blocked)

    streets: set[str] = set()
    for link in driven:
        edge = network.edges[edge_of(link)]
        road, side = (
            network.road(link) or edge.road,
            "backward" if runs_against(link) else "forward",
        )
        if is_limited(road.way, side) or not limited_spots.isdisjoint(edge.points):
            streets.add(road.name)
    named = [name or UNNAMED_STREET for name in sorted(streets, key=lambda name: (not name, name))]
    say(remark_on_assumed(size, assumed, named))
