"""Placing the refills, and moving long parts of a day, in problems with more than one station.

Here a day is one line of arcs. Two parts change places, and then the refills of the changed days
are placed anew, as well as is possible for that order of arcs.
"""

from typing import NamedTuple

import numpy as np

from carp_gis._arrays import Ints
from carp_gis._model.arcs import arc_count, task_of
from carp_gis._model.compiled.chance import below, toss, uniform
from carp_gis._model.compiled.jit import inline, inner, kernel, wide
from carp_gis._model.compiled.records import Float, Int32, Int64, Records, Switch, records
from carp_gis._solver.data import (
    AFTER,
    ANY_TIME,
    BARRED,
    BEFORE,
    Data,
    best_refill,
    fee,
    fill_time,
    gap_price,
    gap_time,
    is_burst,
    is_shut,
    is_station,
    toll,
)
from carp_gis._solver.tuned.state import (
    State,
    add_trip,
    note_weights,
    release_trip,
)
from carp_gis._solver.tuned.terms.hours import lateness
from carp_gis._solver.tuned.terms.ranges import overrun
from carp_gis._solver.tuned.terms.shares import off_share
from carp_gis._solver.tuned.terms.tanks import overfill

# A filling at a tap that is shut costs this many typical detours. The moves of single arcs do not
# see the time of day, so they can bring one about.
SHUT = 30
# A draw below KINDS chooses the kind of move. Each kind has the draws below its number that no
# earlier kind has, and the rest are swaps.
MANY_TRIPS, ONE_TRIP, CROSSOVER, RELOCATION, KINDS = 1, 2, 4, 6, 8


class DayPart(NamedTuple):
    """The arcs of a shift's day between two cuts."""

    shift: int
    start: int
    end: int


class DayTotals:
    size: Int64
    trips: Int64
    value: Float  # its price with all penalties
    changed: Switch


class Spot:
    """Where a task is in the days."""

    shift: Int32
    position: Int32


class BestRefill:
    """The best refill between an arc and the `target` that followed it when last asked, and
    the watch that asked."""

    target: Int32
    watch: Int32
    station: Int32
    price: Int64


class Label:
    """The best way found to end a trip at some position of a day."""

    value: Float
    load: Int64
    previous: Int64  # the position at which the trip before it ends
    station: Int64  # at which the truck then fills
    # These two are counted only if some tap shuts.
    unbroken: Int64  # the time up to the end of this position's arc, were there no fillings
    delay: Int64  # what the fillings before this position, and the ways to all up to its own, add


class Days(NamedTuple):
    """Each shift's day as one line of stops, from its origin to its depot. Two more lines
    follow, in which changed days are drafted."""

    line: Ints
    refill: Ints  # [line, position]: the station after that stop, or -1
    about: Records[DayTotals]  # by line
    spot: Records[Spot]  # by task
    memo: Records[BestRefill]  # by arc
    label: Records[Label]  # by position, while refills are placed


def forget_refills(days: Days) -> None:
    """Call this when the tolls have changed."""
    days.memo["target"] = -1


def new_days(data: Data, shifts: int) -> Days:
    tasks, stations = data.rules["tasks"][0], data.rules["stations"][0]
    shape = (shifts + 2, tasks + 2 if stations > 1 else 0)
    memo = records(arc_count(tasks), BestRefill)
    memo["target"] = -1
    return Days(
        np.zeros(shape, np.int32),
        np.zeros(shape, np.int32),
        records(shifts + 2, DayTotals),
        records(tasks, Spot),
        memo,
        records(tasks + 2, Label),
    )


@inline
def _home(days: Days, line: int) -> int:
    return wide(days.line[line, days.about[line].size + 1])


@inline
def _refill(data: Data, days: Days, line: int, shift: int, position: int) -> BestRefill:
    """The best refill after this position of a line."""
    stops = days.line[line]
    home, origin, target = _home(days, line), stops[position], stops[position + 1]
    memo, watch = days.memo[origin], data.shift[shift].watch
    if memo.target != target or memo.watch != watch:
        memo.target, memo.watch = target, watch
        memo.station, memo.price = best_refill(
            data, shift, wide(home), wide(origin), wide(target), wide(ANY_TIME)
        )
    return memo


@inline
def _overfill(state: State, last_arc: int, excess: int) -> float:
    return overfill(state, state.weight[task_of(last_arc)], excess)


