"""A district as a directed capacitated arc routing problem."""

from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

from carp_gis._errors import InputError
from carp_gis._model.graph import TICK, graph_of
from carp_gis._model.instance import Problem, refuse_too_many
from carp_gis._network import rules
from carp_gis._network.arcs import (
    Task,
    backwards,
    cut_long_edges,
    largest_arc_l,
    make_tasks,
    water_l,
)
from carp_gis._network.boundary import mark_inside
from carp_gis._network.fleet import trucks_of, working_rules
from carp_gis._network.roads import UNIT_M, RoadNetwork, build_network
from carp_gis._network.stations import Stations, place_stations, position
from carp_gis._network.turns import Turns
from carp_gis._progress import stage
from carp_gis._settings import Settings
from carp_gis._sources.district import District
from carp_gis._sources.mapdata import XY

_BEHIND = {
    rules.TOO_LOW: rules.BEHIND_LOW,
    rules.TOO_HEAVY: rules.BEHIND_HEAVY,
    rules.CLOSED: rules.BEHIND_CLOSED,
}
SHIFT_MARGIN_S = 2.0  # lengths are rounded to UNIT_M, and no day may pass its shift by that


@dataclass(frozen=True)
class Reduction:
    """The problem, and what is needed to turn its solution back into streets."""

    problem: Problem
    district: District
    network: RoadNetwork
    turns: Turns
    tasks: list[Task]
    link: np.ndarray  # by graph node: the link that it has just driven, or -1
    stations: list[XY]
    unserved: list[tuple[int, str]]  # link, reason

    def links(self, arc: int) -> tuple[int, ...]:
        links = self.tasks[arc >> 1].links
        return backwards(links) if arc & 1 else links


def reduce_district(district: District, settings: Settings) -> Reduction:
    with stage("roads") as report:
        network = build_network(district, settings)
        mark_inside(network, district.area)
        wanted = sum(map(network.wanted, range(2 * len(network.edges))))
        if not wanted:
            raise InputError(
                f"{district.name} has no main roads or other chosen streets to spray. "
                "Check the area, or choose more road classes with --roads."
            )
        refuse_too_many(wanted)
        if network.skipped_restrictions:
            district.notes.append(
                "Turn restrictions skipped as malformed or cut off by the edge of the map: "
                f"{network.skipped_restrictions}."
            )
        report(0.4)
        stations = place_stations(network, Turns(network, settings.u_turn_penalty), district)
        limit_l = largest_arc_l([truck.tank_l for truck in district.fleet])
        cut_long_edges(network, limit_l)
        report(0.7)
        return _reduce(
            district, Turns(network, settings.u_turn_penalty), stations, limit_l, settings
        )


def _reduce(
    district: District, turns: Turns, stations: Stations, limit_l: float, settings: Settings
) -> Reduction:
    network = turns.network
    depots = list(dict.fromkeys(stations.depots))
    homes = [
        depots.index(stations.depots[district.depots.index(truck.depot) if truck.depot else 0])
        for truck in district.fleet
    ]
    yards = [depots[home] for home in set(homes)]
    usable = np.any([turns.round_trip(vertex) for vertex in yards], axis=0)
    wanted = list(filter(network.wanted, range(2 * len(network.edges))))
    sides = {link for link in wanted if usable[turns.states(link)].any()}
    if not sides:
        raise InputError("No street to spray lies on a legal round trip from the depot. Move it.")
    tasks = make_tasks(turns, sides, {*depots, *stations.refills}, limit_l, settings.oneway_passes)
    refuse_too_many(len(tasks))

    builder = _GraphBuilder(turns, usable)
    for task in tasks:
        builder.add_arc(task.links)
        builder.add_arc(backwards(task.links) if task.either else ())
    positions = [position(turns, vertex) for vertex in depots]
    for vertex in depots:
        builder.add_yard(vertex)
    for vertex in dict.fromkeys(stations.refills + stations.hydrants):
        if vertex not in depots:
            positions += [position(turns, vertex)] * builder.add_roadside(vertex)
    trucks = tuple(
        replace(truck, shift_s=truck.shift_s and truck.shift_s - SHIFT_MARGIN_S)
        for truck in trucks_of(district.fleet, homes)
    )
    number = {task.links: index for index, task in enumerate(tasks)}
    problem = Problem(
        graph_of(len(builder.link), *np.array(builder.edges()).T),
        np.array(builder.enter),
        np.array(builder.leave),
        np.array([round(1000 * sum(water_l(network, x) for x in task.links)) for task in tasks]),
        np.array([sum(network.edges[x >> 1].length for x in task.links) for task in tasks]),
        trucks,
        depots=len(depots),
        unit_m=UNIT_M,
        u_turn=turns.u_turn,
        opposite=np.array([number.get(backwards(task.links), -1) for task in tasks]),
        **working_rules(settings),
    )
    unserved = _reasons(turns, [link for link in wanted if link not in sides], sides, yards)
    link = np.array(builder.link)
    return Reduction(problem, district, network, turns, tasks, link, positions, unserved)


