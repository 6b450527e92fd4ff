"""The ways that a kept plan drove dry. They stay, unless another is now clearly better."""

import heapq
from collections import defaultdict
from itertools import pairwise

import numpy as np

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
CLEARLY_M = 150
SLACK_M = 3  # in telling where along an old trip an arc begins


def _places(points: list[XY], along_m: np.ndarray) -> Places:
    places = defaultdict(list)
    for point, distance in zip(points, along_m.tolist(), strict=True):
        places[point].append(distance)
    return dict(places)


def _lies_on(network: RoadNetwork, link: int, places: Places) -> bool:
    """Streets may be cut at other points today."""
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
        """`middles_m` tells where along the old legs each of the trip's arcs had its middle.
        Return whether all its old ways are still there."""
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

    def _through(
        self, source: int, target: int, places: Places
    ) -> tuple[list[int], np.ndarray] | None:
        """The best way over links that lie on an old way, and the parts of its weight."""
        reduction, graph = self._reduction, self._reduction.problem.graph
        network, came = reduction.network, dict[int, tuple[int, int]]()
        heap = [(0, source, source, -1)]
        while heap and target not in came:
            weight, node, before, edge = heapq.heappop(heap)
            if node in came:
                continue
            came[node] = before, edge
            for edge in range(graph.first[node], graph.first[node + 1]):
                ahead = int(graph.head[edge])
                link = int(reduction.link[ahead])
                if link < 0 or _lies_on(network, link, places):
                    heapq.heappush(heap, (weight + int(graph.weight[edge]), ahead, node, edge))
        if target not in came:
            return None
        path, edges = [target], []
        while path[-1] != source:
            before, edge = came[path[-1]]
            path.append(before)
            edges.append(edge)
        return path[::-1], self._parts[edges].sum(axis=0)
