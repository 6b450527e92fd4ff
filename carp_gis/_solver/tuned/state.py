"""The solution that the search is changing, with running totals. Times and prices are in ticks,
and water in millilitres.

A trip's row of `cell` holds its first station, its arcs and its last station. Cut `i` of a trip
lies after cell `i`. One empty trip is always at hand, so that the number of trips can grow.
"""

from typing import NamedTuple

import numpy as np

from carp_gis._arrays import Floats, Ints
from carp_gis._model.arcs import reversed_arc, task_of
from carp_gis._model.compiled.chance import generator
from carp_gis._model.compiled.jit import inline, inner, kernel, wide
from carp_gis._model.compiled.records import (
    Float,
    Int32,
    Int64,
    RecordGrid,
    Records,
    Switch,
    records,
)
from carp_gis._model.paths.distances import drive
from carp_gis._model.problem import Problem, Solution, Trip
from carp_gis._solver.data import (
    ENDLESS,
    Data,
    drive_time,
    fee,
    fill_time,
    gap_price,
    gap_time,
    is_burst,
    ticks,
    toll,
)


class Packed(NamedTuple):
    """A solution, or a part of one, packed for copying."""

    trips: Ints  # a row for each trip: its shift, first stop, last stop and number of arcs
    arcs: Ints

    def solution(self, problem: Problem) -> Solution:
        solution: Solution = [[] for _ in problem.shifts]
        arcs, at, base = self.arcs.tolist(), 0, problem.arcs
        for shift, start, end, size in self.trips.tolist():
            solution[shift].append(Trip(start - base, tuple(arcs[at : at + size]), end - base))
            at += size
        return solution


def as_packed(problem: Problem, solution: Solution) -> Packed:
    base, trips = problem.arcs, [(k, trip) for k, day in enumerate(solution) for trip in day]
    rows = [(shift, base + t.start, base + t.end, len(t.arcs)) for shift, t in trips]
    arcs = [arc for _, trip in trips for arc in trip.arcs]
    return Packed(np.array(rows, np.int32).reshape(-1, 4), np.array(arcs, np.int32))


def owners(packed: Packed) -> Ints:
    """By task: the shift that serves it. The solution must serve them all."""
    owner = np.empty(len(packed.arcs), np.int64)
    owner[task_of(packed.arcs)] = np.repeat(packed.trips[:, 0], packed.trips[:, 3])
    return owner


class Run(NamedTuple):
    """The arcs of a trip between two cuts."""

    trip: int
    start: int
    end: int


class Cell:
    """One position in a trip. The sums run from the start of the trip up to here."""

    stop: Int32
    row: Int32  # the stop's row and column of the distances
    column: Int32
    gap: Int32  # the price of the drive to the next stop, or -1 until it is looked up
    load: Int64  # the sum of the water
    time: Int64  # the sum of the time
    fee: Int64  # the sum of the fees
    back: Int64  # the sum of what the drives would cost more if the arcs were served in reverse
    back_time: Int64  # the same for their time
    dry: Int32  # the time of the drive to the next stop
    fixed: Int32  # how many of the arcs so far cannot be reversed


class TripState:
    size: Int32  # its number of arcs
    shift: Int32
    rank: Int32  # its place in the shift's day
    price: Int64  # of its drives, with the fixed cost of a trip
    fee: Int64  # with the toll of its filling and the price of its bursts
    load: Int64
    time: Int64
    length: Int64  # counted only if some truck has a range
    tank: Int64
    weight: Float  # of its penalty for being overfull


class ShiftState:
    tank: Int64
    home: Int64  # the stop of its depot
    origin: Int64  # and that at which its first trip begins
    trips: Int64
    time: Int64
    elsewhere: Int64  # the part of its time that is in trips which another thread holds
    limit: Int64
    load: Int64
    load_elsewhere: Int64
    length: Int64
    length_elsewhere: Int64
    most_length: Int64  # its part of the truck's range
    least_load: Int64  # the band in which its water should lie
    most_load: Int64
    open: Switch  # this thread may give it new trips


class Seat:
    """Where a task is served."""

    trip: Int32  # or -1 if another thread holds it
    position: Int32


class Draft:
    """A stop on its way to a new place, with the drive that leads into it if that is known."""

    stop: Int32
    gap: Int32
    dry: Int32


