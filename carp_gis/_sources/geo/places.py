"""Choosing a district among the areas that a name finds."""

from dataclasses import dataclass
from typing import Any

from carp_gis._errors import InputError
from carp_gis._progress import say

ALTERNATIVES = "Try a fuller name, or give an area of your own with --area."


@dataclass(frozen=True)
class Place:
    name: str
    shape: Any  # a polygon or multipolygon in WGS 84
    about: str = ""


def choose(query: str, places: list[Place], pick: int) -> Place:
    listing = "\n".join(f"  --pick {n}: {p.name} ({p.about})" for n, p in enumerate(places, 1))
    if pick > len(places):
        raise InputError(f"There is no --pick {pick} for {query!r}. Choose one of:\n{listing}")
    place = places[pick - 1]
    say(f"District: {place.name} ({place.about})")
    if len(places) > 1:
        say(f"The name is ambiguous: {len(places)} areas answer to {query!r}.\n{listing}")
    return place
