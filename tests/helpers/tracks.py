"""Tracks that drive a small town by the names of its nodes, and what a check says of them."""

from itertools import pairwise

import numpy as np
import pandas as pd

import carp_gis
from helpers.town import BLOCK, grid

SHANGHAI = {"lat": 31.2, "lon": 121.45}
START = "2026-06-01 06:00"


def drive(town, route, truck="T1", start=START, kmh=12, every_s=10, spray=None):
    """`route` is nodes, as in "a0 b0 b1". A node with a star is reached with the spray on, if the
    track has a `spray` column."""
    names = route.split()
    corners = np.array([town.at(name.lstrip("*")) for name in names])
    steps = np.diff(corners, axis=0) * [1, np.cos(np.radians(corners[0, 0]))] * BLOCK / 0.0009
    reached_s = np.append(0, np.hypot(*steps.T).cumsum()) * 3.6 / kmh
    times_s = np.append(np.arange(0, reached_s[-1] - 1, every_s), reached_s[-1]).round()
    track = pd.DataFrame(
        {"truck": truck, "time": pd.Timestamp(start) + pd.to_timedelta(times_s, "s")}
    )
    track["lat"], track["lon"] = (
        np.interp(times_s, reached_s, axis).round(6) for axis in corners.T
    )
    if spray or "*" in route:
        ahead = np.minimum(np.searchsorted(reached_s, times_s, "right"), len(names) - 1)
        track["spray"] = [int(names[at].startswith("*")) for at in ahead]
    return track


def checked(plan, *tracks, **options):
    return carp_gis.check(plan, *tracks, **{"out": False, "quiet": True} | options)


def sides(town, features):
    """Each block of these lines, as in "a0b0"."""
    return sorted(a + b for line in features.geometry for a, b in pairwise(town.names(line)))


def done(town, check):
    return sides(town, check.coverage.query("done"))


def small_town():
    return grid(4, **SHANGHAI)
