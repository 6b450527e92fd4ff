"""A district as a directed capacitated arc routing problem."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from carp_gis._errors import CarpGisError, InputError, text_of
from carp_gis._messages import Message, Text, on_lines, sentences
from carp_gis._model.arcs import is_reversed, task_of
from carp_gis._model.problem import Problem, refuse_too_many
from carp_gis._model.taps import Tap
from carp_gis._model.trucks import Truck
from carp_gis._model.week import Week
from carp_gis._network.link_numbers import edge_of, link_on
from carp_gis._network.office.assignments import Division, mark_assigned
from carp_gis._network.office.closures import apply_closures
from carp_gis._network.office.work import apply_streets
from carp_gis._network.problem import duties, unserved
from carp_gis._network.problem.arcs import (
    Task,
    backwards,
    cut_at,
    cut_long_edges,
    largest_arc_l,
    make_tasks,
    spots_along,
    water_l,
)
from carp_gis._network.problem.drive_graph import GraphBuilder
from carp_gis._network.problem.fleet import check_opening_hours, working_rules
from carp_gis._network.problem.move_weights import MoveWeights
from carp_gis._network.problem.rosters import check_options
from carp_gis._network.problem.shifts import crews, trucks_of
from carp_gis._network.problem.stations import place_stations, position
from carp_gis._network.problem.taps import taps_at
from carp_gis._network.streets.boundary import Boundary
from carp_gis._network.streets.build import build_network
from carp_gis._network.streets.roads import UNIT_M, RoadNetwork
from carp_gis._network.streets.turns import Turns
from carp_gis._network.tags.size import Size, sizes_from_table, truck_size
from carp_gis._reporting import quietly, say, stage
from carp_gis._settings import EXPRESSWAY, Settings, classes_named, roads_as_typed
from carp_gis._sources.district import District, widened
from carp_gis._sources.geo.mapdata import XY


class Earlier(NamedTuple):
    """What a kept plan means for today's arcs."""

    breaks: Sequence[XY] = ()  # no arc runs through these points
    division: Callable[[], Division] | None = None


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
        links = self.tasks[task_of(arc)].links
        return backwards(links) if is_reversed(arc) else links

    def street(self, task: int) -> str:
        return duties.street_of(self.network, self.tasks[task])


def reduce_district(
    district: District, settings: Settings, earlier: Earlier | None = None
) -> Reduction:
    """Make the problem. Afterwards the district's notes say what became of every row and feature of
    the inputs."""
    check_options(settings)
    reduction = _reduce_with_margin(district, settings, earlier or Earlier())
    reduction.district.notes.extend(district.ledger.close())
    return reduction


def _reduce_with_margin(district: District, settings: Settings, earlier: Earlier) -> Reduction:
    """Some sides may be out of reach only because the map round the district ends too soon, as on a
    flyover with far exits. Then this is tried once more, with a wider margin."""
    first = _reduce(replace(district, notes=district.notes.copy()), settings, earlier)
    if not first.wants_margin:
        return first
    say(
        Message(
            "roads.margin_widened",
            "Some streets can be left only by roads far outside the district, so more of the map "
            "round it is used.",
        )
    )
    try:
        wider = widened(district, settings)
    except CarpGisError as error:
        first.district.notes.append(
            Message(
                "roads.margin_failed",
                "More streets might be reached with more of the map round the district, but that "
                "could not be had. {cause}",
                cause=text_of(error),
            )
        )
        return first
    with quietly():
        return _reduce(wider, settings, earlier)


def _roads(district: District, settings: Settings, size: Size, earlier: Earlier) -> RoadNetwork:
    network = build_network(district, settings, size)
    boundary = Boundary(network, district.area)
    # Closures come first: they reach from junction to junction, and the street table cuts edges.
    apply_closures(network, district.changes.closed, boundary, size)
    listed = apply_streets(network, district.changes.streets, boundary, settings)
    _note_expressways(network, boundary, listed, settings, district.notes)
    boundary.mark_inside()
    if not (wanted := len(network.wanted_links())):
        raise _nothing_to_spray(district, settings)
    refuse_too_many(wanted)
    if network.skipped_restrictions:
        district.notes.append(
            Message(
                "roads.restrictions_skipped",
                "Some turn restrictions are not used, as they are drawn wrongly or cut off by "
                "the edge of the map: {skipped_restrictions} in all.",
                skipped_restrictions=network.skipped_restrictions,
            )
        )
    mark_assigned(network, district, boundary, crews(district.fleet, settings), earlier.division)
    return network


