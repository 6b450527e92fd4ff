"""The trucks' GPS tracks."""

import datetime
from dataclasses import dataclass
from typing import Any

from carp_gis import _values as v
from carp_gis._messages import Message
from carp_gis._settings.option import option, several, source
from carp_gis._settings.week import truck_name
from carp_gis._values.timestamps import time_zone

TOO_FAST = 1.5  # times the plan's speed of spraying


def _zone(value: object) -> str:
    """It stays text, as plan.json stores it."""
    time_zone(value)
    return str(value)


@dataclass(frozen=True, eq=False)
class Tracks:
    done: tuple[Any, ...] = option(
        (),
        several(source),
        "plan",
        "TRACKS",
        Message(
            "help.done",
            "With --keep and --as-of: these GPS tracks say what was sprayed by then. Repeatable.",
        ),
        path="always",
        one_run=True,
    )
    timezone: str | None = option(
        None,
        _zone,
        "plan check",
        "ZONE",
        Message(
            "help.timezone",
            "The zone of the tracks' times that state none, such as UTC. [default: the district's]",
        ),
    )
    ignore_truck: tuple[str, ...] = option(
        (),
        several(truck_name),
        "plan check",
        "NAME",
        Message(
            "help.ignore_truck",
            "Leave this vehicle's tracks out, as it does not spray. Repeatable.",
        ),
    )
    speed_limit: float | None = option(
        None,
        v.within(0.5, 130),
        "plan check",
        "KM/H",
        Message(
            "help.speed_limit",
            "Tracks that spray faster than this are reported. [default: {factor:g} times "
            "--spray-speed]",
            factor=TOO_FAST,
        ),
    )

    @property
    def zone_of_tracks(self) -> datetime.tzinfo | None:
        return time_zone(self.timezone) if self.timezone else None
