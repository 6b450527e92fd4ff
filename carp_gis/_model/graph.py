"""A directed graph as arrays, and Dijkstra's search over it.

A *plain* weight is `cost * TICK + U-turns`. The low bits let one figure give both the cost of a
drive and, with its U-turn penalties taken out again, its length. An edge may weigh more than that:

- its *preferred* part is what a tidy route would rather not drive, and the search pays it too;
- its *avoided* part only steers the path, away from roads that are a last resort.

Neither is cost or time. A drive's *price* is its plain weight and its preferred part.
"""

from typing import NamedTuple

import numpy as np

from carp_gis._model.jit import Array, inline, inner, kernel, wide

TICK = 16
NO_WAY = 2**30  # the weight of a drive that does not exist
PLAIN, PREFERRED, AVOIDED, PARTS = 0, 1, 2, 3


class Graph(NamedTuple):
    first: Array  # the edges out of node v are first[v]:first[v + 1]
    head: Array
    weight: Array  # all its parts together
    parts: Array  # [edge, part]; empty if all weights are plain

    @property
    def size(self) -> int:
        return len(self.first) - 1

    @property
    def tail(self) -> Array:
        return np.repeat(np.arange(self.size, dtype=np.int32), np.diff(self.first))

    def reversed(self) -> "Graph":
        return graph_of_parts(self.size, self.head, self.tail, self.all_parts())

    def all_parts(self) -> Array:
        return self.parts.copy() if len(self.parts) else _only_plain(self.weight)

    def has(self, part: int) -> bool:
        return bool(self.parts[:, part].any())

    def without(self, *dropped: int) -> "Graph":
        parts = self.all_parts()
        parts[:, dropped] = 0
        return graph_of_parts(self.size, self.tail, self.head, parts)

    def reached_from(self, sources: Array) -> Array:
        """For each node, the weight of the shortest way from any source, or NO_WAY."""
        search = new_search(self)
        settle_all(self, search, np.asarray(sources, np.int32))
        return search.reach


def _only_plain(weight: Array) -> Array:
    parts = np.zeros((len(weight), PARTS), np.int64)
    parts[:, PLAIN] = weight
    return parts


def graph_of(size: int, tail: Array, head: Array, weight: Array) -> Graph:
    return graph_of_parts(size, tail, head, _only_plain(weight))


def graph_of_parts(size: int, tail: Array, head: Array, parts: Array) -> Graph:
    tail = np.asarray(tail, np.int64)
    order = np.argsort(tail, kind="stable")
    first = np.searchsorted(tail[order], np.arange(size + 1)).astype(np.int32)
    parts = np.minimum(parts, NO_WAY).astype(np.int32)[order]
    weight = np.minimum(parts.sum(axis=1, dtype=np.int64), NO_WAY).astype(np.int32)
    mixed = parts[:, PREFERRED:].any()
    return Graph(first, np.asarray(head, np.int32)[order], weight, parts if mixed else parts[:0])


class Search(NamedTuple):
    """The working memory of one search, reused from one source to the next."""

    reach: Array
    parent: Array
    edge: Array  # by node: the edge from its parent
    sums: Array  # [node, PLAIN or PREFERRED], for the nodes that `add_up` was given
    heap: Array  # weight << 32 | node
    seen: Array
    count: Array  # entries in `heap`, and in `seen`


def new_search(graph: Graph) -> Search:
    return Search(
        np.full(graph.size, NO_WAY, np.int32),
        np.full(graph.size, -1, np.int32),
        np.zeros(graph.size, np.int32),
        np.zeros((graph.size, 2), np.int32),
        np.zeros(len(graph.head) + graph.size + 2, np.int64),
        np.zeros(graph.size, np.int32),
        np.zeros(2, np.int64),
    )


@inline
def offer(search: Search, node: int, weight: int, parent: int, edge: int) -> None:
    if weight >= search.reach[node]:
        return
    if search.reach[node] == NO_WAY:
        search.seen[search.count[1]] = node
        search.count[1] += 1
    search.reach[node], search.parent[node], search.edge[node] = weight, parent, edge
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
    offer(search, source, 0, -1, -1)


@inline
def settle(graph: Graph, search: Search) -> int:
    """Return the nearest node that is not yet settled, or -1."""
    while search.count[0]:
        entry = _pop(search)
        node, weight = entry & 0xFFFFFFFF, entry >> 32
        if weight == search.reach[node]:
            for edge in range(graph.first[node], graph.first[node + 1]):
                offer(search, graph.head[edge], weight + graph.weight[edge], node, edge)
            return node
    return -1


@inline
def add_up(graph: Graph, search: Search, node: int) -> tuple[int, int]:
    """The plain weight and the preferred part of the way to a node that was just settled."""
    if not len(graph.parts):
        return wide(search.reach[node]), 0
    plain = preferred = 0
    parent, edge = search.parent[node], search.edge[node]
    if parent >= 0:
        plain = search.sums[parent, PLAIN] + graph.parts[edge, PLAIN]
        preferred = search.sums[parent, PREFERRED] + graph.parts[edge, PREFERRED]
    search.sums[node, PLAIN], search.sums[node, PREFERRED] = plain, preferred
    return plain, preferred


@kernel
def settle_all(graph: Graph, search: Search, sources: Array) -> None:
    for source in sources:
        offer(search, source, 0, -1, -1)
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
