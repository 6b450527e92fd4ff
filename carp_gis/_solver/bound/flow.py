"""The linear program: trucks as flows, one for each of a few levels of water in the tank."""

from collections.abc import Sequence
from typing import NamedTuple

import highspy
import numpy as np
from scipy import sparse

from carp_gis._arrays import Floats, Ints
from carp_gis._model.arcs import task_of
from carp_gis._model.paths.graph import TICK
from carp_gis._model.problem import Problem


class Cut(NamedTuple):
    passages: Ints  # these passages together are driven at least `times` times
    times: int


class FlowProgram:
    """A *passage* is a graph edge that is driven dry, an arc that is served, or a stop at a
    station.

    Each passage has a column for each level of water aboard. Their sum is how often it is driven.
    """

    def __init__(self, problem: Problem, known_cost: int, levels: int) -> None:
        graph, tasks = problem.graph, problem.tasks
        self.problem, self.tank = problem, max(truck.tank_ml for truck in problem.trucks)
        self.arcs = arcs = np.flatnonzero(problem.enter[: problem.arcs] >= 0)
        stops = np.concatenate([arcs, problem.station_stop(np.arange(problem.stations))])
        self.tail = np.concatenate([graph.tail, problem.enter[stops]])
        self.head = np.concatenate([graph.head, problem.leave[stops]])
        self.edges, self.passages = len(graph.head), len(self.tail)
        self.serving = slice(self.edges, self.edges + len(arcs))
        self.filling = np.arange(self.serving.stop, self.passages)

        self.water = np.zeros(graph.size, np.int64)  # by node: 1 at a refill point, 2 at a depot
        for kind, count in ((1, problem.stations), (2, problem.depots)):
            for ends in (self.tail, self.head):
                self.water[ends[self.filling[:count]]] = kind

        cost = np.concatenate([graph.weight // TICK, np.zeros(len(stops))])
        cost[self.filling] = problem.trip_cost
        # Some best plan has simple paths between its stops, so it uses no passage more often than
        # this.
        self.most = np.minimum(2 * tasks, known_cost // np.maximum(cost, 1e-9))
        self.most[self.serving] = 1
        self.levels, self.scale = levels, max(1.0, cost.mean())
        self.passage, before, after = self._columns()
        self.cost, count = cost[self.passage], len(self.passage)
        self.use = sparse.csr_array(
            (np.ones(count), (self.passage, np.arange(count))), shape=(self.passages, count)
        )

        served = sparse.csr_array(
            (np.ones(len(arcs)), (task_of(arcs), self.edges + np.arange(len(arcs)))),
            shape=(tasks, self.passages),
        )
        homes = self.filling[sorted({truck.depot for truck in problem.trucks})]
        balance = self._presence(self.head, after) - self._presence(self.tail, before)
        self.matrix = sparse.vstack([balance, served @ self.use], "csr")
        self.need = np.concatenate([np.zeros(balance.shape[0]), np.ones(tasks)])
        self.equalities = len(self.need)
        self._append(
            [
                Cut(self.filling, max(1, -(-int(problem.demand_ml.sum()) // self.tank))),
                Cut(homes, 1),
            ]
        )
        self.matrix.eliminate_zeros()

    def _columns(self) -> tuple[Ints, Floats, Floats]:
        """Each column's passage, and the water aboard before and after it, counted in levels.

        A truck takes only what it will use, so it comes to a station empty. Serving has a column
        wherever the water before or after is at a level; all other loads are mixtures of those.
        """
        top, grid = self.levels - 1, np.arange(float(self.levels))
        dry, stations = np.tile(grid, self.edges), np.tile(grid, len(self.filling))
        water = (self.problem.demand_ml[task_of(self.arcs)] / self.tank * top)[:, None]
        before = np.hstack([np.broadcast_to(grid, (len(water), self.levels)), grid + water])
        after = np.hstack([grid - water, np.broadcast_to(grid, (len(water), self.levels))])
        possible = (after >= 0) & (before <= top)
        passage = [
            np.arange(self.edges).repeat(self.levels),
            self.edges + np.nonzero(possible)[0],
            self.filling.repeat(self.levels),
        ]
        return (
            np.concatenate(passage),
            np.concatenate([dry, before[possible], 0 * stations]),
            np.concatenate([dry, after[possible], stations]),
        )

    def _presence(self, ends: Ints, water: Floats) -> sparse.csr_array:
        """Rows (level, node): a truck between two levels counts partly for each."""
        nodes, count = self.problem.graph.size, len(self.passage)
        below = np.minimum(water.astype(np.int64), self.levels - 2)
        rows, share = below * nodes + ends[self.passage], water - below
        return sparse.csr_array(
            (
                np.append(1 - share, share),
                (np.append(rows, rows + nodes), np.tile(np.arange(count), 2)),
            ),
            shape=(self.levels * nodes, count),
        )

    def _append(self, cuts: Sequence[Cut]) -> tuple[sparse.csr_array, Floats]:
        rows = np.repeat(np.arange(len(cuts)), [len(cut.passages) for cut in cuts])
        passages = np.concatenate([cut.passages for cut in cuts])
        by_passage = sparse.csr_array(
            (np.ones(len(passages)), (rows, passages)), shape=(len(cuts), self.passages)
        )
        matrix, need = by_passage @ self.use, np.array([float(cut.times) for cut in cuts])
        self.matrix = sparse.vstack([self.matrix, matrix], "csr")
        self.need = np.concatenate([self.need, need])
        return matrix, need

    def solver(self) -> highspy.Highs:
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        count = len(self.cost)
        highs.addVars(count, np.zeros(count), np.full(count, np.inf))
        highs.changeColsCost(count, np.arange(count), np.asarray(self.cost / self.scale, float))
        upper = np.where(np.arange(len(self.need)) < self.equalities, self.need, np.inf)
        add_rows(highs, self.matrix, self.need, upper)
        return highs

    def add_cuts(self, highs: highspy.Highs, cuts: Sequence[Cut]) -> None:
        add_rows(highs, *self._append(cuts), np.full(len(cuts), np.inf))

    def drop_idle_cuts(self, highs: highspy.Highs, prices: Floats) -> None:
        idle = (np.arange(len(prices)) >= self.equalities + 2) & (prices < 1e-5)
        highs.deleteRows(int(idle.sum()), np.flatnonzero(idle))
        self.matrix, self.need = self.matrix[~idle], self.need[~idle]

    def driven(self, highs: highspy.Highs) -> Floats:
        """How often the solver's answer drives each passage."""
        return self.use @ np.array(highs.getSolution().col_value)

    def water_price(self, prices: Floats) -> Floats:
        """By node: how much more a full truck is worth there than an empty one."""
        by_level = prices[: self.levels * len(self.water)].reshape(self.levels, -1)
        return by_level[-1] - by_level[0]

    def proved_by(self, prices: Floats) -> float:
        """The dry cost that these row prices prove. Any prices prove something, by weak duality,
        so nothing rests on the solver having finished or being exact."""
        prices = np.nan_to_num(np.asarray(prices, float), posinf=0, neginf=0) * self.scale
        prices[self.equalities :] = np.maximum(prices[self.equalities :], 0)
        reduced = self.cost - self.matrix.T @ prices
        terms = np.concatenate(
            [prices * self.need, np.minimum(reduced, 0) * self.most[self.passage]]
        )
        return float(terms.sum() - 1e-10 * np.abs(terms).sum())


def add_rows(highs: highspy.Highs, matrix: sparse.csr_array, lower: Floats, upper: Floats) -> None:
    highs.addRows(
        len(lower), lower, upper, matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data
    )
