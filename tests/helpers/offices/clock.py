"""A plan's times, counted again from its files and compared with the office's hours and taps."""

from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise

from pytest import approx

from helpers.offices.city import length_of, metres
from helpers.offices.office import DAY_S, HOUR_S, Tap

SLACK_S = 0.3  # times are stored to a tenth of a second
GRACE_S = 900


@dataclass
class Trip:
    """Its times count from the midnight before its working day."""

    entry: dict
    legs: list
    node: str | None  # of its tap; None for a hydrant
    start: float
    sets_out: float
    end: float
    is_filled: bool


def check_times(office, plan, all_legs):
    hour, minute = map(int, plan["settings"]["start_time"].split(":"))
    dawn, fillings = hour * HOUR_S + minute * 60, defaultdict(list)
    for truck, entry in zip(office.trucks, plan["trucks"], strict=True):
        days = defaultdict(list)
        for legs in (legs for legs in all_legs if legs[0]["truck"] == truck.name):
            day = days[legs[0]["weekday"]]
            day.append(_trip(office, entry["trips"][legs[0]["trip"] - 1], legs, dawn, not day))
        for weekday, trips in days.items():
            own = [pause for pause in entry["breaks"] if pause["day"] == trips[0].entry.get("day")]
            breaks = [_span(dawn, pause) for pause in own]
            _check_one_place(office, truck, trips, breaks, dawn)
            _check_hours(office, truck, trips)
            _check_breaks(truck, trips, breaks)
            driven_m = sum(length_of(leg["line"]) for trip in trips for leg in trip.legs)
            assert not truck.range_km or driven_m < 1000 * truck.range_km + 1, "over its range"
            for trip in (trip for trip in trips if trip.is_filled):
                fillings[trip.node].append((weekday, trip))
        _check_money(truck, entry)
    for node, own in fillings.items():
        _check_tap(office, _tap_at(office, node), own)
    assert plan["totals"]["wait_s"] == approx(
        sum(t["wait_s"] for x in plan["trucks"] for t in x["trips"])
    )


def _span(dawn, timed):
    return dawn + timed["start_s"], dawn + timed["start_s"] + timed["duration_s"]


def _tap_at(office, node):
    if node in {*office.depots, *(truck.depot for truck in office.trucks if truck.depot)}:
        return Tap(bays=office.options.get("bays"))
    return office.taps.get(node, Tap())


def _trip(office, entry, legs, dawn, is_first):
    options, city = office.options, office.city
    node = next((n for n in city.outer_nodes if metres(city.xy(n), legs[0]["line"][0]) < 1), None)
    tap, is_filled = _tap_at(office, node), not (is_first and options.get("start_full"))
    is_filled &= bool(entry["spray_m"] or entry.get("cut_short") or entry["fill_s"])
    fill_s = 60 * options.get("refill_time", 15)
    if flow := tap.flow or options.get("fill_rate"):
        fill_s = 60 * options.get("connect_time", options.get("refill_time", 3))
        fill_s += 60 * sum(leg["water_l"] for leg in legs) / flow
    if office.now_s is not None and flow and entry["fill_s"] > fill_s * is_filled:
        fill_s = entry["fill_s"]  # it was filled for more than it then sprayed
    assert entry["fill_s"] == approx(fill_s * is_filled, abs=0.1)
    assert entry["tap"] in (tap.name, f"{tap.name} (2)")  # the second of one name gets a number
    speeds = {True: options.get("spray_speed", 12), False: options.get("dry_speed", 25)}
    for leg in legs:
        assert leg["duration_s"] == approx(
            length_of(leg["line"]) * 3.6 / speeds[leg["spray"]], abs=0.3
        )
    assert entry["duration_s"] == approx(
        entry["fill_s"] + sum(leg["duration_s"] for leg in legs), abs=2
    )
    start = dawn + entry["start_s"]
    return Trip(
        entry, legs, node, start, start + entry["fill_s"], _span(dawn, legs[-1])[1], is_filled
    )


