"""A second check, on the streets themselves, after the solver's check of arcs and tanks."""

from collections import Counter
from itertools import pairwise

from carp_gis._errors import CarpGisError
from carp_gis._network.reduction import Reduction


def verify_drive(reduction: Reduction, drives: list[list[tuple[int, bool]]]) -> None:
    network = reduction.network
    bans = set(network.bans)
    sizes = {len(ban) for ban in bans}
    sprayed: Counter[int] = Counter()
    faults = set()
    for drive in drives:
        links = [link for link, _ in drive]
        sprayed.update(link for link, wet in drive if wet)
        if not all(map(network.is_open, links)):
            faults.add("a closed road")
        if any(network.head(a) != network.tail(b) for a, b in pairwise(links)):
            faults.add("a jump")
        if any(tuple(links[i : i + n]) in bans for n in sizes for i in range(len(links) - n + 1)):
            faults.add("a banned turn")
    excused = {link for link, _ in reduction.unserved}
    for link in network.wanted_links():
        sides = {link, link ^ 1} if network.edges[link >> 1].road.either else {link}
        if not any(sprayed[side] or side in excused for side in sides):
            faults.add("a side that is neither sprayed nor reported")
    if faults:
        raise CarpGisError(
            f"The routes have {' and '.join(sorted(faults))}, so nothing was written. "
            "This is a bug in carp-gis: please report it."
        )
