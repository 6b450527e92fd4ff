"""A trip's turns and street names, in the form in which OsmAnd takes them from a GPX file."""

from collections.abc import Iterator
from typing import NamedTuple

from carp_gis._outputs.words import Words
from carp_gis._routes.directions.headings import bend
from carp_gis._routes.directions.steps import Step
from carp_gis._routes.features import Leg

CREATOR = "OsmAndRouter"  # with any other, OsmAnd guesses the turns from the bends of the track
NAMESPACE = "https://osmand.net"
STRAIGHT_ON = "C"
_CODES = {
    "left": "TL", "slight_left": "TSLL", "sharp_left": "TSHL", "keep_left": "KL",
    "right": "TR", "slight_right": "TSLR", "sharp_right": "TSHR", "keep_right": "KR",
}  # fmt: skip


class Guidance(NamedTuple):
    """What is said at the start of a leg. The keys of `facts` are OsmAnd's."""

    leg: int
    description: str
    facts: dict[str, str]


def guidance(legs: list[Leg], steps: list[Step], words: Words) -> Iterator[Guidance]:
    for step in steps:
        leads = {"street-name": step.street, "dest": step.towards}
        text = words.instruction(step)
        if "roundabout" in (step.turn, step.then):
            yield Guidance(step.leg, text, _roundabout(legs, step, words.keeps_left) | leads)
        elif step.then:
            yield Guidance(step.leg, text, {"turn": _code(step.turn, words.keeps_left)})
            yield Guidance(step.then_leg, "", {"turn": _code(step.then, words.keeps_left)} | leads)
        else:
            yield Guidance(step.leg, text, {"turn": _code(step.turn, words.keeps_left)} | leads)


def _code(turn: str, keeps_left: bool) -> str:
    if turn == "back":
        return "TRU" if keeps_left else "TU"
    return _CODES.get(turn, STRAIGHT_ON)


def _roundabout(legs: list[Leg], step: Step, keeps_left: bool) -> dict[str, str]:
    turns = [leg["properties"]["turn"] for leg in legs]
    entry = turns.index("roundabout", step.leg)
    if not (step.exit and "exit" in turns[entry:]):  # the trip ends on it
        return {"turn": STRAIGHT_ON}
    angle = bend(legs, entry, turns.index("exit", entry))
    return {"turn": f"{'RNLB' if keeps_left else 'RNDB'}{step.exit}", "turn-angle": f"{angle:.0f}"}
