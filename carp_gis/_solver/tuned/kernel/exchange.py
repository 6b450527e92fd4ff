"""The search's main move: two runs of arcs change places.

It covers the three operators of the published HEGA algorithm. With two runs it is a swap. With one
run empty, it is a relocation. With both runs reaching the ends of their trips, it is a crossover.
A move is made only if its price is below `limit`. Running sums give that price at once, except for
the fees, which are added up arc by arc.
"""

from typing import NamedTuple

from carp_gis._model.arcs import reversed_arc
from carp_gis._model.compiled.chance import below
from carp_gis._model.compiled.jit import inline, inner, wide
from carp_gis._model.compiled.records import Records
from carp_gis._model.paths.distances import drive
from carp_gis._solver.data import Data, drive_time, fill_time, toll
from carp_gis._solver.tuned.state import Draft, Run, State, close_trip, open_trip, refresh, slowness
from carp_gis._solver.tuned.terms.bursts import burst_change, burst_change_within, present_bursts
from carp_gis._solver.tuned.terms.fees import fee_on, present_fee
from carp_gis._solver.tuned.terms.hours import late_change, present_lateness
from carp_gis._solver.tuned.terms.ranges import present_overrun, range_change
from carp_gis._solver.tuned.terms.shares import share_change
from carp_gis._solver.tuned.terms.tanks import water_change

# A move that costs nothing is made with a chance of this over the number of arcs in its two trips.
EVEN_MOVES = 64


class Fit(NamedTuple):
    """How a run goes into the hole that another leaves."""

    backwards: bool
    price: int


@inline
def _fit(data: Data, state: State, run: Run, hole: Run) -> Fit:
    d, rules = data.distances, data.rules[0]
    row, column = state.cell[hole.trip, hole.start].row, state.cell[hole.trip, hole.end + 1].column
    if run.start == run.end:
        across = drive(d, row, column)
        return Fit(False, across)
    first, last = state.cell[run.trip, run.start + 1], state.cell[run.trip, run.end]
    into, out = drive(d, row, first.column), drive(d, last.row, column)
    if rules.reversible and last.fixed == state.cell[run.trip, run.start].fixed:
        back_into = drive(d, row, data.stop[reversed_arc(last.stop)].column)
        back_out = drive(d, data.stop[reversed_arc(first.stop)].row, column)
        price = back_into + back_out + last.back - first.back
        if price < into + out:
            return Fit(True, price)
    return Fit(False, into + out)


@inline
def _gaps(state: State, run: Run) -> int:
    """The price of the drives that lead into a run and out of it."""
    cells = state.cell[run.trip]
    return cells[run.start].gap + (cells[run.end].gap if run.end > run.start else 0)


@inline
def _time_change(data: Data, state: State, run: Run, hole: Run, fit: Fit) -> int:
    """How much longer the hole's trip takes with the run in it."""
    cells, target = state.cell[run.trip], state.cell[hole.trip]
    row, column = target[hole.start].row, target[hole.end + 1].column
    old = target[hole.end].time - target[hole.start].time + target[hole.end].dry
    if run.start == run.end:
        return drive_time(data, row, column) - old
    first, last = cells[run.start + 1], cells[run.end]
    time = last.time - cells[run.start].time - cells[run.start].dry
    if fit.backwards:
        time += last.back_time - first.back_time
        time += drive_time(data, row, data.stop[reversed_arc(last.stop)].column)
        return time + drive_time(data, data.stop[reversed_arc(first.stop)].row, column) - old
    return time + drive_time(data, row, first.column) + drive_time(data, last.row, column) - old


@inline
def _fill_change(data: Data, state: State, index: int, water: int, opened: int) -> int:
    """How much longer a trip's filling takes with this much more water. `opened` is 1 if the trip is
    new, and -1 if it is given up."""
    trip, station = state.trip[index], state.cell[index, 0].stop
    before = 0 if opened > 0 else fill_time(data, trip.shift, station, trip.load)
    return (0 if opened < 0 else fill_time(data, trip.shift, station, trip.load + water)) - before


