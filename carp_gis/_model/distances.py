"""Shortest drives between the graph nodes where trucks stop (rows) and start again (columns).

A district gets a full matrix. A city gets exact figures from each row to the columns near it, and
to and from the anchors (depots). Any other figure is the drive by way of a hub near the row: a
real route, a little longer than the shortest, for a jump that good plans seldom make. It counts
with all the parts of its weight, so that neither its cost nor its time is ever too low.
"""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from carp_gis._model.graph import (
    NO_WAY,
    PREFERRED,
    TICK,
    Graph,
    Search,
    add_up,
    new_search,
    restart,
    settle,
    settle_all,
)
from carp_gis._model.jit import Array, inline, kernel
from carp_gis._progress import stage

FULL_MATRIX_ROWS = 6000
NEAR_COLUMNS = 1200
ROWS_PER_HUB = 40


class Distances(NamedTuple):
    price: Array  # [row, column], or in a city [row, slot]
    plain: Array  # the same; the very same array if nothing is preferred
    from_hub: Array  # [hub, column]: a weight, or ~slot where the hub's rows have an exact one
    hub: Array  # [row, (its hub, the weight of the drive there)]
    full: bool


class _Block(NamedTuple):
    price: Array
    plain: Array

    def rows(self, chosen: slice) -> "_Block":
        return _Block(self.price[chosen], self.plain[chosen])


def _block(graph: Graph, values: Array) -> _Block:
    return _Block(values, values.copy() if graph.has(PREFERRED) else values)


