"""A solution driven over the map: its legs, with the files' other layers."""

from collections import defaultdict
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import groupby, pairwise
from typing import Any

import numpy as np
import shapely

from carp_gis._errors import CarpGisError
from carp_gis._model.graph import new_search, shortest_path
from carp_gis._model.instance import Solution, Trip
from carp_gis._network.arcs import water_l
from carp_gis._network.reduction import Reduction
from carp_gis._network.roads import UNIT_M, RoadNetwork
from carp_gis._progress import stage
from carp_gis._routes.directions import cross_turns
from carp_gis._routes.features import Feature, degrees, feature
from carp_gis._routes.legs import Drive, LegMaker
from carp_gis._routes.record import Record
from carp_gis._routes.totals import document, trip_figures
from carp_gis._routes.verify import verify_drive
from carp_gis._settings import LINKED_ROADS


def _drive(reduction: Reduction, trip: Trip) -> Drive:
    problem, drive = reduction.problem, []
    search = new_search(problem.graph)
    for origin, target in pairwise(problem.stops(trip).tolist()):
        path = shortest_path(problem.graph, search, problem.leave[origin], problem.enter[target])
        drive += [(link, False) for link in reduction.link[path[1:]].tolist() if link >= 0]
        if target < 2 * problem.tasks:
            drive += [(link, True) for link in reduction.links(target)]
    return drive


def on_streets(reduction: Reduction, solution: Solution, claimed_cost: int) -> Record:
    problem, network, district = reduction.problem, reduction.network, reduction.district
    stations = degrees(reduction.stations)
    legs: list[Feature] = []
    days, drives, maker = [], list[Drive](), LegMaker(reduction.turns, problem.pace)
    with stage("routes") as report, ThreadPoolExecutor(problem.threads) as pool:
        driven = pool.map(partial(_drive, reduction), [trip for day in solution for trip in day])
        for truck, trips in zip(problem.trucks, solution, strict=True):
            figures: list[dict[str, Any]] = []
            for number, trip in enumerate(trips, 1):
                # At a roadside refill the truck still faces the way it came.
                came = drives[-1][-1:] if trip.start >= problem.depots else []
                drive = next(driven)
                drives.append([(link, False) for link, _ in came] + drive)
                clock = sum(done["duration_s"] for done in figures) + problem.pace.fill_s
                for leg in maker.legs(drive, clock):
                    place = {"truck": truck.id, "trip": number, "seq": len(legs) + 1}
                    legs.append(leg | {"properties": place | leg["properties"]})
                ends = {"start": stations[trip.start], "end": stations[trip.end]}
                figures.append(_figures(reduction, drive, maker.u_turns(came + drive)) | ends)
            days.append(figures)
            report(len(days) / len(solution))
        verify_drive(reduction, drives)
        shifts = [vehicle.shift_s for vehicle in district.fleet]
        plan = document(district.name, problem, days, stations, shifts)
        # In a city the search may overrate a far drive, but it never underrates one.
        gap = claimed_cost * UNIT_M - plan["totals"]["cost"]
        if gap < -UNIT_M / 2 or (gap > UNIT_M / 2 and problem.lookup.distances.full):
            raise CarpGisError(
                "The routes do not add up to the search's cost. Please report this bug."
            )
        unserved = list(_unserved(reduction))
        plan["totals"]["unserved_m"] = round(sum(f["properties"]["length_m"] for f in unserved), 1)
        water = stations if problem.depots > 1 else stations[1:]
        plan |= {
            "geographic": True,
            "from_osm": district.data.from_osm,
            "traffic_keeps": reduction.traffic_keeps,
            "depots": stations[: problem.depots],
            "refills": [list(point) for point in dict.fromkeys(map(tuple, water))],
        }
        outline = shapely.orient_polygons(shapely.transform(district.area, lambda p: p.round(7)))
        parts = [part for part in shapely.get_parts(outline) if part.area]
        shape = shapely.geometry.mapping(
            parts[0] if len(parts) == 1 else shapely.MultiPolygon(parts)
        )
        area = [feature(shape["type"], shape["coordinates"], name=district.name)]
        record = Record(plan, legs, area, unserved, _background(network))
        steps = (step for trip in record.directions for step in trip)
        plan["totals"]["cross_turns"] = cross_turns(steps, reduction.keeps_left)
        return record


def _figures(reduction: Reduction, drive: Drive, u_turns: int) -> dict[str, Any]:
    network = reduction.network
    dry, spray = (
        sum(network.edges[link >> 1].length for link, sprayed in drive if sprayed == wet)
        for wet in (False, True)
    )
    water = sum(water_l(network, link) for link, sprayed in drive if sprayed)
    return trip_figures(reduction.problem, spray, dry, water, u_turns)


def _unserved(reduction: Reduction) -> Iterator[Feature]:
    """A side that was cut for some other purpose is whole again here."""
    network, reasons = reduction.network, dict(reduction.unserved)
    onward = {
        link: ahead
        for link in reasons
        if network.points(link)[-1] in network.cut_points
        for ahead in reduction.turns.out[network.head(link)]
        if ahead != link ^ 1 and reasons.get(ahead) == reasons[link]
    }
    for first in sorted(reasons.keys() - onward.values()):
        links = [first]
        while links[-1] in onward:
            links.append(onward[links[-1]])
        start, *middle, end = network.points_along(links)
        yield feature(
            "LineString",
            degrees([start, *(point for point in middle if point not in network.cut_points), end]),
            street=network.edges[first >> 1].road.name,
            reason=reasons[first],
            length_m=round(sum(network.edges[link >> 1].length for link in links) * UNIT_M, 1),
        )


def _background(network: RoadNetwork) -> list[Feature]:
    """The roads to draw behind the routes: one feature for each name and rank."""
    lines = defaultdict(list)
    for edge in network.edges:
        road = edge.road
        rank = (
            0 if road.kind.startswith(LINKED_ROADS) or road.spray else 1 + (road.kind == "service")
        )
        lines[rank, road.name].append(np.array(edge.points, float))
    features = []
    for (rank, name), parts in sorted(lines.items()):
        merged = shapely.line_merge(shapely.MultiLineString(parts)).simplify(
            100, preserve_topology=False
        )
        points, owner = shapely.get_coordinates(shapely.get_parts(merged), return_index=True)
        rows = zip(owner.tolist(), np.round(points / 1e7, 6).tolist(), strict=True)
        coordinates = [
            [point for _, point in part] for _, part in groupby(rows, lambda row: row[0])
        ]
        if coordinates:
            features.append(feature("MultiLineString", coordinates, street=name, rank=rank))
    return features


def arc_layer(reduction: Reduction) -> Any:
    """The spray arcs as a GeoDataFrame, numbered from 1."""
    import geopandas

    network, problem = reduction.network, reduction.problem
    features = [
        feature(
            "LineString",
            degrees(network.points_along(task.links)),
            street=network.edges[task.links[0] >> 1].road.name,
            length_m=length * UNIT_M,
            demand_l=demand / 1000,
            either=task.either,
        )
        for task, length, demand in zip(
            reduction.tasks, problem.service, problem.demand_ml, strict=True
        )
    ]
    return geopandas.GeoDataFrame.from_features(features, 4326).set_axis(
        range(1, len(features) + 1)
    )
