"""plan.json, from the figures of each trip."""

from collections.abc import Sequence

from carp_gis._model.problem import Problem
from carp_gis._model.trucks import Truck
from carp_gis._routes.driving.workdays import TruckTimes
from carp_gis._routes.record.document import (
    FORMAT,
    Document,
    Position,
    Totals,
    TripEntry,
    TruckEntry,
)
from carp_gis._routes.record.stated import limits_of, tap_entries
from carp_gis._routes.record.tallies import rounded, sum_of
from carp_gis._sources.fleet.trucks import ListedTruck


def trip_entry(problem: Problem, spray: int, dry: int, water_l: float, u_turns: int) -> TripEntry:
    """A trip's figures before it has its times, so that its duration is only its driving.

    The lengths `spray` and `dry` are in the problem's units.
    """
    unit = problem.unit_m
    return {
        "distance_m": (spray + dry) * unit,
        "spray_m": spray * unit,
        "water_l": water_l,
        "duration_s": problem.pace.seconds(spray * unit, dry * unit),
        "u_turns": u_turns,
        "cost": (spray + dry + u_turns * problem.u_turn + problem.trip_cost) * unit,
        "start_s": 0.0,
    }


def document(
    place: str,
    problem: Problem,
    fleet: Sequence[ListedTruck],
    weeks: Sequence[TruckTimes],
    stations: list[Position],
    geographic: bool,
) -> Document:
    """The content of plan.json, with no settings or notes yet. `stations` are the depots and then
    the refill points."""
    trucks = [
        _truck_entry(truck, row, week, stations[truck.depot])
        for truck, row, week in zip(problem.trucks, fleet, weeks, strict=True)
    ]
    money = [amount for truck in trucks if (amount := truck["money"]) is not None]
    totals: Totals = {
        **sum_of(trucks),
        "trips": sum(len(truck["trips"]) for truck in trucks),
        "wait_s": sum(truck["wait_s"] for truck in trucks),
        "money": round(sum(money), 2) if money else None,
    }
    plan: Document = {
        "format": FORMAT,
        "place": place,
        "totals": rounded(totals),
        "trucks": rounded(trucks),
        "geographic": geographic,
        "depots": stations[: problem.depots],
        "refills": stations if problem.depots > 1 else stations[1:],
        "settings": {},
        "notes": [],
    }
    if taps := tap_entries(problem, stations):
        plan["taps"] = taps
    if any(row.hours or row.breaks for row in fleet) or any(tap.hours for tap in problem.taps):
        plan["by_clock"] = True
    if currency := next(
        (row.rates.currency for row in fleet if row.rates and row.rates.currency), ""
    ):
        plan["currency"] = currency
    return plan


def _truck_entry(truck: Truck, row: ListedTruck, week: TruckTimes, depot: Position) -> TruckEntry:
    trips = [timed.entry for timed in week.trips]
    figures, wait_s = sum_of(trips), sum(trip["wait_s"] for trip in trips)
    paid_s = figures["duration_s"] + wait_s
    entry: TruckEntry = {
        "id": truck.id,
        "driver": row.driver or None,
        "tank_l": truck.tank_l,
        "depot": depot,
        "shift_s": row.shift_s,
        **limits_of(row),
        **figures,
        "wait_s": wait_s,
        "money": row.rates and round(row.rates.money(figures["distance_m"], paid_s), 2),
        "breaks": week.breaks,
        "trips": trips,
    }
    if row.hours:
        entry["on_duty"] = week.on_duty
    if row.rates:
        entry["cost_per_km"], entry["cost_per_hour"] = row.rates.per_km, row.rates.per_hour
    if truck.crew:
        entry["crew"] = truck.crew
    return entry
