"""Shortest drives between the graph nodes where trucks stop (rows) and start again (columns).

A district gets a full matrix. A city gets exact figures from each row to the columns near it, and
to and from the anchors (depots). Any other figure is the drive by way of a hub near the row: a
real route, a little longer than the shortest, for a jump that good plans seldom make. It counts
with all the parts of its weight, so that neither its cost nor its time is ever too low.
"""

import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple, cast

import numpy as np

from carp_gis._arrays import Ints
from carp_gis._model.compiled.jit import inline, kernel
from carp_gis._model.paths.graph import NO_WAY, PREFERRED, TICK, Graph, dijkstra_from
from carp_gis._model.paths.sweeps import LANES, Sweeper
from carp_gis._reporting import stage

FULL_MATRIX_ROWS = 6000
NEAR_COLUMNS = 1200
ROWS_PER_HUB = 40
# The search for a row's near columns gives up after passing this many times as many.
SEARCHED_PER_NEAR = 3


class Distances(NamedTuple):
    price: Ints  # [row, column], or in a city [row, slot]
    plain: Ints  # the same for plain weights; it is `price` itself if they are equal
    # [hub, column]: the weight from the hub. A negative entry means that the hub's rows have an
    # exact figure for the column, in slot `~entry`.
    from_hub: Ints
    hub: Ints  # [row, (its hub, the weight of the drive there)]
    full: bool


class Switching(NamedTuple):
    """What a whole dry drive pays, or all the spraying between two, in the problem's units."""

    price: int  # for switching the spray off and on
    short: int  # a drive below this length
    short_price: int  # pays this on top
    in_a_row: int  # for each turn-back of a drive after its first
    burst_price: int  # for spraying below that length, from switching on to switching off


class _Block(NamedTuple):
    price: Ints
    plain: Ints


def _block(graph: Graph, values: Ints) -> _Block:
    return _Block(values, values.copy() if graph.has(PREFERRED) else values)


