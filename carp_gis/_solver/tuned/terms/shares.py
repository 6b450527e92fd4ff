"""Shares: each truck's part of the water should lie in a band, at a fixed price for each litre
outside it.

This is what keeps days from being short. It counts water and not time, since a detour or a
needless refill would make a day longer, but cannot add to its water.
"""

import numpy as np

from carp_gis._model.compiled.jit import inline, inner
from carp_gis._model.paths.graph import TICK
from carp_gis._model.problem import Problem
from carp_gis._solver.tuned.state import State

# The metres of detour that are worth driving to give a short day one more metre to spray.
# `set_bands` turns this into a price for water.
PRICE = 3.0
SHORT_SIDE = 1.25  # a day may be this many times as far below the mean as the balance allows above
# In a week, a day may always differ from its goal by this share of a mean trip.
LUMP = 0.5
# One day of the week may be expected to be this many times as busy as the week's mean.
DAYS_APART = 1.1


@inline
def off_share(state: State, shift: int, load: int) -> float:
    band = state.shift[shift]
    outside = max(0, band.least_load - load) + max(0, load - band.most_load)
    return state.total[0].share_weight * outside


@inline
def present_off_share(state: State, shift: int) -> float:
    return off_share(state, shift, state.shift[shift].load)


@inline
def share_change(state: State, a: int, b: int, water: int) -> float:
    """The change of penalty when this water goes from shift b to another shift, a."""
    price = off_share(state, a, state.shift[a].load + water) - present_off_share(state, a)
    return price + off_share(state, b, state.shift[b].load - water) - present_off_share(state, b)


@inner
def all_off_share(state: State) -> float:
    price = 0.0
    for shift in range(len(state.shift)):
        price += present_off_share(state, shift)
    return price


def total(state: State) -> float:
    shift = state.shift
    short, over = shift["least_load"] - shift["load"], shift["load"] - shift["most_load"]
    outside = np.maximum(0, short) + np.maximum(0, over)
    return float(state.total["share_weight"][0] * outside.sum())


def set_bands(problem: Problem, states: list[State], balance: float) -> None:
    """Turn the bands that the days' times should lie in into water, at each day's present pace.
    The first state holds a whole solution."""
    shift = states[0].shift
    workday, day = problem.workdays, np.zeros(problem.workdays.max() + 1, int)
    day[workday] = problem.shift_days
    time, load, hours = (
        np.bincount(workday, values)
        for values in (shift["time"], shift["load"], _hours_at_hand(problem, shift["time"]))
    )
    goal = hours * _busy(time, hours, day)
    shortest, longest = goal * (1 - SHORT_SIDE * balance), np.full(len(goal), np.inf)
    if problem.week:  # which has no other limit, and few trips in a day
        lump = LUMP * time.sum() / states[0].total["trips"][0]
        shortest = np.minimum(goal * (1 - balance), goal - lump)
        longest = np.maximum(goal * (1 + 0.8 * balance), goal + lump)
    pace = np.where(time > 0, load / np.maximum(time, 1), load.sum() / time.sum())

    def water(target: np.ndarray) -> np.ndarray:
        """The periods of a day share what it lacks."""
        lacking = (pace * np.minimum(target, 1e12) - load) / np.bincount(workday)
        return np.asarray(shift["load"] + lacking[workday])

    least, most = water(shortest), water(longest)
    for state in states:
        state.shift["least_load"], state.shift["most_load"] = least, most
        state.total["share_weight"] = PRICE * TICK * problem.service.sum() / max(1, load.sum())


def _hours_at_hand(problem: Problem, time: np.ndarray) -> np.ndarray:
    """By shift: its length as far as its range goes, or 0 if its truck is not needed at all. With no limits, all are alike."""
    is_used = np.bincount(problem.truck_index, time) > 0
    counts = problem.shares_work | is_used[problem.truck_index]
    return np.asarray(
        counts * problem.within_range * [shift.limit_s or 1.0 for shift in problem.shifts]
    )


def _busy(time: np.ndarray, hours: np.ndarray, day: np.ndarray) -> np.ndarray:
    """By workday: the share of its hours that it should work. That is the week's share, as nearly
    as the work that falls on its day allows."""
    daily = (np.bincount(day, time) / np.maximum(np.bincount(day, hours), 1e-9))[day]
    return np.asarray(np.clip(time.sum() / hours.sum(), daily / DAYS_APART, daily * DAYS_APART))
