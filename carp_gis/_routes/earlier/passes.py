"""Where the trips of a kept plan lie on today's streets. They are matched by where they are, so
that a newer map will do."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from carp_gis._model.arcs import arc_of, reversed_if
from carp_gis._network.problem.arcs import Task, task_lines
from carp_gis._network.streets.kerb import Kerb, middles_of
from carp_gis._network.streets.matching import OTHER_MAP_M, Abreast, Lines, nearest_on_streets
from carp_gis._network.streets.roads import RoadNetwork
from carp_gis._routes.features import Course, Leg, line_of
from carp_gis._sources.geo.geometry import lines_of


class Pass(NamedTuple):
    """Where an earlier trip went along an arc."""

    trip: int  # its place among those that were given
    along_m: float  # from that trip's start to the arc's middle
    arc: int


class TaskFinder:
    def __init__(self, network: RoadNetwork, tasks: Sequence[Task]) -> None:
        # Tasks that are passes over the same side are looked for once, by the first of them.
        firsts: dict[tuple[tuple[int, ...], bool], int] = {}
        first = [firsts.setdefault(task[:2], number) for number, task in enumerate(tasks)]
        self._firsts, self._side = np.unique(np.array(first, int), return_inverse=True)
        sides = [tasks[number] for number in firsts.values()]
        self._network, self._middles = network, middles_of(task_lines(network, sides))
        self._either = np.flatnonzero([side.either for side in sides])

    def _on_lines(self, courses: Sequence[Course]) -> Abreast:
        """The lines that each side lies on. One that runs against it has a negative cosine."""
        middles, either, streets = self._middles, self._either, self._network.sides_near
        lines = Lines(lines_of(courses, self._network.flat.of_degrees))
        turned = Kerb(*(values[either] for values in middles._replace(heading=-middles.heading)))
        back = nearest_on_streets(turned, lines, streets)
        back = back._replace(point=either[back.point], cosine=-back.cosine)
        return nearest_on_streets(middles, lines, streets).plus(back)

    def lying_on(self, courses: Iterable[Course]) -> np.ndarray:
        """By task: whether it lies on one of these lines."""
        found = np.zeros(len(self._middles.line), bool)
        if lines := list(courses):
            found[self._on_lines(lines).point] = True
        return found[self._side]

    def passes(self, trips: Sequence[list[Leg]], dry_too: bool = False) -> dict[int, list[Pass]]:
        """By task: each time that these trips sprayed there. The tasks of one side share a list,
        which has the arcs of the first of them."""
        legs, places, found = [], [], defaultdict[int, list[Pass]](list)
        for index, own in enumerate(trips):
            along_m = 0.0
            for leg in own:
                if dry_too or leg["properties"]["spray"]:
                    legs.append(line_of(leg))
                    places.append((index, along_m))
                along_m += leg["properties"]["length_m"]
        if not legs:
            return found
        near = self._on_lines(legs)
        tasks = self._firsts[near.point]
        columns = (x.tolist() for x in (tasks, near.line, near.along_m, near.cosine < 0))
        for task, line, along_m, turned in sorted(zip(*columns, strict=True)):
            one = Pass(
                places[line][0], places[line][1] + along_m, reversed_if(arc_of(task), turned)
            )
            last = found[task][-1] if found[task] else None
            is_same = (
                last and last.trip == one.trip and abs(last.along_m - one.along_m) < OTHER_MAP_M
            )
            found[task] += [] if is_same else [one]
        for task, first in enumerate(self._firsts[self._side].tolist()):
            if first in found:
                found[task] = found[first]
        return found
