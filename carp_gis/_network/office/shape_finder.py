"""Where the points, lines and polygons of an office's rows lie on the network."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
import shapely
from shapely import Geometry
from shapely.ops import substring

from carp_gis._messages import Message, Text
from carp_gis._network.link_numbers import both_links, edge_of
from carp_gis._network.office.drawn_areas import parts_within
from carp_gis._network.office.drawn_lines import Drawn, Laid, LineLayer
from carp_gis._network.office.sections import Section, Street
from carp_gis._network.streets.matching import REACH_M
from carp_gis._network.streets.roads import RoadNetwork
from carp_gis._sources.layers.reader import LINES, POINTS, POLYGONS, single_parts
from carp_gis._sources.streets.rules import StreetRule

POINT_REACH_M = 30
# A point is at a junction of all the roads that are within this of being the nearest to it.
JUNCTION_M = 1
# A line that only says who sprays a street can do no harm, so it may be looked for farther off.
ASSIGNING_REACH_M = 50
Purpose = Literal["work", "close", "assign"]


@dataclass
class Placed:
    """What one row's shape was found to be on."""

    sections: list[Section] = field(default_factory=list)  # of its lines and points
    sides: list[tuple[int, float, float]] = field(default_factory=list)  # in its polygons
    # In metres: its points, lines and polygons that are on no road, and the stretches of its
    # other lines that are on none.
    astray: list[Geometry] = field(default_factory=list)
    gaps: list[Geometry] = field(default_factory=list)
    remarks: list[Text] = field(default_factory=list)


def place_shapes(
    network: RoadNetwork,
    rules: Sequence[StreetRule],
    purpose: Purpose,
    street_of: Callable[[StreetRule], tuple[int, ...]],
) -> dict[StreetRule, Placed]:
    """`street_of` gives the edges of the street that a row names, if the map has it."""
    placed = {rule: Placed() for rule in rules}
    edges = list(range(len(network.edges)))
    if purpose == "assign":
        edges = sorted({edge_of(link) for link in network.wanted_links()})
    shapes, owner = single_parts(rules[0].origin.account.source, [rule.shape for rule in rules])
    shapes = network.flat.metres(shapes)
    parts: dict[int, list[tuple[StreetRule, Geometry]]] = defaultdict(list)
    for shape, index in zip(shapes, owner.tolist(), strict=True):
        if shapely.get_dimensions(shape) == LINES and not shape.length:
            shape = shapely.Point(shape.coords[0])
        if edges:
            parts[int(shapely.get_dimensions(shape))].append((rules[index], shape))
        else:
            placed[rules[index]].astray.append(shape)
    if parts:
        finder = _ShapeFinder(LineLayer(network, edges), purpose, street_of, placed)
        finder.points(parts[POINTS])
        finder.lines(parts[LINES])
        finder.polygons(parts[POLYGONS])
    return placed


@dataclass
class _ShapeFinder:
    layer: LineLayer
    purpose: Purpose
    street_of: Callable[[StreetRule], tuple[int, ...]]
    placed: dict[StreetRule, Placed]

    def points(self, parts: list[tuple[StreetRule, Geometry]]) -> None:
        """A point stands for the nearest road from junction to junction."""
        tree, edges = self.layer.tree, self.layer.edges
        for rule, point in parts:
            near = tree.query(point, "dwithin", POINT_REACH_M)
            own = near[np.isin(edges[near], self.street_of(rule))]
            near = own if len(own) else near
            if not len(near):
                self.placed[rule].astray.append(point)
                continue
            away = shapely.distance(tree.geometries[near], point)
            chosen = edges[near[away <= away.min() + JUNCTION_M]]
            self.placed[rule].sections.append(Street(self.layer.network, chosen.tolist()).whole())

    def lines(self, parts: list[tuple[StreetRule, Geometry]]) -> None:
        drawn = [Drawn(line, self.street_of(rule), bool(rule.side)) for rule, line in parts]
        distinct = list(dict.fromkeys(drawn))
        laid = dict(zip(distinct, self.layer.lay(distinct), strict=True))
        lost = [one for one in distinct if not laid[one][0].spans and self.purpose == "assign"]
        if lost:
            farther = LineLayer(self.layer.network, self.layer.edges.tolist(), ASSIGNING_REACH_M)
            laid |= dict(zip(lost, farther.lay(lost), strict=True))
        is_far = set(lost)
        for (rule, line), one in zip(parts, drawn, strict=True):
            self._take(self.placed[rule], line, laid[one])
            if one in is_far and laid[one][0].spans:
                self.placed[rule].remarks.append(
                    Message(
                        "shape.laid_on_nearest",
                        "it lies over {reach_m} m from the streets to spray, and is laid on the "
                        "nearest.",
                        reach_m=REACH_M,
                    )
                )

    def _take(self, placed: Placed, line: Geometry, results: list[Laid]) -> None:
        corners = shapely.get_coordinates(line)
        for spans, _, _ in results:
            if self.purpose == "close":  # a truck cannot turn round in mid-block
                spans = [span._replace(start=0, end=1) for span in spans]
            if spans:
                placed.sections.append(Section(spans, corners[-1] - corners[0]))
        spans, gaps, followed = results[0]
        if not spans:
            placed.astray.append(line)
        else:
            placed.gaps += [substring(followed, start, end) for start, end in gaps]

    def polygons(self, parts: list[tuple[StreetRule, Geometry]]) -> None:
        """A closure takes each road that it touches; other polygons take the sides inside them."""
        if not parts:
            return
        network, edges = self.layer.network, self.layer.edges
        polygons = shapely.make_valid([shape for _, shape in parts], method="structure")
        within: dict[int, list[tuple[int, float, float]]] = defaultdict(list)
        if self.purpose == "close":
            for index, near in self.layer.tree.query(polygons, "intersects").T.tolist():
                within[index] += [(link, 0.0, 1.0) for link in both_links(int(edges[near]))]
        else:
            near = np.unique(self.layer.tree.query(polygons, "dwithin", REACH_M)[1])
            links = [x for e in edges[near].tolist() for x in both_links(e) if network.road(x)]
            within.update(parts_within(network, links, polygons))
        for index, (rule, polygon) in enumerate(parts):
            self.placed[rule].sides += within[index]
            self.placed[rule].astray += [] if within[index] else [polygon]
