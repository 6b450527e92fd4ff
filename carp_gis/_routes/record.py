"""A finished plan as plain data: what the plan folder stores, and all that the outputs read."""

from collections import defaultdict
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from carp_gis._routes.directions import Step, directions
from carp_gis._routes.features import Feature
from carp_gis._routes.territories import territories

FORMAT = 1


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
    def keeps_left(self) -> bool:
        side = self.document["settings"].get("driving_side", "auto")
        return bool((self.document.get("traffic_keeps") if side == "auto" else side) == "left")

    @cached_property
    def directions(self) -> list[list[Step]]:
        """For each of `trips`."""
        return [directions(view.legs) for view in self.trips]

    @cached_property
    def territories(self) -> list[Feature]:
        return territories(self.legs, self.area, self.keeps_left)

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