@inner
def _appraise(data: Data, state: State, days: Days, line: int, shift: int) -> None:
    stops, refill, about, rules = (
        days.line[line],
        days.refill[line],
        days.about[line],
        data.rules[0],
    )
    value, load, time, trips = 0.0, 0, state.shift[shift].elsewhere, 0
    tank, sprayed, filled_at = state.shift[shift].tank, 0, stops[0]
    length, steady = state.shift[shift].length_elsewhere, 0
    for i in range(about.size + 1 if about.size else 0):
        origin = stops[i]
        load += data.stop[origin].demand
        time += data.stop[origin].time
        length += data.stop[origin].length
        steady += data.stop[origin].length  # since the spray went on
        if i and rules.fees:
            paid = fee(data, origin, shift)
            value += np.inf if paid >= BARRED else paid
            sprayed += data.stop[origin].demand
        if refill[i] >= 0:
            value += gap_price(data, origin, refill[i])
            dry = gap_time(data, origin, refill[i])
            time, length, origin = time + dry, length + dry, refill[i]
        if refill[i] >= 0 or i == about.size:
            value += _overfill(state, stops[i], load - tank) + rules.trip_cost
            value += toll(data, shift, filled_at)
            time += fill_time(data, shift, filled_at, load)
            if refill[i] >= 0 and is_shut(data, shift, origin, time):
                value += SHUT * rules.scale
            load, trips, filled_at = 0, trips + 1, origin
        value += gap_price(data, origin, stops[i + 1])
        dry = gap_time(data, origin, stops[i + 1])
        time, length = time + dry, length + dry
        if dry or refill[i] >= 0 or i == about.size:
            value, steady = value + rules.burst_price * is_burst(data, steady), 0
    value += off_share(state, shift, sprayed) + overrun(state, shift, length)
    about.value, about.trips = value + lateness(state, shift, time), trips


@inner
def _keep_to_hours(data: Data, days: Days, line: int, shift: int, i: int, price: int) -> int:
    """Count the time at position i. If its station is shut by then, choose another. Return the
    price of the way by the station, which was `price`."""
    stops, here = days.line[line], days.label[i]
    origin, target, before = wide(stops[i]), wide(stops[i + 1]), days.label[here.previous]
    here.unbroken = (
        days.label[i - 1].unbroken + gap_time(data, stops[i - 1], origin) + data.stop[origin].time
    )
    here.delay = before.delay + fill_time(data, shift, before.station, here.load - before.load)
    time = here.unbroken + here.delay
    if is_shut(data, shift, here.station, time + gap_time(data, origin, here.station)):
        here.station, price = best_refill(data, shift, _home(days, line), origin, target, time)
    here.delay += gap_time(data, origin, here.station) + gap_time(data, here.station, target)
    here.delay -= gap_time(data, origin, target)
    return price


@inner
def _place_refills(data: Data, state: State, days: Days, line: int, shift: int) -> None:
    """Choose where each trip ends, by dynamic programming over the gaps of the day."""
    stops, size, label = days.line[line], days.about[line].size, days.label
    tank, rules, total = state.shift[shift].tank, data.rules[0], state.total[0]
    # Half of the time the quickest refills are tried in place of the nearest ones.
    haste = total.time_weight if rules.timed and toss(state.rng) else 0.0
    label[0].value, label[0].load, label[0].station = 0.0, 0, stops[0]
    label[0].unbroken = label[0].delay = 0
    # `fits` is the earliest start of a trip that fits the tank, and `best` the cheapest from there.
    fits = best = 0
    for i in range(1, size + 1):
        here = label[i]
        here.load = label[i - 1].load + data.stop[stops[i]].demand
        earliest = max(0, i - state.cell.shape[1] + 3)
        while fits < i - 1 and (fits < earliest or here.load - label[fits].load > tank):
            fits += 1
        for j in range(fits if best < fits else i - 1, i):
            if best < fits or label[j].value <= label[best].value:
                best = j
        here.previous = best
        here.value = label[best].value + _overfill(
            state, stops[i], here.load - label[best].load - tank
        )
        for j in range(fits - 1, earliest - 1, -1):
            penalty = _overfill(state, stops[i], here.load - label[j].load - tank)
            if here.load - label[j].load > 1.2 * tank:
                break
            if label[j].value + penalty < here.value:
                here.value, here.previous = label[j].value + penalty, j
        if i < size:
            refill = _refill(data, days, line, shift, i)
            here.station, price = refill.station, refill.price
            if data.shift[shift].shuts:
                price = _keep_to_hours(data, days, line, shift, i, price)
            detour = price - gap_price(data, stops[i], stops[i + 1])
            here.value += detour + haste * (detour + rules.fill) + rules.trip_cost + 0.5
    for i in range(size + 1):
        days.refill[line, i] = -1
    i = label[size].previous if size else 0
    while i:
        days.refill[line, i] = label[i].station
        i = label[i].previous


