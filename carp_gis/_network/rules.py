"""What OSM's tags mean for a lorry. The same rules serve every source of roads."""

import re
from dataclasses import dataclass

from carp_gis._settings import Settings
from carp_gis._sources.mapdata import Tags

# Why a side is not served. The outputs translate these.
NO_ACCESS = "closed to lorries"
REVERSIBLE = "its direction changes with the time of day"
TOO_LOW = "too low for the truck (maxheight)"
TOO_HEAVY = "the truck is too heavy (maxweight)"
CLOSED = "closed today"
UNREACHABLE = "no legal round trip from the depot"
BEHIND_LOW = "reached only by roads too low for the truck (maxheight)"
BEHIND_HEAVY = "reached only by roads for which the truck is too heavy (maxweight)"
BEHIND_CLOSED = "reached only by roads that are closed today"

MODES = ("hgv", "motorcar", "motor_vehicle", "vehicle", "access")  # the most specific first
_OPEN = {"yes", "designated", "permissive", "destination", "delivery", "public", "official", "unknown", "discouraged"}  # fmt: skip
_NO_THROUGH_ROAD = {"parking_aisle", "parking", "driveway", "drive-through", "emergency_access"}
_PASSABLE = {"no", "toll_booth", "border_control", "cattle_grid", "entrance", "height_restrictor", "arch", "sally_port"}  # fmt: skip
_GATES = {"gate", "lift_gate", "swing_gate", "sliding_gate", "chain", "yes"}
_FEET = re.compile(r"(\d+(?:\.\d+)?)\s*(?:'|′|ft|feet)\s*(?:(\d+(?:\.\d+)?)\s*(?:\"|″|''|in)?)?")
_METRES = {"": 1.0, "m": 1.0, "cm": 0.01}
_TONNES = {"": 1.0, "t": 1.0, "kg": 0.001, "st": 0.90718474, "lt": 1.0160469, "lbs": 0.00045359237, "lb": 0.00045359237}  # fmt: skip


@dataclass(frozen=True)
class Road:
    """One direction of a way."""

    way: int
    name: str
    kind: str  # its highway tag
    oneway: bool
    roundabout: bool
    level: bool  # at ground level: no bridge and no tunnel
    blocked: str | None  # why no truck may drive it
    spray: bool
    rate: float
    either: bool


def directions(tags: Tags) -> tuple[bool, bool]:
    """Whether traffic goes along the way, and against it."""
    oneway = tags.get("oneway")
    if oneway is None or oneway == "no":
        oneway = next(
            (tags[k] for k in ("oneway:hgv", "oneway:motor_vehicle") if k in tags), oneway
        )
    if oneway is None:
        implied = is_roundabout(tags) or tags["highway"] in ("motorway", "motorway_link")
        return True, not implied
    return oneway not in ("-1", "reverse"), oneway not in ("yes", "true", "1")


def is_roundabout(tags: Tags) -> bool:
    return tags.get("junction") in ("roundabout", "circular")


def is_through_road(tags: Tags) -> bool:
    return tags.get("area") != "yes" and not (
        tags["highway"] == "service" and tags.get("service") in _NO_THROUGH_ROAD
    )


def is_tunnel(tags: Tags) -> bool:
    return tags.get("tunnel", "no") != "no"


def _permitted(tags: Tags, side: str = "", modes: tuple[str, ...] = MODES) -> bool | None:
    for mode in modes:
        # A tag for one direction may close it, but does not open a road that is otherwise closed.
        if values := [tags[key] for key in (mode, f"{mode}:{side}") if key in tags]:
            opens = all(any(word.strip() in _OPEN for word in v.split(";")) for v in values)
            if mode in tags or not opens:
                return opens
    return None


def way_block(tags: Tags, side: str, settings: Settings) -> str | None:
    """Why a lorry may not drive this way, `forward` or `backward`; None if it may."""
    if _permitted(tags, side) is False:
        return NO_ACCESS
    known = ("yes", "true", "1", "-1", "reverse", "no", "false", "0", "alternating")
    if tags.get("oneway", "no") not in known:
        return REVERSIBLE
    return size_block(tags, side, settings)


def node_block(tags: Tags, on_main_road: bool, settings: Settings) -> str | None:
    barrier = tags.get("barrier", "no")
    if barrier in _PASSABLE:
        closed = barrier != "no" and _permitted(tags) is False
    elif barrier in _GATES:  # one that says nothing more stands open only on a main road
        permitted = _permitted(tags)
        closed = tags.get("locked") == "yes" or not (
            on_main_road if permitted is None else permitted
        )
    else:  # on a bollard, access=yes is meant for those who can pass it
        closed = not _permitted(tags, modes=MODES[:3])
    return NO_ACCESS if closed else size_block(tags, "", settings)


def size_block(tags: Tags, side: str, settings: Settings) -> str | None:
    for size, keys, parse, reason in (
        (settings.truck_height, ("maxheight", "maxheight:physical"), height_m, TOO_LOW),
        (settings.truck_weight, ("maxweight", "maxweightrating"), weight_t, TOO_HEAVY),
    ):
        for key in keys if size else ():
            value = next((tags[k] for k in (f"{key}:hgv", f"{key}:{side}", key) if k in tags), "")
            limits = [parse(part.strip().lower()) for part in value.split(";")]
            if size and any(limit is not None and limit < size - 1e-9 for limit in limits):
                return reason
    return None


def height_m(value: str) -> float | None:
    if feet := _FEET.fullmatch(value):
        return float(feet[1]) * 0.3048 + float(feet[2] or 0) * 0.0254
    # below_default says that a lorry of full height does not fit, but not what does.
    return 0.0 if value == "below_default" else _quantity(value, _METRES)


def weight_t(value: str) -> float | None:
    return _quantity(re.sub(r",(?=\d{3}\s*(lb|kg))", "", value), _TONNES)


def _quantity(value: str, units: dict[str, float]) -> float | None:
    match = re.fullmatch(r"(\d+(?:[.,]\d+)?)\s*([a-z]*)", value)
    return (
        float(match[1].replace(",", ".")) * units[match[2]] if match and match[2] in units else None
    )


def turn_rule(tags: Tags) -> str | None:
    """The restriction's value if it binds a lorry: '' if it has none, None if it is for others."""
    if {word.strip() for word in tags.get("except", "").split(";")} & set(MODES[:4]):
        return tags.get("restriction:hgv")
    if tags["type"].partition(":")[2] not in ("", *MODES):
        return None
    for key in (*(f"restriction:{mode}" for mode in MODES), "restriction"):
        if key in tags:
            return tags[key]
    # A plan has no date, so a ban that holds at some hours is kept at all hours.
    timed = tags.get("restriction:hgv:conditional") or tags.get("restriction:conditional") or ""
    if timed.startswith(("no_", "only_")):
        return timed.split("@")[0].strip()
    return None if any(key.startswith("restriction:") for key in tags) else ""
