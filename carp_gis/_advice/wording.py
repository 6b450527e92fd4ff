"""The error that says why the work does not fit, and what would make it fit."""

from collections import defaultdict
from collections.abc import Callable, Iterator

from carp_gis._advice.request import Findings, Hours, Periods, Request
from carp_gis._messages import Message, Plural, Series, Text, listed, sentences
from carp_gis._model.bottleneck import what_binds
from carp_gis._model.problem import Solution
from carp_gis._model.timetable.days import Timetable
from carp_gis._solver.strategies import shortfall
from carp_gis._sources.fleet.trucks import ListedTruck
from carp_gis._values import hours_text
from carp_gis._values.times import range_text


def refusal(request: Request, late: Solution, found: Findings) -> Text:
    no_room = Message("advice.no_room", "The day has no room for hours that are long enough.")
    bay = Message("advice.bay", "With that bay, the work would fit.")
    no_bay = Message("advice.bay_not_enough", "That bay alone was not enough.")
    queue = found.bottleneck and sentences(
        what_binds(found.bottleneck), bay if found.fits_with_a_bay else no_bay
    )
    trucks = Plural(
        "advice.more_trucks",
        "It would fit if you add {count} more truck like the largest, {truck}.",
        "It would fit if you add {count} more trucks like the largest, {truck}.",
        count=found.more_trucks,
        truck=found.largest,
    )
    return sentences(
        found.cause or _what_is_exceeded(request, late),
        queue,
        _hours_advice(request, found.hours) if found.hours else no_room,
        trucks if found.more_trucks else None,
        *_other_ways(request),
    )


def _what_is_exceeded(request: Request, late: Solution) -> Text:
    times = Timetable.of(request.problem, late)
    if times.over_range_m.any() and (times.used_s <= request.problem.limits_s).all():
        return Message("fit.range", "The fleet cannot finish within its trucks' ranges.")
    if request.settings.periods:
        return Message("fit.periods", "The work does not fit in the periods.")
    return Message("fit.shift", "The fleet cannot finish within its shift.")


def _other_ways(request: Request) -> Iterator[Text]:
    problem, settings = request.problem, request.settings
    if not settings.refill:
        yield Message("advice.refills", "Refill points may help too.")
    can_leave_out = len(problem.spots) > 0 and not (settings.bound or settings.export_vrplib)
    if can_leave_out and not settings.partial and len(shortfall.too_far(problem)) < problem.tasks:
        yield Message("advice.partial", "With --partial, the least important work is left out.")


def _hours_advice(request: Request, hours: Hours) -> Text:
    pairs = list(zip(request.fleet, hours.fleet, strict=True))
    changed = [(old, new) for old, new in pairs if _shift_text(old) != _shift_text(new)]
    changes = []
    if (periods := request.settings.periods) and hours.periods and hours.periods != periods:
        changes.append(_other_periods(periods, hours.periods))
    if own := [(old, new) for old, new in changed if not old.has_usual_shift]:
        shifts = _by_truck(own, _shift_text)
        changes.append(
            Message(
                "advice.if_own_shifts",
                "the trucks' own shifts in the fleet table were {shifts}",
                shifts=shifts,
            )
        )
    if further := [(old, new) for old, new in pairs if old.range_m != new.range_m]:
        ranges = _by_truck(further, lambda truck: f"{(truck.range_m or 0) / 1000:g} km")
        changes.append(Message("advice.if_ranges", "the ranges were {ranges}", ranges=ranges))
    if usual_s := next((new.shift_s for old, new in changed if old.has_usual_shift), None):
        shift = hours_text(usual_s)
        if not changes:
            return Message(
                "advice.shift",
                "The shortest shift found is {shift}: allow that with --shift.",
                shift=shift,
            )
        changes.append(Message("advice.if_shift", "--shift were {shift}", shift=shift))
    if not changes:
        return Message("advice.more_time", "It would fit if the search had more time.")
    together = Series(changes, Message("join.conditions", ", and if "))
    return Message("advice.hours", "It would fit if {changes}.", changes=together)


def _other_periods(periods: Periods, longer: Periods) -> Text:
    typed = range_text(*longer)
    added = {(old[0] - new[0], new[1] - old[1]) for old, new in zip(periods, longer, strict=True)}
    (earlier_s, later_s), *unlike = added
    if earlier_s or unlike:
        return Message("advice.if_periods", "you gave --periods {periods}", periods=typed)
    return Message(
        "advice.if_longer",
        "each period were {more} longer (--periods {periods})",
        more=hours_text(later_s),
        periods=typed,
    )


def _by_truck(
    changed: list[tuple[ListedTruck, ListedTruck]], written: Callable[[ListedTruck], str]
) -> Text:
    """The new value and the old one, for each group of trucks that have the same."""
    alike = defaultdict(list)
    for old, new in changed:
        alike[written(new), written(old)].append(new.name)
    return listed(
        Message(
            "advice.own_shift",
            "{then} for {trucks} (now {now})",
            then=then,
            trucks=listed(names),
            now=now,
        )
        for (then, now), names in alike.items()
    )


def _shift_text(truck: ListedTruck) -> str:
    return range_text(*truck.hours) if truck.hours else hours_text(truck.shift_s or 0)
