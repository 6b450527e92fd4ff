"""Sharing one solution among threads: each gets a set of trips that lie near each other."""

import numpy as np

from carp_gis._model.problem import Problem
from carp_gis._solver.data import Data
from carp_gis._solver.tuned.state import Packed, State, load, packed_of, used_trips

LEAST_TRIPS = 10
LEAST_TASKS = 300


def _keeps_days_whole(problem: Problem) -> bool:
    """Whether all trips of a shift must go to the same thread.

    With several stations, each trip starts where the one before it ends. In a week the periods are
    short, and two threads would both use the same spare minutes.
    """
    return problem.stations > 1 or problem.week is not None


def count_parts(problem: Problem, trips: int) -> int:
    pieces = (
        min(trips, len(problem.shifts)) // 4 if _keeps_days_whole(problem) else trips // LEAST_TRIPS
    )
    return max(1, min(problem.threads, pieces, problem.tasks // LEAST_TASKS))


def share_out(
    problem: Problem, data: Data, states: list[State], parts: int, rng: np.random.Generator
) -> None:
    """Deal the solution of the first state to all: thread t gets part t % parts."""
    whole = states[0]
    packed, shifts = packed_of(whole), len(problem.shifts)
    owner, sizes = packed.trips[:, 0], packed.trips[:, 3]
    times, loads, lengths = (
        whole.trip[key][used_trips(whole)] for key in ("time", "load", "length")
    )
    middles = packed.arcs[sizes.cumsum() - sizes // 2 - 1]
    here, there = rng.choice(middles, 2)
    leaning = (problem.weights(here, middles) - problem.weights(there, middles)).astype(float)
    if not _keeps_days_whole(problem):
        part = _slices(leaning, sizes, parts)
        part_of_shift = None
    else:
        arcs = np.bincount(owner, sizes, shifts)
        mean = np.bincount(owner, leaning * sizes, shifts) / np.maximum(arcs, 1)
        part_of_shift = _slices(mean, arcs, parts)
        part = part_of_shift[owner]
    spare = whole.total["most_trips"][0] - len(sizes)
    limits = whole.shift["limit"].copy()
    for thread, state in enumerate(states):
        mine = part == thread % parts
        state.shift["limit"], state.weight[:] = limits, whole.weight
        state.shift["elsewhere"] = np.bincount(owner[~mine], times[~mine], shifts)
        state.shift["load_elsewhere"] = np.bincount(owner[~mine], loads[~mine], shifts)
        state.shift["length_elsewhere"] = np.bincount(owner[~mine], lengths[~mine], shifts)
        state.shift["open"] = True if part_of_shift is None else part_of_shift == thread % parts
        state.total["most_trips"] = mine.sum() + spare // parts
        load(data, state, Packed(packed.trips[mine], packed.arcs[np.repeat(mine, sizes)]))


def _slices(key: np.ndarray, sizes: np.ndarray, parts: int) -> np.ndarray:
    order = np.argsort(key, kind="stable")
    part = np.empty(len(key), np.int64)
    part[order] = (sizes[order].cumsum() - sizes[order] / 2) * parts // (sizes.sum() + 1)
    return part


def join(packed_parts: list[Packed]) -> Packed:
    return Packed(
        np.concatenate([packed.trips for packed in packed_parts]),
        np.concatenate([packed.arcs for packed in packed_parts]),
    )