@inline
def _toll_of(data: Data, state: State, index: int) -> int:
    return toll(data, state.trip[index].shift, state.cell[index, 0].stop)


@inline
def _change_of_bursts(data: Data, state: State, a: Run, b: Run, in_a: Fit, in_b: Fit) -> int:
    step_a, step_b = wide(-1 if in_b.backwards else 1), wide(-1 if in_a.backwards else 1)
    if a.trip == b.trip:
        return burst_change_within(data, state, a, b, step_a, step_b)
    return burst_change(data, state, a, b, step_b) + burst_change(data, state, b, a, step_a)


@inline
def try_exchange(data: Data, state: State, a: Run, b: Run, limit: float) -> bool:
    """Exchange two runs if that costs less than `limit`. Two runs of one trip must have an arc
    between them."""
    trip_a, trip_b, rules = state.trip[a.trip], state.trip[b.trip], data.rules[0]
    price, water, opened_a, opened_b = 0.0, 0, 0, 0
    changes_hands = rules.fees and trip_a.shift != trip_b.shift
    if a.trip != b.trip:
        cells_a, cells_b = state.cell[a.trip], state.cell[b.trip]
        water = cells_b[b.end].load - cells_b[b.start].load
        water -= cells_a[a.end].load - cells_a[a.start].load
        price += water_change(state, trip_a, trip_b, water)
        if changes_hands:  # the new fees take a loop to add up, so they wait until the end
            price += share_change(state, trip_a.shift, trip_b.shift, water)
            price -= present_fee(state, a) + present_fee(state, b)
        arcs = (b.end - b.start) - (a.end - a.start)
        if max(trip_a.size + arcs, trip_b.size - arcs) + 2 > state.cell.shape[1]:
            return False
        opened_a = (trip_a.size == 0) - (trip_a.size + arcs == 0)
        opened_b = (trip_b.size == 0) - (trip_b.size - arcs == 0)
        price += (opened_a + opened_b) * rules.trip_cost
        if rules.tolls:
            price += opened_a * _toll_of(data, state, a.trip) + opened_b * _toll_of(
                data, state, b.trip
            )
    elif a.end >= b.start and b.end >= a.start:
        return False
    price -= _gaps(state, a) + _gaps(state, b)
    ended_bursts = 0
    if rules.burst_price:
        ended_bursts = present_bursts(data, state, a) + present_bursts(data, state, b)
    relief = float(ended_bursts)  # the most that the terms which are counted last can save
    if rules.timed:
        relief += present_lateness(state, trip_a.shift) + present_lateness(state, trip_b.shift)
        if rules.ranged:
            relief += present_overrun(state, trip_a.shift) + present_overrun(state, trip_b.shift)
    if price - relief >= limit:
        return False
    in_a = _fit(data, state, b, a)
    price += in_a.price
    if price - relief >= limit:
        return False
    in_b = _fit(data, state, a, b)
    price += in_b.price
    if price - relief >= limit:
        return False
    if changes_hands:
        price += fee_on(data, state, b, trip_a.shift, limit + relief - price)
        price += fee_on(data, state, a, trip_b.shift, limit + relief - price)
        if price - relief >= limit:
            return False
    # Moves that change nothing in cost are many, and in long trips they are slow to make.
    if price == 0 and not relief and below(state.rng, trip_a.size + trip_b.size) > EVEN_MOVES:
        return False
    if rules.timed:
        more_a = _time_change(data, state, b, a, in_a)
        more_b = _time_change(data, state, a, b, in_b)
        if rules.ranged:
            slower = slowness(data, state, b) - slowness(data, state, a)
            price += range_change(
                state, trip_a.shift, more_a - slower, trip_b.shift, more_b + slower
            )
        more_a += _fill_change(data, state, a.trip, water, opened_a)
        more_b += _fill_change(data, state, b.trip, -water, opened_b)
        price += late_change(state, trip_a.shift, more_a, trip_b.shift, more_b)
    if rules.burst_price and price - ended_bursts < limit:
        price += _change_of_bursts(data, state, a, b, in_a, in_b)
    if price >= limit:
        return False
    state.total[0].last_change = price
    _exchange(data, state, a, b, in_b.backwards, in_a.backwards)
    return True


