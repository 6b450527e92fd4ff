"""Choosing a district among the areas that a name finds."""

from dataclasses import dataclass

from shapely import Geometry

from carp_gis._errors import InputError
from carp_gis._messages import Message, Text, on_lines
from carp_gis._reporting import say

ALTERNATIVES = Message(
    "place.alternatives", "Try a fuller name, or give an area of your own with --area."
)


@dataclass(frozen=True)
class Place:
    name: str
    shape: Geometry  # a polygon or multipolygon in WGS 84
    about: Text | str = ""


def choose(query: str, places: list[Place], pick: int) -> Place:
    listing = on_lines(
        Message(
            "place.choice",
            "  --pick {number}: {name} ({about})",
            number=number,
            name=place.name,
            about=place.about,
        )
        for number, place in enumerate(places, 1)
    )
    if pick > len(places):
        raise InputError(
            Message(
                "place.no_such_pick",
                "There is no --pick {pick} for {query!r}. Choose one of:\n{listing}",
                pick=pick,
                query=query,
                listing=listing,
            )
        )
    place = places[pick - 1]
    say(Message("place.chosen", "District: {name} ({about})", name=place.name, about=place.about))
    if len(places) > 1:
        say(
            Message(
                "place.ambiguous",
                "The name is ambiguous: {count} areas are called {query!r}.\n{listing}",
                count=len(places),
                query=query,
                listing=listing,
            )
        )
    return place
