"""A solution driven over the map, as a plan."""

from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import pairwise
from typing import NamedTuple, TypedDict

from carp_gis._errors import bug
from carp_gis._model.paths.graph import new_dijkstra, shortest_path
from carp_gis._model.problem import Trip
from carp_gis._network.reduction import Reduction
from carp_gis._network.streets.roads import UNIT_M
from carp_gis._network.tags import reasons
from carp_gis._reporting import stage
from carp_gis._routes.directions.steps import cross_turns
from carp_gis._routes.driving.layers import background, outline, unserved_sides
from carp_gis._routes.driving.legs import Drive, LegMaker
from carp_gis._routes.driving.limits import say_assumed_size
from carp_gis._routes.driving.totals import document, trip_entry
from carp_gis._routes.driving.verify import Driven, verify_drives
from carp_gis._routes.driving.workdays import outings
from carp_gis._routes.features import Leg, LegFacts, Stretch, degrees, feature
from carp_gis._routes.record.document import Document, TripEntry
from carp_gis._routes.record.record import Record
from carp_gis._settings import Settings
from carp_gis._settings.week import DAY_NAMES
from carp_gis._solver.strategies.course import Outcome

Paths = Mapping[tuple[int, int], list[int]]  # ways to take in place of the best, by their ends
CITY_TOLERANCE = 0.001  # two ways that weigh the same may differ a little in cost


class _Route(NamedTuple):
    """A trip on the streets. Times count from the start of its shift."""

    drive: Drive  # after a roadside refill, with the link by which the truck came
    legs: list[Stretch]
    figures: TripEntry


class _When(TypedDict, total=False):
    day: str | None
    period: int


def _drive(reduction: Reduction, paths: Paths, trip: Trip) -> Drive:
    problem, drive = reduction.problem, []
    dijkstra = new_dijkstra(problem.graph)
    for origin, target in pairwise(problem.stops(trip).tolist()):
        ends = int(problem.leave[origin]), int(problem.enter[target])
        path = paths.get(ends) or shortest_path(problem.graph, dijkstra, *ends)
        drive += [(link, False) for link in reduction.link[path[1:]].tolist() if link >= 0]
        if target < problem.arcs:
            drive += [(link, True) for link in reduction.links(target)]
    return drive


def _routes(reduction: Reduction, outcome: Outcome, paths: Paths) -> list[list[_Route]]:
    """For each shift, its trips on the streets."""
    problem, stations = reduction.problem, degrees(reduction.stations)
    maker, shifts = LegMaker(reduction.turns, problem.pace), list[list[_Route]]()
    with stage("routes") as report, ThreadPoolExecutor(problem.threads) as pool:
        every_trip = [trip for day in outcome.solution for trip in day]
        driven = pool.map(partial(_drive, reduction, paths), every_trip)
        for trips in outcome.solution:
            routes, clock = list[_Route](), 0.0
            for trip in trips:
                drive = next(driven)
                # At a roadside refill the truck still faces the way it came.
                whole = (
                    [(routes[-1].drive[-1][0], False), *drive]
                    if trip.start >= problem.depots
                    else drive
                )
                spray, dry, water_l = maker.lengths_and_water(drive)
                figures = trip_entry(problem, spray, dry, water_l, maker.u_turns(whole), clock)
                figures["start"], figures["end"] = stations[trip.start], stations[trip.end]
                routes.append(
                    _Route(whole, list(maker.legs(drive, clock + problem.pace.fill_s)), figures)
                )
                clock += figures["duration_s"]
            shifts.append(routes)
            report(len(shifts) / len(outcome.solution))
    _check_cost(reduction, outcome.cost, sum(r.figures["cost"] for day in shifts for r in day))
    return shifts


def _check_cost(reduction: Reduction, claimed: int, found_m: float) -> None:
    """The routes must add up to the cost that the search found. In a city they may be shorter, as
    the search overrates far drives."""
    gap = claimed * UNIT_M - found_m
    if (
        abs(gap) > UNIT_M / 2
        if reduction.problem.lookup.distances.full
        else gap < -CITY_TOLERANCE * found_m
    ):
        raise bug("the routes do not add up to the cost that the search found")


def on_streets(
    reduction: Reduction, outcome: Outcome, settings: Settings, paths: Paths | None = None
) -> Record:
    problem, routes = reduction.problem, _routes(reduction, outcome, paths or {})
    legs, trips, driven = list[Leg](), list[list[TripEntry]](), list[Driven]()
    for own in outings(reduction, outcome.solution, settings):
        trips.append([])
        for shift, day, period, start_s in own:
            truck, when = problem.shift_trucks[shift], _When()
            if settings.is_week:
                when = {"day": DAY_NAMES[day] if settings.days else None, "period": period + 1}
            for route in routes[shift]:
                figures: TripEntry = {**route.figures, **when}
                figures["start_s"] += start_s
                trips[-1].append(figures)
                for leg in route.legs:
                    facts: LegFacts = {
                        "truck": truck.id,
                        "trip": len(trips[-1]),
                        "seq": len(legs) + 1,
                        **leg["properties"],
                        **when,
                    }
                    facts["start_s"] = round(facts["start_s"] + start_s, 1)
                    legs.append(feature(leg["geometry"], facts))
                end_s = figures["start_s"] + figures["duration_s"]
                driven.append(Driven(route.drive, truck, day, period, figures["start_s"], end_s))
    left_out = (link for task in outcome.left_out for link in reduction.tasks[task].links)
    lost = dict(reduction.unserved) | dict.fromkeys(left_out, reasons.NO_TIME)
    verify_drives(reduction.network, driven, lost, reduction.district.fleet, settings)

    links = {link for day in routes for route in day for link, _ in route.drive}
    say_assumed_size(reduction, links, settings)
    unserved = list(unserved_sides(reduction, lost))
    plan = _document(reduction, trips, settings)
    plan["totals"]["unserved_m"] = round(sum(f["properties"]["length_m"] for f in unserved), 1)
    record = Record(
        plan, legs, [outline(reduction.district)], unserved, background(reduction.network)
    )
    steps = (step for trip in record.directions for step in trip)
    plan["totals"]["cross_turns"] = cross_turns(steps, reduction.network.keeps_left)
    return record


def _document(reduction: Reduction, trips: list[list[TripEntry]], settings: Settings) -> Document:
    problem, district, stations = reduction.problem, reduction.district, degrees(reduction.stations)
    shifts = [truck_row.shift_s for truck_row in district.fleet]
    plan = document(district.name, problem, trips, stations, shifts, geographic=True)
    plan["from_osm"] = district.data.from_osm
    plan["map_date"] = district.data.date
    plan["traffic_keeps"] = reduction.network.traffic_keeps
    plan["unmatched"] = [line.english for line in district.ledger.listing()]
    plan["refills"] = [list(point) for point in dict.fromkeys(map(tuple, plan["refills"]))]
    if settings.is_week:
        periods = settings.periods or ()
        plan["week"] = {
            "days": [DAY_NAMES[day] for day in settings.days] if settings.days else [None],
            "periods": [[start - periods[0][0], end - periods[0][0]] for start, end in periods],
        }
    return plan