@inline
def _entry(d: Distances, exact: Array, row: int, column: int) -> int:
    if d.full:
        return exact[row, column] + 0
    onward = d.from_hub[d.hub[row, 0], column]
    if onward < 0:
        return exact[row, ~onward] + 0
    return min((d.hub[row, 1] + onward) // TICK * TICK, NO_WAY)


@inline
def drive(d: Distances, row: int, column: int) -> int:
    """Its price."""
    return _entry(d, d.price, row, column)


@inline
def plain_drive(d: Distances, row: int, column: int) -> int:
    return _entry(d, d.plain, row, column)


@kernel
def look_up(d: Distances, exact: Array, rows: Array, columns: Array, out: Array) -> None:
    for i in range(len(rows)):
        out[i] = _entry(d, exact, rows[i], columns[i])


@kernel
def _fill(graph: Graph, search: Search, sources: Array, slot: Array, out: _Block) -> None:
    """Set out[i, slot[node]] to the drive from sources[i], for every node with a slot."""
    wanted = 0
    for node in range(len(slot)):
        wanted += slot[node] >= 0
    for i in range(len(sources)):
        restart(search, sources[i])
        found = others = 0
        # Slot -2 marks the other columns. After many of those, what is missing is not near.
        while found < wanted and others < 2 * wanted:
            node = settle(graph, search)
            if node < 0:
                break
            plain, preferred = add_up(graph, search, node)
            if slot[node] >= 0:
                out.plain[i, slot[node]] = plain
                out.price[i, slot[node]] = plain + preferred
                found += 1
            others += slot[node] == -2


def measure(
    graph: Graph, rows: Array, columns: Array, anchors: tuple[Array, Array], threads: int
) -> Distances:
    """`rows` and `columns` are graph nodes; `anchors` are indices into each."""
    with stage("matrix") as report, ThreadPoolExecutor(threads) as pool:
        if len(rows) > FULL_MATRIX_ROWS:
            return _city(graph, rows, columns, anchors, pool, report)
        unused = np.zeros((0, 2), np.int32)
        return Distances(*_matrix(graph, rows, columns, pool, report), unused, unused, True)


@kernel
def _add_switches(d: Distances, u_turn: int, price: int, short: int, short_price: int) -> None:
    for row in range(d.price.shape[0]):
        for slot in range(d.price.shape[1]):
            weight = d.plain[row, slot]
            length = weight // TICK - weight % TICK * u_turn
            if length > 0:
                extra = (price + short_price if length < short else price) * TICK
                d.price[row, slot] = min(d.price[row, slot] + extra, NO_WAY)


def with_switching(d: Distances, u_turn: int, *switching: int) -> Distances:
    """Each drive that has any length pays for the spray going off and on."""
    d = d._replace(price=d.price.copy()) if d.price is d.plain else d
    _add_switches(d, u_turn, *switching)
    return d


def set_drive(d: Distances, row: int, column: int, plain: int, price: int) -> bool:
    """Let this drive take another way than the best. Return whether the figures now cover it."""
    slot = column if d.full else ~d.from_hub[d.hub[row, 0], column]
    if slot < 0:
        return bool(price <= d.hub[row, 1] + ~slot - TICK)
    d.plain[row, slot], d.price[row, slot] = plain, price
    return True


def _matrix(
    graph: Graph,
    rows: Array,
    columns: Array,
    pool: ThreadPoolExecutor,
    report: Callable[[float], None],
) -> _Block:
    slot = np.full(graph.size, -1, np.int32)
    slot[columns] = np.arange(len(columns))
    out = _block(graph, np.full((len(rows), len(columns)), NO_WAY, np.int32))

    def fill(at: int) -> int:
        some = slice(at, at + 32)
        _fill(graph, new_search(graph), rows[some], slot, out.rows(some))
        return at

    for at in pool.map(fill, range(0, len(rows), 32)):
        report(at / len(rows))
    return out


def _city(
    graph: Graph,
    rows: Array,
    columns: Array,
    anchors: tuple[Array, Array],
    pool: ThreadPoolExecutor,
    report: Callable[[float], None],
) -> Distances:
    anchor_rows, anchor_columns = anchors
    sample = np.random.default_rng(0).permutation(len(rows))[: len(rows) // ROWS_PER_HUB]
    hubs = rows[np.union1d(sample, anchor_rows).astype(np.int64)]
    whole_weights = graph._replace(parts=graph.parts[:0])
    from_hub = _matrix(whole_weights, hubs, columns, pool, lambda share: report(0.2 * share)).price
    back = graph.reversed()
    hub = _nearest_hub(back, hubs, rows)
    to_anchor = _matrix(back, columns[anchor_columns], rows, pool, lambda _: None)
    near = min(NEAR_COLUMNS, len(columns) - len(anchor_columns))
    exact = _block(graph, np.empty((len(rows), near + len(anchor_columns)), np.int32))
    exact.price[:, near:], exact.plain[:, near:] = to_anchor.price.T, to_anchor.plain.T
    others = np.setdiff1d(np.arange(len(columns)), anchor_columns)

    def fill(index: int) -> int:
        members = np.flatnonzero(hub[:, 0] == index)
        # Near to any of the rows, not just to the hub, which may lie far down a one-way road.
        nearness = graph.reached_from(rows[members])[columns[others]]
        chosen = others[np.argsort(nearness, kind="stable")[:near]]
        by_hub = hub[members, 1:].astype(np.int64) + from_hub[index, chosen]
        block = _block(graph, np.minimum(by_hub // TICK * TICK, NO_WAY).astype(np.int32))
        slot = np.full(graph.size, -1, np.int32)
        slot[columns] = -2
        slot[columns[chosen]] = np.arange(near)
        _fill(graph, new_search(graph), rows[members], slot, block)
        exact.price[members, :near], exact.plain[members, :near] = block
        slots = np.arange(exact.price.shape[1])
        from_hub[index, np.concatenate([chosen, anchor_columns])] = ~slots
        return index

    for index in pool.map(fill, range(len(hubs))):
        report(0.2 + 0.8 * index / len(hubs))
    return Distances(*exact, from_hub, hub, False)


def _nearest_hub(back: Graph, hubs: Array, rows: Array) -> Array:
    search = new_search(back)
    settle_all(back, search, hubs)
    root = np.where(search.parent < 0, np.arange(back.size), search.parent)
    while not np.array_equal(root, root[root]):
        root = root[root]
    index = np.zeros(back.size, np.int32)
    index[hubs] = np.arange(len(hubs))
    return np.column_stack([index[root[rows]], search.reach[rows]]).astype(np.int32)
