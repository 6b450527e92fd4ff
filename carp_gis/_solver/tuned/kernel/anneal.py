"""The compiled loop: try moves at one temperature, steer the penalties, keep the best."""

from typing import NamedTuple

import numpy as np

from carp_gis._model.compiled.chance import bits
from carp_gis._model.compiled.jit import kernel
from carp_gis._model.compiled.records import Records, records
from carp_gis._solver.data import ENDLESS, Data
from carp_gis._solver.tuned.kernel import draws
from carp_gis._solver.tuned.kernel.aim import try_moves, try_other_shift
from carp_gis._solver.tuned.state import Packed, State, Steering, blank_packed, pack
from carp_gis._solver.tuned.terms.hours import FIXED_WEIGHT, breach_of_hours, steer_hours
from carp_gis._solver.tuned.terms.ranges import breach_of_ranges, steer_ranges
from carp_gis._solver.tuned.terms.shares import all_off_share
from carp_gis._solver.tuned.terms.tanks import steer_tanks

# A table of exponential draws. A move is accepted if it costs less than one of these times the
# temperature.
_LUCK = -np.log((np.arange(4096) + 0.5) / 4096)


class Control(NamedTuple):
    steering: Records[Steering]  # only one
    best: Packed  # the best whole solution that fits the tanks


def new_control(state: State) -> Control:
    steering = records(1, Steering)
    steering["best_breach"], steering["best_score"], steering["whole"] = ENDLESS, np.inf, True
    return Control(steering, blank_packed(len(state.trip), len(state.place)))


@kernel
def remember(data: Data, state: State, control: Control) -> bool:
    """Keep the present solution if it is the best so far."""
    steering, total = control.steering[0], state.total[0]
    if total.overfull or not steering.whole:
        return False
    breach, late, longest = breach_of_hours(data, state, steering.balance)
    score = float(total.price + total.fee) + all_off_share(state)
    if steering.fixed_price:
        breach, score = 0, score + total.time_weight * late
    elif steering.balance and breach:
        # Uneven plans are ranked by their longest day. Ranking them by how uneven they are would
        # reward detours that pad the short days.
        breach, score = 1, score + FIXED_WEIGHT * longest
    over = breach_of_ranges(state)
    if over:
        breach += 1 + over  # which is worse than any uneven plan
    if breach > steering.best_breach or (
        breach == steering.best_breach and score >= steering.best_score
    ):
        return False
    steering.best_breach, steering.best_score = breach, score
    steering.best_price, steering.best_trips = total.price, total.trips
    pack(state, control.best)
    return True


@kernel
def anneal(data: Data, state: State, control: Control, moves: int) -> None:
    steering, total = control.steering[0], state.total[0]
    trade = data.rules[0].stations == 1 and len(state.shift) > 1
    pause = max(0, total.active - 300)  # copying a large solution at every gain would be too slow
    done = due = 0
    while done < moves and total.active:
        draw = bits(state.rng)
        limit = steering.temperature * _LUCK[draws.luck(draw)]
        if trade and draws.trades_a_trip(draw):
            made, tried = try_other_shift(data, state, limit), 1
        else:
            steering.cursor = steering.cursor + 1 if steering.cursor + 1 < 2 * total.active else 0
            # The cursor visits each task twice: for the arc after it, and for the arc before it.
            task, facing = state.active[steering.cursor >> 1], steering.cursor & 1
            made, tried = try_moves(data, state, task, facing, limit)
        done += 1 + tried
        steering.countdown -= 1 + tried
        hopeful = not total.overfull and (
            total.price + total.fee < steering.best_score or steering.best_breach > 0
        )
        if made and hopeful and done >= due:
            remember(data, state, control)
            due = done + pause
        if steering.countdown < 0:
            steering.countdown = 256 + total.active
            steer_tanks(state, steering, steering.countdown)
            steer_hours(data, state, steering, steering.countdown)
            steer_ranges(data, state, steering, steering.countdown)
    remember(data, state, control)
