"""A saved plan in the terms of today's problem. Streets are matched by where they lie, so that a
newer map will do, and trucks by their ids."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from functools import cache
from itertools import islice, product
from typing import NamedTuple

import numpy as np
import shapely
from scipy.optimize import linear_sum_assignment
from scipy.spatial import cKDTree

from carp_gis._errors import InputError
from carp_gis._messages import Message
from carp_gis._model.arcs import arc_of, is_reversed, reversed_if, task_of
from carp_gis._model.parts import chained, tasks_of
from carp_gis._model.problem import Problem, Solution, Trip
from carp_gis._network.link_numbers import reversed_link
from carp_gis._network.office.assignments import Division
from carp_gis._network.problem.arcs import OTHER_MAP_M, task_lines
from carp_gis._network.reduction import Earlier, Reduction
from carp_gis._network.streets.kerb import Kerb, middles_of
from carp_gis._network.streets.matching import Abreast, Lines, nearest_on_streets
from carp_gis._network.tags import reasons
from carp_gis._routes.earlier.habits import Habits
from carp_gis._routes.features import Course, Leg, Territory, degrees, line_of
from carp_gis._routes.record.document import TruckLimits
from carp_gis._routes.record.record import Record, TripView
from carp_gis._routes.record.stated import limits_of, tap_entries
from carp_gis._settings import Settings
from carp_gis._settings.week import DAY_NAMES
from carp_gis._solver.strategies.keeping import Kept
from carp_gis._solver.strategies.shortfall import unservable
from carp_gis._sources.district import District
from carp_gis._sources.geo.geometry import lines_of
from carp_gis._sources.geo.mapdata import xy

# Two plans are of the same district if they share this much of the smaller one's area.
SAME_DISTRICT = 0.3
SAME_STATION_M = 50
LONG_WAY_ROUND_M = 300
# At most this many combinations of rosters are tried for one side.
MOST_ROSTERS = 5000
_TIME_SETTINGS = (
    "spray_speed",
    "dry_speed",
    "refill_time",
    "litres_per_metre",
    "refill",
    "depot",
    "start_full",
)


class _Pass(NamedTuple):
    """Where the earlier plan sprayed an arc."""

    view: int  # of its trips
    along_m: float  # from that trip's start to the arc's middle
    arc: int


class _Job(NamedTuple):
    tasks: list[int]  # one for each pass
    rosters: np.ndarray  # [roster, pass, slot]


def check_same_district(old: Record, district: District, folder: str) -> None:
    if not old.has_map:
        raise InputError(
            Message(
                "keep.edge_list",
                "--keep {folder} is the plan of an edge list. Name a plan of this district.",
                folder=folder,
            )
        )
    area = shapely.union_all([shapely.geometry.shape(item["geometry"]) for item in old.area])
    one, other = shapely.make_valid([area, district.area])
    if (one & other).area < SAME_DISTRICT * min(one.area, other.area):
        raise InputError(
            Message(
                "keep.other_district",
                "--keep {folder} is a plan of another district, {place}. Name a plan of this "
                "one, or leave --keep out.",
                folder=folder,
                place=old.document["place"],
            )
        )


def as_earlier(old: Record) -> Earlier:
    """What the kept plan means for today's arcs: they must end wherever its spraying started,
    stopped or turned, and where its scraps do."""
    wet = [leg for leg in old.legs if leg["properties"]["spray"]]

    def with_trucks(
        features: Sequence[Leg] | Sequence[Territory],
    ) -> list[tuple[shapely.Geometry, str]]:
        return [(shapely.geometry.shape(f["geometry"]), f["properties"]["truck"]) for f in features]

    lines = [*map(line_of, wet), *map(line_of, old.scraps)]
    breaks = sorted({xy(*line[end]) for line in lines for end in (0, -1)})
    return Earlier(breaks, lambda: Division(with_trucks(old.territories), with_trucks(wet)))


def recall(
    reduction: Reduction, old: Record, settings: Settings, priority: np.ndarray | None
) -> tuple[Kept, Habits]:
    """Lay the kept plan's trips on today's problem."""
    problem, views = reduction.problem, old.trips
    shift_of = _shifts_of(problem, old)
    middles = middles_of(task_lines(reduction.network, reduction.tasks))
    passes = _passes(reduction, old, middles)
    chosen = _choose(problem, passes, views)
    problem = _with_days_kept(problem, chosen, views)

    by_trip = defaultdict(list)
    for one in sorted(chosen.values()):
        by_trip[one.view].append(one)
    habits, days = Habits(reduction), [list[Trip]() for _ in problem.shifts]
    intact, touched = set(), set()
    for index, view in enumerate(views):
        shift = shift_of[index]
        if shift is None or not (own := _still_possible(problem, shift, by_trip[index])):
            continue
        depot = problem.shift_trucks[shift].depot
        start, end = days[shift][-1].end if days[shift] else depot, _end_of(reduction, view, depot)
        days[shift].append(trip := Trip(start, tuple(one.arc for one in own), end))
        spray_m = problem.service[tasks_of([trip])].sum() * problem.unit_m
        if abs(spray_m - view.trip["spray_m"]) <= max(1, 0.003 * spray_m):
            intact.add(trip)
        is_open = habits.learn(trip, [one.along_m for one in own], view.legs)
        if (
            not is_open
            and problem.figures(trip).distance_m > view.trip["distance_m"] + LONG_WAY_ROUND_M
        ):
            touched.add(trip)
    trips: Solution = [
        chained(truck, day) for truck, day in zip(problem.shift_trucks, days, strict=True)
    ]
    trips = [day if all(problem.figures(t).drivable for t in day) else [] for day in trips]
    touched |= {trip for day in trips for trip in day} - intact
    left_out, same_fleet = (
        _left_out(reduction, old, middles),
        _is_same_fleet(reduction, old, settings),
    )
    kept = Kept(
        trips, frozenset(intact), frozenset(touched), _usual(problem, chosen, passes, views),
        left_out, same_fleet, _unevenness(old, settings),
        problem.claims.slots if problem.week and problem.claims else None,
        same_fleet and _has_same_limits(reduction, old, settings, priority, left_out),
        old.document["totals"].get("wait_s", 0.0),
    )  # fmt: skip
    return kept, habits


def _slot(problem: Problem, view: TripView) -> int:
    """Today's slot for an old trip, or -1. If several days are now planned as one, only the trips
    of the first day have a slot."""
    day, period = view.trip.get("day"), (view.trip.get("period") or 1) - 1
    if not problem.week:
        return 0
    slots = enumerate(problem.week.slots)
    fitting = (i for i, s in slots if s.period == period and day in (None, DAY_NAMES[s.days[0]]))
    return next(fitting, -1)


def _shifts_of(problem: Problem, old: Record) -> list[int | None]:
    """For each old trip, its shift in today's problem, if there still is one. Where a truck has
    several in one slot, it is the last that has begun by the trip's old time."""
    in_slot = defaultdict(list)
    for index, (truck, shift) in enumerate(zip(problem.shift_trucks, problem.shifts, strict=True)):
        in_slot[truck.id, shift.slot].append(index)

    def shift_of(view: TripView) -> int | None:
        if not (own := in_slot[view.truck["id"], _slot(problem, view)]):
            return None
        time_s = old.start_s + view.trip["start_s"] + 1
        return max(
            (index for index in own if problem.shifts[index].start_s <= time_s), default=own[0]
        )

    return list(map(shift_of, old.trips))


