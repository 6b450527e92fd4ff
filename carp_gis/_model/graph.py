"""A directed graph as arrays, and Dijkstra's search over it.

A weight is `cost * TICK + U-turns`. The low bits let one matrix give both the cost of a drive
and, with its U-turn penalties taken out again, its length.
"""

from typing import NamedTuple

import numpy as np

from carp_gis._model.jit import Array, inline, inner, kernel, wide

TICK = 16
NO_WAY = 2**30  # the weight of a drive that does not exist


class Graph(NamedTuple):
    first: Array  # the edges out of node v are first[v]:first[v + 1]
    head: Array
    weight: Array

    @property
    def size(self) -> int:
        return len(self.first) - 1

    @property
    def tail(self) -> Array:
        return np.repeat(np.arange(self.size, dtype=np.int32), np.diff(self.first))

    def reversed(self) -> "Graph":
        return graph_of(self.size, self.head, self.tail, self.weight)

    def reached_from(self, sources: Array) -> Array:
        """For each node, the weight of the shortest way from any source, or NO_WAY."""
        search = new_search(self)
        settle_all(self, search, np.asarray(sources, np.int32))
        return search.reach


def graph_of(size: int, tail: Array, head: Array, weight: Array) -> Graph:
    tail = np.asarray(tail, np.int64)
    order = np.argsort(tail, kind="stable")
    first = np.searchsorted(tail[order], np.arange(size + 1)).astype(np.int32)
    weight = np.minimum(np.asarray(weight, np.int64), NO_WAY)
    return Graph(first, np.asarray(head, np.int32)[order], weight.astype(np.int32)[order])


class Search(NamedTuple):
    """The working memory of one search, reused from one source to the next."""

    reach: Array
    parent: Array
    heap: Array  # weight << 32 | node
    seen: Array
    count: Array  # entries in `heap`, and in `seen`


def new_search(graph: Graph) -> Search:
    return Search(
        np.full(graph.size, NO_WAY, np.int32),
        np.full(graph.size, -1, np.int32),
        np.zeros(len(graph.head) + graph.size + 2, np.int64),
        np.zeros(graph.size, np.int32),
        np.zeros(2, np.int64),
    )


@inline
def offer(search: Search, node: int, weight: int, parent: int) -> None:
    if weight >= search.reach[node]:
        return
    if search.reach[node] == NO_WAY:
        search.seen[search.count[1]] = node
        search.count[1] += 1
    search.reach[node], search.parent[node] = weight, parent
    heap, entry, at = search.heap, (wide(weight) << 32) | node, search.count[0]
    search.count[0] += 1
    while at > 0 and heap[(at - 1) >> 1] > entry:
        heap[at] = heap[(at - 1) >> 1]
        at = (at - 1) >> 1
    heap[at] = entry


@inline
def _pop(search: Search) -> int:
    heap = search.heap
    search.count[0] -= 1
    size = search.count[0]
    top, entry, at = heap[0], heap[size], 0
    while 2 * at + 1 < size:
        child = 2 * at + 1
        child += heap[child + 1] < heap[child]
        if heap[child] >= entry:
            break
        heap[at] = heap[child]
        at = child
    heap[at] = entry
    return top


@inner
def restart(search: Search, source: int) -> None:
    for i in range(search.count[1]):
        search.reach[search.seen[i]] = NO_WAY
    search.count[0] = search.count[1] = 0
    offer(search, source, 0, -1)


@inline
def settle(graph: Graph, search: Search) -> int:
    """Return the nearest node that is not yet settled, or -1."""
    while search.count[0]:
        entry = _pop(search)
        node, weight = entry & 0xFFFFFFFF, entry >> 32
        if weight == search.reach[node]:
            for edge in range(graph.first[node], graph.first[node + 1]):
                offer(search, graph.head[edge], weight + graph.weight[edge], node)
            return node
    return -1


@kernel
def settle_all(graph: Graph, search: Search, sources: Array) -> None:
    for source in sources:
        offer(search, source, 0, -1)
    while settle(graph, search) >= 0:
        pass


@kernel
def _settle_until(graph: Graph, search: Search, source: int, target: int) -> None:
    restart(search, source)
    node = settle(graph, search)
    while node >= 0 and node != target:
        node = settle(graph, search)


def shortest_path(graph: Graph, search: Search, source: int, target: int) -> list[int]:
    """The nodes from `source` to `target`, both included."""
    _settle_until(graph, search, int(source), int(target))
    if search.reach[target] == NO_WAY:
        raise ValueError(f"no path from node {source} to node {target}")
    path = [int(target)]
    while path[-1] != source:
        path.append(int(search.parent[path[-1]]))
    return path[::-1]
