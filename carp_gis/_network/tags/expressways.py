"""Expressways: roads with motorroad=yes, and their ramps. Like motorways, they are driven but not
sprayed unless they are asked for."""

from collections import defaultdict
from collections.abc import Mapping

from carp_gis._settings import EXPRESSWAY
from carp_gis._sources.geo.mapdata import Way


def classes_of(ways: Mapping[int, Way]) -> dict[int, str]:
    """Each way's `highway`, or `expressway`."""
    classes = {ident: way.tags["highway"] for ident, way in ways.items()}
    fast = [ident for ident, way in ways.items() if way.tags.get("motorroad") == "yes"]
    for ident in fast + _ramps(ways, fast) if fast else ():
        if not classes[ident].startswith("motorway"):
            classes[ident] = EXPRESSWAY
    return classes


def _ramps(ways: Mapping[int, Way], fast: list[int]) -> list[int]:
    """The links that lead to or from these ways, as far as the first ordinary street."""
    links_at, on_a_street = defaultdict(list), set()
    for ident, way in ways.items():
        if way.tags["highway"].endswith("_link"):
            for node in way.nodes:
                links_at[node].append(ident)
        elif way.tags["highway"] != "service":
            on_a_street.update(way.nodes)
    ramps, reached = set(), [node for ident in fast for node in ways[ident].nodes]
    while reached:
        for ident in links_at.pop(reached.pop(), ()):
            ramps.add(ident)
            reached += (node for node in ways[ident].nodes if node not in on_a_street)
    return sorted(ramps)
