"""Today's closures, applied to the sides of the network."""

from collections.abc import Sequence

from carp_gis._errors import InputError
from carp_gis._messages import Message, Text, on_lines, sentences
from carp_gis._network.link_numbers import edge_of
from carp_gis._network.office.street_finder import StreetFinder
from carp_gis._network.streets.boundary import Boundary
from carp_gis._network.streets.roads import RoadNetwork
from carp_gis._network.tags import reasons
from carp_gis._network.tags.size import Size
from carp_gis._sources.ledger import MOST_SHOWN
from carp_gis._sources.streets.rules import StreetRule


def apply_closures(
    network: RoadNetwork, rules: Sequence[StreetRule], boundary: Boundary, size: Size
) -> None:
    """Block the closed sides. A closure that cannot be placed is an error, unless it is known to
    lie outside the district."""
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
    for hit in hits:
        if road := network.road(hit.link):
            network.set_road(hit.link, road._replace(blocked=reasons.CLOSED))
        hit.rule.origin.apply()
    within = {hit.rule.origin for hit in hits if inside[edge_of(hit.link)]}
    for origin in {hit.rule.origin for hit in hits} - within:
        origin.remark(
            Message(
                "closed.outside",
                "it lies outside the district, where the trucks keep off it all the same.",
            )
        )


def _binds(rule: StreetRule, size: Size) -> bool:
    if rule.limits is None or any(getattr(size, key) > limit for key, limit in rule.limits):
        return True
    rule.origin.leave_out(
        Message("closed.within_limits", "it closes nothing, as the trucks are within its limits.")
    )
    return False
