"""A trip's legs as lines for the driver. Going straight along one street is one line."""

from dataclasses import dataclass, field

from carp_gis._routes.record import Feature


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
    conditions: list[str] = field(default_factory=list)


def directions(legs: list[Feature]) -> list[Step]:
    steps: list[Step] = []
    driven, circle = 0.0, None
    for index, leg in enumerate(leg["properties"] for leg in legs):
        last = steps[-1] if steps else None
        turn, street = leg["turn"], leg["street"]
        switch = leg["spray"] != bool(last and last.spray)
        if turn == "exit" and circle:
            circle.street = street  # the line that enters a roundabout names the way out
        nothing_new = last and (circle or street in ("", last.street)) and turn in ("", "exit")
        if switch or not nothing_new:
            step = Step(
                index, turn, leg["exit"], street, leg["spray"], switch, driven, leg["start_s"]
            )
            steps.append(step)
        if turn:
            circle = steps[-1] if turn == "roundabout" else None
        steps[-1].length_m += leg["length_m"]
        if leg.get("condition") and leg["condition"] not in steps[-1].conditions:
            steps[-1].conditions.append(leg["condition"])
        driven += leg["length_m"]
    return steps
