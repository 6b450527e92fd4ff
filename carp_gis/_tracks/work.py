"""A day's planned spraying, cut into *bits* that are short enough to be either done or missed."""

from collections.abc import Sequence
from functools import cached_property
from itertools import chain

import numpy as np

from carp_gis._arrays import Ints
from carp_gis._network.link_numbers import reversed_link
from carp_gis._network.streets.matching import OTHER_MAP_M, ROUNDING_M, Lines
from carp_gis._routes.features import Leg, line_of
from carp_gis._tracks.ground import Ground
from carp_gis._tracks.polyline import Polyline, runs, spread

BIT_M = 20.0
NOWHERE = -1


def spraying_of(ground: Ground, day: str | None) -> list[Leg]:
    """The plan's own legs, and those that were taken out of it as they had been done early."""
    legs = [*ground.record.legs, *ground.record.early]
    return [
        leg for leg in legs if leg["properties"]["spray"] and leg["properties"].get("day") == day
    ]


class Work:
    """The arrays are by bit, in the order of the legs."""

    def __init__(self, ground: Ground, legs: Sequence[Leg], edges: Lines) -> None:
        """`edges` are those of the network."""
        self.ground, self.legs = ground, legs
        facts, sizes = [leg["properties"] for leg in legs], [len(line_of(leg)) for leg in legs]
        corners = np.array(list(chain.from_iterable(map(line_of, legs))), float).reshape(-1, 2)
        lengths_m = np.array([one["length_m"] for one in facts], float)
        self.course = (
            Polyline.of_lines(corners, sizes, lengths_m)
            if legs
            else Polyline(corners, lengths_m, lengths_m)
        )

        owner, place = spread(np.array(sizes, int))
        segment_m = np.diff(self.course.run_m) * (owner[1:] == owner[:-1])
        counts = np.ceil(segment_m / BIT_M).astype(int)
        segment, rank = spread(counts)
        self.leg, self.segment = (
            owner[segment],
            place[segment],
        )  # the segment is counted within its leg
        self.length_m = segment_m[segment] / counts[segment]
        self.from_m = self.course.run_m[segment] + rank * self.length_m  # on `course`
        self._lay(
            edges, ground.network.flat.of_degrees(corners), segment, (rank + 0.5) / counts[segment]
        )

        def of_legs(values: Sequence[float]) -> np.ndarray:
            return np.array(values)[self.leg] if legs else np.zeros(0, int)

        names = [truck["id"] for truck in ground.record.document["trucks"]]
        self.truck = of_legs(
            [names.index(one["truck"]) if one["truck"] in names else 0 for one in facts]
        )
        self.period = of_legs([one.get("period", 1) - 1 for one in facts])
        share = (self.from_m + self.length_m / 2 - self.course.starts_m[self.leg]) / lengths_m[
            self.leg
        ]
        self.time_s = ground.record.start_s + of_legs([one["start_s"] for one in facts])
        self.time_s = self.time_s + share * of_legs([one["duration_s"] for one in facts])

    def _lay(self, edges: Lines, corners: np.ndarray, segment: Ints, share: np.ndarray) -> None:
        """Find each bit's link, and how far along that its middle lies."""
        step = corners[segment + 1] - corners[segment]
        middles = corners[segment] + step * share[:, None]
        headings = step / np.maximum(np.hypot(*step.T), 1e-9)[:, None]
        self.link, self.along_m = np.full(len(segment), NOWHERE), np.zeros(len(segment))
        for reach_m in (ROUNDING_M, OTHER_MAP_M):  # a day that is past may be of an older map
            left = np.flatnonzero(self.link == NOWHERE)
            near = edges.beside(middles[left], headings[left], reach_m, directed=False)
            near = near.only(np.lexsort((near.away_m, near.point)))
            near = near.only(runs(near.point)[0])
            bits, is_against = left[near.point], near.cosine < 0
            self.link[bits] = 2 * near.line + is_against
            length_m = self.ground.roads.length_m[self.link[bits]]
            along_m = np.minimum(near.along_m, length_m)
            self.along_m[bits] = np.where(is_against, length_m - along_m, along_m)

    @cached_property
    def is_either(self) -> np.ndarray:
        """Whether a pass in the other direction does as well."""
        links = np.unique(self.link[self.link != NOWHERE]).tolist()
        return np.isin(self.link, list(filter(self.ground.network.serves_for_both, links)))

    @cached_property
    def spot(self) -> Ints:
        """A number that the passes over one bit of roadside share."""
        is_turned = self.is_either & (self.link % 2 == 1)
        link = np.where(is_turned, reversed_link(self.link), self.link)
        along_m = np.where(
            is_turned, self.ground.roads.length_m[self.link] - self.along_m, self.along_m
        )
        order = np.lexsort((along_m, link))
        is_another = (np.diff(link[order]) != 0) | (np.diff(along_m[order]) > ROUNDING_M)
        spot = np.zeros(len(order), int)
        spot[order[1:]] = is_another.cumsum()
        return spot

    @cached_property
    def due(self) -> Ints:
        """By link: how many passes may be made on it."""
        due, is_laid = np.zeros(len(self.ground.roads.length_m), int), self.link != NOWHERE
        passes = np.bincount(self.spot)[self.spot]
        np.maximum.at(due, self.link[is_laid], passes[is_laid])
        np.maximum.at(due, reversed_link(self.link[self.is_either]), passes[self.is_either])
        return due
