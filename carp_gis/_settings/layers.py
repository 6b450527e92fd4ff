"""An office's own road layer."""

from dataclasses import dataclass
from typing import Any

from carp_gis._messages import Message
from carp_gis._settings.option import (
    MAPS,
    measure,
    option,
    source,
    text,
)


@dataclass(frozen=True, eq=False)
class Layers:
    network: Any = option(
        None,
        source,
        MAPS,
        "FILE",
        Message(
            "help.network",
            "Your own line layer or table, or an export of OSM or Overture, as the roads.",
        ),
        path="always",
    )
    spray_column: str | None = option(
        None,
        text,
        MAPS,
        "NAME",
        Message("help.spray_column", "The network's column that says what to spray."),
    )
    oneway_column: str | None = option(
        None,
        text,
        MAPS,
        "NAME",
        Message("help.oneway_column", "The network's column of one-way streets."),
    )
    name_column: str | None = option(
        None,
        text,
        MAPS,
        "NAME",
        Message("help.name_column", "The network's column of street names."),
    )
    rate_column: str | None = option(
        None,
        text,
        MAPS,
        "NAME",
        Message("help.rate_column", "The network's column of litres per metre."),
    )
    snap: float = option(
        1.0,
        measure({"m": 1, "cm": 0.01}, "m", 0, 50),
        MAPS,
        "M",
        Message("help.snap", "Join the network's line ends that are this near."),
    )
