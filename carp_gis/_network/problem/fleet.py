"""What the settings and the fleet add to any problem."""

from collections.abc import Sequence
from typing import Any

from carp_gis._model.problem import Pace, Shift, Truck
from carp_gis._settings import Settings
from carp_gis._sources.fleet.trucks import ListedTruck


def trucks_of(fleet: Sequence[ListedTruck], depots: Sequence[int]) -> tuple[Truck, ...]:
    """Each has one shift, of its listed length."""
    return tuple(
        Truck(truck_row.name, truck_row.tank_l, depot, (Shift(truck_row.shift_s),))
        for truck_row, depot in zip(fleet, depots, strict=True)
    )


def working_rules(settings: Settings) -> dict[str, Any]:
    return {
        "pace": Pace(
            settings.spray_speed / 3.6, settings.dry_speed / 3.6, settings.refill_time * 60
        ),
        "balance": None if settings.balance is None else settings.balance / 100,
        "threads": settings.cores,
    }
