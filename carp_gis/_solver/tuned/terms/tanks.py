"""Tanks: a trip may be overfull, at a penalty with a weight of its own.

Tanks go through three stages in a cooling. They are seldom overfull while the number of trips
settles; often overfull in the middle, so that arcs can move; and then tightened, until less than
one trip is.
"""

import numpy as np

from carp_gis._model.compiled.jit import inline, inner
from carp_gis._model.compiled.records import Records
from carp_gis._model.problem import Problem
from carp_gis._solver.data import Data
from carp_gis._solver.tuned.state import State, Steering, TripState, used_trips

# The penalty doubles its rate at a quarter of a mean arc's water. Were it linear, a few trips
# would take on all the excess, and the late repair of those would undo the search's work.
CURVE = 4.0
# The phases of the cooling at which the second stage begins, the third begins, and the tightening
# is complete.
SETTLED, TIGHTENING, TIGHT = 0.3, 0.5, 0.93
# The share of the time for which a trip should be overfull, in the first and the second stage.
SETTLING_SHARE, LOOSE_SHARE = 0.13, 0.38
# A pace is how far a weight could travel in a whole cooling, in powers of e. It falls with the
# temperature: a cold search cannot mend what a swinging weight has broken.
SETTLING_PACE, LOOSE_PACE, TIGHTENING_PACE = 300.0, 60.0, 40.0
# In a long cooling the search has time to mend such damage, and the swings then lead to better
# plans. So a weight may always change by a factor of e within this many moves for each task.
MOST_MOVES_PER_E = 500


@inline
def overfill(state: State, weight: float, excess: int) -> float:
    """The penalty of a load. Each trip has its own weight, as water is worth more far away."""
    excess = max(0, excess)
    return weight * excess * (1 + excess * state.total[0].curve)


@inline
def present_overfill(state: State, trip: TripState) -> float:
    return overfill(state, trip.weight, trip.load - trip.tank)


@inline
def water_change(state: State, a: TripState, b: TripState, water: int) -> float:
    """The change of penalty when this water goes from trip b to trip a."""
    price = overfill(state, a.weight, a.load + water - a.tank)
    price += overfill(state, b.weight, b.load - water - b.tank)
    price -= present_overfill(state, a)
    return price - present_overfill(state, b)


@inline
def tank_change(state: State, trip: TripState, tank: int) -> float:
    """The change of penalty when a trip is driven with another tank."""
    return overfill(state, trip.weight, trip.load - tank) - present_overfill(state, trip)


def total(state: State) -> float:
    trips = state.trip[used_trips(state)]
    excess = np.maximum(trips["load"] - trips["tank"], 0)
    return float((trips["weight"] * excess * (1 + excess * state.total["curve"][0])).sum())


def begin(problem: Problem, data: Data, state: State, steering: Records[Steering]) -> None:
    demand = max(1.0, problem.demand_ml.mean())
    weight = data.rules["scale"][0] / demand
    steering["least_weight"], steering["most_weight"] = weight / 100, weight * 100_000
    state.weight[:], state.total["curve"] = weight, CURVE / demand


def set_phase(
    steering: Records[Steering], phase: float, moves: float, tasks: float, trips: int
) -> None:
    if phase < SETTLED:
        share, pace = SETTLING_SHARE, SETTLING_PACE
    elif phase < TIGHTENING:
        share, pace = LOOSE_SHARE, LOOSE_PACE
    else:
        tightness = min(1.0, (phase - TIGHTENING) / (TIGHT - TIGHTENING))
        share, pace = LOOSE_SHARE * min(1, 1.1 / max(1, trips)) ** tightness, TIGHTENING_PACE
    pace = max(pace, moves / max(1, tasks) / MOST_MOVES_PER_E)
    steering["overfull_share"], steering["tank_pace"] = share, pace / moves


@inner
def steer_tanks(state: State, steering: Steering, moves: int) -> None:
    """Raise the weight of each trip that is overfull, and lower that of the others. `moves` were
    made since the last call."""
    total, share = state.total[0], steering.overfull_share
    pace = min(0.1, steering.tank_pace * moves) / (total.overfull / total.trips + share)
    for shift in range(len(state.shift)):
        for index in state.day[shift, : state.shift[shift].trips]:
            trip = state.trip[index]
            weight = trip.weight * (1 + min(0.5, pace * ((trip.load > trip.tank) - share)))
            trip.weight = min(max(weight, steering.least_weight), steering.most_weight)
