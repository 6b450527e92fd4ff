"""A finished plan as plain data: what the plan folder stores, and all that the outputs read."""

from collections import defaultdict
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from carp_gis._sources.mapdata import SCALE

FORMAT = 1
Feature = dict[str, Any]


class TripView(NamedTuple):
    truck: dict[str, Any]
    truck_index: int
    number: int  # from 1
    trip: dict[str, Any]
    legs: list[Feature]


@dataclass
class Record:
    document: dict[str, Any]  # plan.json
    legs: list[Feature] = field(default_factory=list)
    area: list[Feature] = field(default_factory=list)
    unserved: list[Feature] = field(default_factory=list)
    background: list[Feature] = field(default_factory=list)
    attachments: dict[str, bytes] = field(default_factory=dict)  # the VRPLIB files

    @property
    def conditional_roads(self) -> list[tuple[str, str]]:
        """The streets that are driven on some condition, each with it."""
        legs = (leg["properties"] for leg in self.legs)
        return list(
            dict.fromkeys((p["street"], p["condition"]) for p in legs if p.get("condition"))
        )

    @property
    def has_map(self) -> bool:
        return bool(self.document["geographic"])

    @cached_property
    def trips(self) -> list[TripView]:
        legs = defaultdict(list)
        for leg in sorted(self.legs, key=lambda leg: leg["properties"]["seq"]):
            legs[leg["properties"]["truck"], leg["properties"]["trip"]].append(leg)
        return [
            TripView(truck, index, number, trip, legs[truck["id"], number])
            for index, truck in enumerate(self.document["trucks"])
            for number, trip in enumerate(truck["trips"], 1)
        ]


def feature(kind: str, coordinates: Any, /, **properties: Any) -> Feature:
    geometry = {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def degrees(points: Any) -> Any:
    return (np.asarray(points) / SCALE).tolist()


def line_of(item: Feature) -> list[list[float]]:
    points: list[list[float]] = item["geometry"]["coordinates"]
    return points
