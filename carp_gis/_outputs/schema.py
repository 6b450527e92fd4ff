"""What a stored plan must hold. Each check raises ValueError, KeyError or TypeError."""

import math
from typing import Any

import numpy as np
import shapely

from carp_gis._outputs.words import TURNS
from carp_gis._routes.features import line_of
from carp_gis._routes.record import Record
from carp_gis._settings import options_of
from carp_gis._settings.week import DAY_NAMES

_FIGURES = dict.fromkeys(
    ("distance_m", "spray_m", "water_l", "duration_s", "u_turns", "cost"), float
)
_PLAN = {
    "format": int,
    "place": str,
    "geographic": bool,
    "settings": dict,
    "notes": [str],
    "depots": list,
    "refills": list,
    "totals": _FIGURES | {"trips": int},
    "trucks": [_FIGURES | {"id": str, "tank_l": float, "trips": [_FIGURES | {"start_s": float}]}],
}
_POINT = [float]
_MAP_PLAN = {
    "from_osm": bool,
    "settings": {"refill_time": float},
    "totals": {"unserved_m": float},
    "depots": [_POINT],
    "refills": [_POINT],
    "trucks": [{"depot": _POINT, "trips": [{"start": _POINT, "end": _POINT}]}],
}
_OPTIONAL = {
    "map_date": str,
    "unmatched": [str],
    "week": {"days": list, "periods": [[float]]},
    "changes": {"moved_m": float, "trucks": [str], "gone": [str], "new_trips": int},
    "free_plan": {"distance_m": float, "saves_m": float, "saves_s": float},
}
_PROPERTIES = {
    "legs": {
        "truck": str,
        "trip": int,
        "seq": int,
        "spray": bool,
        "street": str,
        "turn": str,
        "exit": int,
    }
    | dict.fromkeys(("length_m", "water_l", "start_s", "duration_s"), float),
    "unserved": {"street": str, "reason": str, "length_m": float},
    "background": {"street": str, "rank": int},
    "moved": {"street": str, "truck": str, "before": str, "length_m": float},
    "area": {},
}


def _check(value: Any, shape: Any, name: str) -> None:
    kind: Any = type(shape) if isinstance(shape, dict | list) else shape
    if not isinstance(value, int | float if kind is float else kind) or (
        kind is float and not math.isfinite(value)
    ):
        raise TypeError(f"{name} has the wrong type")
    if isinstance(shape, dict) and isinstance(value, dict):
        for key, inner in shape.items():
            _check(value[key], inner, key)
    elif isinstance(shape, list) and isinstance(value, list):
        for item in value:
            _check(item, shape[0], name)


def check_document(plan: dict[str, Any]) -> None:
    _check(plan, _PLAN, "the plan")
    _check(
        plan,
        _MAP_PLAN if plan["geographic"] else {"trucks": [{"trips": [{"steps": [list]}]}]},
        "the plan",
    )
    settings = plan["settings"]
    for key, option in options_of("render").items():
        if key in settings and option.metadata["parse"](settings[key]) != settings[key]:
            raise ValueError(f"its setting {key} is not in its usual form")
    if plan.get("uneven") not in (None, "few", "method", "search", "kept", "assigned"):
        raise ValueError("its reason for uneven days is unknown")
    _check(plan, {key: shape for key, shape in _OPTIONAL.items() if plan.get(key)}, "the plan")
    days = plan["week"]["days"] if "week" in plan else [None]
    driven = {trip.get("day") for truck in plan["trucks"] for trip in truck["trips"]}
    if not driven <= set(days) <= {None, *DAY_NAMES}:
        raise ValueError("it has an unknown day")
    if "lower_bound" in plan["totals"]:
        _check(plan["totals"], {"lower_bound": float, "optimal": bool}, "totals")
    if plan["format"] < 1 or not any(truck["trips"] for truck in plan["trucks"]):
        raise ValueError("it has no trips, or no known format")


def check_layers(record: Record, key: str) -> None:
    features = getattr(record, key)
    _check(features, [{"properties": _PROPERTIES[key], "geometry": dict}], "features")
    for item in features:
        if key == "area":
            if item["geometry"]["type"] not in ("Polygon", "MultiPolygon"):
                raise ValueError("the area is not a polygon")
            lines = [shapely.get_coordinates(shapely.geometry.shape(item["geometry"]))]
        else:
            lines = line_of(item) if key == "background" else [line_of(item)]
        for line in lines:
            points = np.array(line, float)
            if (
                points.ndim != 2
                or points.shape[1] != 2
                or len(points) < 2
                or not (abs(points) <= 180).all()
            ):
                raise ValueError("a line has bad coordinates")
    if key == "legs":
        if not {leg["properties"]["turn"] for leg in features} <= TURNS:
            raise ValueError("a leg has an unknown turn")
        for truck, _, number, trip, legs in record.trips:
            if (
                not legs
                or abs(sum(x["properties"]["length_m"] for x in legs) - trip["distance_m"]) > 1
            ):
                raise ValueError(f"{truck['id']} trip {number} does not match plan.json")
        if sum(len(view.legs) for view in record.trips) != len(features):
            raise ValueError("it has legs that plan.json does not know")
