"""The compiled loop: try moves at one temperature, steer the penalties, keep the best."""

from typing import NamedTuple

import numpy as np

from carp_gis._model.chance import bits
from carp_gis._model.jit import Array, inner, kernel, records
from carp_gis._solver.data import ENDLESS, Data
from carp_gis._solver.tuned.aim import try_moves, try_other_truck
from carp_gis._solver.tuned.state import Layout, State, blank_layout, pack

GENTLE_WEIGHT = 2.0  # where days cannot be even: the driving worth its own time off a long day
_LUCK = -np.log((np.arange(4096) + 0.5) / 4096)  # exponential draws, ready made


class Control(NamedTuple):
    dial: Array  # one record: set from Python, read and adjusted here
    best: Layout  # the best whole solution that fits the tanks


def new_control(state: State) -> Control:
    dial = records(
        1, temperature="f8", overfull_share="f8", late_share="f8", tank_pace="f8", time_pace="f8",
        least_weight="f8", most_weight="f8", balance="f8", gentle="?", whole="?", cursor="i8",
        countdown="i8", best_trips="i8", best_cost="i8", best_fault="i8", best_score="f8",
    )  # fmt: skip
    dial["best_fault"], dial["best_score"], dial["whole"] = ENDLESS, np.inf, True
    return Control(dial, blank_layout(len(state.trip), len(state.place)))


@inner
def _mean_day(data: Data, state: State) -> float:
    """Refills that could be left out do not count, so that it never pays to pad a short day."""
    time = 0
    for index in range(len(state.truck)):
        truck, open_load = state.truck[index], ENDLESS
        time += truck.time
        for trip in state.day[index, : truck.trips]:
            load = state.trip[trip].load
            if open_load + load <= truck.tank:
                time, open_load = time - data.rules[0].fill, open_load + load
            else:  # with one station any two trips can become one; with more, only neighbours
                open_load = min(open_load, load) if data.rules[0].stations == 1 else load
    return time / len(state.truck)


@inner
def _fault(data: Data, state: State, balance: float) -> tuple[int, int, int]:
    """How far the worst day is over its shift or its share; all the lateness there is; and the
    longest day, with the penalty of idle trucks."""
    worst = late = idle = longest = 0
    for truck in state.truck:
        worst = max(worst, truck.time - truck.limit)
        late += max(0, truck.time - truck.limit)
        idle += state.total[0].idle * (truck.time == 0)
        longest = max(longest, truck.time)
    if balance:
        worst = max(0, longest - int(0.9999 * balance * _mean_day(data, state)))
    return worst + idle, late, longest + idle


@kernel
def remember(data: Data, state: State, control: Control) -> bool:
    """Keep the present solution if it is the best so far."""
    dial, total = control.dial[0], state.total[0]
    if total.overfull or not dial.whole:
        return False
    fault, late, longest = _fault(data, state, dial.balance)
    score = float(total.cost)
    if dial.gentle:
        fault, score = 0, score + total.time_weight * late
    elif dial.balance and fault:
        # Among uneven plans, the least uneven would be one whose short days are padded.
        fault, score = 1, score + GENTLE_WEIGHT * longest
    if fault > dial.best_fault or (fault == dial.best_fault and score >= dial.best_score):
        return False
    dial.best_fault, dial.best_score = fault, score
    dial.best_cost, dial.best_trips = total.cost, total.trips
    pack(state, control.best)
    return True


@inner
def _steer(data: Data, state: State, dial: Array, moves: int) -> None:
    """Move each penalty towards its share of broken limits, by the pace of that many moves."""
    total = state.total[0]
    pace = min(0.1, dial.tank_pace * moves) / (total.overfull / total.trips + dial.overfull_share)
    for truck in range(len(state.truck)):
        for index in state.day[truck, : state.truck[truck].trips]:
            trip = state.trip[index]
            change = min(0.5, pace * ((trip.load > trip.tank) - dial.overfull_share))
            trip.weight = min(max(trip.weight * (1 + change), dial.least_weight), dial.most_weight)
    if data.rules[0].timed and not dial.gentle:
        if dial.balance:
            # The limit follows the mean day slowly, and no move is priced for its effect on the
            # mean: otherwise it would pay to lengthen the short days.
            target = 0.998 * dial.balance * _mean_day(data, state)
            for truck in state.truck:
                truck.limit += int(0.1 * (target - truck.limit))
        pace = min(0.1, dial.time_pace * moves)
        change = pace * ((_fault(data, state, dial.balance)[0] > 0) - dial.late_share)
        total.time_weight = min(max(total.time_weight * (1 + change), 0.01), 100.0)


@kernel
def anneal(data: Data, state: State, control: Control, moves: int) -> None:
    dial, total = control.dial[0], state.total[0]
    trade = data.rules[0].stations == 1 and len(state.truck) > 1
    pause = max(0, total.active - 300)  # copying a large solution at every gain would be too slow
    done = due = 0
    while done < moves and total.active:
        draw = bits(state.rng)
        limit = dial.temperature * _LUCK[draw & 4095]
        if trade and (draw >> 12) & 63 == 0:
            made, tried = try_other_truck(data, state, limit), 1
        else:
            dial.cursor = dial.cursor + 1 if dial.cursor + 1 < 2 * total.active else 0
            task, side = state.active[dial.cursor >> 1], dial.cursor & 1
            made, tried = try_moves(data, state, task, side, limit)
        done += 1 + tried
        dial.countdown -= 1 + tried
        hopeful = not total.overfull and (total.cost < dial.best_score or dial.best_fault > 0)
        if made and hopeful and done >= due:
            remember(data, state, control)
            due = done + pause
        if dial.countdown < 0:
            dial.countdown = 256 + total.active
            _steer(data, state, dial, dial.countdown)
    remember(data, state, control)
