"""What the office asks of each side, as the search takes it: passes and claims."""

from collections.abc import Sequence

import numpy as np

from carp_gis._arrays import Bools, Ints
from carp_gis._errors import InputError
from carp_gis._messages import Message, Text, any_of
from carp_gis._model.claims import Claims
from carp_gis._model.week import Week
from carp_gis._network.link_numbers import edge_of
from carp_gis._network.problem.arcs import Task
from carp_gis._network.problem.rosters import need_of, rosters_of, slots_for
from carp_gis._network.streets.roads import UNIT_M, RoadNetwork
from carp_gis._settings import Settings
from carp_gis._settings.calendar import Calendar
from carp_gis._settings.week import DAY_TITLES
from carp_gis._sources.streets.rules import StreetRule


def street_of(network: RoadNetwork, task: Task) -> str:
    """The name by which a message calls this task."""
    roads = [network.edges[edge_of(link)].road for link in task.links]
    return next((road.name for road in roads if road.name), f"way {roads[0].way}")


def with_passes(
    network: RoadNetwork,
    sides: list[Task],
    stretches: Sequence[Sequence[int]],
    settings: Settings,
) -> tuple[list[Task], Week | None]:
    """A task for each pass of each side."""
    if not settings.is_week:
        return sides, None
    duties = [side.duty for side in sides]
    examples = dict(zip(reversed(duties), reversed(sides), strict=True))
    need = {d: need_of(d, street_of(network, side), settings) for d, side in examples.items()}
    kinds = sorted(set(need.values()))
    slots = slots_for(kinds, settings)
    rosters = tuple(rosters_of(kind, slots) for kind in kinds)
    kind = np.array([kinds.index(need[duty]) for duty in duties])
    passes = np.array([roster.shape[1] for roster in rosters])[kind]
    balance = None if settings.balance is None else settings.balance / 100
    tasks = [side for side, count in zip(sides, passes, strict=True) for _ in range(count)]
    stretch, street = _places(network, sides, stretches).repeat(passes, axis=1)
    return tasks, Week(slots, rosters, np.repeat(kind, passes), balance, stretch, street)


def _places(network: RoadNetwork, sides: list[Task], stretches: Sequence[Sequence[int]]) -> Ints:
    """Two rows, with the numbers of each side's stretch and of its street. A side that runs through
    several stretches counts for that of its longest edge."""
    stretch_of = {edge: number for number, own in enumerate(stretches) for edge in own}
    places, streets = [], dict[object, int]()
    for side in sides:
        longest = max(map(edge_of, side.links), key=lambda edge: (network.edges[edge].length, edge))
        street = network.edges[longest].road.name or stretch_of[longest]
        places.append((stretch_of[longest], streets.setdefault(street, len(streets))))
    return np.array(places).T


def due_links(network: RoadNetwork, calendar: Calendar, notes: list[Text]) -> Bools:
    """By link: whether it is to be sprayed on the plan's dates. A note says how much is not."""
    due, later_m = np.zeros(2 * len(network.edges), bool), 0.0
    for link in network.wanted_links():
        due[link] = bool((road := network.road(link)) and road.duties)
        later_m += 0 if due[link] else network.edges[edge_of(link)].length * UNIT_M
    if later_m:
        notes.append(
            Message(
                "date.not_due",
                "{length:,.0f} m of roadside is due on other dates than this plan's, {dates}.",
                length=later_m,
                dates=calendar.title,
            )
        )
    return due


def nothing_is_due(calendar: Calendar) -> InputError:
    return InputError(
        Message(
            "date.nothing_due",
            "Nothing is due on the plan's dates, {dates}: the street table gives its streets "
            "other days or weeks of the month. Give another --date.",
            dates=calendar.title,
        )
    )


def weekly_and_other(sides: list[Task]) -> tuple[list[Task], list[Task]]:
    """If nothing is due in every week, what is due in this one takes its place."""
    weekly = [side for side in sides if not side.duty.weeks]
    return (weekly, [side for side in sides if side.duty.weeks]) if weekly else (sides, [])


def note_idle_days(
    week: Week | None, occasional: list[Task], settings: Settings, notes: list[Text]
) -> None:
    busy = {day for slot in (week.slots if week else ()) for day in slot.days}
    busy |= {day for side in occasional for day in side.duty.days or ()}
    if idle := [DAY_TITLES[day] for day in settings.days or () if day not in busy]:
        notes.append(
            Message(
                "week.idle_days",
                "Nothing falls on {idle}, as the days of each side are fixed or evenly spaced. "
                "The street table's days can put work there.",
                idle=any_of(idle),
            )
        )


def note_what_is_unused(rules: list[StreetRule], settings: Settings, notes: list[Text]) -> None:
    def is_unused(rule: StreetRule) -> bool:
        return bool(rule.per_week or (rule.days and not (rule.weeks or settings.date)))

    if not settings.days and any(map(is_unused, rules)):
        notes.append(
            Message(
                "streets.days_unused",
                "The street table's days and per_week are not used, as they need --days.",
            )
        )
    if not settings.periods and any(rule.hours for rule in rules):
        notes.append(
            Message(
                "streets.hours_unused",
                "The street table's hours are not used, as they need --periods.",
            )
        )
    if not settings.is_week and any((rule.passes or 1) > 1 for rule in rules):
        notes.append(
            Message(
                "streets.passes_unused",
                "The street table's passes are not used, as they need --periods.",
            )
        )


def claims_on(tasks: list[Task], week: Week | None) -> Claims | None:
    duties = [task.duty for task in tasks]
    teams = tuple(dict.fromkeys(duty.trucks for duty in duties if duty.trucks))
    if not (week or teams or any(duty.max_tank_l for duty in duties)):
        return None
    number = {team: index for index, team in enumerate(teams)}
    return Claims(
        np.array([duty.max_tank_l or np.inf for duty in duties]),
        np.array([number[duty.trucks] if duty.trucks else -1 for duty in duties], int),
        week.possible_slots() if week else Claims.none(len(tasks)).slots,
        teams,
    )