@inner
def _spread_out(data: Data, state: State, days: Days, shift: int) -> None:
    stops, size = days.line[shift], 0
    stops[0], days.refill[shift, 0] = state.shift[shift].origin, -1
    for index in state.day[shift, : state.shift[shift].trips]:
        cells = state.cell[index]
        note_weights(state, wide(index))
        if size:
            days.refill[shift, size] = cells[0].stop
        for i in range(1, state.trip[index].size + 1):
            size += 1
            stops[size], days.refill[shift, size] = cells[i].stop, -1
            spot = days.spot[task_of(cells[i].stop)]
            spot.shift, spot.position = shift, size
    stops[size + 1] = state.shift[shift].home
    days.about[shift].size, days.about[shift].changed = size, False
    _appraise(data, state, days, shift, shift)


@inner
def _gather(data: Data, state: State, days: Days) -> None:
    """Write the changed days back as trips."""
    for shift in range(len(state.shift)):
        while days.about[shift].changed and state.shift[shift].trips:
            release_trip(state, wide(state.day[shift, state.shift[shift].trips - 1]))
    for shift in range(len(state.shift)):
        stops, size = days.line[shift], days.about[shift].size
        start, first = wide(stops[0]), 1
        for i in range(1, size + 1 if days.about[shift].changed else 0):
            end = wide(stops[size + 1] if i == size else days.refill[shift, i])
            if end >= 0:
                add_trip(data, state, shift, start, end, stops[first : i + 1])
                start, first = end, i + 1


@inline
def _append(days: Days, draft: int, line: int, start: int, end: int) -> None:
    about = days.about[draft]
    for i in range(start + 1, end + 1):
        about.size += 1
        days.line[draft, about.size] = days.line[line, i]


@inner
def _draft(data: Data, state: State, days: Days, draft: int, hole: DayPart, run: DayPart) -> None:
    """Draft the hole's day with the run in its place."""
    shift = hole.shift
    days.about[draft].size = 0
    _append(days, draft, shift, 0, hole.start)
    _append(days, draft, run.shift, run.start, run.end)
    if run.shift == shift and run != hole:
        _append(days, draft, shift, hole.end, run.start)
        _append(days, draft, shift, hole.start, hole.end)
        hole = run
    _append(days, draft, shift, hole.end, days.about[shift].size)
    days.line[draft, 0] = state.shift[shift].origin
    days.line[draft, days.about[draft].size + 1] = state.shift[shift].home
    _place_refills(data, state, days, draft, shift)
    _appraise(data, state, days, draft, shift)


@inner
def _adopt(days: Days, draft: int, shift: int) -> None:
    new, about = days.about[draft], days.about[shift]
    about.size, about.trips, about.value, about.changed = new.size, new.trips, new.value, True
    for i in range(new.size + 2):
        days.line[shift, i], days.refill[shift, i] = days.line[draft, i], days.refill[draft, i]
        if 0 < i <= new.size:
            spot = days.spot[task_of(days.line[draft, i])]
            spot.shift, spot.position = shift, i


@inner
def _joint(data: Data, days: Days, left: int, i: int, right: int, j: int) -> int:
    """A guess at the drive from cut i of one line to cut j of another."""
    origin, target = days.line[left, i], days.line[right, j + 1]
    if days.refill[left, i] >= 0 and j < days.about[right].size:
        return best_refill(
            data, left, _home(days, left), wide(origin), wide(target), wide(ANY_TIME)
        )[1]
    return gap_price(data, origin, target)


@inline
def _guess(data: Data, days: Days, run: DayPart, hole: DayPart) -> int:
    """A guess at how much dearer the hole's day becomes with the run in it."""
    day = hole.shift
    old = _joint(data, days, day, hole.start, day, hole.start)
    if hole.end > hole.start:
        old += _joint(data, days, day, hole.end, day, hole.end)
    if run.end == run.start:
        return _joint(data, days, day, hole.start, day, hole.end) - old
    new = _joint(data, days, day, hole.start, run.shift, run.start)
    return new + _joint(data, days, run.shift, run.end, day, hole.end) - old


@inner
def _fee_change(data: Data, days: Days, run: DayPart, shift: int) -> int:
    change = 0
    for arc in days.line[run.shift, run.start + 1 : run.end + 1]:
        change += fee(data, arc, shift) - fee(data, arc, run.shift)
    return change


@inner
def _is_promising(data: Data, days: Days, a: DayPart, b: DayPart, limit: float) -> bool:
    price = _guess(data, days, a, b) + _guess(data, days, b, a)
    if price < limit and data.rules[0].fees and a.shift != b.shift:
        price += _fee_change(data, days, a, b.shift) + _fee_change(data, days, b, a.shift)
    return price < limit


@inline
def _trip_end(days: Days, shift: int, cut: int) -> int:
    while 0 < cut < days.about[shift].size and days.refill[shift, cut] < 0:
        cut += 1
    return cut


