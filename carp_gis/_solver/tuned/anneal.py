"""The compiled loop: try moves at one temperature, steer the penalties, keep the best."""

from typing import NamedTuple

import numpy as np

from carp_gis._model.chance import bits
from carp_gis._model.jit import Array, inline, inner, kernel, records
from carp_gis._solver.tuned.aim import try_moves, try_other_truck
from carp_gis._solver.data import ENDLESS, Data
from carp_gis._solver.tuned.state import Layout, State, blank_layout, pack

_LUCK = -np.log((np.arange(4096) + 0.5) / 4096)  # exponential draws, ready made


class Control(NamedTuple):
    dial: Array  # one record: set from Python, read and adjusted here
    best: Layout  # the best whole solution that fits the tanks


def new_control(state: State) -> Control:
    dial = records(
        1, temperature="f8", overfull_share="f8", late_share="f8", pace="f8", least_weight="f8",
        most_weight="f8", balance="f8", gentle="?", whole="?", cursor="i8", local="f8", countdown="i8", best_trips="i8",
        best_cost="i8", best_fault="i8", best_score="f8",
    )  # fmt: skip
    dial["best_fault"], dial["best_score"], dial["whole"] = ENDLESS, np.inf, True
    return Control(dial, blank_layout(len(state.trip), len(state.place)))


@inner
def _fault(state: State, balance: float) -> tuple[int, int]:
    """How far the worst day is over its shift or its share, and all the lateness there is."""
    worst = late = idle = longest = hours = 0
    for truck in state.truck:
        worst = max(worst, truck.time - truck.limit)
        late += max(0, truck.time - truck.limit)
        idle += state.total[0].idle * (truck.time == 0)
        longest, hours = max(longest, truck.time), hours + truck.time
    if balance:
        worst = max(0, longest - int(balance * hours / len(state.truck)))
    return worst + idle, late


@kernel
def remember(state: State, control: Control) -> bool:
    """Keep the present solution if it is the best so far."""
    dial, total = control.dial[0], state.total[0]
    if total.overfull or not dial.whole:
        return False
    fault, late = _fault(state, dial.balance)
    score = float(total.cost)
    if dial.gentle:
        fault, score = 0, score + total.time_weight * late
    if fault > dial.best_fault or (fault == dial.best_fault and score >= dial.best_score):
        return False
    dial.best_fault, dial.best_score = fault, score
    dial.best_cost, dial.best_trips = total.cost, total.trips
    pack(state, control.best)
    return True


@inline
def _steer(data: Data, state: State, dial: Array) -> None:
    """Move each penalty towards its share of broken limits, within bounds."""
    total = state.total[0]
    for truck in range(len(state.truck)):
        for index in state.day[truck, : state.truck[truck].trips]:
            trip = state.trip[index]
            over = dial.local * (trip.load > trip.tank) + (1 - dial.local) * total.overfull / total.trips
            push = (over - dial.overfull_share) / (total.overfull / total.trips + dial.overfull_share)
            weight = trip.weight * (1 + min(0.5, dial.pace * push))
            trip.weight = min(max(weight, dial.least_weight), dial.most_weight)
    if data.rules[0].timed and not dial.gentle:
        if dial.balance and dial.whole:
            # The limit follows the mean day slowly, and no move is priced for its effect on the
            # mean: otherwise it would pay to lengthen the short days.
            hours = 0
            for truck in state.truck:
                hours += truck.time
            for truck in state.truck:
                target = 0.998 * dial.balance * hours / len(state.truck)
                truck.limit += int(0.1 * (target - truck.limit))
        push = 1 - dial.late_share if _fault(state, dial.balance)[0] else -dial.late_share
        total.time_weight = min(max(total.time_weight * (1 + dial.pace * push), 0.01), 1000.0)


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
            made, tried = try_moves(data, state, state.active[dial.cursor >> 1], dial.cursor & 1, limit)
        done += 1 + tried
        dial.countdown -= 1 + tried
        hopeful = total.cost < dial.best_score or dial.best_fault > 0
        if made and hopeful and not total.overfull and done >= due and remember(state, control):
            due = done + pause
        if dial.countdown < 0:
            dial.countdown = 256 + total.active
            _steer(data, state, dial)
    remember(state, control)
