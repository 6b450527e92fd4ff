"""The stretches of a week's timetable, each with the streets at its two ends."""

from collections.abc import Iterator

import numpy as np
from scipy.spatial.distance import cdist

from carp_gis._network.link_numbers import both_links
from carp_gis._network.reduction import Reduction
from carp_gis._routes.directions.cross_streets import CrossStreets
from carp_gis._routes.features import LinesGeometry, Stretch, StretchFacts, degrees, feature


def stretches_of(reduction: Reduction) -> Iterator[Stretch]:
    network, start = reduction.network, reduction.turns.links.start
    cross_streets = CrossStreets(reduction.turns)

    def street_at(link: int) -> str:
        place = cross_streets.at_start([link], 0)
        return place.street if place and not place.past_m else ""

    for edges in reduction.stretches:
        links = [link for edge in edges for link in both_links(edge)]
        spots = network.flat.of_xy(start[links])
        ends = np.unravel_index(cdist(spots, spots).argmax(), (len(links), len(links)))
        first, last = sorted(ends, key=lambda end: spots[end] @ (1, -1))  # from the west or north
        lines = [degrees(network.edges[edge].points) for edge in edges]
        yield feature(
            LinesGeometry(type="MultiLineString", coordinates=lines),
            StretchFacts(
                street=network.edges[edges[0]].road.name,
                from_street=street_at(links[first]),
                to_street=street_at(links[last]),
            ),
        )