def on_lines(reduction: Reduction, middles: Kerb, courses: Iterable[Course]) -> Abreast:
    """The lines that each task lies on. One that runs against it has a negative cosine."""
    network = reduction.network
    lines = Lines(network.flat.metres(lines_of(list(courses))))
    streets = cache(network.all_sides)
    either = np.flatnonzero([task.either for task in reduction.tasks])
    turned = Kerb(*(values[either] for values in middles._replace(heading=-middles.heading)))
    back = nearest_on_streets(turned, lines, streets)
    back = back._replace(point=either[back.point], cosine=-back.cosine)
    return nearest_on_streets(middles, lines, streets).plus(back)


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
    near, found = (
        on_lines(reduction, middles, map(line_of, legs)),
        defaultdict[int, list[_Pass]](list),
    )
    columns = (
        near.point.tolist(),
        near.line.tolist(),
        near.along_m.tolist(),
        (near.cosine < 0).tolist(),
    )
    for task, line, along_m, turned in sorted(zip(*columns, strict=True)):
        one = _Pass(places[line][0], places[line][1] + along_m, reversed_if(arc_of(task), turned))
        last = found[task][-1] if found[task] else None
        if not (last and last.view == one.view and abs(last.along_m - one.along_m) < OTHER_MAP_M):
            found[task].append(one)
    return found


