"""Many lines laid end to end, so that a place on any of them is one number."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from carp_gis._arrays import Floats, Ints
from carp_gis._sources.geo.mapdata import SCALE, steps_m

_GAP_M = 1.0  # between two lines
_SAME_M = 0.005


class Polyline(NamedTuple):
    points: Floats  # in degrees
    run_m: Floats  # by point
    starts_m: Floats  # by line

    @classmethod
    def of_lines(cls, points: Floats, sizes: Sequence[int], lengths_m: Floats) -> "Polyline":
        """Each line has so many of the points, and is taken to be just so long."""
        line, ends = np.repeat(np.arange(len(sizes)), sizes), np.cumsum(sizes)
        along_m = np.append(0, steps_m(points * SCALE).cumsum())
        along_m -= along_m[ends - sizes][line]
        along_m *= (lengths_m / np.maximum(along_m[ends - 1], 1e-9))[line]
        starts_m = np.cumsum(lengths_m + _GAP_M) - lengths_m - _GAP_M
        return cls(points, starts_m[line] + along_m, starts_m)

    def at(self, places_m: Floats) -> Floats:
        return np.column_stack([np.interp(places_m, self.run_m, axis) for axis in self.points.T])

    def cut(self, from_m: Floats, to_m: Floats) -> tuple[Floats, Floats, Ints]:
        """The points from each place to its other, which may lie before it. They come with how far
        each is from its first place, and with the number of its cut."""
        low, high = np.minimum(from_m, to_m), np.maximum(from_m, to_m)
        first = np.searchsorted(self.run_m, low + _SAME_M)
        inner = np.maximum(np.searchsorted(self.run_m, high - _SAME_M) - first, 0)
        owner, rank = spread(inner + 2)
        is_start, is_end = rank == 0, rank == inner[owner] + 1
        step = np.where(to_m[owner] < from_m[owner], inner[owner] - rank, rank - 1)
        places_m = self.run_m[np.clip(first[owner] + step, 0, len(self.run_m) - 1)]
        places_m[is_start], places_m[is_end] = from_m, to_m
        return self.at(places_m).round(7), np.abs(places_m - from_m[owner]), owner


def spread(counts: Ints) -> tuple[Ints, Ints]:
    """For things that have so many parts each: by part, its thing and its place within that."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) - (counts.cumsum() - counts)[owner]


def runs(*columns: np.ndarray) -> tuple[Ints, Ints]:
    """The first and the last row of each run of rows that are alike in all these columns."""
    differs = np.any([column[1:] != column[:-1] for column in columns], axis=0)
    firsts = np.flatnonzero(np.append(True, differs))[: len(columns[0])]
    return firsts, np.append(firsts[1:], len(columns[0]))[: len(firsts)] - 1
