"""The closures, applied to the sides of the network.

One that holds on every day blocks its sides in the usual week. The others only mark theirs with
their days, each of which is then planned apart.
"""

from collections.abc import Sequence

from carp_gis._errors import InputError
from carp_gis._messages import Message, Text, on_lines, sentences
from carp_gis._network.link_numbers import edge_of
from carp_gis._network.office.street_finder import Hit, StreetFinder
from carp_gis._network.streets.boundary import Boundary
from carp_gis._network.streets.kerb import middles_of
from carp_gis._network.streets.matching import Lines, nearest_on_streets
from carp_gis._network.streets.roads import RoadNetwork
from carp_gis._network.tags import reasons
from carp_gis._network.tags.size import Size
from carp_gis._sources.district import District
from carp_gis._sources.geo.geometry import lines_of
from carp_gis._sources.ledger import MOST_SHOWN
from carp_gis._sources.streets.rules import StreetRule

Course = Sequence[Sequence[float]]  # the points of a line, in degrees


def apply_closures(
    network: RoadNetwork,
    district: District,
    boundary: Boundary,
    size: Size,
    begun: Sequence[Course] = (),
) -> None:
    """A closure that cannot be placed is an error, unless it is known to lie outside the district.

    `begun` has the lines that the kept plan or its usual week drives or has no time for, if it has
    begun. A closure on one of them is news, and leaves the usual week alone.
    """
    rules, every_day = district.changes.closed, district.calendar.days
    finder = StreetFinder(network, boundary, "close")
    hits = finder.hits([rule for rule in rules if _binds(rule, size)])
    if complaints := finder.complaints():
        remedy: Text = Message("closed.correct", "Correct that, so that no truck drives there.")
        if more := len(complaints[MOST_SHOWN:]):
            remedy = sentences(
                Message("closed.more", "{more:,} more closures cannot be placed.", more=more),
                remedy,
            )
        raise InputError(on_lines([*complaints[:MOST_SHOWN], remedy]))
    finder.report_misses()
    inside = boundary.lengths_inside({edge_of(hit.link) for hit in hits})
    news = _on_the_way(network, hits, begun)
    for hit in hits:
        if road := network.road(hit.link):
            if hit.rule.closed_on == every_day and hit.rule not in news:
                road = road._replace(blocked=reasons.CLOSED)
            else:
                road = road._replace(closed_on=road.closed_on.union(hit.rule.closed_on or ()))
            network.set_road(hit.link, road)
        hit.rule.origin.apply()
    within = {hit.rule.origin for hit in hits if inside[edge_of(hit.link)]}
    for origin in {hit.rule.origin for hit in hits} - within:
        origin.remark(
            Message(
                "closed.outside",
                "it lies outside the district, where the trucks keep off it all the same.",
            )
        )


def _on_the_way(network: RoadNetwork, hits: list[Hit], way: Sequence[Course]) -> set[StreetRule]:
    if not (hits and way):
        return set()
    middles = middles_of(network.link_lines([hit.link for hit in hits]))
    lines = Lines(lines_of(way, network.flat.of_degrees))
    near = nearest_on_streets(middles, lines, network.sides_near)
    return {hits[index].rule for index in near.point.tolist()}


def _binds(rule: StreetRule, size: Size) -> bool:
    if rule.limits is None or any(getattr(size, key) > limit for key, limit in rule.limits):
        return True
    rule.origin.leave_out(
        Message("closed.within_limits", "it closes nothing, as the trucks are within its limits.")
    )
    return False
