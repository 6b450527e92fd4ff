from itertools import pairwise

import networkx as nx
import numpy as np
import pytest

from carp_gis._model.paths.graph import NO_WAY, graph_of_parts, shortest_paths
from carp_gis._model.paths.sweeps import LANES, Sweeper

SIZE = 150
TIE = 1000  # more than any plain weight here


def random_graph(seed):
    """Small weights, so that many ways tie; and the same graph for networkx."""
    rng = np.random.default_rng(seed)
    tail, head = np.divmod(rng.choice(SIZE**2, 3 * SIZE, replace=False), SIZE)
    parts = rng.integers(0, 3, (len(tail), 3)) * (1, 1, seed % 2)
    peer = nx.empty_graph(SIZE, nx.DiGraph)
    keys = parts.sum(axis=1) * TIE + parts[:, 0]
    peer.add_weighted_edges_from(zip(tail.tolist(), head.tolist(), keys.tolist(), strict=True))
    return graph_of_parts(SIZE, tail, head, parts), peer


def best_from(peer, source):
    """By node: the least weight, and the least plain weight among the ways that have it."""
    keys = nx.single_source_dijkstra_path_length(peer, source)
    return np.divmod([keys.get(node, NO_WAY * TIE) for node in range(SIZE)], TIE)


@pytest.mark.parametrize("radius", [NO_WAY, 8])
@pytest.mark.parametrize("seed", range(4))
def test_a_sweep_equals_a_search_from_each_source(seed, radius):
    graph, peer = random_graph(seed)
    sweeper, nodes = Sweeper(graph), np.arange(SIZE)
    groups = sweeper.in_groups(nodes)
    assert sorted(np.concatenate(groups)) == list(nodes) and max(map(len, groups)) == LANES
    for group in groups:
        ways = sweeper.ways(group, nodes, radius)
        for lane, source in enumerate(group):
            weight, plain = best_from(peer, source)
            near = weight < radius
            assert (ways.weight[lane] == weight)[near].all()
            assert (ways.plain[lane] == plain)[near].all()
            assert (ways.plain[lane] >= weight)[~near].all()
            assert seed % 2 or (ways.price[lane] == ways.weight[lane]).all()


@pytest.mark.parametrize("seed", range(4))
def test_a_path_settles_ties_as_a_sweep_does(seed):
    graph, peer = random_graph(seed)
    weight, plain = best_from(peer, 1)
    paths = shortest_paths(graph, [(1, target) for target in range(SIZE)], threads=1 + seed // 2)
    home = shortest_paths(graph, [(source, 1) for source in range(SIZE)])
    keys = {source: nx.path_weight(peer, path, "weight") for (source, _), path in home.items()}
    assert keys == nx.single_source_dijkstra_path_length(peer.reverse(), 1)
    reached = np.flatnonzero(weight < NO_WAY)
    assert len(reached) > SIZE / 2 and sorted(paths) == [(1, target) for target in reached]
    for target in reached:
        steps = pairwise(paths[1, target])
        assert sum(peer[a][b]["weight"] for a, b in steps) == weight[target] * TIE + plain[target]
