"""What makes one plan better than another."""

from dataclasses import dataclass

from carp_gis import _values as v
from carp_gis._messages import Message
from carp_gis._settings.option import ALL, DRAWN, MAPS, option


def _balance(value: object) -> float | None:
    if value is False or v.tidy(value) in ("off", "none"):
        return None
    return v.within(0, 999)(v.tidy(value).removesuffix("%"))


@dataclass(frozen=True, eq=False)
class Routes:
    style: str = option(
        "tidy",
        v.one_of("tidy", "shortest"),
        MAPS,
        "tidy|shortest",
        Message(
            "help.style",
            "shortest minds only the distance. tidy also wants a territory for each truck, few "
            "turns, steady spraying and no short days.",
        ),
    )
    cross_turn_penalty: float = option(
        130.0,
        v.within(0, 5000),
        MAPS,
        "M",
        Message(
            "help.cross_turn_penalty",
            "In the tidy style, the metres of detour worth driving to avoid a turn across traffic.",
        ),
    )
    balance: float | None = option(
        15.0,
        _balance,
        ALL,
        "PERCENT",
        Message("help.balance", "How far the longest day may be above the mean, or 'off'."),
    )
    u_turn_penalty: float = option(
        300.0,
        v.within(0, 50_000),
        MAPS,
        "M",
        Message("help.u_turn_penalty", "Metres of detour worth driving to avoid a U-turn."),
    )
    skip_scraps: bool = option(
        False,
        v.yes_no,
        MAPS,
        "",
        Message(
            "help.skip_scraps",
            "Leave out the short sides that cost far more driving than their length, and report "
            "them. A street that your table names is always sprayed.",
        ),
    )
    driving_side: str = option(
        "auto",
        v.one_of("auto", "left", "right"),
        DRAWN + " fleet",
        "auto|left|right",
        Message("help.driving_side", "The side on which traffic drives."),
    )
