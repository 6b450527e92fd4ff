"""Choosing moves that have a chance: each makes an arc follow one of its nearest neighbours."""

import numpy as np

from carp_gis._model.chance import below, bits
from carp_gis._model.jit import inline, inner
from carp_gis._solver.data import Data
from carp_gis._solver.tuned.exchange import Run, late_change, try_exchange, try_reverse
from carp_gis._solver.tuned.state import State, hand_over, overfill, spare_trip
import os
_P = lambda k, d: int(os.environ.get(k, d))

# Each kind of move has the draws, out of 256, from the kind before it up to its own number.
CROSSOVER = _P("K1", 24)
SHORT_SHIFT = CROSSOVER + _P("K2", 48)
AIMED_SHIFT = SHORT_SHIFT + _P("K3", 40)
SHORT_SWAP = AIMED_SHIFT + _P("K4", 40)
EVEN_SWAP = SHORT_SWAP + _P("K5", 40)
AIMED_SWAP = 256
FAR = _P("FAR", 24)
SCAN = _P("SCAN", 6)
SKEW = _P("SKEW", 2)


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
        place = state.place[data.near[side, arc, rank] >> 1]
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
def try_move(data: Data, state: State, task: int, limit: float) -> bool:
    draw = bits(state.rng)
    place = state.place[task]
    a, position = np.int64(place.trip), np.int64(place.position)
    side, kind = draw & 1, (draw >> 1) & 255
    step = 1 - 2 * side
    if (draw >> 9) & 255 < FAR:
        first, second = _far_move(data, state, a, position, step)
    else:
        rank = ((draw >> 17) & 255) * (((draw >> 25) & 255) if SKEW == 2 else 255) * data.near.shape[2] >> 16
        arc = data.near[side, state.cell[a, position].stop, rank]
        other = state.place[arc >> 1]
        if other.trip < 0:
            return False
        b = np.int64(other.trip)
        turned = state.cell[b, other.position].stop != arc
        step_b = -step if turned else step
        cut_a, cut_b = position - side, other.position - (step_b > 0)
        if a == b and turned and (kind & 1 or other.position == position + step):
            run = Run(a, min(cut_a, cut_b), max(cut_a, cut_b))
            return run.end > run.start and try_reverse(data, state, run, limit)
        if a == b and cut_a == cut_b:
            return False
        room_a, room_b = _room(state, a, cut_a, step), _room(state, b, cut_b, step_b)
        if a == b:  # neither run may reach the other
            apart = abs(cut_a - cut_b) - 1
            room_a = apart if (cut_b - cut_a) * step > 0 else room_a
            room_b = apart if (cut_a - cut_b) * step_b > 0 else room_b
            if not room_b:
                return False
        take_a, take_b = 0, min(room_b, _short(draw >> 33))
        if kind < CROSSOVER:
            take_a, take_b = room_a if a != b else 0, room_b
        elif kind < SHORT_SHIFT:
            pass
        elif kind < AIMED_SHIFT:
            beyond = _run(b, cut_b, step_b, room_b)
            if (draw >> 39) & 1:  # so that the run's far end fits where it goes
                ahead = state.cell[a, position + step].stop
                take_b = _seek(data, state, 1 - side, ahead, beyond, step_b)
            else:  # so that the hole it leaves closes well
                behind = state.cell[b, other.position - step_b].stop
                take_b = _seek(data, state, np.int64(step_b < 0), behind, beyond, step_b) - 1
            if take_b < 1:
                return False
        elif kind < SHORT_SWAP:
            take_a = min(room_a, _short(draw >> 39))
        else:
            if (draw >> 39) & 1:
                take_b = 1 + (((draw >> 40) & 0xFFFF) * room_b >> 16)
            if kind < EVEN_SWAP:
                cells = state.cell[b]
                water = abs(cells[cut_b + step_b * take_b].load - cells[cut_b].load)
                take_a = min(room_a, _as_heavy(state, a, cut_a, step, water) + ((draw >> 56) & 1))
            else:
                end = state.cell[b, other.position + step_b * (take_b - 1)].stop ^ turned
                found = _seek(data, state, side, end, _run(a, cut_a, step, room_a), step)
                take_a = found - 1 if found else room_a
        first, second = _run(a, cut_a, step, take_a), _run(b, cut_b, step_b, take_b)
    return first.trip >= 0 and try_exchange(data, state, first, second, limit)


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
        return Run(np.int64(spare_trip(data, state, truck, state.trip[trip].weight)), 0, 0), run
    place = state.place[state.active[below(state.rng, total.active)]]
    other, inwards = np.int64(place.trip), 1 - 2 * ((draw >> 12) & 1)
    edge = 0 if inwards > 0 else np.int64(state.trip[other].size)
    if (draw >> 13) & 3 == 0:
        edge = np.int64(place.position - (inwards > 0))
    take = min(_room(state, other, edge, inwards), _short(draw >> 16) * ((draw >> 15) & 1))
    return _run(other, edge, inwards, take), run


@inner
def try_other_truck(data: Data, state: State, limit: float) -> bool:
    """With one station: a trip goes to another truck, alone or in exchange for one of its own."""
    a = np.int64(state.place[state.active[below(state.rng, state.total[0].active)]].trip)
    mine, theirs = np.int64(state.trip[a].truck), below(state.rng, len(state.truck))
    if mine == theirs:
        return False
    trip, truck = state.trip[a], state.truck[theirs]
    price = overfill(state, trip.weight, trip.load - truck.tank) - overfill(state, trip.weight, trip.load - trip.tank)
    time, rank, b = trip.time, below(state.rng, truck.trips + 1), -1
    if rank < truck.trips:
        b = np.int64(state.day[theirs, rank])
        back = state.trip[b]
        price += overfill(state, back.weight, back.load - trip.tank) - overfill(state, back.weight, back.load - back.tank)
        time -= back.time
    price += late_change(state, mine, -time, theirs, time)
    if price >= limit:
        return False
    state.total[0].price = price
    hand_over(state, a, theirs)
    if b >= 0:
        hand_over(state, b, mine)
    return True
