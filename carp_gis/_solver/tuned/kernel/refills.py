"""Moves of whole stretches of a day, for problems with more than one station.

Here a day is one line of arcs. Two stretches change places, and then the refills of the changed
days are placed anew, as well as is possible for that order of arcs.
"""

from typing import NamedTuple

import numpy as np

from carp_gis._model.compiled.chance import below, bits, uniform
from carp_gis._model.compiled.jit import Array, inline, inner, kernel, records, wide
from carp_gis._solver.data import AFTER, BARRED, BEFORE, Data, best_refill, fee, gap_price, gap_time
from carp_gis._solver.tuned.state import (
    State,
    add_trip,
    note_weights,
    release_trip,
)
from carp_gis._solver.tuned.terms.hours import lateness
from carp_gis._solver.tuned.terms.shares import off_share
from carp_gis._solver.tuned.terms.tanks import overfill

# Each kind of move has the draws from the number before up to its own. The rest are swaps.
MANY_TRIPS, ONE_TRIP, CROSSOVER, SHIFT, KINDS = 1, 2, 4, 6, 8


class Stretch(NamedTuple):
    """The arcs of a truck's day between two cuts."""

    truck: int
    start: int
    end: int


class Days(NamedTuple):
    """Lines 0 to trucks - 1 are the trucks' days; two more are drafts. A line has its depot at
    both ends, and `water[line, i]` is the station after its stop i, or -1."""

    line: Array
    water: Array
    about: Array  # by line: size, trips, value (cost with penalties), changed
    spot: Array  # by task: truck, position
    memo: Array  # by arc: the best refill before the arc that last followed it
    label: Array  # by position, while refills are placed


def new_days(data: Data, trucks: int) -> Days:
    tasks, stations = data.rules["tasks"][0], data.rules["stations"][0]
    shape = (trucks + 2, tasks + 2 if stations > 1 else 0)
    memo = records(2 * tasks, target="i4", station="i4", weight="i8")
    memo["target"] = -1
    return Days(
        np.zeros(shape, np.int32),
        np.zeros(shape, np.int32),
        records(trucks + 2, size="i8", trips="i8", value="f8", changed="?"),
        records(tasks, truck="i4", position="i4"),
        memo,
        records(tasks + 2, value="f8", load="i8", previous="i8"),
    )


@inline
def _refill(data: Data, days: Days, origin: int, target: int) -> Array:
    memo = days.memo[origin]
    if memo.target != target:
        memo.target = target
        memo.station, memo.weight = best_refill(data, origin, target)
    return memo


@inline
def _overfill(state: State, last_arc: int, excess: int) -> float:
    return overfill(state, state.weight[last_arc >> 1], excess)


@inner
def _appraise(data: Data, state: State, days: Days, line: int, truck: int) -> None:
    stops, water, about, rules = days.line[line], days.water[line], days.about[line], data.rules[0]
    value, load, time, trips = 0.0, 0, state.truck[truck].elsewhere, 0
    tank, sprayed = state.truck[truck].tank, 0
    for i in range(about.size + 1 if about.size else 0):
        origin = stops[i]
        load += data.stop[origin].demand
        time += data.stop[origin].time
        if i and rules.fees:
            paid = fee(data, origin, truck)
            value += np.inf if paid >= BARRED else paid
            sprayed += data.stop[origin].demand
        if water[i] >= 0:
            value += gap_price(data, origin, water[i])
            time += gap_time(data, origin, water[i])
            origin = water[i]
        if water[i] >= 0 or i == about.size:
            value += _overfill(state, stops[i], load - tank) + rules.trip_cost
            load, time, trips = 0, time + rules.fill, trips + 1
        value += gap_price(data, origin, stops[i + 1])
        time += gap_time(data, origin, stops[i + 1])
    value += off_share(state, truck, sprayed)
    about.value, about.trips = value + lateness(state, truck, time), trips


@inner
def _place_refills(data: Data, state: State, days: Days, line: int, truck: int) -> None:
    """Choose where each trip ends, by dynamic programming over the gaps of the day."""
    stops, size, label = days.line[line], days.about[line].size, days.label
    tank, rules, total = state.truck[truck].tank, data.rules[0], state.total[0]
    # Half of the time the quickest refills are tried in place of the nearest ones.
    haste = total.time_weight if rules.timed and bits(state.rng) & 1 else 0.0
    label[0].value, label[0].load = 0.0, 0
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
            detour = _refill(data, days, stops[i], stops[i + 1]).weight
            detour -= gap_price(data, stops[i], stops[i + 1])
            here.value += detour + haste * (detour + rules.fill) + rules.trip_cost + 0.5
    for i in range(size + 1):
        days.water[line, i] = -1
    i = label[size].previous if size else 0
    while i:
        days.water[line, i] = _refill(data, days, stops[i], stops[i + 1]).station
        i = label[i].previous


