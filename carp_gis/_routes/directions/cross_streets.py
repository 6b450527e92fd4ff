"""Where on a drive something happens, told by a street that joins it."""

import heapq
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from carp_gis._network.link_numbers import edge_of, reversed_link
from carp_gis._network.streets.roads import UNIT_M
from carp_gis._network.streets.turns import Turns
from carp_gis._routes.features import BareLegFacts

JUNCTION_M = 25  # a street that joins this near to a point is said to be at it
FURTHEST_M = 2000
IN_LINE = 25  # degrees: such a street goes on from the one that is driven, and does not cross it


class Place(NamedTuple):
    street: str
    past_m: float = 0  # it is negative for a place before that street


def start_of(leg: BareLegFacts) -> Place | None:
    return Place(leg["from_street"], leg.get("from_m", 0)) if "from_street" in leg else None


def end_of(leg: BareLegFacts) -> Place | None:
    return Place(leg["to_street"], leg.get("to_m", 0)) if "to_street" in leg else None


class _Branch(NamedTuple):
    away_m: float
    street: str
    bearing: float
    is_minor: bool


class CrossStreets:
    """Streets count only if they are joined to the drive, so a bridge over it is never named."""

    def __init__(self, turns: Turns) -> None:
        self._network, self._out = turns.network, turns.out
        self._bearing: list[float] = turns.links.bearing.tolist()
        self._length_m: list[float] = (turns.links.length * UNIT_M).tolist()
        self._roads = turns.links.either_side
        self._streets: dict[tuple[tuple[int, ...], str], str] = {}
        self._branches: dict[int, list[_Branch]] = {}

    def at_start(self, links: Sequence[int], index: int) -> Place | None:
        """Where `links[index]` begins."""
        return self._place(links, index, self._name(links[index]))

    def at_end(self, links: Sequence[int], index: int) -> Place | None:
        return self._place(links, index + 1, self._name(links[index]))

    def _name(self, link: int) -> str:
        return self._roads[edge_of(link)].name

    def _place(self, links: Sequence[int], joint: int, own: str) -> Place | None:
        """Joint n lies between link n - 1 and link n. A driver can count the metres from a street
        that lies behind, so one ahead is named only where there is no other."""
        behind = self._first(links, range(joint, -1, -1), own, sign=1)
        return behind or self._first(links, range(joint, len(links) + 1), own, sign=-1)

    def _first(
        self, links: Sequence[int], joints: Iterable[int], own: str, sign: int
    ) -> Place | None:
        away_m = 0.0
        for joint in joints:
            is_passed_over = away_m and self._is_cut(links, joint)
            if not is_passed_over and (street := self._street_at(links, joint, own)):
                return Place(street, sign * away_m if away_m > JUNCTION_M else 0)
            onward = joint - 1 if sign > 0 else joint
            is_inner = 0 < joint < len(links)
            turns_round = is_inner and links[joint] == reversed_link(links[joint - 1])
            if not 0 <= onward < len(links) or (turns_round and away_m) or away_m > FURTHEST_M:
                break
            away_m += self._length_m[links[onward]]
        return None

    def _is_cut(self, links: Sequence[int], joint: int) -> bool:
        """Where streets are cut differs from one day to the next, and must change no place."""
        is_inner = 0 < joint < len(links)
        return is_inner and self._network.points(links[joint])[0] in self._network.cut_points

    def _street_at(self, links: Sequence[int], joint: int, own: str) -> str:
        """The best name for this junction, to a driver on the street `own`."""
        # Both of these lead away from the junction.
        driven = *map(reversed_link, links[max(0, joint - 1) : joint]), *links[joint : joint + 1]
        if (driven, own) not in self._streets:
            self._streets[driven, own] = self._best_name(driven, own)
        return self._streets[driven, own]

    def _best_name(self, driven: tuple[int, ...], own: str) -> str:
        branches = [x for x in self._branches_at(self._network.tail(driven[0])) if x.street != own]
        if not branches:
            return ""
        names = [self._name(link) for link in driven]
        axis = self._bearing[driven[names.index(own) if own in names else 0]]

        def drawbacks(branch: _Branch) -> tuple[object, ...]:
            is_in_line = abs((branch.bearing - axis + 90) % 180 - 90) < IN_LINE
            is_off_route = branch.street not in names
            return is_in_line, is_off_route, branch.away_m, branch.is_minor, branch.street

        return min(branches, key=drawbacks).street

    def _branches_at(self, vertex: int) -> list[_Branch]:
        """The named streets that leave the junction round this vertex."""
        if vertex not in self._branches:
            branches, seen, waiting = list[_Branch](), set[int](), [(0.0, vertex)]
            while waiting:
                away_m, here = heapq.heappop(waiting)
                for link in self._out[here] if here not in seen else ():
                    if (road := self._roads[edge_of(link)]).name:
                        branches.append(
                            _Branch(away_m, road.name, self._bearing[link], not road.spray)
                        )
                    if (further_m := away_m + self._length_m[link]) <= JUNCTION_M:
                        heapq.heappush(waiting, (further_m, self._network.head(link)))
                seen.add(here)
            self._branches[vertex] = branches
        return self._branches[vertex]
