"""Laying lines on streets. The one rule serves for a line that an office drew, and for a leg of an
earlier plan: each stretch of a line belongs to the nearest street that runs beside it."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import cKDTree

from carp_gis._arrays import Ints, distinct
from carp_gis._network.streets.kerb import Kerb

OTHER_MAP_M = 12  # how far a street may have moved in a newer map
REACH_M = 20  # how far a line may lie from its street
# A line runs along a street if the cosine of the angle between them is at least this.
PARALLEL = 0.75
# How far stored coordinates may be off, from being rounded.
ROUNDING_M = 0.02
# Two streets count as equally near if one is at most this many times as far as the other.
AS_NEAR = 1.25
_PART_M = 30


class Abreast(NamedTuple):
    """Pairs of a point on a street and a line that passes near it."""

    point: np.ndarray
    line: np.ndarray
    away_m: np.ndarray
    cosine: np.ndarray  # between their directions
    along_m: np.ndarray  # from the line's start
    foot: np.ndarray  # the nearest spot on the line

    def only(self, chosen: np.ndarray) -> "Abreast":
        return Abreast(*(values[chosen] for values in self))

    def plus(self, other: "Abreast") -> "Abreast":
        return Abreast(*map(np.concatenate, zip(self, other, strict=True)))


class Lines:
    """Shapely lines in metres, as their segments."""

    def __init__(self, lines: np.ndarray) -> None:
        corners, owner = shapely.get_coordinates(lines, return_index=True)
        steps = np.diff(corners, axis=0)
        sizes = np.hypot(*steps.T)
        run = np.append(0, sizes.cumsum())
        first = np.flatnonzero((owner[1:] == owner[:-1]) & (sizes > 0))
        self._line, self._start, self._size = owner[first], corners[first], sizes[first]
        self._heading = steps[first] / sizes[first, None]
        self._along = run[first] - run[np.searchsorted(owner, owner[first])]

    def beside(
        self, spots: np.ndarray, headings: np.ndarray, reach_m: float | np.ndarray, directed: bool
    ) -> Abreast:
        """Pair each spot with each segment within reach that runs along the spot's heading. Unless
        `directed`, a segment that runs against the heading counts too."""
        reach_m = np.broadcast_to(reach_m, len(spots))
        point, near = self._candidates(spots, reach_m)
        cosine = (self._heading[near] * headings[point]).sum(axis=1)
        parallel = (cosine if directed else np.abs(cosine)) >= PARALLEL
        point, near, cosine = point[parallel], near[parallel], cosine[parallel]
        start, heading = self._start[near], self._heading[near]
        ahead = np.clip(((spots[point] - start) * heading).sum(axis=1), 0, self._size[near])
        foot = start + heading * ahead[:, None]
        away = np.hypot(*(spots[point] - foot).T)
        found = Abreast(point, self._line[near], away, cosine, self._along[near] + ahead, foot)
        return found.only(away <= reach_m[point])

    def _candidates(self, spots: np.ndarray, reach_m: np.ndarray) -> tuple[Ints, Ints]:
        """Pairs of a spot and a segment that may be within its reach, in the order of both."""
        if not (len(spots) and len(self._size)):
            return np.zeros(0, int), np.zeros(0, int)
        # Each segment is cut into short parts, whose middles stand for it.
        counts = np.ceil(self._size / _PART_M).astype(int)
        segment = np.repeat(np.arange(len(counts)), counts)
        rank = np.arange(len(segment)) - (counts.cumsum() - counts)[segment]
        ahead_m = (rank + 0.5) * (self._size / counts)[segment]
        middles = self._start[segment] + self._heading[segment] * ahead_m[:, None]
        one, other = (cKDTree(points, balanced_tree=False) for points in (spots, middles))
        near = one.sparse_distance_matrix(other, reach_m.max() + _PART_M / 2, output_type="ndarray")
        return np.divmod(distinct(near["i"] * len(counts) + segment[near["j"]]), len(counts))


# Gives all the streets that a line might belong to, or at least those within a reach of some spots.
Streets = Callable[[np.ndarray, float], Lines]


class Carriageways(NamedTuple):
    """Lets a line stand for both carriageways of a street, if it lies between them or near both."""

    name: np.ndarray  # by street: a number that the one-way roads of one name share, or else 0
    apart_m: float  # how far the other may be from a line that lies right on one


def on_streets(
    kerb: Kerb,
    lines: Lines,
    streets: Streets,
    reach_m: float = REACH_M,
    carriageways: Carriageways | None = None,
) -> Abreast:
    """The points of `kerb` that the lines lie on, each with each of its lines.

    Without `carriageways`, a line lies only on what is driven in its own direction. With them it has
    no direction, and `streets` must give the very streets that `kerb` is of.
    """
    directed = carriageways is None
    widest = max(reach_m, carriageways.apart_m) if carriageways else reach_m
    near = lines.beside(kerb.centre, kerb.heading, widest, directed)
    belongs = near.away_m <= ROUNDING_M
    if not belongs.all():
        doubt = near.only(~belongs)
        headings = kerb.heading[doubt.point]
        rivals = streets(doubt.foot, widest).beside(
            doubt.foot, headings, doubt.away_m + ROUNDING_M, directed
        )
        least = _least(rivals, len(headings))
        is_own = doubt.away_m <= _as_near(least)
        if carriageways:
            name, limit = (
                carriageways.name[kerb.line[doubt.point]],
                carriageways.apart_m + 3 * least,
            )
            opposite = rivals.only((rivals.cosine < 0) & (rivals.away_m <= least[rivals.point]))
            is_twin = (name[opposite.point] == carriageways.name[opposite.line]) & (
                name[opposite.point] > 0
            )
            twins = opposite.point[is_twin]
            is_own[twins] |= doubt.away_m[twins] <= limit[twins]
        belongs[~belongs] = is_own & (np.minimum(least, doubt.away_m) <= reach_m)
    return near.only(belongs)


def nearest_on_streets(kerb: Kerb, lines: Lines, streets: Streets) -> Abreast:
    """As `on_streets`, but each point has only its nearest lines.

    On the map that the lines were made from they are hit exactly, which is quick to find.
    """
    exact = on_streets(kerb, lines, streets, ROUNDING_M)
    rest = np.setdiff1d(np.arange(len(kerb.line)), exact.point)
    near = on_streets(Kerb(*(values[rest] for values in kerb)), lines, streets)
    near = near.only(near.away_m <= _as_near(_least(near, len(rest)))[near.point])
    return exact.plus(near._replace(point=rest[near.point]))


def _least(near: Abreast, points: int) -> np.ndarray:
    least = np.full(points, np.inf)
    np.minimum.at(least, near.point, near.away_m)
    return least


def _as_near(least_m: np.ndarray) -> np.ndarray:
    return AS_NEAR * least_m + ROUNDING_M