def _choose(
    problem: Problem, passes: dict[int, list[_Pass]], views: list[TripView]
) -> dict[int, _Pass]:
    """By task: the old pass that it continues. A side's old passes are shared out among its tasks
    so that each of its jobs keeps to a roster."""
    slot_of = [_slot(problem, view) for view in views]
    jobs_by_side = defaultdict(list)
    for tasks, rosters in problem.jobs():
        for job in tasks.tolist():
            jobs_by_side[problem.side[job[0]]].append(_Job(job, rosters))
    chosen: dict[int, _Pass] = {}
    taken: set[tuple[int, float]] = set()
    for jobs in jobs_by_side.values():
        old = [one for one in passes[jobs[0].tasks[0]] if slot_of[one.view] >= 0]
        old = sorted((one for one in old if one[:2] not in taken), key=lambda p: slot_of[p.view])
        for task, index in _shared_out(jobs, [slot_of[one.view] for one in old]).items():
            chosen[task] = old[index]._replace(
                arc=reversed_if(arc_of(task), is_reversed(old[index].arc))
            )
            taken.add(old[index][:2])
    return chosen


def _shared_out(jobs: list[_Job], slots: list[int]) -> dict[int, int]:
    """Match tasks to these old slots, as many as any choice of rosters allows. Return the index
    in `slots` for each matched task."""
    tasks = [task for job in jobs for task in job.tasks]
    choices = []
    for job in jobs:
        fits = job.rosters[:, :, slots]  # [roster, pass, old pass]
        served = fits.any(axis=2).sum(axis=1)
        choices.append(fits[served == served.max()])
    best: dict[int, int] = {}
    for rosters in islice(product(*choices), MOST_ROSTERS):
        fits = np.concatenate(rosters)
        pairs = zip(*linear_sum_assignment(fits, maximize=True), strict=True)
        found = {tasks[row]: int(column) for row, column in pairs if fits[row, column]}
        best = max(best, found, key=len)
        if len(best) == min(len(tasks), len(slots)):
            break
    return best


def _with_days_kept(problem: Problem, chosen: dict[int, _Pass], views: list[TripView]) -> Problem:
    """The problem in which each side is tied to the days that it had. A new side gets the days of
    the nearest old one of its kind."""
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
    tied = replace(problem, claims=replace(problem.claims, slots=permitted))
    # A side whose truck no longer works then is free to find other days.
    stranded = np.isin(problem.side, problem.side[unservable(tied)])
    permitted[stranded] = _staffed_roster(problem)[stranded]
    return replace(problem, claims=replace(problem.claims, slots=permitted))


def _staffed_roster(problem: Problem) -> np.ndarray:
    """[task, slot]: the first of each job's rosters that has a truck for every pass."""
    assert problem.claims
    slots = problem.claims.slots.copy()
    for tasks, rosters in problem.jobs():
        if tasks.shape[1] > 1:
            is_open = problem.staffed_rosters(tasks, rosters)
            slots[tasks] = rosters[is_open.argmax(axis=1)]
    return slots


def _still_possible(problem: Problem, shift: int, passes: list[_Pass]) -> list[_Pass]:
    """What this truck may still spray, as far as its tank goes."""
    permitted = [one for one in passes if problem.may_serve[task_of(one.arc), shift]]
    water = problem.demand_ml[[task_of(one.arc) for one in permitted]].cumsum()
    return permitted[: int(np.searchsorted(water, problem.shift_trucks[shift].tank_ml, "right"))]


