"""Shortest drives between the graph nodes where trucks stop (rows) and start again (columns).

A district gets a full matrix. A city gets exact figures from each row to the columns near it, and
to and from the anchors (depots). Any other figure is the drive by way of a hub near the row: a
real route, a little longer than the shortest, for a jump that good plans seldom make. It counts
with all the parts of its weight, so that neither its cost nor its time is ever too low.
"""

from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from carp_gis._arrays import Ints
from carp_gis._model.compiled.jit import inline, kernel
from carp_gis._model.paths.graph import NO_WAY, PREFERRED, TICK, Graph, dijkstra_from
from carp_gis._model.paths.mending import Layout, patched, what_to_mend
from carp_gis._model.paths.sweeps import LANES, Sweepers, Ways, all_ways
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


def full_matrix(price: Ints, plain: Ints) -> Distances:
    unused = np.zeros((0, 2), np.int32)
    return Distances(price, plain, unused, unused, True)


class Survey(NamedTuple):
    """All that decides the distances."""

    layout: Layout
    anchors: tuple[Ints, Ints]  # the places of the rows and columns that are exact even in a city
    u_turn: int
    switching: Switching | None

    def is_same(self, other: "Survey") -> bool:
        def parts(survey: Survey) -> list[Ints]:
            graph, _, rows, columns = survey.layout
            return [*graph, rows, columns, *survey.anchors]

        return self.has_prices_of(other) and all(map(np.array_equal, parts(self), parts(other)))

    def has_prices_of(self, other: "Survey") -> bool:
        return (self.u_turn, self.switching) == (other.u_turn, other.switching)


class Measured(NamedTuple):
    """Distances, with what it takes to mend them for another graph."""

    survey: Survey
    distances: Distances
    weight: Ints | None  # [row, column], with all its parts; a city has none


def measure(survey: Survey, threads: int, earlier: Measured | None = None) -> Measured:
    """Find the distances. Those of an earlier graph save work, but never change the result."""
    graph, labels, rows, columns = survey.layout
    if earlier and survey.is_same(earlier.survey):
        return earlier
    with stage("matrix") as report:
        if len(rows) > FULL_MATRIX_ROWS:
            city = _city(graph, rows, columns, survey.anchors, threads, report)
            return Measured(survey, _with_switching(city, survey), None)
        ways = earlier and _mended(earlier, survey, threads, report)
        if not ways:
            is_a_map = len(labels) > 0
            ways = _priced(all_ways(graph, rows, columns, threads, report, is_a_map), survey)
        return Measured(survey, full_matrix(ways.price, ways.plain), ways.weight)


def _mended(
    earlier: Measured, survey: Survey, threads: int, report: Callable[[float], None]
) -> Ways | None:
    if earlier.weight is None or not survey.has_prices_of(earlier.survey):
        return None
    mending = what_to_mend(earlier.survey.layout, earlier.weight, survey.layout, threads)
    if not mending:
        return None
    graph, _, rows, columns = survey.layout
    new_rows = all_ways(graph, rows[mending.rows], columns, threads, report)
    new_columns = all_ways(graph.reversed(), columns[mending.columns], rows, threads)
    old = Ways(earlier.weight, earlier.distances.plain, earlier.distances.price)
    return patched(old, mending, _priced(new_rows, survey), _priced(new_columns, survey))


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


def _with_switching(d: Distances, survey: Survey) -> Distances:
    """Add the prices of a `Switching` to each of these newly measured drives that has any length."""
    if survey.switching:
        d = d._replace(price=d.price.copy()) if d.price is d.plain else d
        _add_switches(d, survey.u_turn, survey.switching)
    return d


def _priced(ways: Ways, survey: Survey) -> Ways:
    return ways._replace(price=_with_switching(full_matrix(ways.price, ways.plain), survey).price)


class Detour(NamedTuple):
    """A drive that takes another way than the best one."""

    row: int
    column: int
    plain: int
    price: int


def _slot(d: Distances, detour: Detour) -> int:
    """It is negative for a far drive in a city, which has no entry of its own."""
    return detour.column if d.full else int(~d.from_hub[d.hub[detour.row, 0], detour.column])


def can_hold(d: Distances, detour: Detour) -> bool:
    """Whether the distances can be made to count at least this much for the drive."""
    slot = _slot(d, detour)
    return slot >= 0 or bool(detour.price <= d.hub[detour.row, 1] + ~slot - TICK)


def with_detours(d: Distances, detours: Iterable[Detour]) -> Distances:
    """A copy in which these drives have their own figures. Each must be one that it can hold."""
    price, plain = d.price.copy(), d.plain.copy()
    for detour in detours:
        if (slot := _slot(d, detour)) >= 0:
            plain[detour.row, slot], price[detour.row, slot] = detour.plain, detour.price
    return d._replace(price=price, plain=plain)


def _city(
    graph: Graph,
    rows: Ints,
    columns: Ints,
    anchors: tuple[Ints, Ints],
    threads: int,
    report: Callable[[float], None],
) -> Distances:
    anchor_rows, anchor_columns = anchors
    sample = np.random.default_rng(0).permutation(len(rows))[: len(rows) // ROWS_PER_HUB]
    hubs = np.union1d(graph.on_the_way(rows[sample]), rows[anchor_rows]).astype(np.int32)
    # Hubs lie too far apart to share a sweep.
    with ThreadPoolExecutor(threads) as pool:
        from_hub = np.stack(list(pool.map(lambda hub: graph.reached_from([hub])[columns], hubs)))
    back = graph.reversed()
    hub = _nearest_hub(back, hubs, rows)
    to_anchor = all_ways(back, columns[anchor_columns], rows, threads)
    near = min(NEAR_COLUMNS, len(columns) - len(anchor_columns))
    exact = _block(graph, np.empty((len(rows), near + len(anchor_columns)), np.int32))
    exact.price[:, near:], exact.plain[:, near:] = to_anchor.price.T, to_anchor.plain.T
    others, sweepers = np.setdiff1d(np.arange(len(columns)), anchor_columns), Sweepers(graph)

    def fill(index: int) -> int:
        members = np.flatnonzero(hub[:, 0] == index)
        nearest, radius = _nearest_columns(graph, rows[members], columns[others], near)
        chosen = others[nearest]
        for at in range(0, len(members), LANES):
            group = members[at : at + LANES]
            ways = sweepers.own.ways(rows[group], columns[chosen], radius)
            by_hub = hub[group, 1:].astype(np.int64) + from_hub[index, chosen]
            roundabout = np.minimum(by_hub, ways.weight) // TICK * TICK
            is_best = ways.weight < radius
            exact.price[group, :near] = np.where(is_best, ways.price, roundabout)
            exact.plain[group, :near] = np.where(is_best, ways.plain, roundabout)
        slots = np.arange(exact.price.shape[1])
        from_hub[index, np.concatenate([chosen, anchor_columns])] = ~slots
        return index

    with ThreadPoolExecutor(threads) as pool:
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