def _note_expressways(
    network: RoadNetwork,
    boundary: Boundary,
    listed: set[int],
    settings: Settings,
    notes: list[Text],
) -> None:
    """Say how much is left dry only because it is an expressway."""
    links = [
        link_on(index, against)
        for index, edge in enumerate(network.edges)
        for against, road in enumerate(edge.roads)
        if road and road.kind == EXPRESSWAY and not (road.spray or road.tunnel)
        if network.names.ways[road.way].tags["highway"] in settings.roads
    ]
    links = [link for link in links if link not in listed]
    inside = boundary.lengths_inside({edge_of(link) for link in links})
    if length_m := sum(inside[edge_of(link)] for link in links):
        classes = [name for name in roads_as_typed(settings.roads) if not name.endswith("_link")]
        typed = ",".join(classes)
        notes.append(
            Message(
                "roads.expressways",
                "Expressways (motorroad=yes) and their ramps are not sprayed, which leaves out "
                "{length_m:,.1f} km. To spray them, give --roads {typed},expressway.",
                length_m=length_m / 1000,
                typed=typed,
            )
        )


def _nothing_to_spray(district: District, settings: Settings) -> InputError:
    has_all = set(classes_named(["all"])) <= set(settings.roads) or not district.data.from_osm
    fault = Message(
        "roads.nothing",
        "{district} has no main roads or other chosen streets to spray. Check the area.",
        district=district.name,
    )
    more = Message("roads.more_classes", "More road classes can be chosen with --roads.")
    on_roads = (note for note in district.notes if "--roads" in note.english)
    first = sentences(fault, None if has_all else more)
    return InputError(on_lines([first, *on_roads, *district.ledger.summary()]))


def _reduce(district: District, settings: Settings, earlier: Earlier) -> Reduction:
    with stage("roads") as report:
        tanks = [truck.tank_l for truck in district.fleet]
        size, limit_l = truck_size(settings, district.fleet), largest_arc_l(tanks)
        district.notes.extend(sizes_from_table(settings, district.fleet, size))
        network = _roads(district, settings, size, earlier)
        report(0.4)
        stations = place_stations(network, Turns(network), district, settings.datum)
        cut_long_edges(network, limit_l)
        stops = {
            *stations.depots,
            *(vertex for vertex, _ in stations.refills),
            *cut_at(network, earlier.breaks),
        }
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
                Message(
                    "depot.no_round_trip",
                    "No street to spray lies on a legal round trip from the depot. Move it.",
                )
            )
        once = make_tasks(turns, sides, stops, limit_l)
        tasks, week = duties.with_passes(network, once, settings, district.notes)
        duties.note_what_is_unused(district.changes.streets, settings, district.notes)
        refuse_too_many(len(tasks))

        builder = GraphBuilder(turns, usable, MoveWeights(turns, settings))
        positions, taps = _add_stops(builder, tasks, taps_at(stations, turns, settings))
        trucks = trucks_of(district.fleet, homes, week, settings)
        check_opening_hours([refill for _, refill in stations.refills], trucks, settings)
        problem = _problem(builder, tasks, trucks, taps, week, settings)
        lost = np.flatnonzero(turns.links.wanted & ~served).tolist()
        return Reduction(
            problem, district, network, turns, tasks, np.array(builder.link), positions,
            unserved.explain(turns, lost, sides, yards), size,
            unserved.margin_cuts_off(turns, lost, yards, district),
        )  # fmt: skip


def _add_stops(
    builder: GraphBuilder, tasks: list[Task], taps: list[tuple[int, Tap]]
) -> tuple[list[XY], tuple[Tap, ...]]:
    """Return where each station is, and its tap."""
    for task in tasks:
        builder.add_arc(task.links)
        builder.add_arc(backwards(task.links) if task.either else ())
    stations = []
    for vertex, tap in taps:
        if tap.is_depot:
            builder.add_yard(vertex)
        stations += [(vertex, tap)] * (1 if tap.is_depot else builder.add_roadside(vertex))
    return [position(builder.turns, vertex) for vertex, _ in stations], tuple(
        tap for _, tap in stations
    )


def _problem(
    builder: GraphBuilder,
    tasks: list[Task],
    trucks: tuple[Truck, ...],
    taps: tuple[Tap, ...],
    week: Week | None,
    settings: Settings,
) -> Problem:
    network, weights = builder.turns.network, builder.weights
    number = {task.links: index for index, task in enumerate(tasks)}
    return Problem(
        builder.graph(),
        np.array(builder.enter),
        np.array(builder.leave),
        np.array([round(1000 * sum(water_l(network, x) for x in task.links)) for task in tasks]),
        np.array([sum(network.edges[edge_of(x)].length for x in task.links) for task in tasks]),
        trucks,
        taps,
        depots=sum(tap.is_depot for tap in taps),
        unit_m=UNIT_M,
        u_turn=weights.u_turn,
        opposite=np.array([number.get(backwards(task.links), -1) for task in tasks]),
        side=np.array([number[task.links] for task in tasks]),
        claims=duties.claims_on(tasks, week),
        week=week,
        spots=spots_along(network, tasks),
        territorial=settings.is_tidy,
        switching=weights.switching,
        plain_node=builder.plain_nodes() if weights.is_tidy else None,
        **working_rules(
            replace(settings, balance=None) if week else settings
        ),  # a week has its own
    )