def _end_of(reduction: Reduction, view: TripView, depot: int) -> int:
    """The station at which an old trip ends, facing as it did; or else the depot."""
    problem, flat = reduction.problem, reduction.network.flat
    line = flat.of_xy([xy(*point) for point in line_of(view.legs[-1])])
    away = np.hypot(*(flat.of_xy(reduction.stations) - line[-1]).T)
    if away.min() > SAME_STATION_M or view.trip["end"] == view.truck["depot"]:
        return depot
    there = np.flatnonzero(away == away.min())
    if same_name := [station for station in there if problem.taps[station].name == view.end_tap]:
        there = np.array(same_name)
    links = reduction.link[problem.leave[problem.station_stop(there)]]
    came_from = np.degrees(np.arctan2(*(line[-2] - line[-1])))
    off = (reduction.turns.links.bearing[reversed_link(links)] - came_from + 180) % 360 - 180
    return int(there[np.abs(off).argmin()])


def _usual(
    problem: Problem,
    chosen: dict[int, _Pass],
    passes: dict[int, list[_Pass]],
    views: list[TripView],
) -> np.ndarray:
    number = {truck.id: index for index, truck in enumerate(problem.trucks)}
    usual = np.full(problem.tasks, -1)
    for task, own in passes.items():
        if own:
            usual[task] = number.get(views[chosen.get(task, own[0]).view].truck["id"], -1)
    return usual


def _left_out(reduction: Reduction, old: Record, middles: Kerb) -> np.ndarray:
    lacks = reasons.NO_TIME, reasons.NO_RANGE
    sides = [side for side in old.unserved if side["properties"]["reason"] in lacks]
    left_out = np.zeros(len(reduction.tasks), bool)
    if sides:
        left_out[on_lines(reduction, middles, map(line_of, sides)).point] = True
    return left_out


def _is_same_fleet(reduction: Reduction, old: Record, settings: Settings) -> bool:
    """Whether the trucks, the days and the periods are the same. Changed tanks and shifts need no
    check here, as they show in the trips."""
    before, now = old.document["settings"], settings.as_json("plan")
    trucks = {truck["id"] for truck in old.document["trucks"]}
    same_week = all(before.get(key) == now[key] for key in ("days", "periods"))
    return same_week and trucks == {truck.id for truck in reduction.problem.trucks}


def lengths_by_priority(
    problem: Problem, priority: np.ndarray, left_out: Collection[int]
) -> list[list[float]]:
    """Each priority, with the metres of its passes that are sprayed and that are left out."""
    is_out, metres = (
        np.isin(np.arange(problem.tasks), list(left_out)),
        problem.service * problem.unit_m,
    )
    return [
        [level, *(round(metres[(priority == level) & own].sum(), 1) for own in (~is_out, is_out))]
        for level in np.unique(priority).tolist()
    ]


def _has_same_limits(
    reduction: Reduction,
    old: Record,
    settings: Settings,
    priority: np.ndarray | None,
    left_out: np.ndarray,
) -> bool:
    """For --partial: whether the hours, the speeds and the priorities are as they were, so that
    what did not fit before still cannot."""
    if priority is None or "priorities" not in old.document:
        return False
    before = np.array(old.document["priorities"])
    now = np.array(lengths_by_priority(reduction.problem, priority, np.flatnonzero(left_out)))
    trucks = {
        truck["id"]: (truck.get("shift_s"), truck["tank_l"]) for truck in old.document["trucks"]
    }
    stated, today = old.document["settings"], settings.as_json("plan")
    return (
        before.shape == now.shape
        and np.allclose(before, now, rtol=0, atol=0.9)
        and trucks == {t.name: (t.shift_s, t.tank_l) for t in reduction.district.fleet}
        and all((stated.get(key) or None) == (today[key] or None) for key in _TIME_SETTINGS)
        and _has_same_clock(reduction, old)
    )


def _has_same_clock(reduction: Reduction, old: Record) -> bool:
    """Whether the taps, and the trucks' hours, breaks and ranges, are as they were."""
    before = {
        truck["id"]: {
            key: value for key, value in truck.items() if key in TruckLimits.__annotations__
        }
        for truck in old.document["trucks"]
    }
    taps = tap_entries(reduction.problem, degrees(reduction.stations))
    now = {row.name: limits_of(row) for row in reduction.district.fleet}
    return before == now and old.document.get("taps", []) == taps


def _unevenness(old: Record, settings: Settings) -> float:
    days = [truck["duration_s"] for truck in old.document["trucks"]]
    had_shifts = any(truck.get("shift_s") for truck in old.document["trucks"])
    if had_shifts or old.document["settings"].get("balance") != settings.balance:
        return 0.0
    return float(max(days) / np.mean(days))
