"""The tap at which one more bay would help most, and what it would save."""

from collections import Counter
from typing import TypedDict

from carp_gis._messages import Message, Plural, Text, sentences
from carp_gis._model.problem import Problem, Solution
from carp_gis._model.taps import Tap, tap_title
from carp_gis._model.timetable.days import Timetable
from carp_gis._values import hours_text

TRIED = 3  # of the taps that hold trucks up longest
# A tap is a bottleneck if one more bay saves this share of all work in waits, or this share of the
# longest day,
OF_THE_WORK, OF_THE_DAY = 0.01, 0.05
# and at least this long.
LEAST_S = 300


class Bottleneck(TypedDict):
    tap: str | None  # its name
    is_depot: bool
    where: str
    bays: int
    wait_s: float  # of all trucks at it
    saves_wait_s: float  # with one more bay and the same trips
    saves_day_s: float  # of the longest day


def bottleneck(problem: Problem, solution: Solution) -> tuple[Tap, Bottleneck] | None:
    if not any(tap.bays for tap in problem.taps):
        return None
    now, held_s, waits_s = Timetable.of(problem, solution), Counter[Tap](), Counter[Tap]()
    for outing in now.outings:
        for passage, wait_s in zip(outing.passages, outing.waits_s, strict=True):
            if passage.tap.bays and passage.held_s:
                held_s[passage.tap] += round(now.repeats(outing) * passage.held_s)
                waits_s[passage.tap] += round(now.repeats(outing) * wait_s)
    found: dict[Tap, Bottleneck] = {}
    for tap, _ in held_s.most_common(TRIED):
        then = Timetable.of(problem.with_another_bay(tap), solution)
        found[tap] = {
            "tap": tap.name or None,
            "is_depot": tap.is_depot,
            "where": tap.where,
            "bays": tap.bays or 0,
            "wait_s": waits_s[tap],
            "saves_wait_s": round(max(0, now.wait_s - then.wait_s)),
            "saves_day_s": round(max(0, now.longest_day_s - then.longest_day_s)),
        }

    def weight(tap: Tap) -> float:
        """It is 1 for a saving that is just worth telling."""
        return max(
            found[tap]["saves_wait_s"] / max(LEAST_S, OF_THE_WORK * now.work_s),
            found[tap]["saves_day_s"] / max(LEAST_S, OF_THE_DAY * now.longest_day_s),
        )

    worst = max(found, key=weight, default=None)
    return (worst, found[worst]) if worst and weight(worst) >= 1 else None


def what_binds(found: Bottleneck) -> Text:
    tap = tap_title(found["tap"], found["is_depot"], found["where"])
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
