"""The office's street table and closures, applied to the sides of the network."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from carp_gis._errors import InputError
from carp_gis._network import reasons
from carp_gis._network.kerb import REACH_M, SPACING_M, along_the_kerb, on_lines
from carp_gis._network.roads import UNIT_M, RoadNetwork
from carp_gis._network.selection import Duty, Road
from carp_gis._network.street_finder import BY_WAY, Hit, StreetFinder
from carp_gis._sources.district import District
from carp_gis._sources.street_lists import StreetRule

MOST_SHOWN = 10
OVERLAP_M = 60  # of the sides of two sections, which is only their ends being a little off
# Days and a number of days stand in for each other, so one row decides both.
_COLUMNS = (
    ("spray",), ("rate",), ("sides",), ("max_tank_l",), ("passes",), ("per_week", "days"),
    ("hours",), ("priority",),
)  # fmt: skip


def apply_lists(network: RoadNetwork, district: District) -> None:
    changes = district.changes
    if changes.streets:
        finder = StreetFinder(network)
        rows = winners(network, finder.hits(changes.streets), _COLUMNS)
        report_misses(finder, district)
        for link, (said, hit) in rows.items():
            if road := network.road(link):
                network.set_road(link, _listed(road, said, hit))
    if changes.closed:
        finder = StreetFinder(network)
        hits = finder.hits(changes.closed)
        if complaints := finder.complaints():
            raise InputError(
                "\n".join(complaints[:MOST_SHOWN]) + " Correct it, so that no truck drives there."
            )
        _close(network, (hit.link for hit in hits))
    if changes.closed_areas and network.edges:
        shape = network.flat.metres(shapely.union_all(changes.closed_areas))
        edges = shapely.STRtree(network.lines(range(len(network.edges)))).query(shape, "intersects")
        _close(network, (2 * int(edge) + against for edge in edges for against in (0, 1)))
    if changes.closed_lines and network.edges:
        edges = _edges_along(network, network.flat.metres(np.array(changes.closed_lines)))
        _close(network, (2 * int(edge) + against for edge in edges for against in (0, 1)))


def _edges_along(network: RoadNetwork, lines: np.ndarray) -> np.ndarray:
    """Those that the lines run along, not merely cross."""
    every = network.lines(range(len(network.edges)))
    near = np.unique(shapely.STRtree(every).query(lines, "dwithin", REACH_M)[1])
    along = np.zeros(len(near), bool)
    if len(near):
        kerb = along_the_kerb(every[near], SPACING_M, network.keeps_left)
        covered = np.bincount(kerb.line[np.unique(on_lines(kerb, lines)[0])], minlength=len(near))
        along = (2 * covered > np.bincount(kerb.line)) | (covered * SPACING_M > 2 * REACH_M)
    if not along.any():
        raise InputError("--closed: the lines lie on no road here. Draw them along the streets.")
    return np.asarray(near[along])


def report_misses(finder: StreetFinder, district: District) -> None:
    complaints = finder.complaints()
    district.unmatched.extend(complaints)
    district.notes.extend(complaints[:MOST_SHOWN])
    if more := len(complaints[MOST_SHOWN:]):
        district.notes.append(f"{more:,} more were not found. unmatched.txt lists them all.")


def _close(network: RoadNetwork, links: Iterable[int]) -> None:
    for link in links:
        if road := network.road(link):
            network.set_road(link, road._replace(blocked=reasons.CLOSED))


def _listed(road: Road, said: dict[str, Any], hit: Hit) -> Road:
    rate = said.get("rate") or road.rate
    return road._replace(
        spray=said["spray"] and rate > 0 and (not road.tunnel or hit.rank.kind == BY_WAY),
        rate=rate,
        either=said["sides"] == "either" if "sides" in said else road.either,
        duty=replace(road.duty, **{k: v for k, v in said.items() if hasattr(Duty, k)}),
    )


def winners(
    network: RoadNetwork, hits: list[Hit], columns: Sequence[tuple[str, ...]]
) -> dict[int, tuple[dict[str, Any], Hit]]:
    """For each link: what its rows say, and its most specific row. Each column is decided by the
    most specific row that fills it. Two rows of one rank that disagree are an error."""
    by_link = defaultdict(list)
    for hit in hits:
        by_link[hit.link].append(hit)
    stated = {id(hit.rule): hit.rule for hit in hits}
    filled = {key: _filled(rule, columns) for key, rule in stated.items()}
    clashes: Counter[tuple[StreetRule, StreetRule, str]] = Counter()
    rows = {}
    for link, own in by_link.items():
        own.sort(key=lambda hit: hit.rank, reverse=True)
        deciding: dict[tuple[str, ...], Hit] = {}
        said: dict[str, Any] = {}
        for hit in own:
            for group, values in filled[id(hit.rule)].items():
                first = deciding.setdefault(group, hit)
                if first is hit:
                    said |= values
                elif (
                    first.rank == hit.rank
                    and hit.rank.is_sure
                    and values != filled[id(first.rule)][group]
                ):
                    length = network.edges[link >> 1].length * UNIT_M
                    clashes[first.rule, hit.rule, group[0]] += round(length)
        rows[link] = said, own[0]
    for (one, other, column), length_m in clashes.items():
        if length_m >= OVERLAP_M or not (one.start or one.end or one.section):
            raise _disagreement(one, other, column)
    return rows


def _filled(rule: StreetRule, columns: Sequence[tuple[str, ...]]) -> dict[Any, dict[str, Any]]:
    groups = {g: {k: value for k in g if (value := getattr(rule, k)) is not None} for g in columns}
    return {group: values for group, values in groups.items() if values}


def _disagreement(one: StreetRule, other: StreetRule, column: str) -> InputError:
    place = one.street or one.way or ", ".join(one.road_class or ())
    words = {"trucks": "the truck", "max_tank_l": "max_tank", "per_week": "the days"}
    by_number = " The map does not tell even from odd: write left, right or a compass direction."
    return InputError(
        f"{one.origin} and {other.origin} disagree on {words.get(column, column)} for {place}. "
        "Keep one, or give each its own section or side."
        + by_number
        * (one.side in ("even", "odd"))
    )
