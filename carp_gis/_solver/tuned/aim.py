"""Choosing moves that have a chance: each makes an arc follow one of its nearest neighbours."""

from carp_gis._model.chance import below, bits
from carp_gis._model.jit import inline, inner, wide
from carp_gis._solver.data import Data
from carp_gis._solver.tuned.exchange import Run, late_change, try_exchange, try_reverse
from carp_gis._solver.tuned.state import State, hand_over, lateness, overfill, spare_trip

# Out of 256 draws, each kind of move has those from the number before up to its own.
# The rest are aimed swaps.
CROSSOVER, SHORT_SHIFT, AIMED_SHIFT, SHORT_SWAP, EVEN_SWAP = 72, 112, 152, 184, 216
FAR = 48  # out of 256 turns of an arc, those that begin with a move to the end of a trip
SCAN = 6  # neighbours looked at to aim a second cut


@inline
def _run(trip: int, cut: int, step: int, length: int) -> Run:
    return Run(trip, cut, cut + length) if step > 0 else Run(trip, cut - length, cut)


@inline
def _room(state: State, trip: int, cut: int, step: int) -> int:
    """How many arcs lie on that side of a cut."""
    return state.trip[trip].size - cut if step > 0 else cut


@inline
def _short(draw: int) -> int:
    """1 to 8, most often 1 or 2, from 6 random bits."""
    return 1 + (((draw & 7) + 1) * ((draw >> 3) & 7) ** 2 >> 3) // 7


@inline
def _seek(data: Data, state: State, side: int, arc: int, beyond: Run, step: int) -> int:
    """How far into `beyond` a near neighbour of the arc lies, counted from 1; or 0."""
    if arc >= 2 * data.rules[0].tasks or data.stop[arc].row < 0:
        return 0
    count = data.near.shape[2]
    first = max(0, below(state.rng, 2 * count) - count - SCAN)
    for rank in range(first, min(first + SCAN, count)):
        place = state.place[data.near[side, arc, rank].arc >> 1]
        if place.trip == beyond.trip and beyond.start < place.position <= beyond.end:
            return place.position - beyond.start if step > 0 else beyond.end - place.position + 1
    return 0


@inline
def _as_heavy(state: State, trip: int, cut: int, step: int, water: int) -> int:
    """The most arcs from a cut on that need no more than this water."""
    cells, length, room = state.cell[trip], 0, _room(state, trip, cut, step)
    while length < room and abs(cells[cut + step * (length + 1)].load - cells[cut].load) <= water:
        length += 1
    return length


@inline
def try_moves(data: Data, state: State, task: int, side: int, limit: float) -> tuple[bool, int]:
    """Try to give an arc another neighbour on one side. Return whether a move was made, and how
    many were tried.

    A move that gains anything has some new link that is shorter than the one it replaces, and
    every link gets its turn. So only such neighbours are tried; most arcs have one or two.
    """
    place = state.place[task]
    index, position = wide(place.trip), wide(place.position)
    trip, cells = state.trip[index], state.cell[index]
    worth = cells[position - side].gap + limit
    worth += 0.8 * overfill(state, trip.weight, trip.load - trip.tank)
    if data.rules[0].timed:
        worth += min(data.rules[0].scale, lateness(state, trip.truck, state.truck[trip.truck].time))
    arc, present, tried = cells[position].stop, cells[position + 1 - 2 * side].stop, 0
    for rank in range(-1 if bits(state.rng) & 255 < FAR else 0, data.near.shape[2]):
        if rank < 0:
            one, two = _far_move(data, state, index, position, 1 - 2 * side)
        else:
            near = data.near[side, arc, rank]
            if near.gap > worth:
                break
            if near.arc == present or state.place[near.arc >> 1].trip < 0:
                continue
            one, two = _near_move(data, state, index, position, side, near.arc)
        tried += 1
        if one.trip < 0:
            continue
        if (
            try_exchange(data, state, one, two, limit)
            if two.trip >= 0
            else try_reverse(data, state, one, limit)
        ):
            return True, tried
    if data.rules[0].reversible and not side:
        return try_reverse(data, state, Run(index, position - 1, position), limit), tried
    return False, tried


