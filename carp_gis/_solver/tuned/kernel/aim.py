"""Choosing moves that have a chance: each makes an arc follow one of its nearest neighbours."""

from carp_gis._model.arcs import task_of
from carp_gis._model.compiled.chance import below, bits
from carp_gis._model.compiled.jit import inline, inner, wide
from carp_gis._solver.data import Data, step_towards, toll
from carp_gis._solver.tuned.kernel import draws
from carp_gis._solver.tuned.kernel.exchange import try_exchange, try_reverse
from carp_gis._solver.tuned.kernel.moves import far_move, near_move
from carp_gis._solver.tuned.state import Run, State, hand_over
from carp_gis._solver.tuned.terms.fees import fee_on, present_fee
from carp_gis._solver.tuned.terms.hours import late_change, present_lateness
from carp_gis._solver.tuned.terms.ranges import present_overrun, range_change
from carp_gis._solver.tuned.terms.shares import share_change
from carp_gis._solver.tuned.terms.tanks import present_overfill, tank_change

# Out of 256 turns of an arc, this many begin by trying a move to the end of some trip.
FAR = 48


@inline
def try_moves(data: Data, state: State, task: int, facing: int, limit: float) -> tuple[bool, int]:
    """Try to give an arc another neighbour AFTER or BEFORE it, as `facing` says. Return whether a move
    was made, and how many were tried.

    A move can gain only if one of its new drives is shorter than the drive that it replaces, and
    every drive gets its turn here. So only neighbours that are nearer than the present one are
    tried, and most arcs have one or two of those.
    """
    place = state.place[task]
    index, position = wide(place.trip), wide(place.position)
    trip, cells = state.trip[index], state.cell[index]
    worth = cells[position - facing].gap + limit
    worth += 0.8 * present_overfill(state, trip)
    if data.rules[0].timed:
        worth += min(
            data.rules[0].scale,
            present_lateness(state, trip.shift) + present_overrun(state, trip.shift),
        )
    if data.rules[0].burst_price:
        worth += data.rules[0].burst_price * state.in_burst[index, position]
    if data.rules[0].fees:
        worth += present_fee(state, Run(index, position - 1, position))
    arc, present, tried = cells[position].stop, cells[position + step_towards(facing)].stop, 0
    for rank in range(-1 if draws.kind(bits(state.rng)) < FAR else 0, data.near.shape[2]):
        if rank < 0:
            one, two = far_move(data, state, index, position, step_towards(facing))
        else:
            near = data.near[facing, arc, rank]
            if near.gap > worth:
                break
            if near.arc == present or state.place[task_of(near.arc)].trip < 0:
                continue
            one, two = near_move(data, state, index, position, facing, near.arc)
        tried += 1
        if one.trip < 0:
            continue
        if (
            try_exchange(data, state, one, two, limit)
            if two.trip >= 0
            else try_reverse(data, state, one, limit)
        ):
            return True, tried
    if data.rules[0].reversible and not facing:
        return try_reverse(data, state, Run(index, position - 1, position), limit), tried
    return False, tried


@inline
def _whole(state: State, trip: int) -> Run:
    return Run(trip, wide(0), wide(state.trip[trip].size))


@inner
def try_other_shift(data: Data, state: State, limit: float) -> bool:
    """Try to give a trip to another shift, alone or in exchange for one of that shift's own. This
    is only for problems with one station."""
    a = wide(state.place[state.active[below(state.rng, state.total[0].active)]].trip)
    mine, theirs = wide(state.trip[a].shift), below(state.rng, len(state.shift))
    if mine == theirs:
        return False
    trip, shift = state.trip[a], state.shift[theirs]
    price = tank_change(state, trip, shift.tank)
    water, time, rank, b = trip.load, trip.time, below(state.rng, shift.trips + 1), -1
    length, dearer = trip.length, toll(data, theirs, shift.home) - toll(data, mine, shift.home)
    if rank < shift.trips:
        b = wide(state.day[theirs, rank])
        back = state.trip[b]
        price += tank_change(state, back, trip.tank)
        water, time = water - back.load, time - back.time
        length, dearer = length - back.length, 0
    price += dearer + late_change(state, mine, -time, theirs, time)
    price += range_change(state, mine, -length, theirs, length)
    if data.rules[0].fees:
        price += share_change(state, theirs, mine, water) - present_fee(state, _whole(state, a))
        if b >= 0:
            price -= present_fee(state, _whole(state, b))
            price += fee_on(data, state, _whole(state, b), mine, limit - price)
        price += fee_on(data, state, _whole(state, a), theirs, limit - price)
    if price >= limit:
        return False
    state.total[0].last_change = price
    hand_over(data, state, a, theirs)
    if b >= 0:
        hand_over(data, state, b, mine)
    return True
