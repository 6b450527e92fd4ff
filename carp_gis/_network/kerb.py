"""Points that stand for sides of streets. They lie a little off the centre line, on the side where
traffic drives, so that the two sides of a street can be told apart."""

from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import cKDTree

OFFSET_M = 3.0
SPACING_M = 5
REACH_M, PARALLEL = 12, 0.8  # of a line that stands for a street; the second is a cosine


class Kerb(NamedTuple):
    points: np.ndarray  # in metres
    centre: np.ndarray  # where each lies on the centre line
    heading: np.ndarray  # as unit vectors
    line: np.ndarray  # the index of each point's line


def along_the_kerb(
    lines: np.ndarray, spacing_m: float, keeps_left: bool, ends: bool = False
) -> Kerb:
    """`lines` are Shapely lines in metres. Each gets one point at least, and with `ends` two more,
    close to its ends."""
    corners, owner = shapely.get_coordinates(lines, return_index=True)
    run = np.append(0, np.hypot(*np.diff(corners, axis=0).T).cumsum())
    lengths, starts = shapely.length(lines), run[np.searchsorted(owner, np.arange(len(lines)))]
    counts = np.maximum(1, np.ceil(lengths / spacing_m)).astype(int)
    line = np.repeat(np.arange(len(lines)), counts)
    rank, piece = np.arange(len(line)) - (counts.cumsum() - counts)[line], (lengths / counts)[line]
    along = (rank + 0.5) * piece
    if ends:
        inset = np.minimum(OFFSET_M + 1, lengths / 2)
        line = np.append(line, np.tile(np.arange(len(lines)), 2))
        along = np.concatenate([along, inset, lengths - inset])

    def at(distance: np.ndarray) -> np.ndarray:
        return np.column_stack([np.interp(starts[line] + distance, run, x) for x in corners.T])

    sight = np.minimum(np.minimum(along, lengths[line] - along), 3)
    heading = at(along + sight) - at(along - sight)
    heading /= np.maximum(np.hypot(*heading.T), 1e-9)[:, None]
    to_the_right = heading[:, ::-1] * (1, -1)
    points = at(along) + to_the_right * (-OFFSET_M if keeps_left else OFFSET_M)
    return Kerb(points, at(along), heading, line)


class Abreast(NamedTuple):
    """Pairs of a point and a line that passes near it."""

    point: np.ndarray
    line: np.ndarray
    away_m: np.ndarray
    cosine: np.ndarray  # between their directions
    along_m: np.ndarray  # from the line's start
    foot: np.ndarray  # the nearest spot on the line

    def only(self, chosen: np.ndarray) -> "Abreast":
        return Abreast(*(values[chosen] for values in self))


def abreast(kerb: Kerb, lines: np.ndarray, reach_m: float) -> Abreast:
    """A pair for each segment of the lines that is near a point's place on the centre line."""
    corners, owner = shapely.get_coordinates(lines, return_index=True)
    steps = np.diff(corners, axis=0)
    sizes = np.hypot(*steps.T)
    run = np.append(0, sizes.cumsum())
    first = np.flatnonzero((owner[1:] == owner[:-1]) & (sizes > 0))
    segments = shapely.linestrings(np.stack([corners[first], corners[first + 1]], axis=1))
    point, near = shapely.STRtree(segments).query(shapely.points(kerb.centre), "dwithin", reach_m)
    start = first[near]
    heading, offset = steps[start] / sizes[start, None], kerb.centre[point] - corners[start]
    ahead = np.clip((offset * heading).sum(axis=1), 0, sizes[start])
    foot = corners[start] + heading * ahead[:, None]
    along = run[start] + ahead - run[np.searchsorted(owner, owner[start])]
    cosine = (heading * kerb.heading[point]).sum(axis=1)
    return Abreast(
        point, owner[start], np.hypot(*(kerb.centre[point] - foot).T), cosine, along, foot
    )


def on_lines(kerb: Kerb, lines: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The points, SPACING_M apart, that lie on lines which a user drew, and the line of each.

    A line stands for both sides of the nearest street, unless another lies on it the other way
    round. Lines that are equally near all count.
    """
    near = abreast(kerb, lines, REACH_M)
    near = near.only(np.abs(near.cosine) >= PARALLEL)
    # A line belongs to one street, not also to the ramp or the lane beside it.
    _, nearest_side = cKDTree(kerb.centre).query(near.foot, 1) if len(near.point) else (0, [])
    rival_m = np.hypot(*(kerb.centre[nearest_side] - near.foot).T)
    facing = (kerb.heading[nearest_side] * kerb.heading[near.point]).sum(axis=1) < -PARALLEL
    near = near.only((near.away_m <= rival_m + SPACING_M / 2) | facing)
    doubt = near.away_m + (near.cosine < 0)
    least = np.full(len(kerb.line), np.inf)
    np.minimum.at(least, near.point, doubt)
    near = near.only(doubt <= least[near.point] + 0.05)
    return near.point, near.line
