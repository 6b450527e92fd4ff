"""All that happens within one junction, told as one manoeuvre."""

from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from carp_gis._network.streets.links import SIGHT_M
from carp_gis._network.streets.turns import BACK, SHARP
from carp_gis._routes.directions.headings import bend, heading_into
from carp_gis._routes.directions.junctions import setting_out, turn_by_angle
from carp_gis._routes.features import Leg, LegFacts

SHORTEST_STEP_M = 20
JUNCTION_M = 30  # turns that are this near to each other are made in one junction
WIDEST_JUNCTION_M = 70
_CIRCLE = ("roundabout", "exit")
REAL_TURNS = ("left", "right", "sharp_left", "sharp_right", "back", *_CIRCLE)


class Mark(NamedTuple):
    """The start of a leg where something changes."""

    leg: int
    at_m: float
    turn: str
    begins_turn_back: bool = False
    is_within_turn_back: bool = False  # after its first turn, and up to its last


def marks_along(
    facts: list[LegFacts], wet: list[bool], along: list[float], turn_backs: Mapping[int, int]
) -> Iterator[Mark]:
    within = {leg for first, last in turn_backs.items() for leg in range(first + 1, last + 1)}
    for index, leg in enumerate(facts):
        mark = Mark(index, along[index], leg["turn"], index in turn_backs, index in within)
        is_other_street = not index or leg["street"] != facts[index - 1]["street"]
        is_turning = mark.turn or mark.begins_turn_back or mark.is_within_turn_back
        if is_turning or is_other_street or wet[index] != wet[index - 1]:
            yield mark


def in_junctions(marks: Iterable[Mark]) -> Iterator[list[Mark]]:
    junction: list[Mark] = []
    for mark in marks:
        if junction and not _belongs(mark, junction):
            yield junction
            junction = []
        junction.append(mark)
    yield junction


def _belongs(mark: Mark, junction: list[Mark]) -> bool:
    turns = [other for other in junction if other.turn in REAL_TURNS]
    if mark.is_within_turn_back:
        return True
    is_turning_back = any(other.begins_turn_back for other in junction)
    if mark.begins_turn_back:  # a turn-back shares its line with no other turn
        is_near = mark.at_m - junction[-1].at_m < SHORTEST_STEP_M
        return is_near and not (is_turning_back or any(other.turn for other in junction))
    if is_turning_back:
        return mark.turn not in REAL_TURNS and mark.at_m - junction[-1].at_m < SHORTEST_STEP_M
    if mark.at_m - junction[0].at_m > WIDEST_JUNCTION_M:
        return False
    if not junction[0].leg:  # setting out
        return mark.at_m < SHORTEST_STEP_M and mark.turn != "roundabout"
    if turns and mark.turn in REAL_TURNS:
        kinds, gap = {other.turn for other in turns}, mark.at_m - turns[-1].at_m
        if kinds == {"roundabout"} and mark.turn == "exit":
            return gap < SHORTEST_STEP_M
        if {mark.turn, *kinds} & set(_CIRCLE) or len(turns) > 1:
            return False  # one word for all of it would lose the driver
        return gap < JUNCTION_M
    if mark.turn and any(other.turn in _CIRCLE for other in turns):
        return mark.at_m - junction[0].at_m < SHORTEST_STEP_M
    both_turn = mark.turn and junction[-1].turn
    return mark.at_m - junction[-1].at_m < (JUNCTION_M if both_turn else SHORTEST_STEP_M)


def _side(turn: str) -> str:
    return turn.rpartition("_")[2]


def manoeuvre(legs: list[Leg], junction: list[Mark]) -> tuple[str, str]:
    """One name for all the turns within a junction, and a second if one will not do."""
    marks = [mark for mark in junction if mark.turn]
    turns = [mark.turn for mark in marks]
    if any(mark.begins_turn_back for mark in junction):
        forks = [m.turn for m in marks if not (m.begins_turn_back or m.is_within_turn_back)]
        stays_in_circle = "roundabout" in turns and "exit" not in turns
        return "back", "roundabout" if stays_in_circle else "".join(forks[:1])
    if len(marks) < 2:
        return "".join(turns), ""
    if not marks[0].leg:
        return setting_out(heading_into(legs, marks[-1].leg)), ""
    if special := next((turn for turn in _CIRCLE if turn in turns), None):
        return special, ""
    angle = bend(legs, marks[0].leg, marks[-1].leg)
    real = [turn for turn in turns if turn in REAL_TURNS]
    if len(real) > 1 and abs(angle) >= SHARP:  # nearly a turn-back
        return real[0], real[1]
    angle = max(1 - BACK, min(angle, BACK - 1))  # only the rule for turn-backs may call it one
    if len({_side(turn) for turn in real}) > 1:  # a staggered crossing, or only a kink in the map
        stagger = marks[-1].at_m - marks[0].at_m
        return (real[0], real[1]) if stagger > SIGHT_M else (turn_by_angle(angle), "")
    whole, forks = turn_by_angle(angle), [turn for turn in turns if turn.startswith("keep_")]
    if whole in REAL_TURNS or not forks:
        return whole, ""
    return forks[0], forks[-1] if forks[-1] != forks[0] else ""
