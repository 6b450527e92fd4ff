"""A first solution: the truck with the most time left drives to the nearest arc, again and again."""

import numpy as np

from carp_gis._errors import InputError
from carp_gis._model.graph import NO_WAY
from carp_gis._model.instance import Problem
from carp_gis._model.jit import Array, kernel
from carp_gis._solver.data import AFTER, Data, link
from carp_gis._solver.tuned.state import Layout


@kernel
def _fill_trip(data: Data, home: int, tank: int, served: Array, out: Array) -> tuple[int, int]:
    """Make one round trip; return its number of arcs and roughly its time."""
    here, size, time = home, 0, data.rules[0].fill
    while True:
        best, least = -1, NO_WAY
        for everywhere in range(0 if size else 1, 2):
            for i in range(2 * len(served) if everywhere else data.near.shape[2]):
                arc = i if everywhere else data.near[AFTER, here, i].arc
                stop = data.stop[arc]
                if served[arc >> 1] or stop.row < 0 or stop.demand > tank:
                    continue
                gap = link(data, here, arc)
                if gap < NO_WAY and link(data, arc, home) < NO_WAY:
                    rank = gap if size else -gap  # far work first, so that leftovers lie near home
                    if rank < least:
                        best, least = arc, rank
            if best >= 0:
                break
        if best < 0:
            return size, time + link(data, here, home)
        time += link(data, here, best) + data.stop[best].time
        served[best >> 1], out[size], here = True, best, best
        size, tank = size + 1, tank - data.stop[best].demand


def first_layout(problem: Problem, data: Data) -> Layout:
    trucks = problem.trucks
    served, out = np.zeros(problem.tasks, np.bool_), np.zeros(problem.tasks, np.int32)
    used = dict.fromkeys(range(len(trucks)), 0.0)
    trips = []
    while not served.all():
        if not used:
            raise InputError(
                "Some streets can be reached only by trucks whose tanks are too small for them. "
                "Put a larger truck at the depot near them."
            )
        if problem.has_shift or problem.shares_work:
            index = min(used, key=lambda k: (used[k], -trucks[k].tank_l))
        else:
            index = min(used, key=lambda k: (-trucks[k].tank_l, used[k]))
        truck = trucks[index]
        home = 2 * problem.tasks + truck.depot
        size, time = _fill_trip(data, home, truck.tank_ml, served, out)
        if size:
            used[index] += time / (truck.shift_s or 86_400)
            trips.append(((index, home, home, size), out[:size].copy()))
        else:
            del used[index]
    trips.sort(key=lambda trip: trip[0][0])
    return Layout(
        np.array([row for row, _ in trips], np.int32), np.concatenate([arcs for _, arcs in trips])
    )
