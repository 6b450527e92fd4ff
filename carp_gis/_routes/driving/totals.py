"""plan.json, from the figures of each trip."""

from collections.abc import Sequence
from typing import Any

from carp_gis._model.problem import Problem
from carp_gis._routes.record.document import (
    FORMAT,
    Document,
    Figures,
    Position,
    TripEntry,
    TruckEntry,
)


def trip_entry(
    problem: Problem, spray: int, dry: int, water_l: float, u_turns: int, start_s: float
) -> TripEntry:
    """A trip's figures. The lengths `spray` and `dry` are in the problem's units."""
    unit = problem.unit_m
    return {
        "distance_m": (spray + dry) * unit,
        "spray_m": spray * unit,
        "water_l": water_l,
        "duration_s": problem.pace.seconds(spray * unit, dry * unit, fills=1),
        "u_turns": u_turns,
        "cost": (spray + dry + u_turns * problem.u_turn + problem.trip_cost) * unit,
        "start_s": start_s,
    }


def sum_of(parts: Sequence[Figures]) -> Figures:
    return {
        "distance_m": sum(part["distance_m"] for part in parts),
        "spray_m": sum(part["spray_m"] for part in parts),
        "water_l": sum(part["water_l"] for part in parts),
        "duration_s": sum(part["duration_s"] for part in parts),
        "u_turns": sum(part["u_turns"] for part in parts),
        "cost": sum(part["cost"] for part in parts),
    }


def _rounded(value: object) -> Any:
    if isinstance(value, dict):
        return {key: _rounded(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_rounded(item) for item in value]
    return round(value, 7) if isinstance(value, float) else value


def document(
    place: str,
    problem: Problem,
    days: list[list[TripEntry]],
    stations: list[Position],
    shifts_s: Sequence[float | None],
    geographic: bool,
) -> Document:
    """The content of plan.json, with no settings or notes yet. `stations` are the depots and then
    the refill points."""
    trucks: list[TruckEntry] = [
        {
            "id": truck.id,
            "tank_l": truck.tank_l,
            "depot": stations[truck.depot],
            "shift_s": shift_s,
            **sum_of(trips),
            "trips": trips,
        }
        for truck, trips, shift_s in zip(problem.trucks, days, shifts_s, strict=True)
    ]
    return {
        "format": FORMAT,
        "place": place,
        "totals": _rounded({**sum_of(trucks), "trips": sum(map(len, days))}),
        "trucks": _rounded(trucks),
        "geographic": geographic,
        "depots": stations[: problem.depots],
        "refills": stations if problem.depots > 1 else stations[1:],
        "settings": {},
        "notes": [],
    }
