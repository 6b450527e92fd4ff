"""A trip's links as legs: stretches of one street with no turn, all sprayed or all dry."""

from collections.abc import Iterator
from itertools import pairwise

from carp_gis._model.problem import Pace
from carp_gis._network.link_numbers import edge_of
from carp_gis._network.problem.arcs import water_l
from carp_gis._network.problem.stations import FAST_ROADS
from carp_gis._network.streets.roads import UNIT_M
from carp_gis._network.streets.turns import Turns
from carp_gis._network.tags.selection import Road
from carp_gis._routes.directions.junctions import Junctions
from carp_gis._routes.driving.breaks import Piece
from carp_gis._routes.features import StretchFacts, line_feature
from carp_gis._sources.geo.mapdata import SCALE

Drive = list[tuple[int, bool]]  # links in order, each sprayed or not


def _may_stop_on(road: Road) -> bool:
    return road.level and not (road.roundabout or road.kind.startswith(FAST_ROADS))


class LegMaker:
    def __init__(self, turns: Turns, pace: Pace) -> None:
        self.network, self.pace, self.junctions = turns.network, pace, Junctions(turns)
        self._roads, self._length = turns.links.roads, turns.links.length.tolist()
        cautions = self.network.cautions
        self._caution = {x: cautions[v] for v in cautions for x in turns.out.get(v, ())}

    def legs(self, drive: Drive, clock_s: float) -> Iterator[Piece]:
        links = [link for link, _ in drive]
        moves = self.junctions.manoeuvres(links)
        roads = [self._roads[link] or self.network.edges[edge_of(link)].road for link in links]
        cautions = ["", *(self._caution.get(link, "") for link in links[1:])]
        kinds = [
            (road.name, spray, caution or road.condition)
            for road, (_, spray), caution in zip(roads, drive, cautions, strict=True)
        ]
        starts = [i for i in range(len(drive)) if moves[i][0] or kinds[i] != kinds[i - 1]]
        for start, end in pairwise([*starts, len(drive)]):
            street, spray, condition = kinds[start]
            lengths = [self._length[link] * UNIT_M for link in links[start:end]]
            length, water = sum(lengths), 0.0
            if spray:
                water = sum(
                    m * road.rate for m, road in zip(lengths, roads[start:end], strict=True)
                )
            duration = self.pace.seconds(length, 0) if spray else self.pace.seconds(0, length)
            points = self.network.points_along(links[start:end])
            facts = StretchFacts(
                spray=spray,
                street=street,
                length_m=round(length, 2),
                water_l=round(water, 3),
                start_s=round(clock_s, 1),
                duration_s=round(duration, 1),
                turn=moves[start][0],
                exit=moves[start][1],
                condition=condition,
            )
            may_stop = all(map(_may_stop_on, roads[start:end]))
            yield Piece(line_feature([[x / SCALE, y / SCALE] for x, y in points], facts), may_stop)
            clock_s += duration

    def lengths_and_water(self, drive: Drive) -> tuple[int, int, float]:
        """The sprayed length and the dry length, in UNIT_M, and the litres that are used."""
        wet = [link for link, spray in drive if spray]
        sprayed = sum(self._length[link] for link in wet)
        dry = sum(self._length[link] for link, _ in drive) - sprayed
        return sprayed, dry, sum(water_l(self.network, link) for link in wet)

    def u_turns(self, drive: Drive) -> int:
        return sum((a, b) in self.junctions.u_turns for (a, _), (b, _) in pairwise(drive))
