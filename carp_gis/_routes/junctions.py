"""What a driver does between one link and the next."""

import math
from collections.abc import Sequence

from carp_gis._network.roads import RoadNetwork
from carp_gis._network.turns import Turns
from carp_gis._sources.mapdata import METRES_PER_UNIT, SCALE

SIGHT_M = 15  # a direction is taken over this much road, so that a kink does not count
STRAIGHT, SLIGHT, SHARP, BACK = 30, 55, 135, 160  # degrees
_COMPASS = ("north", "northeast", "east", "southeast", "south", "southwest", "west", "northwest")


def bearing(network: RoadNetwork, link: int) -> float:
    """Clockwise from north, as the link sets out."""
    (x0, y0), *rest = network.points(link)
    squeeze = math.cos(math.radians(y0 / SCALE))
    for x, y in rest:
        east, north = (x - x0) * squeeze, y - y0
        if math.hypot(east, north) * METRES_PER_UNIT >= SIGHT_M:
            break
    return math.degrees(math.atan2(east, north))


def _angle(network: RoadNetwork, link: int, onto: int) -> float:
    """Positive to the right."""
    return (bearing(network, onto) - bearing(network, link ^ 1)) % 360 - 180


def turn_between(turns: Turns, link: int, onto: int) -> str:
    """The turn's name, or '' where there is nothing to say."""
    network = turns.network
    if onto == link ^ 1:
        return "back"
    others = [x for x in turns.out[network.head(link)] if x not in (onto, link ^ 1)]
    if not others:
        return ""
    angle = _angle(network, link, onto)
    side = "right" if angle > 0 else "left"
    if abs(angle) >= BACK:
        return "back"
    if abs(angle) >= SLIGHT:
        return f"sharp_{side}" if abs(angle) >= SHARP else side
    here, ahead = network.edges[link >> 1].road, network.edges[onto >> 1].road
    for other in filter(turns.open.__getitem__, others):
        rival, branch = _angle(network, link, other), network.edges[other >> 1].road
        plain = (ahead.name, ahead.kind) == (here.name, here.kind) != (branch.name, branch.kind)
        if abs(rival) < SLIGHT and not (plain and abs(angle) <= abs(rival)):
            return "keep_left" if angle < rival else "keep_right"
    return f"slight_{side}" if abs(angle) >= STRAIGHT else ""


def manoeuvres(turns: Turns, links: Sequence[int]) -> list[tuple[str, int]]:
    """For each link of a trip: the turn into it, and for a roundabout the number of the exit."""
    network = turns.network
    circling = [network.edges[link >> 1].road.roundabout for link in links]
    result = [(f"head_{_COMPASS[round(bearing(network, links[0]) / 45) % 8]}", 0)]
    for i in range(1, len(links)):
        if circling[i] and not circling[i - 1]:
            exits, at = 0, i
            while at < len(links) and circling[at]:
                leaving = turns.leaving(network.head(links[at]))
                exits += any(not network.edges[x >> 1].road.roundabout for x in leaving)
                at += 1
            result.append(("roundabout", exits if at < len(links) else 0))
        elif circling[i - 1]:
            result.append(("" if circling[i] else "exit", 0))
        else:
            result.append((turn_between(turns, links[i - 1], links[i]), 0))
    return result