@inline
def _neighbour(data: Data, state: State, days: Days, facing: int, arc: int) -> tuple[int, int]:
    """The shift and the position of an arc near this one. The shift is -1 if there is none."""
    if not is_station(data, arc):
        rank = below(state.rng, below(state.rng, data.near.shape[2]) + 1)
        task = task_of(data.near[facing, arc, rank].arc)
        if state.place[task].trip >= 0:
            return wide(days.spot[task].shift), wide(days.spot[task].position)
    return -1, 0


@inline
def _nothing() -> DayPart:
    return DayPart(-1, 0, 0)


@inline
def _trade_trips(state: State, days: Days, a: int, i: int, single: bool) -> tuple[DayPart, DayPart]:
    """Choose whole trips from about position i of day a, and some trips of any shift to exchange
    them for."""
    rng, b = state.rng, below(state.rng, len(state.shift))
    size_a, size_b = days.about[a].size, days.about[b].size
    i = _trip_end(days, a, i * (below(rng, 4) > 0))
    j = _trip_end(days, b, below(rng, size_b + 1) * (below(rng, 4) > 0))
    end_a = _trip_end(days, a, min(size_a, i + 1) if single else i + below(rng, size_a - i + 1))
    end_b = _trip_end(days, b, min(size_b, j + below(rng, 2 if single else size_b - j + 1)))
    return DayPart(a, i, end_a), DayPart(b, j, end_b) if state.shift[b].open else _nothing()


# In the next three, the arc at position j of b's day comes to follow that at position i of a's.


@inline
def _cross_days(days: Days, a: int, i: int, b: int, j: int) -> tuple[DayPart, DayPart]:
    return DayPart(a, i, days.about[a].size), DayPart(b, j - 1, days.about[b].size)


@inline
def _relocate(
    data: Data, state: State, days: Days, a: int, i: int, b: int, j: int
) -> tuple[DayPart, DayPart]:
    shift, last = _neighbour(data, state, days, BEFORE, days.line[a, i + 1])
    return DayPart(a, i, i), DayPart(b, j - 1, last) if shift == b and last >= j else _nothing()


@inline
def _swap(
    data: Data, state: State, days: Days, a: int, i: int, b: int, j: int
) -> tuple[DayPart, DayPart]:
    last = j + below(state.rng, days.about[b].size - j + 1)
    shift, ahead = _neighbour(data, state, days, AFTER, days.line[b, last])
    given = DayPart(a, i, ahead - 1) if shift == a and ahead > i else _nothing()
    return given, DayPart(b, j - 1, last)


@inner
def _choose(data: Data, state: State, days: Days) -> tuple[DayPart, DayPart]:
    kind = below(state.rng, KINDS)
    spot = days.spot[state.active[below(state.rng, state.total[0].active)]]
    a, i = wide(spot.shift), wide(spot.position)
    if kind < ONE_TRIP:
        return _trade_trips(state, days, a, i, kind >= MANY_TRIPS)
    b, j = _neighbour(data, state, days, AFTER, days.line[a, i])
    if b < 0:
        return _nothing(), _nothing()
    if kind < CROSSOVER and a != b:
        return _cross_days(days, a, i, b, j)
    if kind < RELOCATION:
        return _relocate(data, state, days, a, i, b, j)
    return _swap(data, state, days, a, i, b, j)


@kernel
def rework_days(data: Data, state: State, days: Days, temperature: float, effort: int) -> None:
    shifts, total = len(state.shift), state.total[0]
    for shift in range(shifts):
        _spread_out(data, state, days, shift)
    trips, turn = total.trips, 0
    while total.active and (effort > 0 or turn < shifts):
        limit = -temperature * np.log(uniform(state.rng))
        effort -= 4
        turn += 1
        if turn <= shifts:  # first, the same days with their refills placed anew
            a = b = DayPart(turn - 1, 0, 0)
        else:
            a, b = _choose(data, state, days)
            if a.shift == b.shift and a.start > b.start:
                a, b = b, a
            if min(a.shift, b.shift) < 0 or (a.shift == b.shift and a.end >= b.start):
                continue
            if not _is_promising(data, days, a, b, limit) and below(state.rng, 16 + total.active):
                continue
        count, price, more = 1 + (a.shift != b.shift), 0.0, 0
        for i in range(count):
            hole, run = (b, a) if i else (a, b)
            _draft(data, state, days, shifts + i, hole, run)
            price += days.about[shifts + i].value - days.about[hole.shift].value
            more += days.about[shifts + i].trips - days.about[hole.shift].trips
            effort -= days.about[shifts + i].size // 2
        if price < limit and trips + more <= max(trips, total.most_trips):
            trips += more
            for i in range(count):
                _adopt(days, shifts + i, b.shift if i else a.shift)
    _gather(data, state, days)
