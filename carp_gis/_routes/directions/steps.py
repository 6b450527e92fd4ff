"""A trip's legs as a person would give them: one junction is one instruction, going straight along
one street is one line, and the spray stays on across a gap that is too short to switch for."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import accumulate, groupby, pairwise
from typing import NamedTuple

from carp_gis._network.streets.links import SIGHT_M
from carp_gis._network.streets.turns import BACK, SHARP
from carp_gis._routes.directions.cross_streets import Place, end_of, start_of
from carp_gis._routes.directions.headings import bend, heading_into
from carp_gis._routes.directions.junctions import setting_out, turn_by_angle
from carp_gis._routes.features import Leg, LegFacts

# The spray stays on across a dry gap that is shorter than this.
SHORTEST_GAP_M = 30
SHORTEST_STEP_M = 20
JUNCTION_M = 30  # turns that are this near to each other are made in one junction
WIDEST_JUNCTION_M = 70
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
    then_leg: int = 0  # the leg that the second turn leads into
    begins: Place | None = None
    ends: Place | None = None
    # Where the spray is switched or the truck turns back. At a corner, the street that it leaves
    # tells that instead.
    where: Place | None = None
    leaves: str = ""
    sprays_round: bool = False  # the spray goes off only once the truck has turned back
    is_ramp: bool = False
    towards: str = ""  # the named street that an unnamed one leads to

    @property
    def is_real_turn(self) -> bool:
        return self.turn in _REAL_TURNS


class _Mark(NamedTuple):
    """The start of a leg where something changes."""

    leg: int
    at_m: float
    turn: str
    begins_turn_back: bool = False
    is_within_turn_back: bool = False  # after its first turn, and up to its last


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


def directions(legs: list[Leg], turn_backs: Mapping[int, int]) -> list[Step]:
    """`turn_backs` has the first leg of each, with its last."""
    steps: list[Step] = []
    for first, part in _between_breaks(legs):
        spans = {start - first: end - first for start, end in turn_backs.items() if start >= first}
        own = _directions(part, spans)
        driven_m = sum(leg["properties"]["length_m"] for leg in legs[:first])
        own[0].break_s = part[0]["properties"].get("break_s", 0)
        for step in own:
            step.leg, step.then_leg = step.leg + first, step.then_leg + first
            step.start_m += driven_m
        steps += own
    _say_where_to(steps)
    _say_where(steps)
    return steps


def _directions(legs: list[Leg], turn_backs: Mapping[int, int]) -> list[Step]:
    facts, wet = [leg["properties"] for leg in legs], _steady_spray(legs)
    along = list(accumulate((p["length_m"] for p in facts), initial=0.0))
    junctions = list(_junctions(_marks(facts, wet, along, turn_backs)))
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
            facts[first]["start_s"], then=then, then_leg=_last_turn(marks),
            begins=start_of(facts[last]), is_ramp=facts[last].get("ramp", False),
        )  # fmt: skip
        step.sprays_round = turn == "back" and switch and wet[first] and not step.spray
        if turn == "exit" and circle:  # the line that enters a roundabout names the way out
            circle.street, circle.is_ramp = step.street, step.is_ramp
        arrives = end == len(legs) and along[end] - along[first] < SHORTEST_STEP_M
        has_burst = not (step.spray or step.switch) and any(wet[first:end])
        if not steps or has_burst or _is_news(step, steps[-1], bool(circle), arrives):
            steps.append(step)
        if turn:
            leaves = any(mark.turn == "exit" for mark in marks)
            circle = steps[-1] if "roundabout" in (turn, then) and not leaves else None
        _extend(steps[-1], facts[first:end], wet[first - 1] if first else False, wet[first:end])
    return steps


def _last_turn(junction: list[_Mark]) -> int:
    turns = [mark for mark in junction if mark.turn in _REAL_TURNS]
    return (turns or [mark for mark in junction if mark.turn] or junction)[-1].leg


def _say_where(steps: list[Step]) -> None:
    """Give a place to each step that switches the spray or turns back."""
    steps[0].where = steps[0].begins
    for before, step in pairwise(steps):
        if step.turn == "back":
            places = [at for at in (before.ends, step.begins) if at and at != Place(step.street)]
            step.where = next((at for at in places if at != Place(step.towards)), None)
        elif not (step.switch or step.burst_m):
            continue
        elif step.turn and before.street not in ("", step.street):
            step.leaves = before.street
        else:
            # The street that is entered is in the line already, so another says more.
            places = [place for place in (before.ends, step.begins) if place]
            step.where = min(
                places, key=lambda at: (abs(at.past_m), at.street == step.street), default=None
            )
            if step.where == Place(before.street):  # the street merely changes its name
                step.leaves = before.street


def _say_where_to(steps: list[Step]) -> None:
    towards = ""
    for step in reversed(steps):
        step.towards = "" if step.street else towards
        towards = step.street or ("" if step.turn == "back" else towards)


def _is_news(step: Step, last: Step, circling: bool, arrives: bool) -> bool:
    if step.is_real_turn and step.turn != "exit":
        return True
    if arrives:
        return False
    same_street = circling or step.street in ("", last.street)
    return step.switch or not same_street or step.turn not in ("", "exit")


def _extend(step: Step, facts: list[LegFacts], came_wet: bool, wet: list[bool]) -> None:
    step.ends = end_of(facts[-1])
    for leg, spraying in zip(facts, wet, strict=True):
        came_wet = came_wet and spraying  # spraying that only runs on into the junction is no burst
        step.length_m += leg["length_m"]
        if spraying and not came_wet and not step.spray:
            step.burst_m += leg["length_m"]
        if leg.get("condition") and leg["condition"] not in step.conditions:
            step.conditions.append(leg["condition"])


def _marks(
    facts: list[LegFacts], wet: list[bool], along: list[float], turn_backs: Mapping[int, int]
) -> Iterator[_Mark]:
    within = {leg for first, last in turn_backs.items() for leg in range(first + 1, last + 1)}
    for index, leg in enumerate(facts):
        mark = _Mark(index, along[index], leg["turn"], index in turn_backs, index in within)
        is_other_street = not index or leg["street"] != facts[index - 1]["street"]
        is_turning = mark.turn or mark.begins_turn_back or mark.is_within_turn_back
        if is_turning or is_other_street or wet[index] != wet[index - 1]:
            yield mark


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
    if mark.is_within_turn_back:
        return True
    is_turning_back = any(other.begins_turn_back for other in junction)
    if mark.begins_turn_back:  # a turn-back shares its line with no other turn
        is_near = mark.at_m - junction[-1].at_m < SHORTEST_STEP_M
        return is_near and not (is_turning_back or any(other.turn for other in junction))
    if is_turning_back:
        return mark.turn not in _REAL_TURNS and mark.at_m - junction[-1].at_m < SHORTEST_STEP_M
    if mark.at_m - junction[0].at_m > WIDEST_JUNCTION_M:
        return False
    if not junction[0].leg:  # setting out
        return mark.at_m < SHORTEST_STEP_M and mark.turn != "roundabout"
    if turns and mark.turn in _REAL_TURNS:
        kinds, gap = {other.turn for other in turns}, mark.at_m - turns[-1].at_m
        if kinds == {"roundabout"} and mark.turn == "exit":
            return gap < SHORTEST_STEP_M
        if {mark.turn, *kinds} & {*_CIRCLE} or len(turns) > 1:
            return False  # one word for all of it would lose the driver
        return gap < JUNCTION_M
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
    if any(mark.begins_turn_back for mark in junction):
        forks = [m.turn for m in marks if not (m.begins_turn_back or m.is_within_turn_back)]
        return "back", "roundabout" if "roundabout" in turns else "".join(forks[:1])
    if len(marks) < 2:
        return "".join(turns), ""
    if not marks[0].leg:
        return setting_out(heading_into(legs, marks[-1].leg)), ""
    if special := next((turn for turn in _CIRCLE if turn in turns), None):
        return special, ""
    angle = bend(legs, marks[0].leg, marks[-1].leg)
    real = [turn for turn in turns if turn in _REAL_TURNS]
    if len(real) > 1 and abs(angle) >= SHARP:  # nearly a turn-back
        return real[0], real[1]
    angle = max(1 - BACK, min(angle, BACK - 1))
    if len({_side(turn) for turn in real}) > 1:  # a staggered crossing, or only a kink in the map
        stagger = marks[-1].at_m - marks[0].at_m
        return (real[0], real[1]) if stagger > SIGHT_M else (turn_by_angle(angle), "")
    whole, forks = turn_by_angle(angle), [turn for turn in turns if turn.startswith("keep_")]
    if whole in _REAL_TURNS or not forks:
        return whole, ""
    return forks[0], forks[-1] if forks[-1] != forks[0] else ""


def cross_turns(steps: Iterable[Step], keeps_left: bool) -> int:
    """How many turns cross the oncoming traffic. Turn-backs are counted apart."""
    across = ("right", "sharp_right") if keeps_left else ("left", "sharp_left")
    return sum((step.turn in across) + (step.then in across) for step in steps)
