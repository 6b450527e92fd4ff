"""A binary heap of graph nodes, in which a node's key can be lowered."""

from typing import NamedTuple

import numpy as np

from carp_gis._arrays import Ints
from carp_gis._model.compiled.jit import inline, wide

OUT = -1


class Heap(NamedTuple):
    """A *place* is a position in the heap's tree, whose root is place 0."""

    key: Ints  # by place
    node: Ints  # by place
    place: Ints  # by node, or OUT
    size: Ints  # one number


def new_heap(nodes: int) -> Heap:
    return Heap(
        np.zeros(nodes + 1, np.int64),
        np.zeros(nodes + 1, np.int32),
        np.full(nodes, OUT, np.int32),
        np.zeros(1, np.int64),
    )


@inline
def _put(heap: Heap, at: int, node: int, key: int) -> None:
    heap.key[at], heap.node[at], heap.place[node] = key, node, at


@inline
def push(heap: Heap, node: int, key: int) -> None:
    """A node that is already waiting keeps the lower of its two keys."""
    at = wide(heap.place[node])
    if at == OUT:
        at = heap.size[0]
        heap.size[0] += 1
    elif heap.key[at] <= key:
        return
    while at > 0:
        above = (at - 1) >> 1
        if heap.key[above] <= key:
            break
        _put(heap, at, wide(heap.node[above]), heap.key[above])
        at = above
    _put(heap, at, node, key)


@inline
def pop(heap: Heap) -> int:
    """Take out the node with the lowest key."""
    heap.size[0] -= 1
    size, at = heap.size[0], wide(0)
    top, last, key = wide(heap.node[0]), wide(heap.node[size]), heap.key[size]
    while 2 * at + 1 < size:
        child = 2 * at + 1
        child += heap.key[child + 1] < heap.key[child]
        if heap.key[child] >= key:
            break
        _put(heap, at, wide(heap.node[child]), heap.key[child])
        at = child
    _put(heap, at, last, key)
    heap.place[top] = OUT
    return top