@inner
def _spread_out(data: Data, state: State, days: Days, truck: int) -> None:
    stops, size = days.line[truck], 0
    stops[0], days.water[truck, 0] = state.truck[truck].home, -1
    for index in state.day[truck, : state.truck[truck].trips]:
        cells = state.cell[index]
        note_weights(state, wide(index))
        if size:
            days.water[truck, size] = cells[0].stop
        for i in range(1, state.trip[index].size + 1):
            size += 1
            stops[size], days.water[truck, size] = cells[i].stop, -1
            spot = days.spot[cells[i].stop >> 1]
            spot.truck, spot.position = truck, size
    stops[size + 1] = stops[0]
    days.about[truck].size, days.about[truck].changed = size, False
    _appraise(data, state, days, truck, truck)


@inner
def _gather(data: Data, state: State, days: Days) -> None:
    """Write the changed days back as trips."""
    for truck in range(len(state.truck)):
        while days.about[truck].changed and state.truck[truck].trips:
            release_trip(state, wide(state.day[truck, state.truck[truck].trips - 1]))
    for truck in range(len(state.truck)):
        stops, size = days.line[truck], days.about[truck].size
        start, first = wide(stops[0]), 1
        for i in range(1, size + 1 if days.about[truck].changed else 0):
            end = wide(stops[0] if i == size else days.water[truck, i])
            if end >= 0:
                add_trip(data, state, truck, start, end, stops[first : i + 1])
                start, first = end, i + 1


@inline
def _append(days: Days, draft: int, line: int, start: int, end: int) -> None:
    about = days.about[draft]
    for i in range(start + 1, end + 1):
        about.size += 1
        days.line[draft, about.size] = days.line[line, i]


@inner
def _draft(data: Data, state: State, days: Days, draft: int, hole: Stretch, run: Stretch) -> None:
    """Draft the hole's day with the run in its place."""
    truck = hole.truck
    days.about[draft].size = 0
    _append(days, draft, truck, 0, hole.start)
    _append(days, draft, run.truck, run.start, run.end)
    if run.truck == truck and run != hole:
        _append(days, draft, truck, hole.end, run.start)
        _append(days, draft, truck, hole.start, hole.end)
        hole = run
    _append(days, draft, truck, hole.end, days.about[truck].size)
    home = state.truck[truck].home
    days.line[draft, 0] = days.line[draft, days.about[draft].size + 1] = home
    _place_refills(data, state, days, draft, truck)
    _appraise(data, state, days, draft, truck)


@inner
def _adopt(days: Days, draft: int, truck: int) -> None:
    new, about = days.about[draft], days.about[truck]
    about.size, about.trips, about.value, about.changed = new.size, new.trips, new.value, True
    for i in range(new.size + 2):
        days.line[truck, i], days.water[truck, i] = days.line[draft, i], days.water[draft, i]
        if 0 < i <= new.size:
            spot = days.spot[days.line[draft, i] >> 1]
            spot.truck, spot.position = truck, i


@inner
def _joint(data: Data, days: Days, left: int, i: int, right: int, j: int) -> int:
    """A guess at the drive from cut i of one line to cut j of another."""
    origin, target = days.line[left, i], days.line[right, j + 1]
    if days.water[left, i] >= 0 and j < days.about[right].size:
        return best_refill(data, origin, target)[1]
    return gap_price(data, origin, target)


@inline
def _guess(data: Data, days: Days, run: Stretch, hole: Stretch) -> int:
    """A guess at what the hole's day gains in cost with the run in it."""
    day = hole.truck
    old = _joint(data, days, day, hole.start, day, hole.start)
    if hole.end > hole.start:
        old += _joint(data, days, day, hole.end, day, hole.end)
    if run.end == run.start:
        return _joint(data, days, day, hole.start, day, hole.end) - old
    new = _joint(data, days, day, hole.start, run.truck, run.start)
    return new + _joint(data, days, run.truck, run.end, day, hole.end) - old


@inner
def _fee_change(data: Data, days: Days, run: Stretch, truck: int) -> int:
    change = 0
    for arc in days.line[run.truck, run.start + 1 : run.end + 1]:
        change += fee(data, arc, truck) - fee(data, arc, run.truck)
    return change


@inner
def _is_promising(data: Data, days: Days, a: Stretch, b: Stretch, limit: float) -> bool:
    price = _guess(data, days, a, b) + _guess(data, days, b, a)
    if price < limit and data.rules[0].fees and a.truck != b.truck:
        price += _fee_change(data, days, a, b.truck) + _fee_change(data, days, b, a.truck)
    return price < limit


@inline
def _trip_end(days: Days, truck: int, cut: int) -> int:
    while 0 < cut < days.about[truck].size and days.water[truck, cut] < 0:
        cut += 1
    return cut


