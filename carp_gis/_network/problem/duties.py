"""What the office asks of each side, as the search takes it: passes, shifts and claims."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from carp_gis._errors import InputError
from carp_gis._model.claims import Claims
from carp_gis._model.problem import Truck
from carp_gis._model.week import Slot, Week
from carp_gis._network.problem.arcs import Task
from carp_gis._network.problem.fleet import trucks_of
from carp_gis._network.problem.timetables import lies_within, need_of, slots_for, timetables_of
from carp_gis._network.streets.roads import RoadNetwork
from carp_gis._settings import Settings
from carp_gis._settings.week import DAY_NAMES, range_text
from carp_gis._sources.fleet.trucks import ListedTruck
from carp_gis._sources.streets.rules import StreetRule

SHIFT_MARGIN_S = 2.0  # lengths are rounded to UNIT_M, and no day may pass its shift by that


def street_of(network: RoadNetwork, task: Task) -> str:
    """For a message."""
    roads = [network.edges[link >> 1].road for link in task.links]
    return next((road.name for road in roads if road.name), f"way {roads[0].way}")


def with_passes(
    network: RoadNetwork, sides: list[Task], settings: Settings, notes: list[str]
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
    if idle := [DAY_NAMES[day].title() for day in settings.days or () if day not in busy]:
        notes.append(
            f"Nothing falls on {' or '.join(idle)}, as the days of each side are fixed or evenly "
            "spaced. The street table's days can put work there."
        )
    timetables = tuple(timetables_of(kind, slots) for kind in kinds)
    kind = np.array([kinds.index(need[duty]) for duty in duties])
    passes = np.array([timetable.shape[1] for timetable in timetables])[kind]
    balance = None if settings.balance is None else settings.balance / 100
    tasks = [side for side, count in zip(sides, passes, strict=True) for _ in range(count)]
    return tasks, Week(slots, timetables, np.repeat(kind, passes), balance)


def note_what_is_unused(rules: list[StreetRule], settings: Settings, notes: list[str]) -> None:
    unused = {
        "days and per_week need --days": not settings.days
        and any(rule.days or rule.per_week for rule in rules),
        "hours need --periods": not settings.periods and any(rule.hours for rule in rules),
        "passes need --periods": not settings.is_week
        and any((rule.passes or 1) > 1 for rule in rules),
    }
    if found := [text for text, applies in unused.items() if applies]:
        notes.append(f"Not used from the street table: {'; '.join(found)}.")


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


def shifts_of(
    fleet: Sequence[ListedTruck], homes: Sequence[int], week: Week | None, settings: Settings
) -> tuple[Truck, ...]:
    """The problem's trucks."""
    trucks = trucks_of(fleet, homes)
    if week:
        trucks = tuple(_shifts_in(week.slots, trucks, fleet, settings))
    return tuple(replace(t, shift_s=t.shift_s and t.shift_s - SHIFT_MARGIN_S) for t in trucks)


def _shifts_in(
    slots: Sequence[Slot], trucks: Sequence[Truck], fleet: Sequence[ListedTruck], settings: Settings
) -> Iterator[Truck]:
    """Each truck once for each slot in which it may work."""
    for truck, listed in zip(trucks, fleet, strict=True):
        lengths = working_time(listed, settings)
        for index, slot in enumerate(slots):
            if slot.period in lengths:
                yield replace(truck, slot=index, shift_s=lengths[slot.period])


def working_time(listed: ListedTruck, settings: Settings) -> dict[int, float | None]:
    """By period. A shift by the clock has the periods within it; any other, the first hours."""
    if not settings.periods:
        return {0: listed.shift_s}
    lengths: dict[int, float | None] = {}
    left = listed.shift_s or np.inf
    for index, (start, end) in enumerate(settings.periods):
        if left > 0 and (not listed.hours or lies_within((start, end), [listed.hours])):
            lengths[index] = min(end - start, left)
            left -= end - start
    if not lengths and listed.hours:
        raise InputError(
            f"The shift of {listed.name}, {range_text(listed.hours)}, holds none of the periods "
            f"{range_text(*settings.periods)}. Change it, or leave the truck out."
        )
    return lengths