@inline
def _copy(data: Data, state: State, run: Run, backwards: bool, out: Records[Draft], at: int) -> int:
    """Copy a run's stops to `out`, from `at` on, and return where they end. The drives between them
    are copied too, as looking those up again is slow."""
    cells, count = state.cell[run.trip], run.end - run.start
    for i in range(count):
        new = out[at + i]
        if backwards:
            new.stop, source = reversed_arc(cells[run.end - i].stop), cells[run.end - i]
        else:
            new.stop, source = cells[run.start + 1 + i].stop, cells[run.start + i]
        known = i > 0 and (data.rules[0].symmetric or not backwards)
        new.gap, new.dry = source.gap if known else -1, source.dry
    return at + count


@inner
def _write(data: Data, state: State, hole: Run, stops: Records[Draft], count: int) -> None:
    """Replace all that follows the hole's start, the last station included."""
    cells = state.cell[hole.trip]
    for i in range(count):
        before, new = cells[hole.start + i], stops[i]
        before.gap, before.dry, cells[hole.start + 1 + i].stop = new.gap, new.dry, new.stop
    refresh(data, state, hole.trip, hole.start, hole.start + count - 1)


@inline
def _rest(state: State, run: Run) -> Run:
    return Run(run.trip, run.end, state.trip[run.trip].size + 1)


@inner
def _exchange(data: Data, state: State, a: Run, b: Run, turn_a: bool, turn_b: bool) -> None:
    if a.trip == b.trip and a.start > b.start:
        a, b, turn_a, turn_b = b, a, turn_b, turn_a
    one, two = state.scratch[0], state.scratch[1]
    count = _copy(data, state, b, turn_b, one, 0)
    if a.trip == b.trip:
        count = _copy(data, state, Run(a.trip, a.end, b.start), False, one, count)
        count = _copy(data, state, a, turn_a, one, count)
        _write(data, state, a, one, _copy(data, state, _rest(state, b), False, one, count))
        return
    if not state.trip[a.trip].size:
        open_trip(state)
    count = _copy(data, state, _rest(state, a), False, one, count)
    other = _copy(data, state, _rest(state, b), False, two, _copy(data, state, a, turn_a, two, 0))
    _write(data, state, a, one, count)
    _write(data, state, b, two, other)
    for index in (a.trip, b.trip):
        if not state.trip[index].size:
            close_trip(data, state, index)


@inline
def try_reverse(data: Data, state: State, run: Run, limit: float) -> bool:
    """Serve a run the other way round, where its streets allow that."""
    cells = state.cell[run.trip]
    if cells[run.end].fixed != cells[run.start].fixed:
        return False
    first, last = cells[run.start + 1], cells[run.end]
    into = drive(data.distances, cells[run.start].row, data.stop[reversed_arc(last.stop)].column)
    out = drive(data.distances, data.stop[reversed_arc(first.stop)].row, cells[run.end + 1].column)
    fit = Fit(True, into + out + last.back - first.back)
    price = float(fit.price - _gaps(state, run))
    if data.rules[0].timed:
        shift, more = state.trip[run.trip].shift, _time_change(data, state, run, run, fit)
        price += late_change(state, shift, more, shift, 0)
        if data.rules[0].ranged:
            price += range_change(state, shift, more, shift, 0)
    if data.rules[0].burst_price and price - present_bursts(data, state, run) < limit:
        price += burst_change(data, state, run, run, wide(-1))
    if price >= limit:
        return False
    state.total[0].last_change = price
    stops = state.scratch[0]
    count = _copy(
        data, state, _rest(state, run), False, stops, _copy(data, state, run, True, stops, 0)
    )
    _write(data, state, run, stops, count)
    return True
