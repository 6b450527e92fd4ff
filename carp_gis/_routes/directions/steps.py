"""A trip's legs as a person would give them: one junction is one instruction, going straight along
one street is one line, and the spray stays on across a gap that is too short to switch for."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import accumulate, groupby, pairwise

from carp_gis._routes.directions.cross_streets import Place, end_of, start_of
from carp_gis._routes.directions.manoeuvres import (
    REAL_TURNS,
    SHORTEST_STEP_M,
    in_junctions,
    manoeuvre,
    marks_along,
)
from carp_gis._routes.features import Leg, LegFacts

# The spray stays on across a dry gap that is shorter than this.
SHORTEST_GAP_M = 30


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
        return self.turn in REAL_TURNS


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
    junctions = list(in_junctions(marks_along(facts, wet, along, turn_backs)))
    ends = [marks[0].leg for marks in junctions[1:]] + [len(legs)]
    steps: list[Step] = []
    circle = None
    for marks, end in zip(junctions, ends, strict=True):
        first, last = marks[0].leg, marks[-1].leg
        turn, then = manoeuvre(legs, marks)
        then_leg = max((mark.leg for mark in marks if mark.turn == then), default=last)
        number = max(facts[mark.leg]["exit"] for mark in marks)
        switch = wet[last] != bool(steps and steps[-1].spray)
        step = Step(
            first, turn, number, facts[last]["street"], wet[last], switch, along[first],
            facts[first]["start_s"], then=then, then_leg=then_leg,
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


def _say_where(steps: list[Step]) -> None:
    """Give a place to each step that switches the spray or turns back."""
    steps[0].where = steps[0].begins
    for before, step in pairwise(steps):
        if step.turn == "back":
            places = [at for at in (before.ends, step.begins) if at and at != Place(step.street)]
            step.where = next((at for at in places if at != Place(step.towards)), None)
            step.leaves = "" if step.where else before.street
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


def cross_turns(steps: Iterable[Step], keeps_left: bool) -> int:
    """How many turns cross the oncoming traffic. Turn-backs are counted apart."""
    across = ("right", "sharp_right") if keeps_left else ("left", "sharp_left")
    return sum((step.turn in across) + (step.then in across) for step in steps)
