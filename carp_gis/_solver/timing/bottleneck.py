"""The tap at which one more bay would help most, and what it would save."""

from collections import Counter

from carp_gis._model.bottleneck import Bottleneck
from carp_gis._model.problem import Problem, Solution
from carp_gis._model.taps import Tap
from carp_gis._model.timetable.days import Timetable

TRIED = 3  # of the taps that hold trucks up longest
# A tap is a bottleneck if one more bay saves this share of all work in waits, or this share of the
# longest day,
OF_THE_WORK, OF_THE_DAY = 0.01, 0.05
# and at least this long.
LEAST_S = 300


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
