"""Whether it matters that the trucks' size was only assumed."""

from collections.abc import Iterable

from carp_gis._network.link_numbers import edge_of, runs_against
from carp_gis._network.reduction import Reduction
from carp_gis._network.tags import rules
from carp_gis._network.tags.size import assumed_dimensions, if_large, remark_on_assumed
from carp_gis._network.tags.street_names import UNNAMED_STREET
from carp_gis._reporting.run import say
from carp_gis._settings import Settings


def say_assumed_size(reduction: Reduction, driven: Iterable[int], settings: Settings) -> None:
    """Say what was assumed, and name the streets among any `driven` links that would be closed to
    a large truck."""
    district, size = reduction.district, reduction.size
    if not (assumed := assumed_dimensions(settings, district.fleet, size)):
        return
    network, large = reduction.network, if_large(size, assumed)
    node_tags, nodes = district.data.node_tags, district.data.nodes
    limited_spots = {
        nodes[node]
        for node, tags in node_tags.items()
        if rules.node_verdict(tags, True, large).blocked
        and not rules.node_verdict(tags, True, size).blocked
    }
    streets: set[str] = set()
    for link in driven:
        edge = network.edges[edge_of(link)]
        road, side = (
            network.road(link) or edge.road,
            "backward" if runs_against(link) else "forward",
        )
        is_limited = rules.way_verdict(network.names.ways[road.way].tags, side, large).blocked
        if is_limited or not limited_spots.isdisjoint(edge.points):
            streets.add(road.name)
    named = [name or UNNAMED_STREET for name in sorted(streets, key=lambda name: (not name, name))]
    say(remark_on_assumed(size, assumed, named))