class RunningTotals:
    price: Int64  # of all trips
    overfull: Int64  # how many trips need more than their tank
    trips: Int64
    most_trips: Int64
    active: Int64  # how many entries of `State.active` are in use
    free: Int64  # how many entries of `State.free` are in use
    idle: Int64  # the lateness that an idle truck counts as, where all must work
    curve: Float  # how fast the penalty for being overfull grows
    time_weight: Float  # of the penalty for lateness
    range_weight: Float  # of the penalty for driving beyond a range
    last_change: Float  # the price of the last move that was made
    fee: Int64
    share_weight: Float  # of the penalty for water outside a shift's band


class Steering:
    """How the search is going. Python sets it between rounds, and the compiled loop adjusts it."""

    temperature: Float
    overfull_share: Float  # the share of the time for which a trip should be overfull
    late_share: Float  # the share of the time for which some day should be late
    tank_pace: Float  # how fast the two kinds of weight move towards those shares
    time_pace: Float
    least_weight: Float  # the bounds of a trip's weight
    most_weight: Float
    balance: Float  # the longest day that is allowed over the mean, or 0 if days need not be even
    fixed_price: Switch  # lateness has a fixed price, and is no breach
    whole: Switch  # this thread holds all the tasks
    cursor: Int64
    countdown: Int64  # the moves until the weights are adjusted again
    best_trips: Int64
    best_price: Int64
    best_breach: Int64  # how far the best solution breaks a shift or the balance
    best_score: Float


class State(NamedTuple):
    cell: RecordGrid[Cell]  # [trip, position]
    in_burst: Ints  # [trip, position]: 1 if that arc is sprayed in a burst, and otherwise 0
    trip: Records[TripState]
    shift: Records[ShiftState]
    day: Ints  # [shift, rank]: its trips in order
    place: Records[Seat]  # by task
    weight: Floats  # by task: the weight of its trip, which is used when trips are made anew
    active: Ints  # the tasks that this thread holds
    free: Ints  # the trips that are not in use; the last is the empty one that is at hand
    scratch: RecordGrid[Draft]  # two rows, for the two trips of a move
    total: Records[RunningTotals]  # only one
    rng: Ints


def new_state(problem: Problem, first_trips: int, *seeds: int) -> State:
    tasks, shifts = problem.tasks, len(problem.shifts)
    tanks = np.array([truck.tank_ml for truck in problem.shift_trucks])
    width = 3 + problem.most_arcs(2 * tanks.max())
    rows = 1 + min(tasks, 3 * first_trips + 2 * shifts + 32)
    shift = records(shifts, ShiftState)
    shift["tank"], shift["most_load"], shift["open"] = tanks, ENDLESS, True
    shift["most_length"] = ENDLESS
    shift["home"] = [problem.station_stop(t.depot) for t in problem.shift_trucks]
    shift["origin"] = problem.station_stop(np.array(problem.origins))
    shift["limit"] = [
        ENDLESS if s.limit_s is None else ticks(problem, s.limit_s) for s in problem.shifts
    ]
    total = records(1, RunningTotals)
    total["most_trips"] = rows - 1
    cell = records((rows, width), Cell)
    trip = records(rows, TripState)
    return State(
        cell,
        np.zeros((rows, width), np.int8),
        trip,
        shift,
        np.zeros((shifts, rows), np.int32),
        records(tasks, Seat),
        np.zeros(tasks),
        np.zeros(tasks, np.int32),
        np.zeros(rows, np.int32),
        records((2, width), Draft),
        total,
        generator(*seeds),
    )


@inner
def note_weights(state: State, index: int) -> None:
    for position in range(1, state.trip[index].size + 1):
        state.weight[task_of(state.cell[index, position].stop)] = state.trip[index].weight


@inline
def _book(state: State, index: int, sign: int) -> None:
    """Add a trip to the running totals, or take it out."""
    trip, total = state.trip[index], state.total[0]
    total.price += sign * trip.price
    total.fee += sign * trip.fee
    total.overfull += sign * (trip.load > trip.tank)
    state.shift[trip.shift].time += sign * trip.time
    state.shift[trip.shift].load += sign * trip.load
    state.shift[trip.shift].length += sign * trip.length