@inline
def _neighbour(data: Data, state: State, days: Days, side: int, arc: int) -> tuple[int, int]:
    """The truck and position of an arc near this one, or -1."""
    if arc < 2 * data.rules[0].tasks:
        rank = below(state.rng, below(state.rng, data.near.shape[2]) + 1)
        task = data.near[side, arc, rank].arc >> 1
        if state.place[task].trip >= 0:
            return wide(days.spot[task].truck), wide(days.spot[task].position)
    return -1, 0


@inline
def _nothing() -> Stretch:
    return Stretch(-1, 0, 0)


@inline
def _trade_trips(state: State, days: Days, a: int, i: int, single: bool) -> tuple[Stretch, Stretch]:
    """Whole trips from about position i of a's day go to any truck, for some of its own."""
    rng, b = state.rng, below(state.rng, len(state.truck))
    size_a, size_b = days.about[a].size, days.about[b].size
    i = _trip_end(days, a, i * (below(rng, 4) > 0))
    j = _trip_end(days, b, below(rng, size_b + 1) * (below(rng, 4) > 0))
    end_a = _trip_end(days, a, min(size_a, i + 1) if single else i + below(rng, size_a - i + 1))
    end_b = _trip_end(days, b, min(size_b, j + below(rng, 2 if single else size_b - j + 1)))
    return Stretch(a, i, end_a), Stretch(b, j, end_b) if state.truck[b].open else _nothing()


# In the next three, the arc at position j of b's day comes to follow that at position i of a's.


@inline
def _cross_days(days: Days, a: int, i: int, b: int, j: int) -> tuple[Stretch, Stretch]:
    return Stretch(a, i, days.about[a].size), Stretch(b, j - 1, days.about[b].size)


@inline
def _shift(
    data: Data, state: State, days: Days, a: int, i: int, b: int, j: int
) -> tuple[Stretch, Stretch]:
    truck, last = _neighbour(data, state, days, BEFORE, days.line[a, i + 1])
    return Stretch(a, i, i), Stretch(b, j - 1, last) if truck == b and last >= j else _nothing()


@inline
def _swap(
    data: Data, state: State, days: Days, a: int, i: int, b: int, j: int
) -> tuple[Stretch, Stretch]:
    last = j + below(state.rng, days.about[b].size - j + 1)
    truck, ahead = _neighbour(data, state, days, AFTER, days.line[b, last])
    given = Stretch(a, i, ahead - 1) if truck == a and ahead > i else _nothing()
    return given, Stretch(b, j - 1, last)


@inner
def _choose(data: Data, state: State, days: Days) -> tuple[Stretch, Stretch]:
    kind = below(state.rng, KINDS)
    spot = days.spot[state.active[below(state.rng, state.total[0].active)]]
    a, i = wide(spot.truck), wide(spot.position)
    if kind < ONE_TRIP:
        return _trade_trips(state, days, a, i, kind >= MANY_TRIPS)
    b, j = _neighbour(data, state, days, AFTER, days.line[a, i])
    if b < 0:
        return _nothing(), _nothing()
    if kind < CROSSOVER and a != b:
        return _cross_days(days, a, i, b, j)
    if kind < SHIFT:
        return _shift(data, state, days, a, i, b, j)
    return _swap(data, state, days, a, i, b, j)


@kernel
def rework_days(data: Data, state: State, days: Days, temperature: float, effort: int) -> None:
    trucks, total = len(state.truck), state.total[0]
    for truck in range(trucks):
        _spread_out(data, state, days, truck)
    trips, turn = total.trips, 0
    while total.active and (effort > 0 or turn < trucks):
        limit = -temperature * np.log(uniform(state.rng))
        effort -= 4
        turn += 1
        if turn <= trucks:  # first, the same days with their refills placed anew
            a = b = Stretch(turn - 1, 0, 0)
        else:
            a, b = _choose(data, state, days)
            if a.truck == b.truck and a.start > b.start:
                a, b = b, a
            if min(a.truck, b.truck) < 0 or (a.truck == b.truck and a.end >= b.start):
                continue
            if not _is_promising(data, days, a, b, limit) and below(state.rng, 16 + total.active):
                continue
        count, price, more = 1 + (a.truck != b.truck), 0.0, 0
        for i in range(count):
            hole, run = (b, a) if i else (a, b)
            _draft(data, state, days, trucks + i, hole, run)
            price += days.about[trucks + i].value - days.about[hole.truck].value
            more += days.about[trucks + i].trips - days.about[hole.truck].trips
            effort -= days.about[trucks + i].size // 2
        if price < limit and trips + more <= max(trips, total.most_trips):
            trips += more
            for i in range(count):
                _adopt(days, trucks + i, b.truck if i else a.truck)
    _gather(data, state, days)
