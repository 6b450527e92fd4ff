"""Tasks, taps and trucks on a network, put together as a problem."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from carp_gis._arrays import Bools, Ints
from carp_gis._model.problem import Problem
from carp_gis._model.taps import Tap
from carp_gis._model.trucks import Truck
from carp_gis._model.week import Week
from carp_gis._network.link_numbers import edge_of
from carp_gis._network.problem import duties
from carp_gis._network.problem.arcs import Task, backwards, spots_along, water_l
from carp_gis._network.problem.drive_graph import GraphBuilder
from carp_gis._network.problem.fleet import working_rules
from carp_gis._network.problem.move_weights import MoveWeights
from carp_gis._network.problem.stations import position
from carp_gis._network.streets.roads import UNIT_M
from carp_gis._network.streets.turns import Turns
from carp_gis._settings import Settings
from carp_gis._sources.geo.mapdata import XY


class Assembled(NamedTuple):
    """`Reduction` explains the fields."""

    problem: Problem
    link: Ints
    node: Ints
    stations: list[XY]


def on_a_graph(
    turns: Turns,
    usable: Bools,
    tasks: list[Task],
    taps: list[tuple[int, Tap]],
    trucks: tuple[Truck, ...],
    week: Week | None,
    settings: Settings,
) -> Assembled:
    """`usable` has the states of the turn graph that trucks may be in."""
    builder = GraphBuilder(turns, usable, MoveWeights(turns, settings))
    stations, by_station = _add_stops(builder, tasks, taps)
    problem = _problem(builder, tasks, trucks, by_station, week, settings)
    return Assembled(problem, np.array(builder.link), builder.state_nodes(), stations)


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
    # The passes of one side all have the same figures.
    water_ml = {links: round(1000 * sum(water_l(network, x) for x in links)) for links in number}
    length = {links: sum(network.edges[edge_of(x)].length for x in links) for links in number}
    opposite = {links: number.get(backwards(links), -1) for links in number}
    return Problem(
        builder.graph(),
        np.array(builder.enter),
        np.array(builder.leave),
        np.array([water_ml[task.links] for task in tasks], int),
        np.array([length[task.links] for task in tasks], int),
        trucks,
        taps,
        depots=sum(tap.is_depot for tap in taps),
        unit_m=UNIT_M,
        u_turn=weights.u_turn,
        opposite=np.array([opposite[task.links] for task in tasks], int),
        side=np.array([number[task.links] for task in tasks], int),
        claims=duties.claims_on(tasks, week),
        week=week,
        spots=spots_along(network, tasks),
        territorial=settings.is_tidy,
        switching=weights.switching,
        labels=builder.labels(),
        plain_node=builder.plain_nodes() if weights.is_tidy else None,
        # A week has a balance of its own.
        **working_rules(replace(settings, balance=None) if week else settings),
    )