@inner
def refresh(data: Data, state: State, index: int, start: int, size: int) -> None:
    """Recount a trip whose stops have changed after cut `start`. A new drive is marked by a gap of
    -1."""
    cells, trip, rules = state.cell[index], state.trip[index], data.rules[0]
    _book(state, index, -1)
    for position in range(start, size + 1):
        here, ahead = cells[position], cells[position + 1]
        stop = data.stop[ahead.stop]
        ahead.row, ahead.column = stop.row, stop.column
        if here.gap < 0:
            here.gap = drive(data.distances, here.row, stop.column)
            here.dry = drive_time(data, here.row, stop.column)
        ahead.load = here.load + stop.demand
        ahead.time = here.time + here.dry + stop.time
        if position < size:
            place = state.place[task_of(ahead.stop)]
            place.trip, place.position = index, position + 1
            if rules.fees:
                ahead.fee = here.fee + fee(data, ahead.stop, trip.shift)
            if rules.reversible and not rules.symmetric:
                _count_backwards(data, here, ahead, position)
    price = 0
    for position in range(size + 1):
        price += cells[position].gap
    trip.size, trip.load, trip.fee = size, cells[size].load, cells[size].fee
    trip.price = price + rules.trip_cost * (size > 0)
    trip.time = cells[size + 1].time
    if size:
        trip.time += fill_time(data, trip.shift, cells[0].stop, trip.load)
        trip.fee += toll(data, trip.shift, cells[0].stop)
    if rules.burst_price:
        trip.fee += rules.burst_price * _mark_bursts(data, state, index)
    if rules.ranged:
        trip.length = cells[size + 1].time - slowness(data, state, Run(index, wide(0), size))
    _book(state, index, 1)


@inline
def _mark_bursts(data: Data, state: State, index: int) -> int:
    """Mark the arcs of a trip that are sprayed in bursts, and count the bursts."""
    cells, in_burst, size = state.cell[index], state.in_burst[index], state.trip[index].size
    bursts, sprayed, first = 0, 0, 1
    for position in range(1, size + 1):
        sprayed += data.stop[cells[position].stop].length
        in_burst[position] = 0
        if cells[position].dry or position == size:
            if is_burst(data, sprayed):
                bursts += 1
                for own in range(first, position + 1):
                    in_burst[own] = 1
            sprayed, first = 0, position + 1
    in_burst[size + 1] = 0
    return bursts


@inline
def slowness(data: Data, state: State, run: Run) -> int:
    """How much longer a run takes than it would dry. A time less this is a length."""
    extra = 0
    for position in range(run.start + 1, run.end + 1):
        stop = data.stop[state.cell[run.trip, position].stop]
        extra += stop.time - stop.length
    return extra


@inline
def _count_backwards(data: Data, here: Cell, ahead: Cell, position: int) -> None:
    """Sum how much more the drives would cost if the arcs were served the other way round."""
    one_way = data.stop[reversed_arc(ahead.stop)].row < 0
    ahead.fixed, ahead.back, ahead.back_time = here.fixed + one_way, here.back, here.back_time
    if position and not one_way and data.stop[reversed_arc(here.stop)].row >= 0:
        ahead.back += gap_price(data, reversed_arc(ahead.stop), reversed_arc(here.stop)) - here.gap
        ahead.back_time += (
            gap_time(data, reversed_arc(ahead.stop), reversed_arc(here.stop)) - here.dry
        )


@inline
def set_start(data: Data, state: State, index: int, station: int) -> None:
    first = state.cell[index, 0]
    first.stop, first.row, first.gap = station, data.stop[station].row, -1


@inner
def spare_trip(data: Data, state: State, shift: int, weight: float) -> int:
    """Make the empty trip one that could end this shift's day, and return its index."""
    index, home = state.free[state.total[0].free - 1], state.shift[shift].home
    trip, cells = state.trip[index], state.cell[index]
    trip.size = trip.price = trip.fee = trip.load = trip.time = trip.length = 0
    trip.shift, trip.tank, trip.weight = shift, state.shift[shift].tank, weight
    set_start(data, state, index, home if state.shift[shift].trips else state.shift[shift].origin)
    cells[1].stop, cells[1].column = home, data.stop[home].column
    cells[0].gap = cells[0].dry = cells[1].time = 0
    return index


@inline
def _join_day(state: State, index: int) -> None:
    trip = state.trip[index]
    shift = state.shift[trip.shift]
    state.day[trip.shift, shift.trips], trip.rank = index, shift.trips
    shift.trips += 1


