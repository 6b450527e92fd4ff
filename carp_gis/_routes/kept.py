"""A saved plan in the terms of today's problem. Streets are matched by where they lie, so that a
newer map will do, and trucks by their ids."""

from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import cKDTree

from carp_gis._errors import InputError
from carp_gis._model.instance import Problem, Solution, Trip
from carp_gis._model.parts import chained, tasks_of
from carp_gis._network import reasons
from carp_gis._network.arcs import OTHER_MAP_M, task_lines
from carp_gis._network.kerb import Abreast, Kerb, abreast, along_the_kerb
from carp_gis._network.reduction import Reduction
from carp_gis._routes.features import Feature, line_of
from carp_gis._routes.habits import Habits
from carp_gis._routes.record import Record, TripView
from carp_gis._settings import Settings
from carp_gis._settings.week import DAY_NAMES
from carp_gis._solver.keeping import Kept
from carp_gis._sources.district import District
from carp_gis._sources.geometry import lines_of
from carp_gis._sources.mapdata import XY, xy

SAME_DISTRICT = 0.3  # of the smaller area, in common
PARALLEL = 0.7  # a cosine
EXACT_M = 0.3
ROUNDING_M = 0.02  # of stored coordinates
SAME_STATION_M = 50
LONG_WAY_ROUND_M = 300


class _Pass(NamedTuple):
    """Where the earlier plan sprayed an arc."""

    view: int  # of its trips
    along_m: float  # from that trip's start to the arc's middle
    arc: int


def check_same_district(old: Record, district: District, folder: str) -> None:
    if not old.has_map:
        raise InputError(
            f"--keep {folder} is the plan of an edge list. Name a plan of this district."
        )
    area = shapely.union_all([shapely.geometry.shape(item["geometry"]) for item in old.area])
    one, other = shapely.make_valid([area, district.area])
    if (one & other).area < SAME_DISTRICT * min(one.area, other.area):
        raise InputError(
            f"--keep {folder} is a plan of another district, {old.document['place']}. "
            "Name a plan of this one, or leave --keep out."
        )


def breaks_of(old: Record) -> list[XY]:
    """Where its spraying starts, stops or turns. Today's arcs must end there too."""
    wet = (line_of(leg) for leg in old.legs if leg["properties"]["spray"])
    return sorted({xy(*line[end]) for line in wet for end in (0, -1)})


def recall(reduction: Reduction, old: Record, settings: Settings) -> tuple[Problem, Kept, Habits]:
    """In a week the problem comes back with each side tied to the days that it had."""
    problem, views = reduction.problem, old.trips
    entries = _entries(problem, views)
    middles = along_the_kerb(task_lines(reduction.network, reduction.tasks), np.inf, False)
    passes = _passes(reduction, old, middles)
    chosen = _choose(problem, passes, views)
    problem = _with_days_kept(problem, chosen, views)

    by_trip = defaultdict(list)
    for one in sorted(chosen.values()):
        by_trip[one.view].append(one)
    habits, days = Habits(reduction), [list[Trip]() for _ in problem.trucks]
    intact, touched = set(), set()
    for index, view in enumerate(views):
        entry = entries[index]
        if entry is None or not (own := _still_possible(problem, entry, by_trip[index])):
            continue
        depot = problem.trucks[entry].depot
        start, end = days[entry][-1].end if days[entry] else depot, _end_of(reduction, view, depot)
        days[entry].append(trip := Trip(start, tuple(one.arc for one in own), end))
        spray_m = problem.service[tasks_of([trip])].sum() * problem.unit_m
        if abs(spray_m - view.trip["spray_m"]) <= max(1, 0.003 * spray_m):
            intact.add(trip)
        is_open = habits.learn(trip, [one.along_m for one in own], view.legs)
        if (
            not is_open
            and problem.figures(trip).distance_m > view.trip["distance_m"] + LONG_WAY_ROUND_M
        ):
            touched.add(trip)
    trips: Solution = [chained(truck, day) for truck, day in zip(problem.trucks, days, strict=True)]
    trips = [day if all(problem.figures(t).drivable for t in day) else [] for day in trips]
    touched |= {trip for day in trips for trip in day} - intact
    kept = Kept(
        trips, frozenset(intact), frozenset(touched), _usual(problem, chosen, passes, views),
        _left_out(reduction, old, middles), _is_same_fleet(reduction, old, settings),
        _unevenness(old, settings),
    )  # fmt: skip
    return problem, kept, habits


