"""Hours: a shift may take longer than its limit, or than the balance allows, at a penalty."""

import numpy as np

from carp_gis._model.compiled.jit import inline, inner
from carp_gis._model.compiled.records import Records
from carp_gis._model.problem import MOSTLY, Problem
from carp_gis._solver.data import ENDLESS, Data
from carp_gis._solver.tuned.state import State, Steering

# In a whole cooling, the weight of lateness could grow or shrink by e to this power.
PACE = 300.0
# Where the days cannot be even, a minute off a long day is worth this many minutes of extra
# driving.
FIXED_WEIGHT = 2.0
# A tidy plan leaves this share of the balance unused, so that it can be kept after small changes.
HEADROOM = 0.1
CITY_MARGIN = 0.005  # in a city, far drives take a little less time than the search thinks


@inline
def lateness(state: State, shift: int, time: int) -> float:
    """The penalty of a shift that takes this time: for passing its limit, or for idling when all must work."""
    total = state.total[0]
    excess = max(0, time - state.shift[shift].limit) if time else total.idle
    return total.time_weight * excess


@inline
def present_lateness(state: State, shift: int) -> float:
    return lateness(state, shift, state.shift[shift].time)


@inline
def late_change(state: State, a: int, more_a: int, b: int, more_b: int) -> float:
    """The change of penalty when shifts a and b grow by these times."""
    time_a, time_b = state.shift[a].time, state.shift[b].time
    if a == b:
        return lateness(state, a, time_a + more_a + more_b) - lateness(state, a, time_a)
    before = lateness(state, a, time_a) + lateness(state, b, time_b)
    return lateness(state, a, time_a + more_a) + lateness(state, b, time_b + more_b) - before


def total(state: State) -> float:
    totals, shift = state.total, state.shift
    late = np.where(shift["time"], np.maximum(0, shift["time"] - shift["limit"]), totals["idle"][0])
    return float(totals["time_weight"][0] * late.sum())


def begin(problem: Problem, data: Data, state: State, steering: Records[Steering]) -> None:
    """`state` holds the first solution."""
    state.total["time_weight"] = 1.0
    if not problem.shares_work:
        return
    margin, mean_day = 0 if data.distances.full else CITY_MARGIN, state.shift["time"].mean()
    if problem.territorial:
        margin += HEADROOM * (problem.balance or 0.0)
    if problem.start_full:  # each day is a filling shorter than the search counts it
        margin += (problem.balance or 0.0) * data.rules["fill"][0] / mean_day
    steering["balance"] = 1 + max(0.0, (problem.balance or 0.0) - margin)
    steering["balance"] /= problem.within_range.mean()  # the others make up for a short range
    state.shift["limit"] = steering["balance"][0] * mean_day
    if problem.assigned_share > MOSTLY or problem.within_range.min() < 1:
        # Then the rule may be out of reach, and must give way.
        steering["fixed_price"], state.total["time_weight"] = True, FIXED_WEIGHT
    elif state.total["trips"][0] >= 2 * len(problem.shifts):
        state.total["idle"] = mean_day / 4
    else:  # too little work for the rule: days are evened out at a fixed price, with no new trips
        steering["fixed_price"], state.total["time_weight"] = True, FIXED_WEIGHT
        if not problem.has_ranges:
            state.total["most_trips"] = state.total["trips"]


def set_phase(steering: Records[Steering], phase: float, moves: float) -> None:
    steering["late_share"], steering["time_pace"] = min(0.7, 1.1 - 0.8 * phase), PACE / moves


@inner
def _mean_day(data: Data, state: State) -> float:
    """The mean length of the days. Refills that could be left out do not count, so that it never
    pays to pad a short day with one."""
    time = 0
    for index in range(len(state.shift)):
        shift, open_load = state.shift[index], ENDLESS
        time += shift.time
        for trip in state.day[index, : shift.trips]:
            load = state.trip[trip].load
            if open_load + load <= shift.tank:
                time, open_load = time - data.rules[0].fill, open_load + load
            else:  # with one station any two trips can become one; with more, only neighbours
                open_load = min(open_load, load) if data.rules[0].stations == 1 else load
    return time / len(state.shift)


@inner
def breach_of_hours(data: Data, state: State, balance: float) -> tuple[int, int, int]:
    """Return three times: how far the worst day is over its limit, the lateness of all days
    together, and the longest day. Idle trucks add their penalty to the first and the last."""
    worst = late = idle = longest = 0
    for shift in state.shift:
        worst = max(worst, shift.time - shift.limit)
        late += max(0, shift.time - shift.limit)
        idle += state.total[0].idle * (shift.time == 0)
        longest = max(longest, shift.time)
    if balance:
        worst = max(0, longest - int(0.9999 * balance * _mean_day(data, state)))
    return worst + idle, late, longest + idle


@inner
def steer_hours(data: Data, state: State, steering: Steering, moves: int) -> None:
    """Raise the weight of lateness while some day is late, and lower it while none is. `moves` were
    made since the last call."""
    if not data.rules[0].timed or steering.fixed_price:
        return
    if steering.balance:
        # The limit follows the mean day slowly, and no move is priced for its effect on the
        # mean: otherwise it would pay to lengthen the short days.
        target = 0.998 * steering.balance * _mean_day(data, state)
        for shift in state.shift:
            shift.limit += int(0.1 * (target - shift.limit))
    late = breach_of_hours(data, state, steering.balance)[0] > 0
    change = min(0.1, steering.time_pace * moves) * (late - steering.late_share)
    total = state.total[0]
    total.time_weight = min(max(total.time_weight * (1 + change), 0.01), 100.0)
