"""plan.json, from the figures of each trip."""

from collections.abc import Sequence
from typing import Any

from carp_gis._model.instance import Problem
from carp_gis._routes.record import FORMAT

Figures = dict[str, Any]


def trip_figures(problem: Problem, spray: int, dry: int, water_l: float, u_turns: int) -> Figures:
    """`spray` and `dry` are in the problem's units."""
    unit = problem.unit_m
    return {
        "distance_m": (spray + dry) * unit,
        "spray_m": spray * unit,
        "water_l": water_l,
        "duration_s": problem.pace.seconds(spray * unit, dry * unit, fills=1),
        "u_turns": u_turns,
        "cost": (spray + dry + u_turns * problem.u_turn + problem.trip_cost) * unit,
    }


def _sum(parts: Sequence[Figures]) -> Figures:
    keys = ("distance_m", "spray_m", "water_l", "duration_s", "u_turns", "cost")
    return {key: sum(part[key] for part in parts) for key in keys}


def _rounded(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _rounded(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_rounded(item) for item in value]
    return round(value, 7) if isinstance(value, float) else value


def document(
    place: str,
    problem: Problem,
    days: list[list[Figures]],
    depots: Sequence[Any],
    shifts_s: Sequence[float | None],
) -> dict[str, Any]:
    trucks = []
    for (truck, *_), trips, shift_s in zip(problem.fleet, days, shifts_s, strict=True):
        clock = 0.0
        for trip in trips:
            clock = trip.setdefault("start_s", clock) + trip["duration_s"]
        about = {"id": truck.id, "tank_l": truck.tank_l, "depot": depots[truck.depot]}
        trucks.append(about | {"shift_s": shift_s} | _sum(trips) | {"trips": trips})
    totals = _sum(trucks) | {"trips": sum(map(len, days))}
    return dict(_rounded({"format": FORMAT, "place": place, "totals": totals, "trucks": trucks}))
