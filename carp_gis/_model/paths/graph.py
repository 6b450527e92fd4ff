"""A directed graph as arrays, and Dijkstra's search over it.

A *plain* weight is `cost * TICK + U-turns`. The low bits let one figure give both the cost of a
drive and, with its U-turn penalties taken out again, its length. An edge may weigh more than that:

- its *preferred* part is what a tidy route would rather not drive, and the search pays it too;
- its *avoided* part only steers the path, away from roads that are a last resort.

Neither is cost or time. A drive's *price* is its plain weight and its preferred part. Of two ways
that weigh the same, every search takes the one with the lower plain weight.
"""

from collections import Counter
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import islice, pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from carp_gis._arrays import Ints
from carp_gis._model.compiled.jit import inline, inner, kernel, wide
from carp_gis._model.paths.heap import OUT, Heap, new_heap, pop, push

TICK = 16
NO_WAY = 2**30  # the weight of a drive that does not exist
PLAIN, PREFERRED, AVOIDED, PARTS = 0, 1, 2, 3
MANY_WAYS = 20  # to one target
LEAST_SHARED = 100  # fewer paths than this are found on one thread

Ends = tuple[int, int]  # the nodes at which a path begins and ends


class Graph(NamedTuple):
    first: Ints  # the edges out of node v are first[v]:first[v + 1]
    head: Ints
    weight: Ints  # all its parts together
    parts: Ints  # [edge, part]; empty if all weights are plain

    @property
    def size(self) -> int:
        return len(self.first) - 1

    @property
    def tail(self) -> Ints:
        return np.repeat(np.arange(self.size, dtype=np.int32), np.diff(self.first))

    def reversed(self) -> "Graph":
        return graph_of_parts(self.size, self.head, self.tail, self.all_parts())

    def all_parts(self) -> Ints:
        return self.parts.copy() if len(self.parts) else _only_plain(self.weight)

    def parts_along(self, path: list[int]) -> Ints:
        """The parts of a path's weight. Of two edges between the same nodes, it takes the better."""
        edges = []
        for node, ahead in pairwise(path):
            own = range(self.first[node], self.first[node + 1])
            edges.append(min((edge for edge in own if self.head[edge] == ahead), key=self._rank))
        parts = self.parts[edges] if len(self.parts) else _only_plain(self.weight[edges])
        return np.asarray(parts.sum(axis=0, dtype=np.int64))

    def _rank(self, edge: int) -> tuple[int, int]:
        return self.weight[edge], self.parts[edge, PLAIN] if len(self.parts) else 0

    def has(self, part: int) -> bool:
        return bool(self.parts[:, part].any())

    def without(self, *dropped: int) -> "Graph":
        parts = self.all_parts()
        parts[:, dropped] = 0
        return graph_of_parts(self.size, self.tail, self.head, parts)

    def merged(self, number: Ints) -> "Graph":
        """The graph whose nodes have these new numbers. Those that get the same one become one."""
        edges = np.column_stack([number[self.tail], number[self.head], self.all_parts()])
        is_new_loop = (edges[:, 0] == edges[:, 1]) & (self.tail != self.head)
        edges = edges[~is_new_loop]
        edges = edges[np.sort(np.unique(edges, axis=0, return_index=True)[1])]
        return graph_of_parts(int(number.max()) + 1, edges[:, 0], edges[:, 1], edges[:, 2:])

    def on_the_way(self, nodes: Ints) -> Ints:
        """Nodes that can be driven through, and stand for these. One that no edge leads to gives
        way to one that follows it."""
        is_passable = np.bincount(self.head, minlength=self.size) > 0
        is_passable &= np.diff(self.first) > 0
        onward, edges = np.arange(self.size), np.flatnonzero(is_passable[self.head])
        onward[self.tail[edges]] = self.head[edges]
        return np.where(is_passable[nodes], nodes, onward[nodes])

    def reached_from(self, sources: ArrayLike) -> Ints:
        """For each node, the weight of the shortest way from any source, or NO_WAY."""
        return dijkstra_from(self, sources).reach


def _only_plain(weight: Ints) -> Ints:
    parts = np.zeros((len(weight), PARTS), np.int64)
    parts[:, PLAIN] = weight
    return parts


def graph_of(size: int, tail: Ints, head: Ints, weight: Ints) -> Graph:
    return graph_of_parts(size, tail, head, _only_plain(weight))


def graph_of_parts(size: int, tail: Ints, head: Ints, parts: Ints) -> Graph:
    tail = np.asarray(tail, np.int64)
    order = np.argsort(tail, kind="stable")
    first = np.searchsorted(tail[order], np.arange(size + 1)).astype(np.int32)
    parts = np.minimum(parts, NO_WAY).astype(np.int32)[order]
    weight = np.minimum(parts.sum(axis=1, dtype=np.int64), NO_WAY).astype(np.int32)
    mixed = parts[:, PREFERRED:].any()
    return Graph(first, np.asarray(head, np.int32)[order], weight, parts if mixed else parts[:0])


class Dijkstra(NamedTuple):
    """The working memory of one search, reused from one source to the next."""

    reach: Ints
    plain: Ints  # by node: the plain part of `reach`
    parent: Ints
    heap: Heap
    seen: Ints
    seen_count: Ints  # one number: how many entries of `seen` are in use


