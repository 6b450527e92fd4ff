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

PRICE = 3.0  # metres of detour worth driving so that a short day gets one more to spray
SHORT_SIDE = 1.25  # a day may be this many times as far below the mean as the balance allows above
LUMP = 0.5  # of a mean trip: the least that a day of a week may be off
DAYS_APART = 1.1


@inline
def off_share(state: State, truck: int, load: int) -> float:
    band = state.truck[truck]
    outside = max(0, band.least_load - load) + max(0, load - band.most_load)
    return state.total[0].share_weight * outside


@inline
def present_off_share(state: State, truck: int) -> float:
    return off_share(state, truck, state.truck[truck].load)


@inline
def share_change(state: State, a: int, b: int, water: int) -> float:
    """The change of penalty when this water goes from truck b to another truck, a."""
    price = off_share(state, a, state.truck[a].load + water) - present_off_share(state, a)
    return price + off_share(state, b, state.truck[b].load - water) - present_off_share(state, b)


@inner
def all_off_share(state: State) -> float:
    price = 0.0
    for truck in range(len(state.truck)):
        price += present_off_share(state, truck)
    return price


def total(state: State) -> float:
    truck = state.truck
    short, over = truck["least_load"] - truck["load"], truck["load"] - truck["most_load"]
    outside = np.maximum(0, short) + np.maximum(0, over)
    return float(state.total["share_weight"][0] * outside.sum())


def set_bands(problem: Problem, states: list[State], balance: float) -> None:
    """Turn the bands that the days' times should lie in into water, at each day's present pace.
    The first state holds a whole solution."""
    truck = states[0].truck
    day = problem.week.day[[t.slot for t in problem.trucks]] if problem.week else 0 * problem.crew
    _, first, workday = np.unique(day * problem.crews + problem.crew, True, True)
    time, load = np.bincount(workday, truck["time"]), np.bincount(workday, truck["load"])
    works = problem.shares_work | (np.bincount(problem.crew, truck["time"]) > 0)[problem.crew]
    hours = np.bincount(workday, works * [t.shift_s or 1.0 for t in problem.trucks])
    goal = hours * _busy(time, hours, day[first])
    shortest, longest = goal * (1 - SHORT_SIDE * balance), np.full(len(goal), np.inf)
    if problem.week:  # which has no other limit, and few trips in a day
        lump = LUMP * time.sum() / states[0].total["trips"][0]
        shortest = np.minimum(goal * (1 - balance), goal - lump)
        longest = np.maximum(goal * (1 + 0.8 * balance), goal + lump)
    pace = np.where(time > 0, load / np.maximum(time, 1), load.sum() / time.sum())

    def water(target: np.ndarray) -> np.ndarray:
        """The periods of a day share what it lacks."""
        lacking = (pace * np.minimum(target, 1e12) - load) / np.bincount(workday)
        return np.asarray(truck["load"] + lacking[workday])

    least, most = water(shortest), water(longest)
    for state in states:
        state.truck["least_load"], state.truck["most_load"] = least, most
        state.total["share_weight"] = PRICE * TICK * problem.service.sum() / max(1, load.sum())


def _busy(time: np.ndarray, hours: np.ndarray, day: np.ndarray) -> np.ndarray:
    """The time worked for each hour at hand: that of the week, as far as each day can come near."""
    daily = (np.bincount(day, time) / np.maximum(np.bincount(day, hours), 1e-9))[day]
    return np.asarray(np.clip(time.sum() / hours.sum(), daily / DAYS_APART, daily * DAYS_APART))
