"""The depots and the refill points as the problem's taps."""

from collections import defaultdict

from carp_gis._messages import Message, Text
from carp_gis._model.taps import Tap
from carp_gis._network.problem.fleet import tap_of
from carp_gis._network.problem.stations import Stations, position
from carp_gis._network.streets.turns import Turns
from carp_gis._settings import Settings
from carp_gis._sources.fleet.refills import TapFacts
from carp_gis._sources.geo.mapdata import SCALE
from carp_gis._values import Point
from carp_gis._values.datums import from_wgs84


def taps_at(stations: Stations, turns: Turns, settings: Settings) -> list[tuple[int, Tap]]:
    """Each tap with its vertex, the depots first.

    Points at one vertex are one tap, unless their rows say different things of them. A point at a
    depot describes the depot's own tap.
    """
    depots = list(dict.fromkeys(stations.depots))
    described = defaultdict[int, list[TapFacts]](list)
    for vertex, refill in stations.refills:
        if any(refill.facts) and refill.facts not in described[vertex]:
            described[vertex].append(refill.facts)
            if vertex in depots:
                refill.origin.remark(_at_a_depot(is_first=len(described[vertex]) == 1))

    def tap(vertex: int, facts: TapFacts) -> tuple[int, Tap]:
        lon, lat = position(turns, vertex)
        point = from_wgs84(Point(lat / SCALE, lon / SCALE), settings.datum)
        where = "" if depots == [vertex] else str(point)
        return vertex, tap_of(facts, vertex in depots, where, settings)

    taps = [tap(vertex, next(iter(described[vertex]), TapFacts())) for vertex in depots]
    for vertex in dict.fromkeys([*(vertex for vertex, _ in stations.refills), *stations.hydrants]):
        if vertex not in depots:
            taps += [tap(vertex, facts) for facts in described[vertex] or [TapFacts()]]
    return taps


def _at_a_depot(is_first: bool) -> Text:
    if is_first:
        return Message(
            "refill.at_depot",
            "it lies at a depot, so its name, bays and flow are the depot's. A depot is always "
            "open.",
        )
    return Message(
        "refill.at_depot_again",
        "it lies at a depot that an earlier point describes, so its own bays and flow are not "
        "used.",
    )