def _slot(problem: Problem, view: TripView) -> int:
    """Of days that are now planned as one, only the first counts. Otherwise -1."""
    day, period = view.trip.get("day"), (view.trip.get("period") or 1) - 1
    if not problem.week:
        return 0
    slots = enumerate(problem.week.slots)
    fitting = (i for i, s in slots if s.period == period and day in (None, DAY_NAMES[s.days[0]]))
    return next(fitting, -1)


def _entries(problem: Problem, views: list[TripView]) -> list[int | None]:
    """For each old trip, its entry of today's trucks."""
    number = {(truck.id, truck.slot): index for index, truck in enumerate(problem.trucks)}
    return [number.get((view.truck["id"], _slot(problem, view))) for view in views]


def _on_lines(reduction: Reduction, middles: Kerb, features: list[Feature]) -> Abreast:
    """The lines that each task lies on, in either direction."""
    lines = reduction.network.flat.metres(lines_of([line_of(item) for item in features]))
    near = abreast(middles, lines, OTHER_MAP_M)
    either = np.array([task.either for task in reduction.tasks])[near.point]
    near = near.only((near.cosine >= PARALLEL) | (either & (near.cosine <= -PARALLEL)))
    least = np.full(len(middles.line), np.inf)
    np.minimum.at(least, near.point, near.away_m)
    # On the same map a line is hit exactly, and a ramp may run only centimetres beside it.
    as_near = least + np.where(least < ROUNDING_M, ROUNDING_M, EXACT_M)
    near = near.only(near.away_m <= as_near[near.point])
    # A line that is still on the map does not also stand for a new street beside it.
    today = shapely.STRtree(task_lines(reduction.network, reduction.tasks))
    off = np.flatnonzero(near.away_m > EXACT_M)
    taken, _ = today.query(shapely.points(near.foot[off]), "dwithin", near.away_m[off] / 2)
    return near.only(~np.isin(np.arange(len(near.point)), off[taken]))


def _passes(reduction: Reduction, old: Record, middles: Kerb) -> dict[int, list[_Pass]]:
    """By task: each time that the earlier plan sprayed there."""
    legs, places = [], []
    for index, view in enumerate(old.trips):
        along = 0.0
        for leg in view.legs:
            if leg["properties"]["spray"]:
                legs.append(leg)
                places.append((index, along))
            along += leg["properties"]["length_m"]
    near, found = _on_lines(reduction, middles, legs), defaultdict[int, list[_Pass]](list)
    columns = (
        near.point.tolist(),
        near.line.tolist(),
        near.along_m.tolist(),
        (near.cosine < 0).tolist(),
    )
    for task, line, along_m, turned in sorted(zip(*columns, strict=True)):
        one = _Pass(places[line][0], places[line][1] + along_m, 2 * task + turned)
        last = found[task][-1] if found[task] else None
        if not (last and last.view == one.view and abs(last.along_m - one.along_m) < OTHER_MAP_M):
            found[task].append(one)
    return found


def _choose(
    problem: Problem, passes: dict[int, list[_Pass]], views: list[TripView]
) -> dict[int, _Pass]:
    """Tasks on the same side share out its old passes, each taking one that its slots allow."""
    chosen, taken = {}, set()
    for task in range(problem.tasks):
        for one in sorted(passes[task], key=lambda p: _slot(problem, views[p.view])):
            slot = _slot(problem, views[one.view])
            fits = slot >= 0 and (not problem.claims or problem.claims.slots[task, slot])
            if fits and (one.view, one.along_m) not in taken:
                taken.add((one.view, one.along_m))
                chosen[task] = one
                break
    return chosen


