"""The kinds of move. Each names two runs to exchange, or one to reverse."""

from typing import NamedTuple

from carp_gis._model.arcs import reversed_if, task_of
from carp_gis._model.compiled.chance import below, bits
from carp_gis._model.compiled.jit import inline, wide
from carp_gis._solver.data import Data, is_station, step_towards
from carp_gis._solver.tuned.kernel import draws
from carp_gis._solver.tuned.state import Run, State, spare_trip

# A draw from 0 to 255 chooses the kind of move. Each kind has the draws below its number that no
# earlier kind has, and the rest are aimed swaps.
CROSSOVER, SHORT_RELOCATION, AIMED_RELOCATION, SHORT_SWAP, EVEN_SWAP = 72, 112, 152, 184, 216
# This many of an arc's neighbours are looked at to find a good place for a second cut.
SCAN = 6


class Reach(NamedTuple):
    """Where a run may lie: from a cut, forwards (step 1) or backwards, over up to `room` arcs."""

    trip: int
    cut: int
    step: int
    room: int


@inline
def _reach(state: State, trip: int, cut: int, step: int) -> Reach:
    return Reach(trip, cut, step, state.trip[trip].size - cut if step > 0 else cut)


@inline
def _run(reach: Reach, length: int) -> Run:
    if reach.step > 0:
        return Run(reach.trip, reach.cut, reach.cut + length)
    return Run(reach.trip, reach.cut - length, reach.cut)


@inline
def _nothing() -> Run:
    return Run(-1, 0, 0)


@inline
def _stop(state: State, reach: Reach, nth: int) -> int:
    """The nth stop of the reach, from 1. Stop 0 is the one before its cut."""
    return state.cell[reach.trip, reach.cut + (reach.step < 0) + reach.step * nth].stop


@inline
def _water(state: State, reach: Reach, length: int) -> int:
    cells = state.cell[reach.trip]
    return abs(cells[reach.cut + reach.step * length].load - cells[reach.cut].load)


@inline
def _seek(data: Data, state: State, facing: int, arc: int, reach: Reach) -> int:
    """How far into the reach a near neighbour of the arc lies, counted from 1; or 0."""
    if is_station(data, arc) or data.stop[arc].row < 0:
        return 0
    count, span = data.near.shape[2], _run(reach, reach.room)
    first = max(0, below(state.rng, 2 * count) - count - SCAN)
    for rank in range(first, min(first + SCAN, count)):
        place = state.place[task_of(data.near[facing, arc, rank].arc)]
        if place.trip == span.trip and span.start < place.position <= span.end:
            return place.position - span.start if reach.step > 0 else span.end - place.position + 1
    return 0


# Each kind of near move gives the lengths of two runs: from beside the arc (`own`), and from its
# neighbour on (`other`).


@inline
def _crossover(own: Reach, other: Reach) -> tuple[int, int]:
    return own.room if own.trip != other.trip else 0, other.room


@inline
def _short_relocation(draw: int, other: Reach) -> tuple[int, int]:
    return 0, min(other.room, draws.length_taken(draw))


@inline
def _aimed_relocation(
    data: Data, state: State, draw: int, facing: int, own: Reach, other: Reach
) -> tuple[int, int]:
    if draws.coin(draw):  # so that the run's far end fits where it goes
        return 0, _seek(data, state, 1 - facing, _stop(state, own, 1), other)
    # so that the hole that it leaves closes well
    return 0, _seek(data, state, wide(other.step < 0), _stop(state, other, 0), other) - 1


@inline
def _short_swap(draw: int, own: Reach, other: Reach) -> tuple[int, int]:
    return min(own.room, draws.length_given(draw)), min(other.room, draws.length_taken(draw))


@inline
def _short_or_long(draw: int, other: Reach) -> int:
    if draws.coin(draw):
        return draws.any_length(draw, other.room)
    return min(other.room, draws.length_taken(draw))


