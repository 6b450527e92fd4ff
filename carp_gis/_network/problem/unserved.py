"""Why sides cannot be served."""

from collections.abc import Collection

import numpy as np
import shapely

from carp_gis._network.link_numbers import reversed_link
from carp_gis._network.streets.turns import Turns
from carp_gis._network.tags import reasons
from carp_gis._sources.district import District
from carp_gis._sources.geo.mapdata import SCALE


def explain(
    turns: Turns, lost: list[int], sides: Collection[int], yards: list[int]
) -> list[tuple[int, str]]:
    """The reason for each lost link: its own block, or else the kind of block that cuts it off from
    the depots."""
    network = turns.network
    why: dict[int, str] = {}
    for link in lost:
        road = network.road(link)
        if road and not (
            network.serves_for_both(link)
            and (reversed_link(link) in sides or reversed_link(link) in why)
        ):
            why[link] = road.blocked or reasons.UNREACHABLE
    blocks = {road.blocked for road in turns.links.roads if road} | set(network.barriers.values())
    ignoring = []
    for block, reason in reasons.BEHIND.items():
        unexplained = [link for link, old in why.items() if old == reasons.UNREACHABLE]
        if unexplained and block in blocks:
            ignoring.append(block)
            freer = Turns(network, ignoring, turns.links)
            usable = freer.links_among(freer.round_trips(yards))
            why |= {link: reason for link in unexplained if usable[link]}
    return list(why.items())


def margin_cuts_off(turns: Turns, lost: list[int], yards: list[int], district: District) -> bool:
    """Whether some of the lost links could be served if the roads that leave the region met."""
    if not lost:
        return False
    links, outside = turns.links, turns.network.clipped
    if district.is_download:  # which does not show where its roads go on
        beyond = ~shapely.contains_xy(district.region, *(links.start / SCALE).T)
        outside = outside | {links.vertices[v] for v in np.unique(links.tail[beyond]).tolist()}
    usable = turns.links_among(turns.round_trips(yards, outside))
    return bool(usable[lost].any())
