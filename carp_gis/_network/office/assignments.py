"""Marking the sides that are assigned to trucks."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np
import shapely
from shapely import Geometry

from carp_gis._errors import InputError
from carp_gis._messages import Message, any_of, listed, on_lines
from carp_gis._network.link_numbers import reversed_link
from carp_gis._network.office.drawn_areas import holders_along
from carp_gis._network.office.rulings import Clash, Clashes, by_link, disagreement
from carp_gis._network.office.street_finder import Hit, StreetFinder
from carp_gis._network.streets.boundary import Boundary
from carp_gis._network.streets.kerb import SPACING_M, along_the_kerb
from carp_gis._network.streets.matching import Lines, nearest_on_streets
from carp_gis._network.streets.roads import RoadNetwork
from carp_gis._network.tags.street_names import UNNAMED_STREET
from carp_gis._sources.district import District
from carp_gis._sources.streets.rules import StreetRule

Team = frozenset[str]


class Division(NamedTuple):
    """How a kept plan shared out the work. Each shape is in degrees, and is paired with its truck."""

    territories: list[tuple[Geometry, str]]
    sprayed: list[tuple[Geometry, str]]


def mark_assigned(
    network: RoadNetwork,
    district: District,
    boundary: Boundary,
    crews: Mapping[str, int],
    kept: Callable[[], Division] | None = None,
) -> None:
    """`crews` has a number for each truck. The areas of different crews may overlap."""
    rules = district.assignments
    if not rules:
        return
    areas = [rule for rule in rules if rule.is_area]
    unedited = _unedited(network, areas, kept()) if kept and areas else {}
    fleet = {truck.name for truck in district.fleet}
    _give(network, {link: team & fleet for link, team in unedited.items()})
    finder = StreetFinder(network, boundary, "assign")
    hits = [hit for hit in finder.hits(rules, settled=unedited) if network.wanted(hit.link)]
    finder.report_misses()
    for rule in finder.found:
        rule.origin.leave_out(Message("assign.no_work", "it is on none of the streets to spray."))
    if not (hits or unedited):
        account = rules[0].origin.account
        fault = Message(
            "assign.nothing",
            "{source} assigns none of the streets to spray. Check that it is for this district.",
            source=account.source,
        )
        raise InputError(on_lines([fault, account.summary()[0]]))
    _give(network, _teams(network, hits, crews))
    for link in {hit.link for hit in hits if hit.rank.names_a_street}:
        if road := network.road(link):
            network.set_road(link, road._replace(is_named=True))


def _give(network: RoadNetwork, teams: dict[int, Team]) -> None:
    for link, team in teams.items():
        if (road := network.road(link)) and team:
            duties = tuple(replace(duty, trucks=team) for duty in road.duties)
            network.set_road(link, road._replace(duties=duties))


def _teams(network: RoadNetwork, hits: list[Hit], crews: Mapping[str, int]) -> dict[int, Team]:
    """By link: the trucks that may spray it. Where the lines of two trucks overlap, either may."""
    teams, sided, clashes = {}, set(), Clashes(network)
    for link, own in by_link(hits).items():
        first, *others = [hit for hit in own if hit.rank == own[0].rank]
        teams[link] = frozenset(first.rule.trucks or ())
        for hit in (hit for hit in others if hit.rule.trucks != first.rule.trucks):
            takes_turns = _take_turns(first.rule, hit.rule, crews)
            if not takes_turns:
                clashes.add(link, [Clash(first.rule, hit.rule, "trucks")])
            if takes_turns or _may_share(first.rule, hit.rule):
                teams[link] |= frozenset(hit.rule.trucks or ())
        if first.rank.names_a_side:
            sided.add(link)
    for hit in hits:
        hit.rule.origin.apply()
    for clash, street in clashes.real():
        _share_or_refuse(clash, street)
    # One pass serves both sides of these, so they must have one team.
    for link in [
        x for x in teams if network.serves_for_both(x) and not sided & {x, reversed_link(x)}
    ]:
        teams[link] = teams[reversed_link(link)] = teams[link] | teams.get(
            reversed_link(link), frozenset()
        )
    return teams


def _take_turns(one: StreetRule, other: StreetRule, crews: Mapping[str, int]) -> bool:
    """Whether their trucks work in different periods, as those of the day and of the night do."""
    own, others = ({crews.get(truck) for truck in rule.trucks or ()} for rule in (one, other))
    return own.isdisjoint(others) and None not in own | others


def _may_share(one: StreetRule, other: StreetRule) -> bool:
    is_drawn = any(rule.shape is not None and not rule.is_area for rule in (one, other))
    return is_drawn or (one.side != other.side and not {one.side, other.side} & {"even", "odd"})


def _share_or_refuse(clash: Clash, street: str) -> None:
    one, other, _ = clash
    if _may_share(one, other):
        trucks = any_of(sorted({*(one.trucks or ()), *(other.trucks or ())}))
        other.origin.remark(
            Message(
                "assign.overlap",
                "on {street} it overlaps {other}, so either truck may spray there: {trucks}.",
                street=street or UNNAMED_STREET,
                other=one.origin.place,
                trucks=trucks,
            )
        )
    elif one.is_area:
        raise InputError(
            Message(
                "assign.twice",
                "Two areas assign {street}: {one} to {trucks}, and {other} to {other_trucks}. "
                "Remove the overlap, or name both trucks in one cell.",
                street=street or UNNAMED_STREET,
                one=one.origin.place,
                trucks=listed(one.trucks or ()),
                other=other.origin.place,
                other_trucks=listed(other.trucks or ()),
            )
        )
    else:
        raise disagreement(clash, street)


def _unedited(network: RoadNetwork, areas: list[StreetRule], kept: Division) -> dict[int, Team]:
    """By link: the trucks for each side whose territory the user has not edited. This is empty
    unless the polygons are the kept plan's own territories.

    A territory is only a picture of the work. In a week, a side near a border may be sprayed by two
    trucks in turn. Those that sprayed it stay among its trucks, so that this is no change.
    """
    drawn, before = [rule.shape for rule in areas], [shape for shape, _ in kept.territories]
    if 2 * len(_corners(drawn) & _corners(before)) < len(_corners(drawn)):
        return {}
    links = network.wanted_links()
    now = _trucks_along(network, links, drawn, [rule.trucks or () for rule in areas])
    then = _trucks_along(network, links, before, [(truck,) for _, truck in kept.territories])
    sprayers = _sprayers(network, links, kept)
    teams = {}
    for link in links:
        sides = (
            [link, reversed_link(link)]
            if network.serves_for_both(link) and reversed_link(link) in now
            else [link]
        )
        if all(now[side] == then[side] for side in sides):
            usual = frozenset().union(*(sprayers[side] for side in sides))
            owners = frozenset().union(*(trucks for side in sides for trucks in now[side]))
            teams[link] = usual | owners if usual and owners else frozenset()
    return teams


def _trucks_along(
    network: RoadNetwork, links: list[int], polygons: list[Geometry], trucks: list[tuple[str, ...]]
) -> dict[int, list[Team]]:
    """By link: the trucks whose polygons hold each of its points."""

    @cache
    def team(holders: tuple[int, ...]) -> Team:
        return frozenset(truck for polygon in holders for truck in trucks[polygon])

    along = holders_along(network, links, network.flat.metres(np.array(polygons)))
    return {link: list(map(team, holders)) for link, holders in along.items()}


def _corners(shapes: list[Geometry]) -> set[complex]:
    return set((shapely.get_coordinates(shapes).round(6) @ (1, 1j)).tolist())


def _sprayers(network: RoadNetwork, links: list[int], kept: Division) -> dict[int, Team]:
    kerb = along_the_kerb(network.link_lines(links), SPACING_M, network.keeps_left)
    legs = Lines(network.flat.metres(np.array([line for line, _ in kept.sprayed])))
    near = nearest_on_streets(kerb, legs, network.sides_near)
    found = defaultdict(set)
    for index, leg in np.unique(
        np.column_stack([kerb.line[near.point], near.line]), axis=0
    ).tolist():
        found[links[index]].add(kept.sprayed[leg][1])
    return {link: frozenset(found[link]) for link in links}