@inline
def _even_swap(state: State, draw: int, own: Reach, other: Reach) -> tuple[int, int]:
    """Two runs that need about the same water."""
    taken, given = _short_or_long(draw, other), 0
    water = _water(state, other, taken)
    while given < own.room and _water(state, own, given + 1) <= water:
        given += 1
    return min(own.room, given + draws.rounding(draw)), taken


@inline
def _aimed_swap(
    data: Data, state: State, draw: int, facing: int, own: Reach, other: Reach, turned: bool
) -> tuple[int, int]:
    """The run that is taken ends next to a near neighbour too."""
    taken = _short_or_long(draw, other)
    found = _seek(data, state, facing, reversed_if(_stop(state, other, taken), turned), own)
    return found - 1 if found else own.room, taken


@inline
def _short_of(reach: Reach, cut: int) -> Reach:
    """The reach, ended one arc before this cut. Two runs of one trip must have an arc between them."""
    if (cut - reach.cut) * reach.step > 0:
        return Reach(reach.trip, reach.cut, reach.step, abs(cut - reach.cut) - 1)
    return reach


@inline
def near_move(
    data: Data, state: State, trip: int, position: int, facing: int, arc: int
) -> tuple[Run, Run]:
    """A move that puts `arc` beside the arc at this position."""
    draw, step, place = bits(state.rng), step_towards(facing), state.place[task_of(arc)]
    turned = state.cell[place.trip, place.position].stop != arc
    onward = -step if turned else step  # the way in which the neighbour's run reaches out
    own = _reach(state, trip, position - facing, step)
    other = _reach(state, wide(place.trip), place.position - (onward > 0), onward)
    if own.trip == other.trip:
        if own.cut == other.cut:
            return _nothing(), _nothing()
        if turned and draws.prefers_reversal(draw):
            return Run(trip, min(own.cut, other.cut), max(own.cut, other.cut)), _nothing()
        own, other = _short_of(own, other.cut), _short_of(other, own.cut)
        if not other.room:
            return _nothing(), _nothing()
    kind = draws.kind(draw)
    if kind < CROSSOVER:
        given, taken = _crossover(own, other)
    elif kind < SHORT_RELOCATION:
        given, taken = _short_relocation(draw, other)
    elif kind < AIMED_RELOCATION:
        given, taken = _aimed_relocation(data, state, draw, facing, own, other)
    elif kind < SHORT_SWAP:
        given, taken = _short_swap(draw, own, other)
    elif kind < EVEN_SWAP:
        given, taken = _even_swap(state, draw, own, other)
    else:
        given, taken = _aimed_swap(data, state, draw, facing, own, other, turned)
    if taken < 1:
        return _nothing(), _nothing()
    return _run(own, given), _run(other, taken)


@inline
def _new_trip(data: Data, state: State, weight: float) -> Run:
    shift, total = below(state.rng, len(state.shift)), state.total[0]
    if total.trips >= total.most_trips or not state.shift[shift].open:
        return _nothing()
    return Run(wide(spare_trip(data, state, shift, weight)), 0, 0)


@inline
def _any_trip(state: State, draw: int) -> Run:
    """A run of a few arcs, or an empty one, in a random trip. It is most often at an end of the
    trip."""
    place = state.place[state.active[below(state.rng, state.total[0].active)]]
    trip, inwards = wide(place.trip), draws.direction(draw)
    cut = 0 if inwards > 0 else wide(state.trip[trip].size)
    if draws.lands_within(draw):
        cut = wide(place.position - (inwards > 0))
    reach = _reach(state, trip, cut, inwards)
    return _run(reach, min(reach.room, draws.length_returned(draw)))


@inline
def far_move(data: Data, state: State, trip: int, position: int, step: int) -> tuple[Run, Run]:
    """A move that sends a run to an end of any trip, or to a new trip. Near moves cannot find
    these, as no list of neighbours holds a station."""
    draw, reach = bits(state.rng), _reach(state, trip, position - (step > 0), step)
    run = _run(reach, draws.length_sent(draw, reach.room))
    if draws.opens_a_trip(draw):
        return _new_trip(data, state, state.trip[trip].weight), run
    return _any_trip(state, draw), run
