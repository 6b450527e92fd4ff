"""A district as a directed capacitated arc routing problem."""

from dataclasses import dataclass, replace

import numpy as np

from carp_gis._errors import CarpGisError, InputError
from carp_gis._model.instance import Problem, refuse_too_many
from carp_gis._network import unserved
from carp_gis._network.arcs import (
    Task,
    backwards,
    cut_long_edges,
    largest_arc_l,
    make_tasks,
    spots_along,
    water_l,
)
from carp_gis._network.boundary import mark_inside
from carp_gis._network.drive_graph import GraphBuilder
from carp_gis._network.driving_side import driving_side
from carp_gis._network.fleet import trucks_of, working_rules
from carp_gis._network.move_weights import MoveWeights
from carp_gis._network.roads import UNIT_M, RoadNetwork, build_network
from carp_gis._network.size import Size, say_what_is_assumed, truck_size
from carp_gis._network.stations import Stations, place_stations, position
from carp_gis._network.turns import Turns
from carp_gis._progress import quietly, say, stage
from carp_gis._settings import Settings
from carp_gis._sources.district import District, widened
from carp_gis._sources.mapdata import XY

SHIFT_MARGIN_S = 2.0  # lengths are rounded to UNIT_M, and no day may pass its shift by that


@dataclass(frozen=True)
class Reduction:
    """The problem, and what is needed to turn its solution back into streets."""

    problem: Problem
    district: District
    network: RoadNetwork
    turns: Turns
    tasks: list[Task]
    link: np.ndarray  # by graph node: the link that it has just driven, or -1
    stations: list[XY]
    unserved: list[tuple[int, str]]  # link, reason
    size: Size
    traffic_keeps: str  # as the roads tell it
    keeps_left: bool  # as the settings have it
    wants_margin: bool  # roads beyond the region might lead to some of the unserved sides

    def links(self, arc: int) -> tuple[int, ...]:
        links = self.tasks[arc >> 1].links
        return backwards(links) if arc & 1 else links


def reduce_district(district: District, settings: Settings) -> Reduction:
    """Where the margin is all that cuts sides off, as on a flyover with far exits, it is widened
    once."""
    first = _reduce_within_region(replace(district, notes=district.notes.copy()), settings)
    if not first.wants_margin:
        return first
    say("Some streets lead out beyond the margin round the district, so it is widened once.")
    try:
        wider = widened(district, settings)
    except CarpGisError as error:
        first.district.notes.append(f"A wider margin might reach more streets, but: {error}")
        return first
    with quietly():
        return _reduce_within_region(wider, settings)


def _reduce_within_region(district: District, settings: Settings) -> Reduction:
    with stage("roads") as report:
        size = truck_size(settings, [truck.tank_l for truck in district.fleet])
        say_what_is_assumed(settings, size)
        network = build_network(district, settings, size)
        mark_inside(network, district.area)
        wanted = len(network.wanted_links())
        if not wanted:
            raise InputError(
                f"{district.name} has no main roads or other chosen streets to spray. "
                "Check the area, or choose more road classes with --roads."
            )
        refuse_too_many(wanted)
        if network.skipped_restrictions:
            district.notes.append(
                "Turn restrictions skipped as malformed or cut off by the edge of the map: "
                f"{network.skipped_restrictions}."
            )
        report(0.4)
        stations = place_stations(network, Turns(network), district)
        limit_l = largest_arc_l([truck.tank_l for truck in district.fleet])
        cut_long_edges(network, limit_l)
        report(0.7)
        return _reduce(district, Turns(network), stations, limit_l, size, settings)


def _reduce(
    district: District,
    turns: Turns,
    stations: Stations,
    limit_l: float,
    size: Size,
    settings: Settings,
) -> Reduction:
    network = turns.network
    depots = list(dict.fromkeys(stations.depots))
    homes = [
        depots.index(stations.depots[district.depots.index(truck.depot) if truck.depot else 0])
        for truck in district.fleet
    ]
    yards = [depots[home] for home in set(homes)]
    usable = turns.round_trips(yards)
    served = turns.links.wanted & turns.links_among(usable)
    sides, lost = (
        set(np.flatnonzero(served).tolist()),
        np.flatnonzero(turns.links.wanted & ~served).tolist(),
    )
    if not sides:
        raise InputError("No street to spray lies on a legal round trip from the depot. Move it.")
    tasks = make_tasks(turns, sides, {*depots, *stations.refills}, limit_l, settings.oneway_passes)
    refuse_too_many(len(tasks))

    traffic_keeps = driving_side(network)
    keeps_left = (
        traffic_keeps if settings.driving_side == "auto" else settings.driving_side
    ) == "left"
    builder, weights = GraphBuilder(turns, usable), MoveWeights(turns, settings, keeps_left)
    for task in tasks:
        builder.add_arc(task.links)
        builder.add_arc(backwards(task.links) if task.either else ())
    positions = [position(turns, vertex) for vertex in depots]
    for vertex in depots:
        builder.add_yard(vertex)
    for vertex in dict.fromkeys(stations.refills + stations.hydrants):
        if vertex not in depots:
            positions += [position(turns, vertex)] * builder.add_roadside(vertex)
    trucks = tuple(
        replace(truck, shift_s=truck.shift_s and truck.shift_s - SHIFT_MARGIN_S)
        for truck in trucks_of(district.fleet, homes)
    )
    number = {task.links: index for index, task in enumerate(tasks)}
    problem = Problem(
        builder.graph(weights),
        np.array(builder.enter),
        np.array(builder.leave),
        np.array([round(1000 * sum(water_l(network, x) for x in task.links)) for task in tasks]),
        np.array([sum(network.edges[x >> 1].length for x in task.links) for task in tasks]),
        trucks,
        depots=len(depots),
        unit_m=UNIT_M,
        u_turn=weights.u_turn,
        opposite=np.array([number.get(backwards(task.links), -1) for task in tasks]),
        spots=spots_along(network, tasks) if settings.is_tidy else None,
        switching=weights.switching,
        **working_rules(settings),
    )
    return Reduction(
        problem, district, network, turns, tasks, np.array(builder.link), positions,
        unserved.explain(turns, lost, sides, yards), size, traffic_keeps, keeps_left,
        unserved.margin_cuts_off(turns, lost, yards, district),
    )  # fmt: skip
