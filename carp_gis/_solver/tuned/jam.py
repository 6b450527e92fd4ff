"""Freeing a search whose tanks are all so full that no arc can move.

That happens when the water just fits a whole number of tanks. One more trip would end the jam, but
no single move opens it: the first arc pays for the whole drive, the more so from a remote depot.
So a trip is cut in two by force. The search closes it again if the rest can take its arcs.
"""

import numpy as np

from carp_gis._model.problem import Problem
from carp_gis._solver.tuned.state import Packed, packed_of, used_trips
from carp_gis._solver.tuned.worker import Worker

# A mean arc's water, at the median trip's penalty weight, in temperatures. It is 5 to 10 in a
# search that moves freely, and over 100 in a full jam.
JAMMED, FREE = 25, 10
LAST_PHASE = 0.35  # later, a new trip would not find its place
PAUSE = 0.03  # the phase that a cut is given to take effect


def ease_jam(problem: Problem, worker: Worker) -> bool:
    """Return whether a trip was cut. With several stations, placing the refills adds trips."""
    state, total = worker.state, worker.total
    if problem.stations > 1 or total["trips"][0] >= min(total["most_trips"][0], problem.tasks):
        return False
    weight = np.median(state.trip["weight"][used_trips(state)])
    pressure = weight * problem.demand_ml.mean() / worker.steering["temperature"][0]
    if pressure <= JAMMED:
        return False
    packed = _cut_a_trip(problem, packed_of(state))
    state.weight[:] *= FREE / pressure
    worker.take(packed)
    return True


def _cut_a_trip(problem: Problem, packed: Packed) -> Packed:
    """Halve the trip whose middle is least out of the way from the depot."""
    depot, sizes = problem.arcs, packed.trips[:, 3]
    choice = np.flatnonzero(sizes > 1)
    cuts = (sizes.cumsum() - sizes // 2)[choice]
    before, after = packed.arcs[cuts - 1], packed.arcs[cuts]
    detour = problem.weights(before, depot) + problem.weights(depot, after)
    index = choice[(detour - problem.weights(before, after)).argmin()]
    trips = np.insert(packed.trips, index, packed.trips[index], axis=0)
    trips[index + 1, 3] //= 2
    trips[index, 3] -= trips[index + 1, 3]
    return Packed(trips, packed.arcs)
