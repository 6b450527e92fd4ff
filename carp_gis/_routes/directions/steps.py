"""A trip's legs as a person would give them: one junction is one instruction, going straight along
one street is one line, and the spray stays on across a gap that is too short to switch for."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import accumulate, groupby, pairwise
from typing import NamedTuple

from carp_gis._network.streets.links import SIGHT_M
from carp_gis._routes.directions.junctions import setting_out, turn_by_angle
from carp_gis._routes.features import Leg, LegFacts
from carp_gis._sources.geo.mapdata import METRES_PER_UNIT, SCALE

# The spray stays on across a dry gap that is shorter than this.
SHORTEST_GAP_M = 30
SHORTEST_STEP_M = 20
JUNCTION_M = 30  # turns that are this near to each other are made in one junction
# Two turns to the same side that lead back into the same street are one U-turn if they are this
# near.
MEDIAN_M = 50
WIDEST_JUNCTION_M = 70
# A truck has turned back if its heading changes by this many degrees across a junction.
TURNED_BACK = 145
_CIRCLE = ("roundabout", "exit")
_REAL_TURNS = ("left", "right", "sharp_left", "sharp_right", "back", *_CIRCLE)


@dataclass
class Step:
    leg: int  # the first of its legs, counted within the trip
    turn: str  # '' is straight on
    exit: int
    street: str
    spray: bool
    switch: bool  # the spray goes on or off here
    start_m: float
    start_s: float
    length_m: float = 0
    then: str = ""  # a second turn that follows at once
    burst_m: float = 0  # in a dry step: a few metres to spray, too few for a line of their own
    conditions: list[str] = field(default_factory=list)
    break_s: float = 0  # of a break that is taken just before it, with the spray off

    @property
    def is_real_turn(self) -> bool:
        return self.turn in _REAL_TURNS


class _Mark(NamedTuple):
    """The start of a leg where something changes."""

    leg: int
    at_m: float
    turn: str
    before: str  # the street that it leaves
    street: str


def _between_breaks(legs: list[Leg]) -> Iterator[tuple[int, list[Leg]]]:
    """The parts of a trip that are driven without a stop, each with the number of its first leg."""
    starts = [n for n, leg in enumerate(legs) if not n or leg["properties"].get("break_s")]
    return ((start, legs[start:end]) for start, end in pairwise([*starts, len(legs)]))


def steady_spray(legs: list[Leg]) -> list[bool]:
    """For each leg, whether the driver has the spray on."""
    return [wet for _, part in _between_breaks(legs) for wet in _steady_spray(part)]


def _steady_spray(legs: list[Leg]) -> list[bool]:
    facts = [leg["properties"] for leg in legs]
    runs = [
        (wet, [p["length_m"] for p in run]) for wet, run in groupby(facts, lambda p: p["spray"])
    ]
    return [
        wet or (0 < index < len(runs) - 1 and sum(lengths) < SHORTEST_GAP_M)
        for index, (wet, lengths) in enumerate(runs)
        for _ in lengths
    ]


def directions(legs: list[Leg]) -> list[Step]:
    steps: list[Step] = []
    for first, part in _between_breaks(legs):
        own = _directions(part)
        driven_m = sum(leg["properties"]["length_m"] for leg in legs[:first])
        own[0].break_s = part[0]["properties"].get("break_s", 0)
        for step in own:
            step.leg, step.start_m = step.leg + first, step.start_m + driven_m
        steps += own
    return steps


def _directions(legs: list[Leg]) -> list[Step]:
    facts, wet = [leg["properties"] for leg in legs], _steady_spray(legs)
    along = list(accumulate((p["length_m"] for p in facts), initial=0.0))
    junctions = list(_junctions(_marks(facts, wet, along)))
    ends = [marks[0].leg for marks in junctions[1:]] + [len(legs)]
    steps: list[Step] = []
    circle = None
    for marks, end in zip(junctions, ends, strict=True):
        first, last = marks[0].leg, marks[-1].leg
        turn, then = _manoeuvre(legs, marks)
        number = max(facts[mark.leg]["exit"] for mark in marks)
        switch = wet[last] != bool(steps and steps[-1].spray)
        step = Step(
            first, turn, number, facts[last]["street"], wet[last], switch, along[first],
            facts[first]["start_s"], then=then,
        )  # fmt: skip
        if turn == "exit" and circle:
            circle.street = step.street  # the line that enters a roundabout names the way out
        arrives = end == len(legs) and along[end] - along[first] < SHORTEST_STEP_M
        if not steps or _is_news(step, steps[-1], bool(circle), arrives):
            steps.append(step)
        if turn:
            leaves = any(mark.turn == "exit" for mark in marks)
            circle = steps[-1] if turn == "roundabout" and not leaves else None
        _extend(steps[-1], facts[first:end], wet[first - 1] if first else False, wet[first:end])
    return steps


def _is_news(step: Step, last: Step, circling: bool, arrives: bool) -> bool:
    if step.is_real_turn and step.turn != "exit":
        return True
    if arrives:
        return False
    same_street = circling or step.street in ("", last.street)
    return step.switch or not same_street or step.turn not in ("", "exit")


def _extend(step: Step, facts: list[LegFacts], came_wet: bool, wet: list[bool]) -> None:
    for leg, spraying in zip(facts, wet, strict=True):
        came_wet = came_wet and spraying  # spraying that only runs on into the junction is no burst
        step.length_m += leg["length_m"]
        if spraying and not came_wet and not step.spray:
            step.burst_m += leg["length_m"]
        if leg.get("condition") and leg["condition"] not in step.conditions:
            step.conditions.append(leg["condition"])


def _marks(facts: list[LegFacts], wet: list[bool], along: list[float]) -> Iterator[_Mark]:
    yield _Mark(0, 0.0, facts[0]["turn"], "", facts[0]["street"])
    for index, (before, leg) in enumerate(pairwise(facts), 1):
        if leg["turn"] or leg["street"] != before["street"] or wet[index] != wet[index - 1]:
            yield _Mark(index, along[index], leg["turn"], before["street"], leg["street"])


def _junctions(marks: Iterable[_Mark]) -> Iterator[list[_Mark]]:
    junction: list[_Mark] = []
    for mark in marks:
        if junction and not _belongs(mark, junction):
            yield junction
            junction = []
        junction.append(mark)
    yield junction


def _belongs(mark: _Mark, junction: list[_Mark]) -> bool:
    turns = [other for other in junction if other.turn in _REAL_TURNS]
    if mark.at_m - junction[0].at_m > WIDEST_JUNCTION_M:
        return False
    if not junction[0].leg:  # setting out
        return mark.at_m < SHORTEST_STEP_M and mark.turn not in ("back", "roundabout")
    if turns and mark.turn in _REAL_TURNS:
        kinds, gap = {other.turn for other in turns}, mark.at_m - turns[-1].at_m
        if kinds == {"roundabout"} and mark.turn == "exit":
            return gap < SHORTEST_STEP_M
        if {mark.turn, *kinds} & {"back", *_CIRCLE} or len(turns) > 1:
            return False  # one word for all of it would lose the driver
        returns = mark.street == turns[0].before and _side(mark.turn) == _side(turns[0].turn)
        return gap < (MEDIAN_M if returns else JUNCTION_M)
    if mark.turn and any(other.turn in _CIRCLE for other in turns):
        return mark.at_m - junction[0].at_m < SHORTEST_STEP_M
    both_turn = mark.turn and junction[-1].turn
    return mark.at_m - junction[-1].at_m < (JUNCTION_M if both_turn else SHORTEST_STEP_M)


def _side(turn: str) -> str:
    return turn.rpartition("_")[2]


def _manoeuvre(legs: list[Leg], junction: list[_Mark]) -> tuple[str, str]:
    """One name for all the turns within a junction, and a second if one will not do."""
    marks = [mark for mark in junction if mark.turn]
    turns = [mark.turn for mark in marks]
    if len(marks) < 2:
        return "".join(turns), ""
    leaving = _heading(_onward(legs, marks[-1].leg))
    if not marks[0].leg:
        return setting_out(leaving), ""
    if special := next((turn for turn in ("back", *_CIRCLE) if turn in turns), None):
        return special, ""
    angle = (leaving - _heading(_backward(legs, marks[0].leg))) % 360 - 180
    real = [turn for turn in turns if turn in _REAL_TURNS]
    if len({_side(turn) for turn in real}) > 1:  # a staggered crossing, or only a kink in the map
        stagger = marks[-1].at_m - marks[0].at_m
        return (real[0], real[1]) if stagger > SIGHT_M else (turn_by_angle(angle), "")
    if abs(angle) >= TURNED_BACK:
        return "back", ""
    whole, forks = turn_by_angle(angle), [turn for turn in turns if turn.startswith("keep_")]
    if whole in _REAL_TURNS or not forks:
        return whole, ""
    return forks[0], forks[-1] if forks[-1] != forks[0] else ""


def _onward(legs: list[Leg], first: int) -> Iterator[list[float]]:
    return (point for leg in legs[first:] for point in leg["geometry"]["coordinates"])


def _backward(legs: list[Leg], first: int) -> Iterator[list[float]]:
    return (p for leg in reversed(legs[:first]) for p in reversed(leg["geometry"]["coordinates"]))


def _heading(points: Iterator[list[float]]) -> float:
    """Clockwise from north, over the first metres of a line."""
    lon, lat = next(points)
    for x, y in points:
        east, north = (x - lon) * math.cos(math.radians(lat)), y - lat
        if math.hypot(east, north) * METRES_PER_UNIT * SCALE >= SIGHT_M:
            break
    return math.degrees(math.atan2(east, north))


def cross_turns(steps: Iterable[Step], keeps_left: bool) -> int:
    """How many turns cross the oncoming traffic. U-turns are counted apart."""
    across = ("right", "sharp_right") if keeps_left else ("left", "sharp_left")
    return sum((step.turn in across) + (step.then in across) for step in steps)
