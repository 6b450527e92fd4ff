"""Which drive did each bit of a day's work, if any did.

One drive makes one pass. The passes of a side are meant for different periods, so two drives in one
period make only as many passes as the plan has in one.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from carp_gis._arrays import Bools, Floats, Ints
from carp_gis._model.compiled.jit import kernel
from carp_gis._network.link_numbers import reversed_link
from carp_gis._network.streets.kerb import SLIVER_M
from carp_gis._routes.record.record import Record
from carp_gis._sources.tracks.columns import OFF, ON
from carp_gis._tracks.drives import Drives
from carp_gis._tracks.polyline import spread
from carp_gis._tracks.work import Work
from carp_gis._values.times import DAY_S, Ranges

GRACE_S = 300  # by which spraying may lie outside its hours
NOBODY = -1


class Coverage(NamedTuple):
    """By bit of the work."""

    by: Ints  # the truck, or NOBODY
    place_m: Floats  # on the odometer
    time_s: Floats
    period: Ints  # the nearest
    speed_m_s: Floats  # NaN if it is not known
    is_too_fast: Bools
    is_outside_hours: Bools

    @property
    def is_done(self) -> Bools:
        return np.asarray(self.by != NOBODY)


def cover(work: Work, drives: Drives, limit_m_s: float) -> Coverage:
    record = work.ground.record
    bit, step, place_m = _passings(work, drives)
    stint = drives.stint_at(place_m, step)
    spray = drives.spray_in(stint)
    bit, step, place_m, stint, spray = (x[spray != OFF] for x in (bit, step, place_m, stint, spray))
    by, time_s = drives.points.truck[drives.steps["point"][step]], drives.time_at(place_m)
    speed_m_s, period = drives.speed_m_s(place_m, stint), _nearest_period(record, time_s)
    is_too_fast, is_outside = speed_m_s > limit_m_s, _is_outside_hours(work, bit, by, time_s)

    # Of several drives, the one that is likeliest to have been the pass comes first.
    order = np.lexsort(
        (
            time_s,
            by != work.truck[bit],
            is_too_fast,
            is_outside,
            period != work.period[bit],
            spray != ON,
        )
    )
    periods, spot = int(max(period.max(initial=0), work.period.max(initial=0))) + 1, work.spot
    planned = np.bincount(
        spot * periods + work.period, minlength=(spot.max(initial=0) + 1) * periods
    )
    room = np.repeat(planned.reshape(-1, periods).max(axis=1), periods)
    drive = np.unique(spot[bit] * len(drives.steps) + step, return_inverse=True)[1]
    chosen = np.full(len(spot), NOBODY)
    _choose(order, bit, drive, spot[bit] * periods + period, room, np.zeros(len(bit), bool), chosen)

    def of_the_chosen(values: np.ndarray, otherwise: object) -> np.ndarray:
        return np.asarray(np.append(values, np.array([otherwise], values.dtype))[chosen])

    return Coverage(
        of_the_chosen(by, NOBODY),
        of_the_chosen(place_m, np.nan),
        of_the_chosen(time_s, np.nan),
        of_the_chosen(period, NOBODY),
        of_the_chosen(speed_m_s, np.nan),
        of_the_chosen(is_too_fast, False),
        of_the_chosen(is_outside, False),
    )


def _passings(work: Work, drives: Drives) -> tuple[Ints, Ints, Floats]:
    """Each pair of a bit and a step that went over it, with the place on the odometer."""
    steps, length_m = drives.steps, work.ground.roads.length_m
    either = np.flatnonzero(work.is_either)
    bits = np.append(np.arange(len(work.link)), either)
    links = np.append(work.link, reversed_link(work.link[either]))
    along_m = np.append(work.along_m, length_m[work.link[either]] - work.along_m[either])

    by_link = np.argsort(steps["link"], kind="stable")
    first, end = (
        np.searchsorted(steps["link"][by_link], links, side) for side in ("left", "right")
    )
    own, rank = spread(end - first)
    step = by_link[first[own] + rank]
    from_m, to_m, whole_m = steps["from_m"][step], steps["to_m"][step], length_m[links[own]]
    # A point lies some metres off, so a drive that ends near a junction is taken to reach it, and
    # one that only dips into a street is not taken to have driven any of it.
    reaches_from = np.where(from_m < SLIVER_M, -1, from_m) <= along_m[own]
    reaches_to = along_m[own] <= np.where(whole_m - to_m < SLIVER_M, np.inf, to_m)
    is_over = reaches_from & reaches_to & (to_m - from_m >= np.minimum(SLIVER_M, whole_m / 2))
    place_m = steps["odometer_m"][step] + np.clip(along_m[own], from_m, to_m) - from_m
    return bits[own][is_over], step[is_over], place_m[is_over]


@kernel
def _choose(
    order: Ints, bit: Ints, drive: Ints, slot: Ints, room: Ints, is_spent: Bools, chosen: Ints
) -> None:
    """A *slot* is a spot in one period, and has `room` for so many passes."""
    for passing in order:
        if chosen[bit[passing]] == NOBODY and room[slot[passing]] and not is_spent[drive[passing]]:
            chosen[bit[passing]], is_spent[drive[passing]] = passing, True
            room[slot[passing]] -= 1


def _by_the_clock(record: Record, spans: Iterable[Sequence[float]]) -> Ranges:
    """A plan's times count from its start, and the result's from midnight."""
    return tuple((int(record.start_s + start), int(record.start_s + end)) for start, end in spans)


def _periods(record: Record) -> Ranges:
    spans = record.document["week"]["periods"] if record.document["settings"].get("periods") else ()
    return _by_the_clock(record, spans)


def _nearest_period(record: Record, time_s: Floats) -> Ints:
    away_s = [np.maximum(start - time_s, time_s - end) for start, end in _periods(record)]
    return np.argmin(away_s, axis=0) if away_s else np.zeros(len(time_s), int)


def _is_outside(time_s: Floats, hours: Ranges) -> Bools:
    within = [
        (time_s - start + GRACE_S) % DAY_S <= end - start + 2 * GRACE_S for start, end in hours
    ]
    return np.asarray(~np.any(within, axis=0)) if hours else np.zeros(len(time_s), bool)


def _is_outside_hours(work: Work, bit: Ints, by: Ints, time_s: Floats) -> Bools:
    """Outside the plan's periods or the street's own hours. In a plan with no periods, the hours of
    the truck stand in for those."""
    record, roads = work.ground.record, work.ground.turns.links.roads
    periods = _periods(record)
    is_outside = _is_outside(time_s, periods)
    for number, truck in enumerate(() if periods else record.document["trucks"]):
        hours = _by_the_clock(record, truck.get("on_duty", ()) if "hours" in truck else ())
        is_outside[by == number] = _is_outside(time_s[by == number], hours)
    links: dict[Ranges, list[int]] = {}
    for link in np.unique(work.link[bit]).tolist():
        if (road := roads[link]) and road.duties and road.duties[0].hours:
            links.setdefault(road.duties[0].hours, []).append(link)
    for hours, own in links.items():
        is_outside |= np.isin(work.link[bit], own) & _is_outside(time_s, hours)
    return is_outside