def new_dijkstra(graph: Graph) -> Dijkstra:
    return Dijkstra(
        np.full(graph.size, NO_WAY, np.int32),
        np.zeros(graph.size, np.int32),
        np.full(graph.size, -1, np.int32),
        new_heap(graph.size),
        np.zeros(graph.size, np.int32),
        np.zeros(1, np.int64),
    )


@inline
def _offer(dijkstra: Dijkstra, node: int, weight: int, plain: int, parent: int) -> None:
    key = weight << 32 | plain
    if weight >= NO_WAY or key >= wide(dijkstra.reach[node]) << 32 | dijkstra.plain[node]:
        return
    if dijkstra.reach[node] == NO_WAY:
        dijkstra.seen[dijkstra.seen_count[0]] = node
        dijkstra.seen_count[0] += 1
    dijkstra.reach[node], dijkstra.plain[node] = weight, plain
    dijkstra.parent[node] = parent
    push(dijkstra.heap, node, key)


@inline
def _start_at(dijkstra: Dijkstra, source: int) -> None:
    _offer(dijkstra, wide(source), wide(0), wide(0), wide(-1))


@inner
def restart(dijkstra: Dijkstra, source: int) -> None:
    for node in dijkstra.seen[: dijkstra.seen_count[0]]:
        dijkstra.reach[node], dijkstra.heap.place[node] = NO_WAY, OUT
    dijkstra.seen_count[0] = dijkstra.heap.size[0] = 0
    _start_at(dijkstra, source)


@inline
def settle(graph: Graph, dijkstra: Dijkstra) -> int:
    """Return the nearest node that is not yet settled, or -1."""
    if not dijkstra.heap.size[0]:
        return -1
    node = pop(dijkstra.heap)
    for edge in range(wide(graph.first[node]), wide(graph.first[node + 1])):
        step = graph.parts[edge, PLAIN] if len(graph.parts) else graph.weight[edge]
        weight, plain = dijkstra.reach[node] + graph.weight[edge], dijkstra.plain[node] + step
        _offer(dijkstra, wide(graph.head[edge]), weight, plain, node)
    return node


@kernel
def _settle_counted(
    graph: Graph, dijkstra: Dijkstra, sources: Ints, counts: Ints, most: int
) -> None:
    for source in sources:
        _start_at(dijkstra, source)
    while most > 0 and dijkstra.heap.size[0]:
        most -= counts[settle(graph, dijkstra)]


def dijkstra_from(
    graph: Graph, sources: ArrayLike, targets: ArrayLike = (), most: int = 1
) -> Dijkstra:
    """From all the sources at once, until `most` of the targets are settled or no node is left."""
    dijkstra, counts = new_dijkstra(graph), np.zeros(graph.size, np.int8)
    counts[np.asarray(targets, np.int64)] = 1
    _settle_counted(graph, dijkstra, np.asarray(sources, np.int32), counts, most)
    return dijkstra


@kernel
def _trace(graph: Graph, dijkstra: Dijkstra, ends: Ints, nodes: Ints, sizes: Ints) -> int:
    """Write the path between each pair of `ends` backwards into `nodes`, and its number of nodes
    into `sizes`, where 0 means that there is none. Return for how many pairs there was room."""
    used = 0
    for pair in range(len(ends)):
        if used + len(graph.first) > len(nodes):
            return pair
        source, node = ends[pair, 0], ends[pair, 1]
        if not pair or source != ends[pair - 1, 0]:  # otherwise the same search goes on
            restart(dijkstra, source)
        while dijkstra.reach[node] == NO_WAY or dijkstra.heap.place[node] != OUT:
            if settle(graph, dijkstra) < 0:
                node = wide(-1)
                break
        sizes[pair] = 0
        while node >= 0:
            nodes[used], node = node, wide(dijkstra.parent[node])
            used, sizes[pair] = used + 1, sizes[pair] + 1
    return len(ends)


def shortest_paths(graph: Graph, ends: Iterable[Ends], threads: int = 1) -> dict[Ends, list[int]]:
    """For each source and target that any way joins: the nodes of the best, with both included."""
    pairs = sorted(set(ends))
    # One search backwards serves all the ways to a depot.
    uses = Counter(target for _, target in pairs)
    inward = sorted((target, source) for source, target in pairs if uses[target] >= MANY_WAYS)
    found = _paths(graph.reversed(), inward) if inward else ()
    paths = {(source, target): path[::-1] for (target, source), path in found}
    pairs = [(source, target) for source, target in pairs if uses[target] < MANY_WAYS]
    if threads == 1 or len(pairs) < LEAST_SHARED:
        return paths | dict(_paths(graph, pairs))
    with ThreadPoolExecutor(threads) as pool:
        for share in pool.map(lambda n: list(_paths(graph, pairs[n::threads])), range(threads)):
            paths.update(share)
    return paths


def _paths(graph: Graph, pairs: list[Ends]) -> Iterator[tuple[Ends, list[int]]]:
    dijkstra, nodes = new_dijkstra(graph), np.empty(3 * graph.size + 3, np.int32)
    while pairs:
        sizes = np.zeros(len(pairs), np.int64)
        done = _trace(graph, dijkstra, np.array(pairs, np.int64), nodes, sizes)
        found = iter(nodes[: sizes.sum()].tolist())
        for pair, size in zip(pairs, sizes[:done].tolist(), strict=False):
            if size:
                yield pair, list(islice(found, size))[::-1]
        pairs = pairs[done:]
