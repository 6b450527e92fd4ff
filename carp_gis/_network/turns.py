"""The graph of legal turns.

Its nodes are *states*: a truck at the end of a link. State `link` remembers no more than that. A
link in the middle of a ban by via ways has further states, which remember how the truck came.
"""

from collections import defaultdict
from collections.abc import Collection
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from carp_gis._model.graph import TICK
from carp_gis._network.restrictions import Ban
from carp_gis._network.roads import UNIT_M, RoadNetwork, links_out


class Turns:
    def __init__(
        self, network: RoadNetwork, u_turn_penalty_m: float, ignoring: Collection[str] = ()
    ) -> None:
        """`ignoring` names blocks to leave out, to learn what they cut off."""
        self.network, self.out = network, links_out(network)
        self.u_turn = round(u_turn_penalty_m / UNIT_M)
        roads = [road for edge in network.edges for road in edge.roads]
        self.open = [bool(r and (not r.blocked or r.blocked in ignoring)) for r in roads]
        self._barriers = {v for v, reason in network.barriers.items() if reason not in ignoring}
        self._bans = set(network.bans)
        remembered = sorted({ban[:size] for ban in self._bans for size in range(2, len(ban))})
        self.memory: list[Ban] = [*((link,) for link in range(len(roads))), *remembered]
        self._state = {run: len(roads) + i for i, run in enumerate(remembered)}
        self.deeper: dict[int, list[int]] = defaultdict(list)  # link: its further states
        for run, state in self._state.items():
            self.deeper[run[-1]].append(state)
        self.link = np.array([run[-1] for run in self.memory], np.int64)
        moves = [
            (state, after, penalty)
            for state, run in enumerate(self.memory)
            if self.open[run[-1]]
            for after, penalty in self.onward(state)
        ]
        self.tail, self.head, self.penalty = np.array(moves, np.int64).reshape(-1, 3).T

    def onward(self, state: int) -> list[tuple[int, int]]:
        """The states that may follow, each with the weight of the turn."""
        run = self.memory[state]
        vertex, back = self.network.head(run[-1]), run[-1] ^ 1
        ahead = [link for link in self.out[vertex] if link != back and self.open[link]]
        if vertex in self._barriers:
            ahead = []
        road_ends = not ahead and vertex not in self.network.clipped
        if self.open[back] and (road_ends or len(self.out[vertex]) > 2):
            ahead.append(back)
        moves = []
        for link in ahead:
            tails = [(*run[i:], link) for i in range(len(run))]
            if self._bans.isdisjoint(tails):
                after = next((self._state[t] for t in tails if t in self._state), link)
                moves.append((after, self.u_turn * TICK + 1 if link == back else 0))
        return moves

    def as_free_as(self, state: int) -> list[int]:
        """The states of the same link from which all is legal that is legal from this one."""
        run = self.memory[state]
        return [run[-1], *(self._state[run[i:]] for i in range(len(run)) if run[i:] in self._state)]

    def states(self, link: int) -> list[int]:
        return [*self.deeper.get(link, ()), link]

    def leaving(self, vertex: int) -> list[int]:
        return [link for link in self.out[vertex] if self.open[link]]

    def arriving(self, vertex: int) -> list[int]:
        return [
            s for link in self.out[vertex] if self.open[link ^ 1] for s in self.states(link ^ 1)
        ]

    def _components(self, tail: np.ndarray, head: np.ndarray) -> np.ndarray:
        size = len(self.memory) + 1
        matrix = csr_array((np.ones(len(tail), bool), (tail, head)), shape=(size, size))
        return np.asarray(connected_components(matrix, connection="strong")[1])

    @cached_property
    def component(self) -> np.ndarray:
        """By state: a number that it shares with the states that it can reach and come back from."""
        return self._components(self.tail, self.head)[:-1]

    def round_trip(self, vertex: int) -> np.ndarray:
        """By state: whether it lies on a round trip from a yard at this vertex."""
        yard, out, back = len(self.memory), self.leaving(vertex), self.arriving(vertex)
        tail = np.concatenate([self.tail, [yard] * len(out), back]).astype(np.int64)
        head = np.concatenate([self.head, out, [yard] * len(back)]).astype(np.int64)
        labels = self._components(tail, head)
        return np.asarray(labels[:-1] == labels[-1])