def _with_days_kept(problem: Problem, chosen: dict[int, _Pass], views: list[TripView]) -> Problem:
    """A new side gets the days of the nearest old one of its kind."""
    if not (problem.week and problem.claims):
        return problem
    slots = np.full(problem.tasks, -1)
    slots[list(chosen)] = [_slot(problem, views[one.view]) for one in chosen.values()]
    spots, had_days = problem.spots.mean(axis=1), any(view.trip.get("day") for view in views)
    free = np.zeros(problem.tasks, bool)
    for tasks, _ in problem.week.kinds():
        known = (slots[tasks] >= 0).any(axis=1)
        if had_days and known.any():
            nearest = cKDTree(spots[tasks[known, 0]]).query(spots[tasks[~known, 0]])[1]
            slots[tasks[~known]] = slots[tasks[known]][nearest]
        else:
            free[tasks] = tasks.shape[1] == 1
    permitted = np.where(free[:, None], problem.claims.slots, problem.week.tied_to(slots))
    return replace(problem, claims=replace(problem.claims, slots=permitted))


def _still_possible(problem: Problem, entry: int, passes: list[_Pass]) -> list[_Pass]:
    """What this truck may still spray, as far as its tank goes."""
    permitted = [one for one in passes if problem.may_serve[one.arc >> 1, entry]]
    water = problem.demand_ml[[one.arc >> 1 for one in permitted]].cumsum()
    return permitted[: int(np.searchsorted(water, problem.trucks[entry].tank_ml, "right"))]


def _end_of(reduction: Reduction, view: TripView, depot: int) -> int:
    """The station at which an old trip ends, facing as it did; or else the depot."""
    problem, flat = reduction.problem, reduction.network.flat
    line = flat.of_xy([xy(*point) for point in line_of(view.legs[-1])])
    away = np.hypot(*(flat.of_xy(reduction.stations) - line[-1]).T)
    if away.min() > SAME_STATION_M or view.trip["end"] == view.truck["depot"]:
        return depot
    there = np.flatnonzero(away == away.min())
    links = reduction.link[problem.enter[2 * problem.tasks + there]]
    came_from = np.degrees(np.arctan2(*(line[-2] - line[-1])))
    off = (reduction.turns.links.bearing[links ^ 1] - came_from + 180) % 360 - 180
    return int(there[np.abs(off).argmin()])


def _usual(
    problem: Problem,
    chosen: dict[int, _Pass],
    passes: dict[int, list[_Pass]],
    views: list[TripView],
) -> np.ndarray:
    crews = {entries[0].id: crew for crew, entries in enumerate(problem.fleet)}
    usual = np.full(problem.tasks, -1)
    for task, own in passes.items():
        if own:
            usual[task] = crews.get(views[chosen.get(task, own[0]).view].truck["id"], -1)
    return usual


def _left_out(reduction: Reduction, old: Record, middles: Kerb) -> np.ndarray:
    sides = [side for side in old.unserved if side["properties"]["reason"] == reasons.NO_TIME]
    left_out = np.zeros(len(reduction.tasks), bool)
    if sides:
        left_out[_on_lines(reduction, middles, sides).point] = True
    return left_out


def _is_same_fleet(reduction: Reduction, old: Record, settings: Settings) -> bool:
    """Other tanks and shifts show in the trips, but other trucks or days do not."""
    before, now = old.document["settings"], settings.as_json("plan")
    trucks = {truck["id"] for truck in old.document["trucks"]}
    same_week = all(before.get(key) == now[key] for key in ("days", "periods"))
    return same_week and trucks == {truck.id for truck in reduction.problem.trucks}


def _unevenness(old: Record, settings: Settings) -> float:
    days = [truck["duration_s"] for truck in old.document["trucks"]]
    had_shifts = any(truck.get("shift_s") for truck in old.document["trucks"])
    if had_shifts or old.document["settings"].get("balance") != settings.balance:
        return 0.0
    return float(max(days) / np.mean(days))
