"""The turn-backs of a trip, each as the legs that its first and its last turn lead into."""

from itertools import accumulate

import numpy as np

from carp_gis._network.streets.turn_backs import MEDIAN_M, faces_back, one_after_another
from carp_gis._routes.directions.headings import bend
from carp_gis._routes.features import Leg

_ROUNDING_M = 0.1


def as_stated(legs: list[Leg]) -> dict[int, int]:
    found, facts = {}, [leg["properties"] for leg in legs]
    for first in (index for index, leg in enumerate(facts) if "turn_back_m" in leg):
        last, left_m = first, facts[first]["turn_back_m"]
        while left_m > _ROUNDING_M and last + 1 < len(legs):
            last, left_m = last + 1, left_m - facts[last]["length_m"]
        found[first] = last
    return found


def by_their_shape(legs: list[Leg]) -> dict[int, int]:
    """For a plan of an earlier release, whose legs tell only of U-turns."""
    facts = [leg["properties"] for leg in legs]
    along = list(accumulate((leg["length_m"] for leg in facts), initial=0.0))
    turns = [index for index, leg in enumerate(facts) if index and leg["turn"]]
    spans = [(index, index) for index in turns if facts[index]["turn"] == "back"]
    for place, first in enumerate(turns):
        for last in turns[place:]:
            across_m = along[last] - along[first]
            if across_m > MEDIAN_M or facts[first]["turn"] == "exit":
                break
            if facts[last]["turn"] == "roundabout":
                continue
            is_same_street = facts[last]["street"] == facts[first - 1]["street"] != ""
            if faces_back(*map(np.array, (across_m, bend(legs, first, last), is_same_street))):
                spans.append((first, last))
    return one_after_another(spans)