def _check_one_place(office, truck, trips, breaks, dawn):
    """Within a period every moment is a filling, a leg, a break or a wait that the plan tells."""
    spans = [(trip.start, trip.sets_out) for trip in trips] + breaks
    spans += [_span(dawn, leg) for trip in trips for leg in trip.legs]
    for (_, end), (start, _) in pairwise(
        sorted(span for span in spans if span[1] - span[0] > SLACK_S)
    ):
        assert start > end - SLACK_S, "in two places at once"

    def resting(start, end):
        return sum(b - a for a, b in breaks if start - SLACK_S < a < end - SLACK_S)

    for trip in trips:
        busy = trip.entry["duration_s"] + resting(trip.start, trip.end)
        assert (
            trip.end - trip.start == approx(busy, abs=1) == dawn + trip.entry["end_s"] - trip.start
        )
    assert not trips[0].entry["wait_s"]
    for one, other in pairwise(trips):
        if one.entry.get("period") == other.entry.get("period") and len(truck.hours) < 2:
            waited = other.start - one.end - resting(one.end, other.start)
            # A truck that had finished may be called out again.
            is_called = (
                office.now_s is not None and one.legs[-1]["line"][-1] == trips[0].legs[0]["line"][0]
            )
            assert other.entry["wait_s"] < waited + 1, "a wait that is too long"
            assert is_called or other.entry["wait_s"] > waited - 1, "a wait that is not told"


def _holds(hours, start, end):
    """The hours repeat each day."""
    return any(
        a - SLACK_S < start - day and end - day < b + SLACK_S
        for a, b in hours
        for day in range(-DAY_S, 9 * DAY_S, DAY_S)
    )


def _check_hours(office, truck, trips):
    for trip in trips:
        is_all_day = truck.hours == ((0, DAY_S),)
        assert not truck.hours or is_all_day or _holds(truck.hours, trip.start, trip.end), (
            "outside its hours"
        )
        if office.periods:
            start, end = office.periods[trip.entry["period"] - 1]
            assert start - SLACK_S < trip.start and trip.end < end + SLACK_S, "an overlong period"
    if office.periods and truck.shift_s:
        assert sum(trip.end - trip.start for trip in trips) < truck.shift_s + 1, "an overlong shift"
    elif not (office.periods or truck.hours):
        shift_s = truck.shift_s or office.shift_s
        assert trips[0].start > office.start_s - SLACK_S
        assert not shift_s or trips[-1].end < office.start_s + shift_s + 1, "an overlong shift"


def _check_breaks(truck, trips, breaks):
    length = truck.lunch[1] - truck.lunch[0] if truck.lunch else truck.break_s
    assert len(breaks) <= bool(length) and all(b - a == approx(length) for a, b in breaks)
    if truck.lunch:
        due = truck.lunch[0]
        is_over_in_time = trips[-1].end - 1 <= due + GRACE_S
        assert breaks or is_over_in_time or due <= trips[0].start - length + 1, "no lunch"
        assert all(due - SLACK_S < start < due + GRACE_S + SLACK_S for start, _ in breaks), (
            "a late lunch"
        )


def _check_money(truck, entry):
    assert entry["driver"] == truck.driver
    per_km, per_hour = truck.costs or (0, 0)
    money = (
        per_km * entry["distance_m"] / 1000
        + per_hour * (entry["duration_s"] + entry["wait_s"]) / HOUR_S
    )
    assert entry["money"] == (approx(money, abs=0.01) if truck.costs else None)


def _check_tap(office, tap, fillings):
    for _, trip in fillings:
        assert not tap.hours or _holds([tap.hours], trip.start, trip.sets_out), "a tap that is shut"
    spans = [(day * DAY_S + trip.start, day * DAY_S + trip.sets_out) for day, trip in fillings]
    if office.days:  # Sunday night may meet the next Monday morning
        spans += [(start + 7 * DAY_S, end + 7 * DAY_S) for start, end in spans]
    for time, _ in spans if tap.bays else ():
        assert sum(a < time + SLACK_S < b for a, b in spans) <= tap.bays, "over its bays"
