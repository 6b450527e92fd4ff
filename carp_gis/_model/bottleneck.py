"""What a plan stores and says of the tap that binds. Reading a plan needs this, but no search."""

from typing import TypedDict

from carp_gis._messages import Message, Plural, Text, sentences
from carp_gis._values import hours_text


class Bottleneck(TypedDict):
    tap: str | None  # its name
    is_depot: bool
    where: str
    bays: int
    wait_s: float  # of all trucks at it
    saves_wait_s: float  # with one more bay and the same trips
    saves_day_s: float  # of the longest day


def _tap_title(name: str | None, is_depot: bool, where: str) -> Text | str:
    """What a sentence calls a tap."""
    if name:
        return name
    if not is_depot:
        return Message("tap.point", "the refill point {where}", where=where)
    if where:
        return Message("tap.one_depot", "the depot {where}", where=where)
    return Message("tap.depot", "the depot")


def what_binds(found: Bottleneck) -> Text:
    tap = _tap_title(found["tap"], found["is_depot"], found["where"])
    wait, day = hours_text(found["saves_wait_s"]), hours_text(found["saves_day_s"])
    cause = Plural(
        "bays.bottleneck",
        "The bottleneck is {tap}, where {count} truck can fill at a time.",
        "The bottleneck is {tap}, where {count} trucks can fill at a time.",
        count=found["bays"],
        tap=tap,
    )
    if not found["saves_day_s"]:
        saving = Message(
            "bays.saves_wait",
            "On the same routes, one more bay would save {wait} of waiting.",
            wait=wait,
        )
    elif not found["saves_wait_s"]:
        saving = Message(
            "bays.saves_day",
            "On the same routes, one more bay would end the longest day {day} sooner.",
            day=day,
        )
    else:
        saving = Message(
            "bays.saves_both",
            "On the same routes, one more bay would save {wait} of waiting, and end the longest "
            "day {day} sooner.",
            wait=wait,
            day=day,
        )
    return sentences(cause, saving)
