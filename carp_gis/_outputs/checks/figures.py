"""The columns and the rows that the summary, the workbook and the map of a check share."""

import datetime
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from carp_gis._messages import Message, Text
from carp_gis._outputs.headings import DRIVEN
from carp_gis._settings.calendar import Calendar
from carp_gis._tracks.findings import Figures, Findings, PassFacts, Silence, TruckFigures

NOTICED_M = 50  # less than this of any fault is within what the matching gets wrong
MOVED_M = 100  # a truck that is heard from again within this is taken to have stood


def done_share(figures: Figures) -> float | None:
    """Of the work that was due."""
    due_m = figures["planned_m"] - figures["later_m"]
    return min(1.0, figures["done_m"] / due_m) if due_m >= 1 else None


class Measure(NamedTuple):
    heading: Text
    key: str  # of `Figures`, in metres
    is_optional: bool = False


SPRAYING = (
    Measure(Message("column.planned", "Planned km"), "planned_m"),
    Measure(Message("column.done", "Done km"), "done_m"),
    Measure(Message("column.missed", "Missed km"), "missed_m"),
    Measure(Message("column.later", "Not yet due km"), "later_m", is_optional=True),
)
FAULTS = (
    Measure(Message("column.too_fast", "Too fast km"), "too_fast_m", is_optional=True),
    Measure(
        Message("column.outside_hours", "Outside hours km"), "outside_hours_m", is_optional=True
    ),
)
DRIVING = (
    Measure(DRIVEN, "driven_m"),
    Measure(Message("column.planned_distance", "Plan's km"), "planned_distance_m"),
)
DONE_SHARE = Message("column.done_share", "Done")


def kilometres(figures: Figures, measures: Sequence[Measure]) -> list[float]:
    """To a reader, what was not yet due is not missed."""
    shown: dict[str, Any] = {
        **figures,
        "missed_m": max(0, figures["missed_m"] - figures["later_m"]),
    }
    return [shown[measure.key] / 1000 for measure in measures]


def has_part(truck: TruckFigures) -> bool:
    """Whether it had work or was tracked."""
    return bool(truck["planned_distance_m"] or truck["planned_m"] or truck["has_tracks"])


def day_title(date: str) -> Text:
    return Calendar(datetime.date.fromisoformat(date), None).title


def position_of(silence: Silence) -> str:
    """Where the tracker fell silent, with the latitude first."""
    lon, lat = silence["start"]
    return f"{lat:.5f},{lon:.5f}"


def values_of(facts: Mapping[str, object], *keys: str) -> tuple[object, ...]:
    return tuple(facts[key] for key in keys)


def is_missed(facts: PassFacts) -> bool:
    return not (facts["done"] or facts["later"])


def by_street(
    findings: Findings, counts: Callable[[PassFacts], bool], *keys: str
) -> list[tuple[float, list[PassFacts]]]:
    """The passes that count, in groups of one street and one value for each key. Each group has its
    length, and the longest is first."""
    groups = defaultdict[tuple[object, ...], list[PassFacts]](list)
    for facts in filter(counts, (one["properties"] for one in findings.coverage)):
        groups[values_of(facts, "street", *keys)].append(facts)
    measured = ((sum(facts["length_m"] for facts in own), own) for own in groups.values())
    return sorted(measured, key=lambda group: -group[0])
