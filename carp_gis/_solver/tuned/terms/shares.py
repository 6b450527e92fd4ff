"""Shares: each truck's part of the water should lie in a band, at a fixed price for each litre
outside it.

This is what keeps days from being short. It counts water and not time, since a detour or a
needless refill would make a day longer, but cannot add to its water.
"""

import numpy as np

from carp_gis._model.jit import inline, inner
from carp_gis._solver.tuned.state import State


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


def water_for(state: State, times: np.ndarray) -> np.ndarray:
    """By truck: the water that it would spray in such a time, at the pace that it has now."""
    load, time = state.truck["load"], state.truck["time"]
    pace = np.where(time > 0, load / np.maximum(time, 1), load.sum() / time.sum())
    return np.asarray(pace * times)
