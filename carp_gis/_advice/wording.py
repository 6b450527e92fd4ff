"""The error that says why the work does not fit, and what would make it fit."""

from collections import defaultdict
from collections.abc import Iterator

from carp_gis._advice.request import Hours, Periods, Request
from carp_gis._messages import Message, Plural, Series, Text, listed, sentences
from carp_gis._settings.week import range_text
from carp_gis._solver.strategies import shortfall
from carp_gis._sources.fleet.trucks import ListedTruck
from carp_gis._values import hours_text


def refusal(
    request: Request, cause: Text | None, hours: Hours | None, more: int, largest: str
) -> Text:
    """It would fit in these `hours`, or with so many `more` trucks like the `largest`."""
    if request.settings.periods:
        usual = Message("fit.periods", "The work does not fit in the periods.")
    else:
        usual = Message("fit.shift", "The fleet cannot finish within its shift.")
    no_room = Message("advice.no_room", "The day has no room for hours that are long enough.")
    trucks = Plural(
        "advice.more_trucks",
        "It would fit if you add {count} more truck like the largest, {truck}.",
        "It would fit if you add {count} more trucks like the largest, {truck}.",
        count=more,
        truck=largest,
    )
    return sentences(
        cause or usual,
        _hours_advice(request, hours) if hours else no_room,
        trucks if more else None,
        *_other_ways(request),
    )


def _other_ways(request: Request) -> Iterator[Text]:
    problem, settings = request.problem, request.settings
    if not settings.refill:
        yield Message("advice.refills", "Refill points may help too.")
    can_leave_out = len(problem.spots) > 0 and not (settings.bound or settings.export_vrplib)
    if can_leave_out and not settings.partial and len(shortfall.too_far(problem)) < problem.tasks:
        yield Message("advice.partial", "With --partial, the least important work is left out.")


def _hours_advice(request: Request, hours: Hours) -> Text:
    changed = [
        (old, new) for old, new in zip(request.fleet, hours.fleet, strict=True) if old != new
    ]
    changes = []
    if (periods := request.settings.periods) and hours.periods and hours.periods != periods:
        changes.append(_other_periods(periods, hours.periods))
    if own := [(old, new) for old, new in changed if not old.has_usual_shift]:
        changes.append(_other_shifts(own))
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


def _other_shifts(changed: list[tuple[ListedTruck, ListedTruck]]) -> Text:
    alike = defaultdict(list)
    for old, new in changed:
        alike[_shift_text(new), _shift_text(old)].append(new.name)
    shifts = (
        Message(
            "advice.own_shift",
            "{then} for {trucks} (now {now})",
            then=then,
            trucks=listed(names),
            now=now,
        )
        for (then, now), names in alike.items()
    )
    return Message(
        "advice.if_own_shifts",
        "the trucks' own shifts in the fleet table were {shifts}",
        shifts=listed(shifts),
    )


def _shift_text(truck: ListedTruck) -> str:
    return range_text(truck.hours) if truck.hours else hours_text(truck.shift_s or 0)
