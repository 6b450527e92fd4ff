"""A trip in few lines, for a driver who knows the town: each street that is sprayed, from one cross
street to another, and each dry drive by its main streets."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import groupby

from carp_gis._routes.directions.cross_streets import Place, end_of, start_of
from carp_gis._routes.directions.manoeuvres import SHORTEST_STEP_M
from carp_gis._routes.directions.steps import steady_spray
from carp_gis._routes.features import Leg, LegFacts

# Between two sprayed streets, a piece that is shorter than this is a part of their junction.
LINKING_M = 60
SAME_LENGTH = 0.2  # the way back may differ by this share from the way there
# A dry drive is told by at most this many streets, each of which has at least this share of it.
MOST_MAIN_STREETS, MAIN_SHARE = 4, 0.1


@dataclass
class Line:
    leg: int  # the first of its legs, counted within the trip
    spray: bool
    street: str
    kind: str  # 'roundabout', 'ramp' for one with no name, or else ''
    begins: Place | None
    ends: Place | None
    length_m: float
    turns_back: bool  # as it begins
    conditions: list[str]
    break_s: float  # of a break that is taken just before it
    is_across: bool = False  # it lies within a turn-back
    and_back: bool = False
    # For a road with no name: the street that it leaves. `begins` then lies on that street.
    off_street: str = ""
    # The main streets of a dry line, in order, each with its metres.
    by: dict[str, int] = field(default_factory=dict)
    back_at: list[Place | None] = field(default_factory=list)  # where a dry line turns back

    def take_in(self, other: "Line") -> None:
        self.length_m += other.length_m
        self.conditions += [text for text in other.conditions if text not in self.conditions]


def outline(legs: list[Leg], turn_backs: Mapping[int, int]) -> list[Line]:
    """`turn_backs` has the first leg of each, with its last."""
    lines: list[Line] = []
    for run in _runs(list(_line_for_each_leg(legs, turn_backs))):
        streets = _joined(run)
        if run[0].spray:
            lines += _there_and_back(_joined(_without_links(streets)))
        else:
            lines.append(_dry(streets, legs, turn_backs))
    for line in lines:
        if line.spray and not line.street and line.kind != "roundabout":
            _say_where_it_leaves(line, legs)
    return lines


def _say_where_it_leaves(line: Line, legs: list[Leg]) -> None:
    """A road with no name that meets only one street could be anywhere along that street."""
    if not line.begins or (line.ends and line.ends.street != line.begins.street):
        return
    if place := _along_its_street(line, legs[: line.leg]):
        line.off_street, line.begins, line.ends = line.begins.street, place, None


def _along_its_street(line: Line, came_by: list[Leg]) -> Place | None:
    """If a line begins at the very street that the truck came by: where on that street it is."""
    unnamed_m = 0.0
    for leg in (leg["properties"] for leg in reversed(came_by)):
        if leg["street"]:
            is_at_it = line.begins == Place(leg["street"]) and unnamed_m <= LINKING_M
            return end_of(leg) if is_at_it else None
        unnamed_m += leg["length_m"]
    return None


def _line_for_each_leg(legs: list[Leg], turn_backs: Mapping[int, int]) -> Iterator[Line]:
    facts, is_circling = [leg["properties"] for leg in legs], False
    across = {leg for first, last in turn_backs.items() for leg in range(first, last)}
    back = set(turn_backs.values())
    for index, (leg, spray) in enumerate(zip(facts, steady_spray(legs), strict=True)):
        if leg["turn"]:
            is_circling = leg["turn"] == "roundabout"
        yield Line(
            leg=index,
            spray=spray,
            street=leg["street"],
            kind="roundabout" if is_circling else "ramp" if leg.get("ramp") else "",
            begins=start_of(leg) or _neighbour(facts, index, -1),
            ends=end_of(leg) or _neighbour(facts, index, 1),
            length_m=leg["length_m"],
            turns_back=index in back,
            conditions=[leg["condition"]] if leg.get("condition") else [],
            break_s=leg.get("break_s", 0.0),
            is_across=index in across,
        )


def _neighbour(facts: list[LegFacts], index: int, step: int) -> Place | None:
    """The legs of an earlier release name no cross streets, but each corner tells of one."""
    street = facts[index + step]["street"] if 0 <= index + step < len(facts) else ""
    return Place(street) if street not in ("", facts[index]["street"]) else None


def _runs(lines: list[Line]) -> Iterator[list[Line]]:
    """The parts that are driven with no stop, and with the spray on or off throughout."""
    for _, alike in groupby(lines, lambda line: line.spray):
        run: list[Line] = []
        for line in alike:
            if line.break_s and run:
                yield run
                run = []
            run.append(line)
        yield run


def _joined(lines: list[Line]) -> list[Line]:
    """One line for each time along a street."""
    joined = lines[:1]
    for line in lines[1:]:
        last = joined[-1]
        if line.turns_back or (line.street, line.kind) != (last.street, last.kind):
            joined.append(line)
        else:
            last.take_in(line)
            last.ends, last.is_across = line.ends, last.is_across and line.is_across
    return joined


def _without_links(lines: list[Line]) -> list[Line]:
    """Leave out the short pieces that a driver sprays anyway, in going from one line to the next."""
    kept: list[Line] = []
    for line, after in zip(lines, [*lines[1:], None], strict=True):
        is_spur = line.turns_back or (after and after.turns_back and not line.is_across)
        if is_spur or line.length_m >= (LINKING_M if kept and after else SHORTEST_STEP_M):
            kept.append(line)
        elif kept:
            kept[-1].take_in(line)
        elif after:
            after.take_in(line)
            after.leg, after.break_s = line.leg, line.break_s
        else:
            kept.append(line)
    return kept


def _there_and_back(lines: list[Line]) -> list[Line]:
    joined = lines[:1]
    for line in lines[1:]:
        if _is_the_way_back(line, joined[-1]):
            joined[-1].take_in(line)
            joined[-1].and_back = True
        else:
            if line.turns_back:  # one name for the place where it turns is easier to follow
                line.begins = joined[-1].ends if line.street == joined[-1].street else line.begins
            joined.append(line)
    return joined


def _is_the_way_back(line: Line, there: Line) -> bool:
    if not line.turns_back or there.and_back or line.street != there.street:
        return False
    is_as_long = abs(line.length_m - there.length_m) <= SAME_LENGTH * there.length_m
    is_same_length = abs(line.length_m - there.length_m) < SHORTEST_STEP_M
    return is_same_length or (is_as_long and line.ends is not None and line.ends == there.begins)


def _dry(lines: list[Line], legs: list[Leg], turn_backs: Mapping[int, int]) -> Line:
    metres = Counter[str]()
    for line in (line for line in lines if line.street):
        metres[line.street] += round(line.length_m)
    drive = lines[0]
    first_leg = {last: first for first, last in turn_backs.items()}
    drive.back_at = [
        _along_its_street(line, legs[: first_leg[line.leg]]) or line.begins
        for line in lines
        if line.turns_back
    ]
    for line in lines[1:]:
        drive.take_in(line)
    longest = metres.most_common(MOST_MAIN_STREETS)
    main = {street for street, length_m in longest if length_m >= MAIN_SHARE * drive.length_m}
    drive.by = {street: length_m for street, length_m in metres.items() if street in main}
    return drive
