"""Points that stand for sides of streets. They lie a little off the centre line, on the side where
traffic drives, so that the two sides of a street can be told apart."""

from typing import NamedTuple

import numpy as np
import shapely

OFFSET_M = 3.0
SPACING_M = 5
# A border or the end of a line that is this near to a junction is taken to be at the junction.
SLIVER_M = 20


class Kerb(NamedTuple):
    points: np.ndarray  # in metres
    centre: np.ndarray  # where each lies on the centre line
    heading: np.ndarray  # as unit vectors
    line: np.ndarray  # the index of each point's line


def along_the_kerb(
    lines: np.ndarray, spacing_m: float, keeps_left: bool, ends: bool = False
) -> Kerb:
    """Evenly spaced points beside these lines, which are in metres.

    Each line gets at least one. With `ends` it gets two more, close to its ends.
    """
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


def middles_of(lines: np.ndarray) -> Kerb:
    """The middle point of each line. At a corner, its heading is that of the line beyond the
    corner."""
    halves = shapely.length(lines) / 2
    middle, ahead = (
        shapely.get_coordinates(shapely.line_interpolate_point(lines, halves + further_m))
        for further_m in (0, 0.001)
    )
    heading = (ahead - middle) / np.maximum(np.hypot(*(ahead - middle).T), 1e-9)[:, None]
    return Kerb(middle, middle, heading, np.arange(len(lines)))
