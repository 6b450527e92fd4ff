"""Ranges: a shift may drive further than its part of the truck's range, at a penalty."""

import numpy as np

from carp_gis._model.compiled.jit import inline, inner
from carp_gis._solver.data import Data
from carp_gis._solver.tuned.state import State, Steering

# The weight of the penalty. It may grow past that of lateness, as a range comes before even days.
FIRST_WEIGHT, LEAST_WEIGHT, MOST_WEIGHT = 2.0, 0.05, 1000.0


@inline
def overrun(state: State, shift: int, length: int) -> float:
    return state.total[0].range_weight * max(0, length - state.shift[shift].most_length)


@inline
def present_overrun(state: State, shift: int) -> float:
    return overrun(state, shift, state.shift[shift].length)


@inline
def range_change(state: State, a: int, more_a: int, b: int, more_b: int) -> float:
    """The change of penalty when shifts a and b grow by these lengths."""
    if a == b:
        more_a, more_b = more_a + more_b, 0
    change = overrun(state, a, state.shift[a].length + more_a) - present_overrun(state, a)
    return change + overrun(state, b, state.shift[b].length + more_b) - present_overrun(state, b)


def total(state: State) -> float:
    over = np.maximum(0, state.shift["length"] - state.shift["most_length"])
    return float(state.total["range_weight"][0] * over.sum())


def begin(state: State) -> None:
    state.total["range_weight"] = FIRST_WEIGHT


@inner
def breach_of_ranges(state: State) -> int:
    """How far all shifts together drive beyond their ranges."""
    over = 0
    for shift in state.shift:
        over += max(0, shift.length - shift.most_length)
    return over


@inner
def steer_ranges(data: Data, state: State, steering: Steering, moves: int) -> None:
    """As `steer_hours`, and at the same pace."""
    if data.rules[0].ranged:
        total, is_over = state.total[0], breach_of_ranges(state) > 0
        change = min(0.1, steering.time_pace * moves) * (is_over - steering.late_share)
        total.range_weight = min(max(total.range_weight * (1 + change), LEAST_WEIGHT), MOST_WEIGHT)
