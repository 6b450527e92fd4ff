"""Points that stand for sides of streets. They lie a little off the centre line, on the side where
traffic drives, so that the two sides of a street can be told apart."""

from typing import NamedTuple

import numpy as np
import shapely

OFFSET_M = 3.0


class Kerb(NamedTuple):
    points: np.ndarray  # in metres
    heading: np.ndarray  # as unit vectors
    line: np.ndarray  # the index of each point's line
    along_m: np.ndarray  # from that line's start
    length_m: np.ndarray  # of the line that the point stands for


def along_the_kerb(lines: np.ndarray, spacing_m: float, keeps_left: bool) -> Kerb:
    """`lines` are Shapely lines in metres. Each gets one point at least."""
    corners, owner = shapely.get_coordinates(lines, return_index=True)
    run = np.append(0, np.hypot(*np.diff(corners, axis=0).T).cumsum())
    lengths, starts = shapely.length(lines), run[np.searchsorted(owner, np.arange(len(lines)))]
    counts = np.maximum(1, np.ceil(lengths / spacing_m)).astype(int)
    line = np.repeat(np.arange(len(lines)), counts)
    rank, piece = np.arange(len(line)) - (counts.cumsum() - counts)[line], (lengths / counts)[line]
    along = (rank + 0.5) * piece

    def at(distance: np.ndarray) -> np.ndarray:
        return np.column_stack([np.interp(starts[line] + distance, run, x) for x in corners.T])

    sight = np.minimum(piece / 2, 3)
    heading = at(along + sight) - at(along - sight)
    heading /= np.maximum(np.hypot(*heading.T), 1e-9)[:, None]
    to_the_right = heading[:, ::-1] * (1, -1)
    points = at(along) + to_the_right * (-OFFSET_M if keeps_left else OFFSET_M)
    return Kerb(points, heading, line, along, piece)
