"""The roads and the spray arcs as a graph in the conventions of osmnx."""

from collections import Counter
from itertools import count

import networkx as nx
import shapely

from carp_gis._network.link_numbers import edge_of, runs_against
from carp_gis._network.problem.arcs import water_l
from carp_gis._network.reduction import Reduction
from carp_gis._network.streets.roads import UNIT_M
from carp_gis._routes.features import degrees


def road_graph(reduction: Reduction) -> nx.MultiDiGraph:
    """An edge for each direction in which trucks may drive each stretch of road."""
    network, graph = reduction.network, nx.MultiDiGraph(crs="epsg:4326", simplified=True)
    node_of = _node_ids(reduction)
    passes = Counter(link for task in reduction.tasks for link in task.links)
    arc_of_link = {
        link: number for number, task in enumerate(reduction.tasks, 1) for link in task.links
    }
    for link, road in enumerate(reduction.turns.links.roads):
        if road is None or road.blocked:
            continue
        points = degrees(network.points(link))
        ends = node_of[network.tail(link)], node_of[network.head(link)]
        for node, vertex, (lon, lat) in zip(
            ends, (network.tail(link), network.head(link)), (points[0], points[-1]), strict=True
        ):
            graph.add_node(node, x=lon, y=lat, street_count=len(reduction.turns.out[vertex]))
        graph.add_edge(
            *ends,
            osmid=road.way,
            highway=road.kind,
            oneway=road.oneway,
            reversed=bool(runs_against(link)),
            length=network.edges[edge_of(link)].length * UNIT_M,
            geometry=shapely.LineString(points),
            spray=link in passes,
            demand_l=passes[link] * water_l(network, link),
            arc=arc_of_link.get(link, 0),
            **({"name": road.name} if road.name else {}),
        )
    return graph


def _node_ids(reduction: Reduction) -> dict[int, int]:
    """A node of the map keeps its id. A point where a street was cut gets an unused negative one."""
    nodes, vertices = reduction.district.data.nodes, reduction.turns.links.vertices
    unused = count(min(0, *nodes) - 1, -1)
    return {vertex: vertex if vertex in nodes else next(unused) for vertex in vertices}
