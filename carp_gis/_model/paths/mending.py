"""A full matrix of distances, made from that of a graph that differs a little, as after a closure.

Only the drives that used what is gone, or that could use what is new, are measured again. The result
is the very same as that of measuring all of them.
"""

from typing import NamedTuple

import numpy as np

from carp_gis._arrays import Bools, Ints, hashed
from carp_gis._model.compiled.jit import kernel
from carp_gis._model.paths.graph import NO_WAY, Graph
from carp_gis._model.paths.sweeps import LANES, Ways, all_ways

# If more sweeps are needed than this share of those for a whole matrix, that is as quick. Sources
# that lie far apart make a sweep slower.
MOST_SWEPT = 0.6


class Layout(NamedTuple):
    """A graph, and the nodes of it that are the rows and the columns of a matrix."""

    graph: Graph
    labels: Ints  # by node: a number that the same node has in the other graph too
    rows: Ints
    columns: Ints


class Mending(NamedTuple):
    """What to take from the old matrix, and what to measure again."""

    old_rows: Ints  # by row: its place in the old matrix, or -1
    old_columns: Ints
    rows: Ints  # the places of those to measure
    columns: Ints


class _Difference(NamedTuple):
    """What one graph has and the other lacks. A way that uses any of it starts at one of the
    `sources`, ends at one of the `targets`, or passes from a tail to its head."""

    sources: Ints
    targets: Ints
    tails: Ints
    heads: Ints
    weights: Ints


def what_to_mend(old: Layout, old_weight: Ints, new: Layout, threads: int) -> Mending | None:
    """None if so much has changed that it is quicker to measure all."""
    _, in_old, in_new = np.intersect1d(old.labels, new.labels, return_indices=True)
    to_old, to_new = np.full(new.graph.size, -1), np.full(old.graph.size, -1)
    to_old[in_new], to_new[in_old] = in_old, in_new
    gone, added = _only_in(old.graph, new.graph, to_new), _only_in(new.graph, old.graph, to_old)
    most = MOST_SWEPT * len(new.rows) - 2 * (len(gone.tails) + len(added.tails))
    if most < 0:
        return None

    old_rows = _places(to_old[new.rows], old.rows)
    old_columns = _places(to_old[new.columns], old.columns)
    is_new_row = (old_rows < 0) | np.isin(new.rows, [*added.sources, *to_new[gone.sources]])
    is_new_column = old_columns < 0
    is_new_column |= np.isin(new.columns, [*added.targets, *to_new[gone.targets]])

    rows, columns = np.flatnonzero(~is_new_row), np.flatnonzero(~is_new_column)
    is_doubtful = np.zeros((len(rows), len(columns)), np.bool_)
    for layout, difference, own_rows, own_columns in (
        (old, gone, old_rows[rows], old_columns[columns]),
        (new, added, rows, columns),
    ):
        if len(difference.tails) and is_doubtful.size:
            ends = layout.rows[own_rows], layout.columns[own_columns]
            there, onward = _by_way_of(layout.graph, difference, *ends, threads)
            _mark(old_weight, old_rows[rows], old_columns[columns], there, onward, is_doubtful)
    cover = _cover(is_doubtful, most - is_new_row.sum() - is_new_column.sum())
    if not cover:
        return None
    is_new_row[rows[cover[0]]] = is_new_column[columns[cover[1]]] = True
    return Mending(old_rows, old_columns, np.flatnonzero(is_new_row), np.flatnonzero(is_new_column))


def _places(numbers: Ints, among: Ints) -> Ints:
    """The place of each number in a sorted array, or -1."""
    places = np.searchsorted(among, numbers).clip(max=len(among) - 1)
    return np.where(among[places] == numbers, places, -1)


def _only_in(graph: Graph, other: Graph, to_other: Ints) -> _Difference:
    tail, head = graph.tail, graph.head
    own = hashed(to_other[tail], to_other[head], *graph.all_parts().T)
    others = np.sort(hashed(other.tail, other.head, *other.all_parts().T))
    is_shared = _places(own, others) >= 0
    tail, head, weight = tail[~is_shared], head[~is_shared], graph.weight[~is_shared]
    # An edge from a node that none leads to is only on the ways that start there.
    is_first = np.bincount(graph.head, minlength=graph.size)[tail] == 0
    is_last = np.diff(graph.first)[head] == 0
    # A way gets to the nodes that the other graph lacks by an edge from one that it has.
    is_passage = ~is_first & ~is_last & (to_other[tail] >= 0)
    is_entry = is_passage & (to_other[head] < 0)
    entries, is_step = np.unique(head[is_entry]), is_passage & ~is_entry
    return _Difference(
        sources=tail[is_first],
        targets=head[is_last & ~is_first],
        tails=np.append(entries, tail[is_step]),
        heads=np.append(entries, head[is_step]),
        weights=np.append(np.zeros(len(entries), np.int32), weight[is_step]),
    )


def _by_way_of(
    graph: Graph, difference: _Difference, rows: Ints, columns: Ints, threads: int
) -> tuple[Ints, Ints]:
    """The weights [row, passage] of the ways to each passage's head, and those [column, passage] of
    the ways on from there."""
    to_tail = all_ways(graph.reversed(), difference.tails, rows, threads).weight.T
    to_head = np.minimum(to_tail.astype(np.int64) + difference.weights, NO_WAY)
    onward = all_ways(graph, difference.heads, columns, threads).weight.T
    return np.ascontiguousarray(to_head, np.int32), np.ascontiguousarray(onward)


@kernel
def _mark(weight: Ints, rows: Ints, columns: Ints, there: Ints, onward: Ints, out: Bools) -> None:
    """Mark each drive for which the way by some passage is at least as good as the old one."""
    for row in range(len(rows)):
        for column in range(len(columns)):
            old = min(weight[rows[row], columns[column]], NO_WAY - 1)
            least = np.uint32(NO_WAY)
            for passage in range(there.shape[1]):
                least = min(least, np.uint32(there[row, passage] + onward[column, passage]))
            out[row, column] |= least <= old


def _cover(is_doubtful: Bools, most: float) -> tuple[list[int], list[int]] | None:
    """Few rows and columns that hold all the doubtful drives, or None if it takes over `most`. They
    are chosen a sweep at a time, and each sweep settles as many drives as it can."""
    sides, chosen = (is_doubtful, is_doubtful.T), (list[int](), list[int]())
    counts = [side.sum(axis=1) for side in sides]
    while sum(map(len, chosen)) <= most:
        if not counts[0].any():
            return chosen
        best = [np.argsort(-count, kind="stable")[:LANES] for count in counts]
        side = int(counts[1][best[1]].sum() > counts[0][best[0]].sum())
        lines = best[side][counts[side][best[side]] > 0]
        chosen[side].extend(lines.tolist())
        counts[1 - side] -= sides[side][lines].sum(axis=0)
        counts[side][lines], sides[side][lines] = 0, False
    return None


def patched(old: Ways, mending: Mending, rows: Ways, columns: Ways) -> Ways:
    """The new matrix. `rows` and `columns` are those that were measured again."""
    matrices = []
    for before, new_rows, new_columns in zip(old, rows, columns, strict=True):
        matrix = before.take(mending.old_rows, axis=0).take(mending.old_columns, axis=1)
        matrix[mending.rows], matrix[:, mending.columns] = new_rows, new_columns.T
        matrices.append(matrix)
    return Ways(*matrices)
