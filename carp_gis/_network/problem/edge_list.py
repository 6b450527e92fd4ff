"""An edge list as a routing problem. With no geometry there are no turns, and nothing is cut."""

from dataclasses import dataclass

import numpy as np

from carp_gis._errors import InputError
from carp_gis._messages import Message, listed, located
from carp_gis._model.arcs import reversed_arc
from carp_gis._model.paths.graph import NO_WAY, TICK, graph_of
from carp_gis._model.problem import Problem, refuse_too_many
from carp_gis._network.problem.fleet import tap_of, working_rules
from carp_gis._network.problem.shifts import trucks_of
from carp_gis._settings import Settings, flag
from carp_gis._sources.fleet.refills import TapFacts
from carp_gis._sources.fleet.trucks import ListedTruck, read_fleet
from carp_gis._sources.instances import EdgeList, ListedEdge
from carp_gis._sources.ledger import row_place
from carp_gis._sources.tables import label


@dataclass(frozen=True)
class EdgeProblem:
    problem: Problem
    vertices: list[str]  # the names of the graph's nodes
    edges: EdgeList
    fleet: list[ListedTruck]


def reduce_edges(edges: EdgeList, settings: Settings) -> EdgeProblem:
    streets = edges.streets
    vertices = list(dict.fromkeys(name for s in streets for name in (s.tail, s.head)))
    node = {name: index for index, name in enumerate(vertices)}
    once = edges.benchmark or settings.sides == "either"
    tasks: list[tuple[ListedEdge, int, int]] = []
    for s in filter(lambda street: street.required, streets):
        tasks += [(s, node[s.tail], node[s.head]), (s, node[s.head], node[s.tail])][: 2 - once]
    if not tasks:
        raise InputError(
            Message(
                "edges.no_demand",
                "{source} has nothing to serve: every demand is 0.",
                source=edges.source,
            )
        )
    refuse_too_many(len(tasks))

    if settings.fleet is None and edges.capacity is not None:
        fleet = [ListedTruck("T1", edges.capacity, None, settings.shift, has_usual_shift=True)]
    else:
        fleet = read_fleet(settings)
    first = edges.depot or ("1" if "1" in node else vertices[0])
    depots = _vertices("depot", settings.depot or (first,), node, edges)
    refills = [n for n in _vertices("refill", settings.refill, node, edges) if n not in depots]

    unit = _unit(edges)
    links = [(node[s.tail], node[s.head], s.cost) for s in streets]
    links += [(node[s.head], node[s.tail], s.cost) for s in streets if s.two_way]
    tail, head, cost = np.array(links).T
    enter = [n for s, a, b in tasks for n in (a, b if once and s.two_way else -1)]
    leave = [n for s, a, b in tasks for n in (b, a if once and s.two_way else -1)]
    homes = [index % len(depots) for index in range(len(fleet))]
    taps = [tap_of(TapFacts(), n in depots, vertices[n], settings) for n in depots + refills]
    problem = Problem(
        graph_of(len(vertices), tail, head, np.round(cost / unit) * TICK),
        np.array(enter + depots + refills),
        np.array(leave + depots + refills),
        np.array([round(s.demand * 1000) for s, _, _ in tasks]),
        np.array([round(s.service_cost / unit) for s, _, _ in tasks]),
        trucks_of(fleet, homes, None, settings, on_a_map=False),
        tuple(taps),
        depots=len(depots),
        unit_m=unit,
        opposite=np.full(len(tasks), -1) if once else reversed_arc(np.arange(len(tasks))),
        trip_cost=round(edges.trip_cost / unit),
        **working_rules(settings),
    )
    _check_tasks(problem, tasks, edges.source)
    return EdgeProblem(problem, vertices, edges, fleet)


def _vertices(
    option: str, names: tuple[object, ...], node: dict[str, int], edges: EdgeList
) -> list[int]:
    for name in map(label, names):
        if name not in node:
            raise InputError(
                Message(
                    "edges.unknown_vertex",
                    "{option} {name} is not a vertex of {source}. Its vertices are {node}.",
                    option=flag(option),
                    name=name,
                    source=edges.source,
                    node=listed(node, 8),
                )
            )
    return list(dict.fromkeys(node[label(name)] for name in names))


def _unit(edges: EdgeList) -> float:
    """The coarsest unit that holds every cost, down to a thousandth."""
    costs = np.array([(s.cost, s.service_cost) for s in edges.streets])
    longest = max(edges.streets, key=lambda street: street.cost)
    if longest.cost >= NO_WAY // TICK // 4:
        fault = Message("edges.too_long", "the length is too great to be real.")
        raise InputError(located(row_place(edges.source, longest.row), fault))
    for unit in (1, 0.1, 0.01):
        exact = np.abs(costs / unit - np.round(costs / unit)).max() < 1e-6
        if exact or costs[:, 0].sum() / unit * 10 > NO_WAY // TICK:
            return unit
    return 0.001


def _check_tasks(problem: Problem, tasks: list[tuple[ListedEdge, int, int]], source: str) -> None:
    largest = np.full(len(tasks), -1)
    enter, leave = np.array([ends for _, *ends in tasks]).T
    for depot in {truck.depot for truck in problem.trucks}:
        home = [problem.enter[problem.station_stop(depot)]]
        there, back = problem.graph.reached_from(home), problem.graph.reversed().reached_from(home)
        tank = max(truck.tank_ml for truck in problem.trucks if truck.depot == depot)
        reached = (there[enter] < NO_WAY) & (back[leave] < NO_WAY)
        largest = np.maximum(largest, np.where(reached, tank, -1))
    for task in np.flatnonzero(problem.demand_ml > largest)[:1]:
        street = tasks[task][0]
        place, name = row_place(source, street.row), f"{street.tail}-{street.head}"
        if largest[task] < 0:
            raise InputError(
                located(
                    place,
                    Message(
                        "edges.unreachable",
                        "street {name} cannot be reached from the depot. Connect it or remove it.",
                        name=name,
                    ),
                )
            )
        raise InputError(
            located(
                place,
                Message(
                    "edges.over_tank",
                    "street {name} needs {demand:g} L for one side, but the largest tank holds "
                    "{tank:g} L. Add a larger truck, or split the street in the file.",
                    name=name,
                    demand=street.demand,
                    tank=largest[task] / 1000,
                ),
            )
        )
