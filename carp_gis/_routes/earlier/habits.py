"""The ways that a kept plan drove dry. They stay, unless another is now clearly better."""

from collections import defaultdict
from itertools import pairwise

import networkx as nx
import numpy as np

from carp_gis._arrays import Ints
from carp_gis._model.arcs import task_of
from carp_gis._model.paths.distances import set_drive
from carp_gis._model.paths.graph import AVOIDED, PLAIN, PREFERRED, TICK, new_dijkstra, shortest_path
from carp_gis._model.problem import Trip
from carp_gis._network.link_numbers import edge_of
from carp_gis._network.reduction import Reduction
from carp_gis._network.streets.roads import UNIT_M, RoadNetwork
from carp_gis._routes.features import Leg, line_of
from carp_gis._sources.geo.mapdata import SCALE, XY, steps_m

Places = dict[XY, list[float]]  # the points of an old way, with how far along it they lie
# An old way is given up if another saves more than this.
CLEARLY_M = 150
# How far off the start of an arc may be, when it is looked for along an old trip.
SLACK_M = 3


def _places(points: list[XY], along_m: np.ndarray) -> Places:
    places = defaultdict(list)
    for point, distance in zip(points, along_m.tolist(), strict=True):
        places[point].append(distance)
    return dict(places)


def _lies_on(network: RoadNetwork, link: int, places: Places) -> bool:
    """Whether a link is a part of the old way. Streets may be cut at other points today, so those
    points need not match."""
    line = network.points(link)
    if line[0] in places and line[-1] in places:
        length = network.edges[edge_of(link)].length * UNIT_M
        if all(
            abs(end - start - length) > 1 for start in places[line[0]] for end in places[line[-1]]
        ):
            return False
    return all(point in places or point in network.cut_points for point in line)


class Habits:
    def __init__(self, reduction: Reduction) -> None:
        self.paths: dict[tuple[int, int], list[int]] = {}  # by the graph nodes at their ends
        self._reduction, graph = reduction, reduction.problem.graph
        self._parts, self._dijkstra = graph.all_parts().astype(np.int64), new_dijkstra(graph)

    def learn(self, trip: Trip, middles_m: list[float], legs: list[Leg]) -> bool:
        """Keep the dry ways of an old trip, and return whether all of them can still be driven.

        `middles_m` tells how far along the old legs each of the trip's arcs had its middle.
        """
        problem = self._reduction.problem
        whole = np.rint(np.array([p for leg in legs for p in line_of(leg)]) * SCALE).astype(
            np.int64
        )
        along = np.append(0, steps_m(whole).cumsum())
        points = [(x, y) for x, y in whole.tolist()]
        half = problem.service[[task_of(arc) for arc in trip.arcs]] * problem.unit_m / 2
        starts = np.searchsorted(along, np.append(0, middles_m + half) - SLACK_M)
        ends = np.searchsorted(along, np.append(middles_m - half, np.inf) + SLACK_M)
        gaps = zip(pairwise(problem.stops(trip).tolist()), starts, ends, strict=True)
        found = [
            self._learn_gap(origin, target, _places(points[start:end], along[start:end]))
            for (origin, target), start, end in gaps
            if problem.weights(origin, target) >= TICK
        ]
        return all(found)

    def _learn_gap(self, origin: int, target: int, places: Places) -> bool:
        problem = self._reduction.problem
        ends = int(problem.leave[origin]), int(problem.enter[target])
        if not (found := self._through(*ends, places)):
            return False
        if ends not in self.paths:
            self._keep_if_fair(origin, target, *found)
        return True

    def _keep_if_fair(self, origin: int, target: int, path: list[int], parts: np.ndarray) -> None:
        problem, ends = self._reduction.problem, (path[0], path[-1])
        best = shortest_path(problem.graph, self._dijkstra, *ends)
        best_parts = self._parts[self._dijkstra.edge[best[1:]]].sum(axis=0)
        if path == best:
            return
        more_m = (parts - best_parts) / TICK * problem.unit_m
        if more_m[AVOIDED] > 0 or min(more_m[PLAIN], more_m[PLAIN] + more_m[PREFERRED]) > CLEARLY_M:
            return
        distances, row, column = problem.lookup
        switching = int(problem.prices(origin, target)) - best_parts[PLAIN] - best_parts[PREFERRED]
        price = parts[PLAIN] + parts[PREFERRED] + max(0, switching) * bool(problem.switching)
        if set_drive(distances, row[origin], column[target], parts[PLAIN], price):
            self.paths[ends] = path

    def _through(self, source: int, target: int, places: Places) -> tuple[list[int], Ints] | None:
        """The best way over links that lie on an old way, and the parts of its weight."""
        old_ways = self._along(source, places)
        try:
            path = nx.dijkstra_path(old_ways, source, target)
        except nx.NetworkXNoPath:
            return None
        edges = [old_ways.edges[step]["edge"] for step in pairwise(path)]
        return path, self._parts[edges].sum(axis=0)

    def _along(self, source: int, places: Places) -> nx.DiGraph:
        """The part of the graph that can be reached from `source` without leaving the old way."""
        reduction, graph = self._reduction, self._reduction.problem.graph
        found, waiting = nx.DiGraph(), [source]
        found.add_node(source)
        while waiting:
            node = waiting.pop()
            own = range(graph.first[node], graph.first[node + 1])
            # Of two edges between the same nodes, the lighter comes last and stays.
            for edge in sorted(own, key=lambda edge: -graph.weight[edge]):
                ahead = int(graph.head[edge])
                link = int(reduction.link[ahead])
                if link < 0 or _lies_on(reduction.network, link, places):
                    if ahead not in found:
                        waiting.append(ahead)
                    found.add_edge(node, ahead, weight=int(graph.weight[edge]), edge=edge)
        return found
