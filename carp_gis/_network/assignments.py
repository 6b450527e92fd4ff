"""Marking the sides that are assigned to trucks."""

from collections import Counter, defaultdict
from dataclasses import replace
from itertools import groupby, pairwise

import numpy as np
import shapely

from carp_gis._errors import InputError
from carp_gis._network.kerb import SPACING_M, Kerb, along_the_kerb, on_lines
from carp_gis._network.office_lists import report_misses, winners
from carp_gis._network.roads import RoadNetwork
from carp_gis._network.street_finder import StreetFinder
from carp_gis._sources.assignments import Assignments
from carp_gis._sources.district import District

SLIVER_M = 20  # a border that is drawn this near to a junction is meant to be there
OVERLAP_M = 60
FREE = -1


def mark_assigned(network: RoadNetwork, district: District) -> None:
    assigned = district.assignments
    if not (assigned and assigned.rows):
        return
    if len(assigned.shapes):
        teams = _by_shape(network, assigned)
    else:
        finder = StreetFinder(network)
        rows = winners(network, finder.hits(assigned.rows), [("trucks",)])
        report_misses(finder, district)
        teams = {link: said["trucks"] for link, (said, _) in rows.items()}
    if not any(map(network.wanted, teams)):
        raise InputError(
            f"{assigned.rows[0].origin.rpartition(', ')[0]} assigns none of the streets to spray. "
            "Check that it is for this district."
        )
    for link, trucks in teams.items():
        if road := network.road(link):
            network.set_road(link, road._replace(duty=replace(road.duty, trucks=frozenset(trucks))))


def _by_shape(network: RoadNetwork, assigned: Assignments) -> dict[int, tuple[str, ...]]:
    """Sides are cut where they pass from one truck to another."""
    teams = list(dict.fromkeys(row.trucks or () for row in assigned.rows))
    team = np.array([teams.index(row.trucks or ()) for row in assigned.rows])
    shapes = network.flat.metres(np.asarray(assigned.shapes))

    def sample() -> dict[int, list[int]]:
        """By link: the team at each of its evenly spaced points."""
        links = network.wanted_links()
        kerb = along_the_kerb(network.link_lines(links), SPACING_M, network.keeps_left)
        point, row = (
            on_lines(kerb, shapes)
            if shapely.get_dimensions(shapes[0]) == 1
            else _within(kerb, shapes)
        )
        _check_overlaps(
            assigned,
            team,
            point,
            row,
            [network.edges[links[i] >> 1].road.name for i in kerb.line[point]],
        )
        labels = np.full(len(kerb.line), FREE)
        labels[point] = team[row]
        parts = np.split(labels, np.flatnonzero(np.diff(kerb.line)) + 1)
        return {link: part.tolist() for link, part in zip(links, parts, strict=True)}

    cuts = defaultdict(list)
    for link, labels in sample().items():
        for share in _changes(labels):
            cuts[link >> 1].append(1 - share if link & 1 else share)
    network.split(cuts, snap_m=SPACING_M / 2)
    chosen = {link: Counter(labels).most_common(1)[0][0] for link, labels in sample().items()}
    return {link: teams[index] for link, index in chosen.items() if index != FREE}


def _changes(labels: list[int]) -> list[float]:
    """The shares of a side at which one long enough stretch gives way to another."""
    stretches, at = [], 0
    for label, points in groupby(labels):
        count = len(list(points))
        if count * SPACING_M > SLIVER_M:
            stretches.append((label, at))
        at += count
    return [at / len(labels) for (one, _), (other, at) in pairwise(stretches) if one != other]


def _within(kerb: Kerb, polygons: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    whole = shapely.make_valid(polygons, method="structure")
    row, point = shapely.STRtree(shapely.points(kerb.points)).query(whole, "contains")
    return point, row


def _check_overlaps(
    assigned: Assignments, team: np.ndarray, point: np.ndarray, row: np.ndarray, streets: list[str]
) -> None:
    order = np.argsort(point, kind="stable")
    one, other = order[:-1], order[1:]
    clash = (point[one] == point[other]) & (team[row[one]] != team[row[other]])
    pairs = zip(one[clash].tolist(), other[clash].tolist(), strict=True)
    counts = Counter((*sorted((row[a], row[b])), streets[a]) for a, b in pairs)
    for (first, second, street), count in counts.most_common(1):
        if count * SPACING_M >= OVERLAP_M:
            rows = assigned.rows[first], assigned.rows[second]
            both = " and ".join(f"to {', '.join(r.trucks or ())} by {r.origin}" for r in rows)
            raise InputError(
                f"{street or 'An unnamed street'} is assigned twice: {both}. Remove the overlap, "
                "or name both trucks in one cell."
            )
