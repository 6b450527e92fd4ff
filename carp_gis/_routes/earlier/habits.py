"""The ways that a kept plan drove dry. They stay, unless another is now clearly better."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import chain, pairwise

import numpy as np

from carp_gis._model.arcs import task_of
from carp_gis._model.paths.distances import Detour, can_hold
from carp_gis._model.paths.graph import (
    AVOIDED,
    PLAIN,
    PREFERRED,
    TICK,
    Ends,
    graph_of,
    shortest_paths,
)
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
# Cutting the streets at other points changes the length of a trip by less than this.
ROUNDING_M = 0.5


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
    def __init__(self, reduction: Reduction, trips: Iterable[Trip]) -> None:
        """It can learn these trips."""
        self._reduction, problem = reduction, reduction.problem
        gaps = (ends for trip in trips for ends in problem.gaps(trip))
        self._best = shortest_paths(problem.graph, gaps, problem.threads)
        self.paths = dict(self._best)  # the way that each of their drives takes
        self.detours: dict[Ends, Detour] = {}  # for those that keep another way than the best

    def learn(self, trip: Trip, middles_m: list[float], legs: list[Leg]) -> bool:
        """Keep the dry ways of an old trip, and return whether all of them can still be driven.

        `middles_m` tells how far along the old legs each of the trip's arcs had its middle.
        """
        problem = self._reduction.problem
        degrees = np.fromiter(chain.from_iterable(chain.from_iterable(map(line_of, legs))), float)
        whole = np.rint(degrees.reshape(-1, 2) * SCALE).astype(np.int64)
        points: list[XY] = list(zip(*whole.T.tolist(), strict=True))
        if self._took_the_best_ways(trip, points, legs):
            return True
        along = np.append(0, steps_m(whole).cumsum())
        half = problem.service[[task_of(arc) for arc in trip.arcs]] * problem.unit_m / 2
        starts = np.searchsorted(along, np.append(0, middles_m + half) - SLACK_M)
        ends = np.searchsorted(along, np.append(middles_m - half, np.inf) + SLACK_M)
        stops = problem.stops(trip)
        is_dry = problem.weights(stops[:-1], stops[1:]) >= TICK
        gaps = zip(pairwise(stops.tolist()), starts, ends, is_dry, strict=True)
        found = [
            self._learn_gap(origin, target, _places(points[start:end], along[start:end]))
            for (origin, target), start, end, has_length in gaps
            if has_length
        ]
        return all(found)

    def _took_the_best_ways(self, trip: Trip, points: list[XY], legs: list[Leg]) -> bool:
        """As most trips did. Then the best ways are as long as the old one, and pass its junctions
        in the same order."""
        reduction = self._reduction
        gaps, links = reduction.problem.gaps(trip), reduction.turns.links
        if not all(ends in self._best for ends in gaps):
            return False
        stops = reduction.problem.stops(trip)[1:].tolist()
        driven = [link for link, _ in reduction.drive([self._best[ends] for ends in gaps], stops)]
        old_m = sum(leg["properties"]["length_m"] for leg in legs)
        if abs(links.length[driven].sum() * UNIT_M - old_m) > ROUNDING_M:
            return False
        ahead, cuts = iter(points), reduction.network.cut_points
        starts = zip(*links.start[driven].T.tolist(), strict=True)
        return all(point in cuts or point in ahead for point in starts)

    def _learn_gap(self, origin: int, target: int, places: Places) -> bool:
        reduction, problem = self._reduction, self._reduction.problem
        ends = int(problem.leave[origin]), int(problem.enter[target])
        if not (best := self._best.get(ends)):
            return False
        links = reduction.link[best[1:]].tolist()
        if all(link < 0 or _lies_on(reduction.network, link, places) for link in links):
            return True
        if not (path := self._through(*ends, places)):
            return False
        if ends not in self.detours and (detour := self._if_fair(origin, target, path, best)):
            self.paths[ends], self.detours[ends] = path, detour
        return True

    def _if_fair(self, origin: int, target: int, path: list[int], best: list[int]) -> Detour | None:
        problem = self._reduction.problem
        parts, best_parts = map(problem.graph.parts_along, (path, best))
        more_m = (parts - best_parts) / TICK * problem.unit_m
        if more_m[AVOIDED] > 0 or min(more_m[PLAIN], more_m[PLAIN] + more_m[PREFERRED]) > CLEARLY_M:
            return None
        distances, row, column = problem.lookup
        switching = int(problem.prices(origin, target)) - best_parts[PLAIN] - best_parts[PREFERRED]
        price = parts[PLAIN] + parts[PREFERRED] + max(0, switching) * bool(problem.switching)
        detour = Detour(row[origin], column[target], parts[PLAIN], price)
        return detour if can_hold(distances, detour) else None

    def _through(self, source: int, target: int, places: Places) -> list[int] | None:
        """The best way over links that lie on an old way."""
        graph, edges = self._reduction.problem.graph, self._along(source, places)
        tails, heads = np.searchsorted(graph.first, edges, "right") - 1, graph.head[edges]
        nodes = np.unique([source, target, *heads])
        tails, heads = np.searchsorted(nodes, [tails, heads])
        old_ways = graph_of(len(nodes), tails, heads, graph.weight[edges])
        first, last = np.searchsorted(nodes, [source, target]).tolist()
        path = shortest_paths(old_ways, [(first, last)]).get((first, last))
        return nodes[path].tolist() if path else None

    def _along(self, source: int, places: Places) -> list[int]:
        """The edges of the graph that can be reached from `source` without leaving the old way."""
        reduction, graph = self._reduction, self._reduction.problem.graph
        edges, seen, waiting = [], {source}, [source]
        while waiting:
            node = waiting.pop()
            for edge in range(graph.first[node], graph.first[node + 1]):
                ahead = int(graph.head[edge])
                link = int(reduction.link[ahead])
                if link < 0 or _lies_on(reduction.network, link, places):
                    edges.append(edge)
                    if ahead not in seen:
                        seen.add(ahead)
                        waiting.append(ahead)
        return edges