@inline
def _near_move(
    data: Data, state: State, a: int, position: int, side: int, arc: int
) -> tuple[Run, Run]:
    """Two runs whose exchange puts `arc` beside the arc at this position, or one to reverse."""
    draw, step, nothing = bits(state.rng), 1 - 2 * side, Run(-1, 0, 0)
    kind, other = draw & 255, state.place[arc >> 1]
    b = wide(other.trip)
    turned = state.cell[b, other.position].stop != arc
    step_b = -step if turned else step  # the way in which the neighbour's run reaches out
    cut_a, cut_b = position - side, other.position - (step_b > 0)
    if a == b and turned and kind & 1:
        return Run(a, min(cut_a, cut_b), max(cut_a, cut_b)) if cut_a != cut_b else nothing, nothing
    room_a, room_b = _room(state, a, cut_a, step), _room(state, b, cut_b, step_b)
    if a == b:  # neither run may reach the other
        apart = abs(cut_a - cut_b) - 1
        room_a = apart if (cut_b - cut_a) * step > 0 else room_a
        room_b = apart if (cut_a - cut_b) * step_b > 0 else room_b
        if apart < 0 or not room_b:
            return nothing, nothing
    take_a, take_b, coin = 0, min(room_b, _short(draw >> 8)), (draw >> 14) & 1
    if kind < CROSSOVER:
        take_a, take_b = room_a if a != b else 0, room_b
    elif SHORT_SHIFT <= kind < AIMED_SHIFT:
        beyond = _run(b, cut_b, step_b, room_b)
        if coin:  # so that the run's far end fits where it goes
            take_b = _seek(
                data, state, 1 - side, state.cell[a, position + step].stop, beyond, step_b
            )
        else:  # so that the hole that it leaves closes well
            behind = state.cell[b, other.position - step_b].stop
            take_b = _seek(data, state, wide(step_b < 0), behind, beyond, step_b) - 1
    elif AIMED_SHIFT <= kind < SHORT_SWAP:
        take_a = min(room_a, _short(draw >> 15))
    elif kind >= SHORT_SWAP:
        if coin:
            take_b = 1 + (((draw >> 15) & 0xFFFF) * room_b >> 16)
        if kind < EVEN_SWAP:
            cells = state.cell[b]
            water = abs(cells[cut_b + step_b * take_b].load - cells[cut_b].load)
            take_a = min(room_a, _as_heavy(state, a, cut_a, step, water) + ((draw >> 31) & 1))
        else:
            end = state.cell[b, other.position + step_b * (take_b - 1)].stop ^ turned
            found = _seek(data, state, side, end, _run(a, cut_a, step, room_a), step)
            take_a = found - 1 if found else room_a
    if take_b < 1:
        return nothing, nothing
    return _run(a, cut_a, step, take_a), _run(b, cut_b, step_b, take_b)


@inline
def _far_move(data: Data, state: State, trip: int, position: int, step: int) -> tuple[Run, Run]:
    """A run goes to an end of any trip, or to a new one: no neighbour list holds a station."""
    draw, total = bits(state.rng), state.total[0]
    cut = position - (step > 0)
    room = _room(state, trip, cut, step)
    run = _run(trip, cut, step, room if draw & 3 == 0 else min(room, _short(draw >> 2)))
    if (draw >> 8) & 15 == 0:
        truck = below(state.rng, len(state.truck))
        if total.trips >= total.most_trips or not state.truck[truck].open:
            return Run(-1, 0, 0), run
        return Run(wide(spare_trip(data, state, truck, state.trip[trip].weight)), 0, 0), run
    place = state.place[state.active[below(state.rng, total.active)]]
    other, inwards = wide(place.trip), 1 - 2 * ((draw >> 12) & 1)
    edge = 0 if inwards > 0 else wide(state.trip[other].size)
    if (draw >> 13) & 3 == 0:
        edge = wide(place.position - (inwards > 0))
    take = min(_room(state, other, edge, inwards), _short(draw >> 16) * ((draw >> 15) & 1))
    return _run(other, edge, inwards, take), run


@inner
def try_other_truck(data: Data, state: State, limit: float) -> bool:
    """With one station: a trip goes to another truck, alone or in exchange for one of its own."""
    a = wide(state.place[state.active[below(state.rng, state.total[0].active)]].trip)
    mine, theirs = wide(state.trip[a].truck), below(state.rng, len(state.truck))
    if mine == theirs:
        return False
    trip, truck = state.trip[a], state.truck[theirs]
    price = overfill(state, trip.weight, trip.load - truck.tank) - overfill(
        state, trip.weight, trip.load - trip.tank
    )
    time, rank, b = trip.time, below(state.rng, truck.trips + 1), -1
    if rank < truck.trips:
        b = wide(state.day[theirs, rank])
        back = state.trip[b]
        price += overfill(state, back.weight, back.load - trip.tank) - overfill(
            state, back.weight, back.load - back.tank
        )
        time -= back.time
    price += late_change(state, mine, -time, theirs, time)
    if price >= limit:
        return False
    state.total[0].price = price
    hand_over(state, a, theirs)
    if b >= 0:
        hand_over(state, b, mine)
    return True
