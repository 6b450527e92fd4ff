"""The figures of some of a plan's trips together, such as those of one truck on one day."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from carp_gis._routes.record.document import Figures
from carp_gis._routes.record.record import TripView
from carp_gis._sources.fleet.rates import Rates


class Tally(NamedTuple):
    trips: int
    distance_m: float
    spray_m: float
    water_l: float
    duration_s: float
    wait_s: float
    break_s: float
    money: float | None  # None if none of the trucks has costs


def tally(views: Sequence[TripView]) -> Tally:
    money = [amount for view in views if (amount := _money(view)) is not None]
    return Tally(
        len(views),
        sum(view.trip["distance_m"] for view in views),
        sum(view.trip["spray_m"] for view in views),
        sum(view.trip["water_l"] for view in views),
        sum(view.trip["duration_s"] for view in views),
        sum(view.wait_s for view in views),
        sum(pause["duration_s"] for view in views for pause in view.breaks),
        sum(money) if money else None,
    )


def _money(view: TripView) -> float | None:
    if "cost_per_km" not in view.truck:
        return None
    rates = Rates(view.truck["cost_per_km"], view.truck.get("cost_per_hour", 0.0), "")
    return rates.money(view.trip["distance_m"], view.trip["duration_s"] + view.wait_s)


def sum_of(parts: Sequence[Figures]) -> Figures:
    return {
        "distance_m": sum(part["distance_m"] for part in parts),
        "spray_m": sum(part["spray_m"] for part in parts),
        "water_l": sum(part["water_l"] for part in parts),
        "duration_s": sum(part["duration_s"] for part in parts),
        "u_turns": sum(part["u_turns"] for part in parts),
        "cost": sum(part["cost"] for part in parts),
    }


def rounded(value: object) -> Any:
    """As plan.json has its figures."""
    if isinstance(value, dict):
        return {key: rounded(item) for key, item in value.items()}
    if isinstance(value, list):
        return [rounded(item) for item in value]
    return round(value, 7) if isinstance(value, float) else value
