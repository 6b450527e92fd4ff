"""Shortest ways from many sources in one sweep, each source in a lane of its own.

Every edge is tried for all lanes at once, which the processor does with a few vector instructions.
A node is visited again when any lane finds a better way to it. That is rare if the sources lie
close together, so they are sorted into groups. Ties are settled as in `graph`.
"""

import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple, cast

import numpy as np

from carp_gis._arrays import Bools, Ints
from carp_gis._model.compiled.jit import inline, kernel, wide
from carp_gis._model.paths.graph import NO_WAY, PLAIN, PREFERRED, Graph
from carp_gis._model.paths.heap import OUT, Heap, new_heap, pop, push

LANES = 32
LANDMARKS = 6
_WEIGHT, _PLAIN, _PRICE = range(3)


class Ways(NamedTuple):
    """The best ways that a sweep found. Each array is [source, target]."""

    weight: Ints
    plain: Ints
    price: Ints


@inline
def _improve(here: Ints, there: Ints, step: Ints) -> int:
    """Follow an edge in every lane. If any improves, return the least weight there, else NO_WAY."""
    least, improved = np.uint32(NO_WAY), np.uint32(0)
    step_weight, step_plain, step_price = step[_WEIGHT], step[_PLAIN], step[_PRICE]
    for lane in range(here.shape[1]):
        weight, old_weight = np.uint32(here[_WEIGHT, lane] + step_weight), there[_WEIGHT, lane]
        plain, old_plain = np.uint32(here[_PLAIN, lane] + step_plain), there[_PLAIN, lane]
        price, old_price = np.uint32(here[_PRICE, lane] + step_price), there[_PRICE, lane]
        better = (weight < old_weight) | ((weight == old_weight) & (plain < old_plain))
        there[_WEIGHT, lane] = weight if better else old_weight
        there[_PLAIN, lane] = plain if better else old_plain
        there[_PRICE, lane] = price if better else old_price
        least = min(least, min(weight, old_weight))
        improved = np.uint32(improved | better)
    return wide(least) if improved else NO_WAY


@kernel
def _sweep(
    graph: Graph, steps: Ints, best: Ints, heap: Heap, used: Bools, sources: Ints, radius: int
) -> None:
    for source in sources:
        push(heap, wide(source), wide(0))
    while heap.size[0] and heap.key[0] < radius:
        node = pop(heap)
        for edge in range(graph.first[node], graph.first[node + 1]):
            ahead = wide(graph.head[edge])
            least = _improve(best[node], best[ahead], steps[edge])
            if least < NO_WAY:
                used[ahead] = True
                push(heap, ahead, least)


class Sweeper:
    """The working memory for sweeps of one graph, on one thread."""

    def __init__(self, graph: Graph) -> None:
        parts = graph.all_parts()
        price = np.minimum(parts[:, PLAIN] + parts[:, PREFERRED].astype(np.int64), NO_WAY)
        self._graph, self._heap = graph, new_heap(graph.size)
        self._steps = np.column_stack([graph.weight, parts[:, PLAIN], price]).astype(np.uint32)
        self._best = np.empty((graph.size, 3, LANES), np.uint32)
        self._used = np.ones(graph.size, bool)  # since they were last cleared

    def ways(self, sources: Ints, targets: Ints, radius: int = NO_WAY) -> Ways:
        """The best ways from up to LANES sources to the targets.

        The sweep stops at `radius`, so a longer way may not be the best one. Its whole weight then
        stands for all three figures, so that none of them is too low.
        """
        self._clear()
        sources = np.asarray(sources, np.int32)
        self._best[sources, :, np.arange(len(sources))] = 0
        self._used[sources] = True
        _sweep(self._graph, self._steps, self._best, self._heap, self._used, sources, int(radius))
        found = self._best[targets][:, :, : len(sources)].view(np.int32).transpose(1, 2, 0)
        return Ways(*np.where(found[_WEIGHT] < radius, found, found[_WEIGHT]))

    def _clear(self) -> None:
        unreached = np.zeros((3, LANES), np.uint32)
        unreached[_WEIGHT] = NO_WAY
        self._best[self._used] = unreached
        self._used[:] = False
        self._heap.place[:], self._heap.size[0] = OUT, 0

    def in_groups(self, sources: Ints) -> list[Ints]:
        """Indices into `sources`, in groups of up to LANES that lie close together."""
        if len(sources) <= LANES:
            return [np.arange(len(sources))] if len(sources) else []
        places = self._graph.on_the_way(sources)
        landmarks = np.random.default_rng(0).choice(places, LANDMARKS)
        return _halved(self.ways(landmarks, places).weight.T, np.arange(len(sources)))


class Sweepers:
    """Sweeps of one graph, from any thread."""

    def __init__(self, graph: Graph) -> None:
        self._graph, self._by_thread = graph, threading.local()

    @property
    def own(self) -> Sweeper:
        if not hasattr(self._by_thread, "sweeper"):
            self._by_thread.sweeper = Sweeper(self._graph)
        return cast(Sweeper, self._by_thread.sweeper)


def all_ways(
    graph: Graph,
    sources: Ints,
    targets: Ints,
    threads: int,
    report: Callable[[float], None] = lambda _: None,
    by_number: bool = True,
) -> Ways:
    """The best ways from any number of sources. `report` is told the share that is done.

    `by_number` says that nodes with close numbers lie close together, as they do on a map.
    """
    out = Ways(*(np.empty((len(sources), len(targets)), np.int32) for _ in Ways._fields))
    if not len(sources):
        return out
    sweepers = Sweepers(graph)
    if by_number:
        order = np.argsort(graph.on_the_way(sources), kind="stable")
        groups: list[Ints] = [order[first : first + LANES] for first in range(0, len(order), LANES)]
    else:
        groups = sweepers.own.in_groups(sources)

    def fill(group: Ints) -> None:
        for matrix, found in zip(out, sweepers.own.ways(sources[group], targets), strict=True):
            matrix[group] = found

    with ThreadPoolExecutor(threads) as pool:
        for done, _ in enumerate(pool.map(fill, groups)):
            report(done / len(groups))
    return out


def _halved(position: Ints, members: Ints) -> list[Ints]:
    """Halve along the widest axis until each part fits the lanes."""
    if len(members) <= LANES:
        return [members]
    axis = position[members].std(axis=0).argmax()
    ordered = members[np.argsort(position[members, axis], kind="stable")]
    cut = -(-len(members) // LANES) // 2 * LANES
    return _halved(position, ordered[:cut]) + _halved(position, ordered[cut:])