@inline
def _entry(d: Distances, exact: Ints, row: int, column: int) -> int:
    if d.full:
        return exact[row, column] + 0
    onward = d.from_hub[d.hub[row, 0], column]
    if onward < 0:
        return exact[row, ~onward] + 0
    return min((d.hub[row, 1] + onward) // TICK * TICK, NO_WAY)


@inline
def drive(d: Distances, row: int, column: int) -> int:
    """The price of the drive from a row to a column."""
    return _entry(d, d.price, row, column)


@inline
def plain_drive(d: Distances, row: int, column: int) -> int:
    """The plain weight of the drive from a row to a column."""
    return _entry(d, d.plain, row, column)


@kernel
def look_up(d: Distances, exact: Ints, rows: Ints, columns: Ints, out: Ints) -> None:
    for i in range(len(rows)):
        out[i] = _entry(d, exact, rows[i], columns[i])


def measure(
    graph: Graph, rows: Ints, columns: Ints, anchors: tuple[Ints, Ints], threads: int
) -> Distances:
    """Find the distances between these graph nodes.

    `anchors` are the rows and the columns, by their indices, that need exact figures even in a
    city.
    """
    with stage("matrix") as report, ThreadPoolExecutor(threads) as pool:
        if len(rows) > FULL_MATRIX_ROWS:
            return _city(graph, rows, columns, anchors, pool, report)
        unused = np.zeros((0, 2), np.int32)
        return Distances(*_matrix(graph, rows, columns, pool, report), unused, unused, True)


@kernel
def _add_switches(d: Distances, u_turn: int, switching: Switching) -> None:
    price, short, short_price, in_a_row, _ = switching
    for row in range(d.price.shape[0]):
        for slot in range(d.price.shape[1]):
            weight = d.plain[row, slot]
            length = weight // TICK - weight % TICK * u_turn
            if length > 0:
                turn_backs = d.price[row, slot] % TICK
                extra = price + short_price if length < short else price
                extra += max(turn_backs - 1, 0) * in_a_row
                d.price[row, slot] = min(d.price[row, slot] + extra * TICK, NO_WAY)


def with_switching(d: Distances, u_turn: int, switching: Switching) -> Distances:
    """Add the prices of a `Switching` to each drive that has any length."""
    d = d._replace(price=d.price.copy()) if d.price is d.plain else d
    _add_switches(d, u_turn, switching)
    return d


def set_drive(d: Distances, row: int, column: int, plain: int, price: int) -> bool:
    """Record that this drive takes another way than the best one.

    Return False if that cannot be recorded: in a city, a far drive has no entry of its own.
    """
    slot = column if d.full else ~d.from_hub[d.hub[row, 0], column]
    if slot < 0:
        return bool(price <= d.hub[row, 1] + ~slot - TICK)
    d.plain[row, slot], d.price[row, slot] = plain, price
    return True


class _Sweeps:
    """Sweeps of one graph, from any thread."""

    def __init__(self, graph: Graph) -> None:
        self.graph, self._own = graph, threading.local()

    @property
    def sweeper(self) -> Sweeper:
        if not hasattr(self._own, "sweeper"):
            self._own.sweeper = Sweeper(self.graph)
        return cast(Sweeper, self._own.sweeper)


def _matrix(
    graph: Graph,
    rows: Ints,
    columns: Ints,
    pool: ThreadPoolExecutor,
    report: Callable[[float], None],
) -> _Block:
    out, sweeps = _block(graph, np.empty((len(rows), len(columns)), np.int32)), _Sweeps(graph)
    groups = Sweeper(graph).in_groups(rows)

    def fill(group: Ints) -> None:
        _, out.plain[group], out.price[group] = sweeps.sweeper.ways(rows[group], columns)

    for done, _ in enumerate(pool.map(fill, groups)):
        report(done / len(groups))
    return out


def _city(
    graph: Graph,
    rows: Ints,
    columns: Ints,
    anchors: tuple[Ints, Ints],
    pool: ThreadPoolExecutor,
    report: Callable[[float], None],
) -> Distances:
    anchor_rows, anchor_columns = anchors
    sample = np.random.default_rng(0).permutation(len(rows))[: len(rows) // ROWS_PER_HUB]
    hubs = np.union1d(graph.on_the_way(rows[sample]), rows[anchor_rows]).astype(np.int32)
    # Hubs lie too far apart to share a sweep.
    from_hub = np.stack(list(pool.map(lambda hub: graph.reached_from([hub])[columns], hubs)))
    back = graph.reversed()
    hub = _nearest_hub(back, hubs, rows)
    to_anchor = _matrix(back, columns[anchor_columns], rows, pool, lambda _: None)
    near = min(NEAR_COLUMNS, len(columns) - len(anchor_columns))
    exact = _block(graph, np.empty((len(rows), near + len(anchor_columns)), np.int32))
    exact.price[:, near:], exact.plain[:, near:] = to_anchor.price.T, to_anchor.plain.T
    others, sweeps = np.setdiff1d(np.arange(len(columns)), anchor_columns), _Sweeps(graph)

    def fill(index: int) -> int:
        members = np.flatnonzero(hub[:, 0] == index)
        nearest, radius = _nearest_columns(graph, rows[members], columns[others], near)
        chosen = others[nearest]
        for at in range(0, len(members), LANES):
            group = members[at : at + LANES]
            ways = sweeps.sweeper.ways(rows[group], columns[chosen], radius)
            by_hub = hub[group, 1:].astype(np.int64) + from_hub[index, chosen]
            roundabout = np.minimum(by_hub, ways.weight) // TICK * TICK
            is_best = ways.weight < radius
            exact.price[group, :near] = np.where(is_best, ways.price, roundabout)
            exact.plain[group, :near] = np.where(is_best, ways.plain, roundabout)
        slots = np.arange(exact.price.shape[1])
        from_hub[index, np.concatenate([chosen, anchor_columns])] = ~slots
        return index

    for index in pool.map(fill, range(len(hubs))):
        report(0.2 + 0.8 * index / len(hubs))
    return Distances(*exact, from_hub, hub, False)


def _nearest_columns(graph: Graph, rows: Ints, columns: Ints, count: int) -> tuple[Ints, int]:
    """The `count` columns that are nearest to any of these rows, and the radius within which to
    search for them.

    They are measured from the rows and not from their hub, which may lie far down a one-way road.
    """
    searched = SEARCHED_PER_NEAR * count
    nearness = dijkstra_from(graph, rows, columns, searched).reach[columns]
    order = np.argsort(nearness, kind="stable")
    return order[:count], int(nearness[order[searched - 1]]) if searched < len(order) else NO_WAY


def _nearest_hub(back: Graph, hubs: Ints, rows: Ints) -> Ints:
    dijkstra = dijkstra_from(back, hubs)
    root = np.where(dijkstra.parent < 0, np.arange(back.size), dijkstra.parent)
    while not np.array_equal(root, root[root]):
        root = root[root]
    index = np.zeros(back.size, np.int32)
    index[hubs] = np.arange(len(hubs))
    return np.column_stack([index[root[rows]], dijkstra.reach[rows]]).astype(np.int32)
