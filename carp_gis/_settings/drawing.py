"""The map and the sheets."""

import re
from dataclasses import dataclass

from carp_gis import _values as v
from carp_gis._errors import BadValue
from carp_gis._messages import Message
from carp_gis._settings.option import (
    DRAWN,
    option,
    text,
    url,
)


def _is_range(name: str) -> bool:
    return bool(re.fullmatch(r"[0-9]-[0-9]|[a-z]-[a-z]", name)) and name[0] <= name[2]


def _tiles(value: object) -> str:
    if v.tidy(value) in ("none", "off", ""):
        return ""
    fields = re.findall(r"\{(.*?)\}", address := url(value))
    names = {name for name in fields if not _is_range(name)}
    if not {"x", "z"} <= names <= {"x", "y", "-y", "z", "s", "r"} or not names & {"y", "-y"}:
        raise BadValue(
            Message(
                "value.tiles",
                "a tile address has {{z}}, {{x}} and {{y}}, and no other field but {{s}}, {{r}} "
                "or a range of subdomains such as {{1-4}} or {{a-c}}.",
            )
        )
    return address


@dataclass(frozen=True, eq=False)
class Drawing:
    lang: str = option(
        "en",
        v.one_of("en", "zh", zh_cn="zh", zh_hans="zh", cn="zh"),
        f"{DRAWN} check",
        "en|zh",
        Message("help.lang", "The language of the map and the sheets."),
    )
    tiles: str = option(
        "",
        _tiles,
        DRAWN,
        "URL",
        Message(
            "help.tiles", "Background tiles, as https://host/{{z}}/{{x}}/{{y}}.png, or 'none'."
        ),
    )
    tiles_credit: str = option(
        "",
        text,
        DRAWN,
        "TEXT",
        Message("help.tiles_credit", "The credit that the tile provider asks for."),
    )
    gcj02: bool = option(
        False,
        v.yes_no,
        DRAWN,
        "",
        Message("help.gcj02", "The tiles are in GCJ-02, as those of Chinese providers are."),
    )
