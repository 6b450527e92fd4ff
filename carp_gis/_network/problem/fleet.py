"""What the settings and the fleet add to any problem."""

import math
from collections.abc import Sequence
from typing import Any

from carp_gis._errors import InputError
from carp_gis._messages import Message, located
from carp_gis._model.problem import Pace
from carp_gis._model.taps import Tap
from carp_gis._model.trucks import Truck
from carp_gis._settings import Settings
from carp_gis._sources.fleet.refills import Refill, TapFacts
from carp_gis._values.times import every_day, joined, range_text


def working_rules(settings: Settings) -> dict[str, Any]:
    return {
        "pace": Pace(settings.spray_speed / 3.6, settings.dry_speed / 3.6),
        "balance": None if settings.balance is None else settings.balance / 100,
        "threads": settings.cores,
        "start_full": settings.start_full,
    }


def tap_of(facts: TapFacts, is_depot: bool, where: str, settings: Settings) -> Tap:
    """The options fill in what the facts leave open. A depot is always open."""
    flow = facts.flow_l_min or settings.fill_rate
    fixed_s = 60 * settings.fixed_minutes(has_rate=bool(flow))
    if is_depot:
        return Tap(fixed_s, flow, facts.bays or settings.bays, (), facts.name, True, where)
    return Tap(fixed_s, flow, facts.bays, facts.hours, facts.name, False, where)


def check_opening_hours(
    refills: Sequence[Refill], trucks: Sequence[Truck], settings: Settings
) -> None:
    shifts = {(shift.start_s, shift.end_s) for truck in trucks for shift in truck.shifts}
    for _, origin, facts in (refill for refill in refills if refill.facts.hours):
        hours = every_day(facts.hours)
        if not any(
            opens < end and start < closes for opens, closes in hours for start, end in shifts
        ):
            working = joined((int(start), 60 * round(end / 60)) for start, end in shifts)
            fault = Message(
                "refill.never_open",
                "it is open {hours}, but the trucks work {working}. Change its hours, or leave "
                "it out.",
                hours=range_text(*facts.hours),
                working=range_text(*working),
            )
            raise InputError(located(origin.place, fault))
        tap = tap_of(facts, False, "", settings)
        if tap.opening(0, tap.fixed_s) == math.inf:
            fault = Message(
                "refill.too_brief",
                "it is open {hours}, which is too short for a filling. Change its hours, or "
                "leave it out.",
                hours=range_text(*facts.hours),
            )
            raise InputError(located(origin.place, fault))
