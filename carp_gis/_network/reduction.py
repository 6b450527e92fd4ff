"""A district as a directed capacitated arc routing problem."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from carp_gis._errors import CarpGisError, InputError
from carp_gis._model.instance import Problem, Truck, refuse_too_many
from carp_gis._model.week import Week
from carp_gis._network import duties, unserved
from carp_gis._network.arcs import (
    Task,
    backwards,
    cut_at,
    cut_long_edges,
    largest_arc_l,
    make_tasks,
    spots_along,
    water_l,
)
from carp_gis._network.assignments import mark_assigned
from carp_gis._network.boundary import mark_inside
from carp_gis._network.build import build_network
from carp_gis._network.drive_graph import GraphBuilder
from carp_gis._network.fleet import trucks_of, working_rules
from carp_gis._network.move_weights import MoveWeights
from carp_gis._network.roads import UNIT_M, RoadNetwork
from carp_gis._network.size import Size, say_what_is_assumed, truck_size
from carp_gis._network.stations import place_stations, position
from carp_gis._network.timetables import check_options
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
    wants_margin: bool  # roads beyond the region might lead to some of the unserved sides

    def links(self, arc: int) -> tuple[int, ...]:
        links = self.tasks[arc >> 1].links
        return backwards(links) if arc & 1 else links

    def street(self, task: int) -> str:
        return duties.street_of(self.network, self.tasks[task])


def reduce_district(district: District, settings: Settings, breaks: Sequence[XY] = ()) -> Reduction:
    """No arc runs through a point in `breaks`. Where the margin is all that cuts sides off, as on
    a flyover with far exits, it is widened once."""
    check_options(settings)
    first = _reduce(replace(district, notes=district.notes.copy(), unmatched=[]), settings, breaks)
    if not first.wants_margin:
        return first
    say("Some streets lead out beyond the margin round the district, so it is widened once.")
    try:
        wider = widened(district, settings)
    except CarpGisError as error:
        first.district.notes.append(f"A wider margin might reach more streets, but: {error}")
        return first
    with quietly():
        return _reduce(wider, settings, breaks)


def _roads(district: District, settings: Settings, size: Size) -> RoadNetwork:
    network = build_network(district, settings, size)
    mark_inside(network, district.area)
    if not (wanted := len(network.wanted_links())):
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
    mark_assigned(network, district)
    return network


def _reduce(district: District, settings: Settings, breaks: Sequence[XY]) -> Reduction:
    with stage("roads") as report:
        tanks = [truck.tank_l for truck in district.fleet]
        size, limit_l = truck_size(settings, tanks), largest_arc_l(tanks)
        say_what_is_assumed(settings, size)
        network = _roads(district, settings, size)
        report(0.4)
        stations = place_stations(network, Turns(network), district)
        cut_long_edges(network, limit_l)
        stops = {*stations.depots, *stations.refills, *cut_at(network, breaks)}
        turns = Turns(network)
        report(0.7)

        depots = list(dict.fromkeys(stations.depots))
        homes = [
            depots.index(stations.depots[district.depots.index(truck.depot) if truck.depot else 0])
            for truck in district.fleet
        ]
        yards = [depots[home] for home in set(homes)]
        usable = turns.round_trips(yards)
        served = turns.links.wanted & turns.links_among(usable)
        sides = set(np.flatnonzero(served).tolist())
        if not sides:
            raise InputError(
                "No street to spray lies on a legal round trip from the depot. Move it."
            )
        once = make_tasks(turns, sides, stops, limit_l, settings.oneway_passes)
        tasks, week = duties.with_passes(network, once, settings, district.notes)
        refuse_too_many(len(tasks))

        builder = GraphBuilder(turns, usable)
        positions = _add_stops(builder, tasks, depots, stations.refills + stations.hydrants)
        trucks = _trucks(district, homes, week, settings)
        problem = replace(_problem(builder, tasks, trucks, week, settings), depots=len(depots))
        lost = np.flatnonzero(turns.links.wanted & ~served).tolist()
        return Reduction(
            problem, district, network, turns, tasks, np.array(builder.link), positions,
            unserved.explain(turns, lost, sides, yards), size,
            unserved.margin_cuts_off(turns, lost, yards, district),
        )  # fmt: skip


def _add_stops(
    builder: GraphBuilder, tasks: list[Task], depots: list[int], refills: list[int]
) -> list[XY]:
    """Return where each station is."""
    for task in tasks:
        builder.add_arc(task.links)
        builder.add_arc(backwards(task.links) if task.either else ())
    positions = [position(builder.turns, vertex) for vertex in depots]
    for vertex in depots:
        builder.add_yard(vertex)
    for vertex in dict.fromkeys(refills):
        if vertex not in depots:
            positions += [position(builder.turns, vertex)] * builder.add_roadside(vertex)
    return positions


def _trucks(
    district: District, homes: list[int], week: Week | None, settings: Settings
) -> tuple[Truck, ...]:
    trucks = trucks_of(district.fleet, homes)
    if week:
        trucks = tuple(duties.shifts_in(week.slots, trucks, district.fleet, settings))
    return tuple(replace(t, shift_s=t.shift_s and t.shift_s - SHIFT_MARGIN_S) for t in trucks)


def _problem(
    builder: GraphBuilder,
    tasks: list[Task],
    trucks: tuple[Truck, ...],
    week: Week | None,
    settings: Settings,
) -> Problem:
    network, weights = builder.turns.network, MoveWeights(builder.turns, settings)
    number = {task.links: index for index, task in enumerate(tasks)}
    return Problem(
        builder.graph(weights),
        np.array(builder.enter),
        np.array(builder.leave),
        np.array([round(1000 * sum(water_l(network, x) for x in task.links)) for task in tasks]),
        np.array([sum(network.edges[x >> 1].length for x in task.links) for task in tasks]),
        trucks,
        unit_m=UNIT_M,
        u_turn=weights.u_turn,
        opposite=np.array([number.get(backwards(task.links), -1) for task in tasks]),
        claims=duties.claims_on(network, tasks, week),
        week=week,
        spots=spots_along(network, tasks),
        territorial=settings.is_tidy,
        switching=weights.switching,
        **working_rules(
            replace(settings, balance=None) if week else settings
        ),  # a week has its own
    )
