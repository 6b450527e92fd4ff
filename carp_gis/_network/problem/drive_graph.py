"""The graph that distances are measured on: the usable states of the turn graph, and nodes of
their own where arcs and stations begin."""

import numpy as np

from carp_gis._model.paths.graph import PARTS, Graph, graph_of_parts
from carp_gis._network.link_numbers import reversed_link
from carp_gis._network.problem.move_weights import MoveWeights
from carp_gis._network.streets.turns import Turns


class GraphBuilder:
    def __init__(self, turns: Turns, usable: np.ndarray) -> None:
        self.turns, self.usable = turns, usable
        # Numbered along a space-filling curve, so that what is near on the map is near in memory.
        states = np.flatnonzero(usable)
        ends = turns.links.start[reversed_link(turns.link[states])]
        states = states[np.argsort(_z_order(ends), kind="stable")]
        self.node = np.full(len(usable), -1)  # by state
        self.node[states] = np.arange(len(states))
        self.link: list[int] = turns.link[
            states
        ].tolist()  # by node: what it has just driven, or -1
        self.enter: list[int] = []
        self.leave: list[int] = []
        self._gates: dict[int, int] = {}  # state: the node just before its link
        self._arrivals: list[tuple[int, int]] = []  # node, node
        self._departures: list[tuple[int, int]] = []  # node, state

    def _new_node(self) -> int:
        self.link.append(-1)
        return len(self.link) - 1

    def _strictest(self, link: int) -> int:
        """The state in which a truck is taken to be after a stop on this link.

        The distances cannot know how the truck came. So they assume that it has begun any ban over
        several ways, which is always safe.
        """
        return next(state for state in self.turns.states(link) if self.usable[state])

    def add_arc(self, links: tuple[int, ...]) -> None:
        if links and (state := self._strictest(links[0])) not in self._gates:
            self._gates[state] = self._new_node()
        self.enter.append(self._gates[state] if links else -1)
        self.leave.append(self.node[self._strictest(links[-1])] if links else -1)

    def add_yard(self, vertex: int) -> None:
        """Add a depot. A truck may leave it in any direction, but one that passes may not turn
        round in it."""
        arrive, depart = self._new_node(), self._new_node()
        coming = [self.node[s] for s in self.turns.arriving(vertex) if self.usable[s]]
        self._arrivals += [(node, arrive) for node in (*coming, depart)]
        self._departures += [(depart, x) for x in self.turns.leaving(vertex) if self.usable[x]]
        self.enter.append(arrive)
        self.leave.append(depart)

    def add_roadside(self, vertex: int) -> int:
        """Add a refill point, and return its number of stations. It has one for each way to arrive,
        as a truck drives on in the direction that it came."""
        nodes = [self.node[state] for state in self.turns.arriving(vertex) if self.usable[state]]
        self.enter += nodes
        self.leave += nodes
        return len(nodes)

    def graph(self, weights: MoveWeights) -> Graph:
        turns = self.turns
        keep = self.usable[turns.tail] & self.usable[turns.head]
        yards, first_links = np.array(self._departures, np.int64).reshape(-1, 2).T
        # Every turn into a state, before its link is driven.
        origin = np.append(self.node[turns.tail[keep]], yards)
        state = np.append(turns.head[keep], first_links)
        turning = np.concatenate([weights.turning[keep], weights.setting_out[first_links]])

        gate_of = np.full(len(self.usable), -1)
        for strictest, gate in self._gates.items():
            gate_of[turns.as_free_as(strictest)] = gate
        gated = gate_of[state] >= 0
        coming, yard = np.array(self._arrivals, np.int64).reshape(-1, 2).T
        return graph_of_parts(
            len(self.link),
            np.concatenate([coming, origin, origin[gated]]),
            np.concatenate([yard, self.node[state], gate_of[state[gated]]]),
            np.concatenate([
                np.zeros((len(yard), PARTS), np.int64),
                turning + weights.along[turns.link[state]],
                turning[gated],
            ]),
        )  # fmt: skip


def _z_order(points: np.ndarray) -> np.ndarray:
    cells = (points - points.min(axis=0)) * 65535 // max(1, np.ptp(points, axis=0).max())
    return np.asarray(
        sum(
            ((cells[:, axis] >> bit) & 1) << (2 * bit + axis)
            for bit in range(16)
            for axis in (0, 1)
        )
    )
