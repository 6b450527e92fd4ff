"""What the office asks of each side, as the search takes it: passes and claims."""

import numpy as np

from carp_gis._messages import Message, Text, any_of
from carp_gis._model.claims import Claims
from carp_gis._model.week import Week
from carp_gis._network.link_numbers import edge_of
from carp_gis._network.problem.arcs import Task
from carp_gis._network.problem.rosters import need_of, rosters_of, slots_for
from carp_gis._network.streets.roads import RoadNetwork
from carp_gis._settings import Settings
from carp_gis._settings.week import DAY_TITLES
from carp_gis._sources.streets.rules import StreetRule


def street_of(network: RoadNetwork, task: Task) -> str:
    """The name by which a message calls this task."""
    roads = [network.edges[edge_of(link)].road for link in task.links]
    return next((road.name for road in roads if road.name), f"way {roads[0].way}")


def with_passes(
    network: RoadNetwork, sides: list[Task], settings: Settings, notes: list[Text]
) -> tuple[list[Task], Week | None]:
    """A task for each pass of each side."""
    if not settings.is_week:
        return sides, None
    duties = [side.duty for side in sides]
    examples = dict(zip(reversed(duties), reversed(sides), strict=True))
    need = {d: need_of(d, street_of(network, side), settings) for d, side in examples.items()}
    kinds = sorted(set(need.values()))
    slots = slots_for(kinds, settings)
    busy = {day for slot in slots for day in slot.days}
    if idle := [DAY_TITLES[day] for day in settings.days or () if day not in busy]:
        notes.append(
            Message(
                "week.idle_days",
                "Nothing falls on {idle}, as the days of each side are fixed or evenly spaced. "
                "The street table's days can put work there.",
                idle=any_of(idle),
            )
        )
    rosters = tuple(rosters_of(kind, slots) for kind in kinds)
    kind = np.array([kinds.index(need[duty]) for duty in duties])
    passes = np.array([roster.shape[1] for roster in rosters])[kind]
    balance = None if settings.balance is None else settings.balance / 100
    tasks = [side for side, count in zip(sides, passes, strict=True) for _ in range(count)]
    return tasks, Week(slots, rosters, np.repeat(kind, passes), balance)


def note_what_is_unused(rules: list[StreetRule], settings: Settings, notes: list[Text]) -> None:
    if not settings.days and any(rule.days or rule.per_week for rule in rules):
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
        np.array([number[duty.trucks] if duty.trucks else -1 for duty in duties]),
        week.possible_slots() if week else Claims.none(len(tasks)).slots,
        teams,
    )
