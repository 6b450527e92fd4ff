"""Making each waypoint of a track belong to one pass.

A navigator announces a waypoint where the track first comes nearest to it. A sprinkler's track goes
over the same point several times, so the cue would often come on an earlier pass. Here the track's
point at each cue is moved aside by a few decimetres, until no other part of the track is as near.
"""

from collections.abc import Iterable

import numpy as np

from carp_gis._routes.features import Course
from carp_gis._sources.geo.mapdata import Flat

CLEAR_M = 0.15
# The moves that are tried, the shortest first. Points are complex numbers here, in metres.
_MOVES = np.append(0, np.outer([0.25, 0.4, 0.6, 0.9], np.exp(2j * np.pi * np.arange(12) / 12)))
_NEAR_M = 2 * abs(_MOVES).max() + CLEAR_M  # nothing that is further off can get in the way


def with_cues_apart(course: Course, cues: Iterable[int]) -> Course:
    """The same course, with the points at these indices moved as far as they need to be."""
    per_degree = Flat(course[0][1]).per_degree
    points = (np.array(course) - course[0]) * per_degree @ np.array([1, 1j])
    reach_m = abs(np.diff(points)) + 2 * _NEAR_M  # by segment, even after its ends have moved
    moved, placed = list(course), list[int]()
    for cue in sorted(set(cues) - {0}):  # no pass is earlier than that of the first point
        room_m = _room_after_moves(points, reach_m, cue, placed)
        move = _MOVES[np.argmax(np.minimum(room_m, CLEAR_M))]
        points[cue] += move
        moved[cue] = (course[cue] + np.array([move.real, move.imag]) / per_degree).tolist()
        placed.append(cue)
    return moved


def _room_after_moves(
    points: np.ndarray, reach_m: np.ndarray, cue: int, placed: list[int]
) -> np.ndarray:
    """For each move: how near this cue would be to another pass, or its own pass to another cue."""
    # A segment cannot be near unless its start is, give or take its length.
    others = np.flatnonzero(abs(points[:-1] - points[cue]) < reach_m)
    others = others[(others != cue - 1) & (others != cue)]  # those are its own two
    spots = points[cue] + _MOVES[:, None]
    distances = [_distance(spots, points[others], points[others + 1])]
    for neighbour in (index for index in (cue - 1, cue + 1) if index < len(points)):
        cues = points[[index for index in placed if index != neighbour]]
        if len(cues := cues[abs(cues - points[cue]) < reach_m[min(cue, neighbour)]]):
            distances.append(_distance(cues, points[neighbour], spots))
    return np.asarray(np.hstack(distances).min(axis=1, initial=np.inf))


def _distance(point: np.ndarray, start: np.ndarray, end: np.ndarray) -> np.ndarray:
    """From points to segments. The three arrays are broadcast."""
    step = end - start
    share = ((point - start) * step.conjugate()).real / np.maximum(abs(step) ** 2, 1e-12)
    return np.asarray(abs(start + share.clip(0, 1) * step - point))
