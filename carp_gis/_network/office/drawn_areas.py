"""The parts of sides that lie in an office's polygons."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby

import numpy as np
import shapely

from carp_gis._network.link_numbers import both_links, edge_of, reversed_link, runs_against
from carp_gis._network.streets.kerb import SLIVER_M, SPACING_M, along_the_kerb
from carp_gis._network.streets.roads import UNIT_M, RoadNetwork

Holders = tuple[int, ...]  # the polygons that hold a point
Part = tuple[int, float, float]  # a polygon or a link, and two shares of an edge


def holders_along(
    network: RoadNetwork, links: Sequence[int], polygons: np.ndarray
) -> dict[int, list[Holders]]:
    """By link: the polygons round each of the evenly spaced points along its kerb."""
    if not len(links):
        return {}
    kerb = along_the_kerb(network.link_lines(links), SPACING_M, network.keeps_left)
    whole = shapely.make_valid(polygons, method="structure")
    polygon, point = shapely.STRtree(shapely.points(kerb.points)).query(whole, "contains")
    holders: list[Holders] = [()] * len(kerb.line)
    for index, at in zip(polygon.tolist(), point.tolist(), strict=True):
        holders[at] += (index,)
    ends = np.bincount(kerb.line).cumsum().tolist()
    return {link: holders[a:b] for link, a, b in zip(links, [0, *ends], ends, strict=False)}


def parts_within(
    network: RoadNetwork, links: Sequence[int], polygons: np.ndarray
) -> dict[int, list[Part]]:
    """By polygon: each link in it, with the shares of its edge at which that part starts and ends.

    A street that is sprayed in one pass for both sides belongs whole to the polygons of one side,
    even where a border runs down its middle.
    """
    parts = {}
    for link, holders in holders_along(network, links, polygons).items():
        parts[link] = [
            (polygon, *((1 - end, 1 - start) if runs_against(link) else (start, end)))
            for own, start, end in _stretches(holders)
            for polygon in own
        ]
    within = defaultdict(list)
    for link, own in parts.items():
        if network.serves_for_both(link):
            along, against = both_links(edge_of(link))
            own = parts.get(along) or parts.get(against, [])
        elif runs_against(link):
            sliver = SLIVER_M / 2 / (network.edges[edge_of(link)].length * UNIT_M or 1)
            own = _with_cuts_of(parts.get(reversed_link(link), []), own, sliver)
        for polygon, start, end in own:
            within[polygon].append((link, start, end))
    return within


def _with_cuts_of(opposite: list[Part], own: list[Part], sliver: float) -> list[Part]:
    """Move the ends of one side's parts to those of the opposite side, where they nearly agree.
    Then a border that crosses both kerbs cuts the street only once."""
    cuts = [share for _, *ends in opposite for share in ends if 0 < share < 1]

    def moved(share: float) -> float:
        return next((cut for cut in cuts if abs(cut - share) < sliver), share)

    return [(polygon, moved(start), moved(end)) for polygon, start, end in own]


def _stretches(holders: list[Holders]) -> Iterator[tuple[Holders, float, float]]:
    """A side's stretches as shares of its length. A sliver goes with the stretch before it."""
    starts: list[tuple[Holders, int]] = []
    at = 0
    for own, points in groupby(holders):
        count = len(list(points))
        if count * SPACING_M > SLIVER_M and not (starts and starts[-1][0] == own):
            starts.append((own, at if starts else 0))
        at += count
    starts = starts or [(Counter(holders).most_common(1)[0][0], 0)]
    for (own, start), (_, end) in zip(starts, [*starts[1:], ((), at)], strict=True):
        yield own, start / at, end / at