@inner
def _leave_day(state: State, index: int) -> None:
    trip = state.trip[index]
    shift, day = state.shift[trip.shift], state.day[trip.shift]
    shift.trips -= 1
    for rank in range(trip.rank, shift.trips):
        day[rank] = day[rank + 1]
        state.trip[day[rank]].rank = rank


@inner
def open_trip(state: State) -> None:
    """Put the spare trip at the end of its shift's day."""
    total = state.total[0]
    total.free -= 1
    total.trips += 1
    _join_day(state, state.free[total.free])


@inner
def release_trip(state: State, index: int) -> None:
    total = state.total[0]
    _book(state, index, -1)
    _leave_day(state, index)
    state.free[total.free] = index
    total.free += 1
    total.trips -= 1


@inner
def close_trip(data: Data, state: State, index: int) -> None:
    """Drop a trip that has become empty, and join its neighbours in the day."""
    trip, start, end = state.trip[index], state.cell[index, 0].stop, state.cell[index, 1].stop
    release_trip(state, index)
    trips, day = state.shift[trip.shift].trips, state.day[trip.shift]
    if start == end or not trips:
        return
    other = wide(day[min(trip.rank, trips - 1)])
    size = wide(state.trip[other].size)
    if trip.rank < trips:
        set_start(data, state, other, start)
    else:
        state.cell[other, size + 1].stop, state.cell[other, size].gap = end, -1
    refresh(data, state, other, wide(0), size)


@inner
def hand_over(data: Data, state: State, index: int, shift: int) -> None:
    """Give a round trip to another shift at the same depot."""
    _book(state, index, -1)
    _leave_day(state, index)
    state.trip[index].shift, state.trip[index].tank = shift, state.shift[shift].tank
    _join_day(state, index)
    _book(state, index, 1)
    if data.rules[0].fees or data.rules[0].tolls:
        refresh(data, state, index, wide(0), wide(state.trip[index].size))


@inner
def add_trip(data: Data, state: State, shift: int, start: int, end: int, arcs: Ints) -> None:
    index = wide(spare_trip(data, state, shift, state.weight[task_of(arcs[len(arcs) // 2])]))
    open_trip(state)
    set_start(data, state, index, start)
    for i in range(len(arcs)):
        state.cell[index, i + 1].stop, state.cell[index, i + 1].gap = arcs[i], -1
    state.cell[index, len(arcs) + 1].stop = end
    refresh(data, state, index, wide(0), len(arcs))


@kernel
def load(data: Data, state: State, packed: Packed) -> None:
    total = state.total[0]
    total.price = total.fee = total.overfull = total.trips = total.active = 0
    total.free = len(state.free)
    for index in range(total.free):
        state.free[index] = total.free - 1 - index
    for shift in state.shift:
        shift.trips, shift.time, shift.load = 0, shift.elsewhere, shift.load_elsewhere
        shift.length = shift.length_elsewhere
    for place in state.place:
        place.trip = -1
    at = 0
    for row in packed.trips:
        owner, start, end = wide(row[0]), wide(row[1]), wide(row[2])
        add_trip(data, state, owner, start, end, packed.arcs[at : at + row[3]])
        at += row[3]
    for task in range(len(state.place)):
        if state.place[task].trip >= 0:
            state.active[total.active] = task
            total.active += 1


@kernel
def pack(state: State, out: Packed) -> None:
    row = at = 0
    for shift in range(len(state.shift)):
        for index in state.day[shift, : state.shift[shift].trips]:
            cells, size = state.cell[index], state.trip[index].size
            out.trips[row, 0], out.trips[row, 3] = shift, size
            out.trips[row, 1], out.trips[row, 2] = cells[0].stop, cells[size + 1].stop
            for i in range(size):
                out.arcs[at + i] = cells[i + 1].stop
            row, at = row + 1, at + size
            note_weights(state, wide(index))


def blank_packed(trips: int, arcs: int) -> Packed:
    return Packed(np.zeros((trips, 4), np.int32), np.zeros(arcs, np.int32))


def packed_of(state: State) -> Packed:
    """Its trips may hold only some of the tasks, and more of them than are active."""
    out = blank_packed(state.total["trips"][0], len(state.place))
    pack(state, out)
    return Packed(out.trips, out.arcs[: out.trips[:, 3].sum()])


def used_trips(state: State) -> Ints:
    """The trips in use, day by day."""
    return np.concatenate([day[:n] for day, n in zip(state.day, state.shift["trips"], strict=True)])
