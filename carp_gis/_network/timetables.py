"""On which days and in which periods a side may be sprayed."""

from collections.abc import Sequence
from itertools import combinations, pairwise, product
from typing import NamedTuple

import numpy as np

from carp_gis._errors import InputError
from carp_gis._model.week import Slot
from carp_gis._network.selection import Duty
from carp_gis._settings import Settings
from carp_gis._settings.week import DAY_NAMES, DAY_S, range_text

Days = tuple[int, ...]
EVERY_DAY = 7


class Need(NamedTuple):
    patterns: tuple[Days, ...]  # the sets of days to choose from
    periods: tuple[int, ...]
    passes: int


def working_days(settings: Settings) -> Days:
    return settings.days or (0,)


def lies_within(period: tuple[int, int], hours: Sequence[tuple[int, int]]) -> bool:
    """Hours come round every day, and those that touch are one stretch."""
    reached = period[0]
    for start, end in sorted((a + d, b + d) for a, b in hours for d in (-DAY_S, 0, DAY_S)):
        if start <= reached:
            reached = max(reached, end)
    return reached >= period[1]


def check_options(settings: Settings) -> None:
    periods, days = len(settings.periods or [0]), len(working_days(settings))
    if settings.passes > periods:
        raise InputError(
            f"--passes {settings.passes} needs as many periods, one for each pass, but there "
            f"{'are ' + str(periods) if periods > 1 else 'is one'}. Give them with --periods."
        )
    if (settings.per_week or 0) > days:
        raise InputError(
            f"--per-week {settings.per_week} needs as many working days, but there "
            f"{'are ' + str(days) if days > 1 else 'is one'}. Give them with --days."
        )


def need_of(duty: Duty, street: str, settings: Settings) -> Need:
    periods = tuple(range(len(settings.periods or [0])))
    if duty.hours and settings.periods:
        periods = tuple(p for p in periods if lies_within(settings.periods[p], duty.hours))
        if not periods:
            raise InputError(
                f"The hours of {street}, {range_text(*duty.hours)}, hold none of the periods "
                f"{range_text(*settings.periods)}. Widen them, or add a period to --periods."
            )
    if (passes := duty.passes or settings.passes) > len(periods):
        raise InputError(
            f"{street} is to have {passes} passes a day, each in another period, but it has only "
            f"{len(periods)}. Give more --periods, wider hours or fewer passes."
        )
    return Need(_patterns(duty, street, settings), periods, passes)


def _patterns(duty: Duty, street: str, settings: Settings) -> tuple[Days, ...]:
    days = working_days(settings)
    if not settings.days or len(duty.days or ()) == EVERY_DAY or duty.per_week == EVERY_DAY:
        return (days,)
    if duty.days:
        if off := [DAY_NAMES[day] for day in duty.days if day not in days]:
            raise InputError(
                f"{street} is to be sprayed on {' and '.join(off)}, which --days leaves out. "
                "Add that to --days, or change the street's days."
            )
        return (duty.days,)
    if (count := duty.per_week or settings.per_week or len(days)) > len(days):
        raise InputError(
            f"{street} is to be sprayed on {count} days, but the week has {len(days)} working "
            "days. Add some to --days, or lower its per_week."
        )
    return evenly_spaced(days, count)


def evenly_spaced(days: Days, count: int) -> tuple[Days, ...]:
    """The sets of days with the most even gaps, the one over the weekend included. If some of them
    share no day and still use all the days that any does, those alone: their days can then have
    the same routes."""

    def unevenness(chosen: Days) -> int:
        return sum((b - a) ** 2 for a, b in pairwise([*chosen, chosen[0] + 7]))

    least = min(map(unevenness, combinations(days, count)))
    best = [chosen for chosen in combinations(days, count) if unevenness(chosen) == least]
    used = sorted({day for chosen in best for day in chosen})
    for family in combinations(best, len(used) // count):
        if sorted(day for chosen in family for day in chosen) == used:
            return family
    return tuple(best)


def slots_for(needs: Sequence[Need], settings: Settings) -> tuple[Slot, ...]:
    """Days that no side can tell apart are planned once. Those with no work are left out."""
    patterns = [pattern for need in needs for pattern in need.patterns]
    alike: dict[tuple[bool, ...], list[int]] = {}
    for day in sorted({day for pattern in patterns for day in pattern}):
        alike.setdefault(tuple(day in pattern for pattern in patterns), []).append(day)
    groups = [tuple(days) for days in alike.values()]
    # A side is a fixed number of tasks, and each must count as often whichever days it gets.
    sizes = ({tuple(len(g) for g in groups if g[0] in p) for p in need.patterns} for need in needs)
    if any(len(own) > 1 for own in sizes):
        groups = sorted((day,) for group in groups for day in group)
    return tuple(Slot(days, p) for days in groups for p in range(len(settings.periods or [0])))


def timetables_of(need: Need, slots: Sequence[Slot]) -> np.ndarray:
    """[timetable, pass, slot]. A day's only pass may be in any of its periods."""
    rotas = [[need.periods]]
    if need.passes > 1:
        rotas = [[(p,) for p in chosen] for chosen in combinations(need.periods, need.passes)]
    groups = list(dict.fromkeys(slot.days for slot in slots))
    return np.array([
        [
            [slot.days == days and slot.period in periods for slot in slots]
            for days in groups if days[0] in pattern
            for periods in rota
        ]
        for pattern, rota in product(need.patterns, rotas)
    ])  # fmt: skip