class _GraphBuilder:
    """The usable states of the turn graph, and nodes of their own where arcs and stations begin."""

    def __init__(self, turns: Turns, usable: np.ndarray) -> None:
        self.turns, self.usable = turns, usable
        # Numbered along a space-filling curve, so that what is near on the map is near in memory.
        states = np.flatnonzero(usable)
        ends = np.array([turns.network.points(link)[-1] for link in turns.link[states].tolist()])
        states = states[np.argsort(_z_order(ends), kind="stable")]
        self.node = dict(zip(states.tolist(), range(len(states)), strict=True))
        self.link: list[int] = turns.link[states].tolist()
        self.into: dict[int, list[tuple[int, int]]] = defaultdict(list)  # state: (node, weight)
        keep = usable[turns.tail] & usable[turns.head]
        for tail, head, penalty in np.column_stack([turns.tail, turns.head, turns.penalty])[
            keep
        ].tolist():
            self.into[head].append((self.node[tail], penalty))
        self.enter: list[int] = []
        self.leave: list[int] = []
        self._gates: dict[int, int] = {}  # state: the node just before its link
        self._extra: list[tuple[int, int, int]] = []

    def _new_node(self) -> int:
        self.link.append(-1)
        return len(self.link) - 1

    def _strictest(self, link: int) -> int:
        """The state that a stop on this link is left in. The matrix cannot know how the truck
        came, so it assumes a ban by via ways has begun, and lets the truck come only ways that
        this assumption covers."""
        return next(state for state in self.turns.states(link) if self.usable[state])

    def add_arc(self, links: tuple[int, ...]) -> None:
        if links and (state := self._strictest(links[0])) not in self._gates:
            self._gates[state] = self._new_node()
        self.enter.append(self._gates[state] if links else -1)
        self.leave.append(self.node[self._strictest(links[-1])] if links else -1)

    def add_yard(self, vertex: int) -> None:
        """A truck may leave a depot in any direction, but not turn there in passing."""
        arrive, depart = self._new_node(), self._new_node()
        self._extra += [
            (self.node[s], arrive, 0) for s in self.turns.arriving(vertex) if self.usable[s]
        ]
        self._extra.append((depart, arrive, 0))
        for link in self.turns.leaving(vertex):
            self.into[link].append((depart, 0))
        self.enter.append(arrive)
        self.leave.append(depart)

    def add_roadside(self, vertex: int) -> int:
        """One station for each way to arrive, since the truck drives on as it came."""
        states = [state for state in self.turns.arriving(vertex) if self.usable[state]]
        self.enter += [self.node[state] for state in states]
        self.leave += [self.node[state] for state in states]
        return len(states)

    def edges(self) -> list[tuple[int, int, int]]:
        turns, edges = self.turns, list(self._extra)
        for state, node in self.node.items():
            length = turns.network.edges[self.link[node] >> 1].length * TICK
            edges += [(tail, node, weight + length) for tail, weight in self.into[state]]
        for state, gate in self._gates.items():
            edges += [(t, gate, w) for s in turns.as_free_as(state) for t, w in self.into[s]]
        return edges


def _z_order(points: np.ndarray) -> np.ndarray:
    cells = (points - points.min(axis=0)) * 65535 // max(1, np.ptp(points, axis=0).max())
    return np.asarray(
        sum(
            ((cells[:, axis] >> bit) & 1) << (2 * bit + axis)
            for bit in range(16)
            for axis in (0, 1)
        )
    )


def _reasons(
    turns: Turns, lost: list[int], sides: set[int], yards: list[int]
) -> list[tuple[int, str]]:
    network = turns.network
    reasons = {}
    for link in lost:
        road = network.road(link)
        if road and not (road.either and (link ^ 1 in sides or link ^ 1 in reasons)):
            reasons[link] = road.blocked or rules.UNREACHABLE
    blocks = {road.blocked for edge in network.edges for road in edge.roads if road}
    ignoring = []
    for block, reason in _BEHIND.items():
        if block in blocks or block in network.barriers.values():
            ignoring.append(block)
            freer = Turns(network, 0, ignoring)
            usable = np.any([freer.round_trip(vertex) for vertex in yards], axis=0)
            for link, old in reasons.items():
                if old == rules.UNREACHABLE and usable[freer.states(link)].any():
                    reasons[link] = reason
    return list(reasons.items())
