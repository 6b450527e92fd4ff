"""Dropping the edges that no shortest drive between two stops uses. A best plan needs none."""

from dataclasses import replace

import numpy as np

from carp_gis._arrays import Bools, Ints
from carp_gis._model.compiled.jit import kernel
from carp_gis._model.paths.graph import (
    NO_WAY,
    Dijkstra,
    Graph,
    graph_of,
    new_dijkstra,
    restart,
    settle,
)
from carp_gis._model.problem import Problem
from carp_gis._solver.budget import Budget


@kernel
def _mark(graph: Graph, dijkstra: Dijkstra, sources: Ints, targets: Ints, used: Bools) -> None:
    for source in sources:
        restart(dijkstra, source)
        while settle(graph, dijkstra) >= 0:
            pass
        for node in targets:
            while dijkstra.reach[node] < NO_WAY and dijkstra.parent[node] >= 0:
                parent, dijkstra.parent[node] = dijkstra.parent[node], -1  # so it is walked once
                for edge in range(graph.first[parent], graph.first[parent + 1]):
                    shortest = dijkstra.reach[parent] + graph.weight[edge] == dijkstra.reach[node]
                    used[edge] |= shortest and graph.head[edge] == node
                node = parent


def pruned(problem: Problem, budget: Budget) -> Problem:
    """The problem without its needless edges. If finding them would take over a fifth of the
    budget, it is returned as it is."""
    graph, dijkstra = problem.graph, new_dijkstra(problem.graph)
    sources, targets = (
        np.unique(e[e >= 0]).astype(np.int32) for e in (problem.leave, problem.enter)
    )
    used = np.zeros(len(graph.head), np.bool_)
    _mark(graph, dijkstra, sources[:0], targets, used)  # compiles
    began = budget.spent(0)
    for at in range(0, len(sources), 50):
        if budget.interrupted or (at and (budget.spent(0) - began) * len(sources) > 0.2 * at):
            return problem
        _mark(graph, dijkstra, sources[at : at + 50], targets, used)
    smaller = graph_of(graph.size, graph.tail[used], graph.head[used], graph.weight[used])
    return replace(problem, graph=smaller)
