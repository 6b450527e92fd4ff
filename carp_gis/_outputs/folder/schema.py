"""What a stored plan must hold. Each check raises ValueError, KeyError or TypeError."""

import math
from functools import cache
from types import NoneType
from typing import Any, Literal, get_args, get_origin, get_type_hints, is_typeddict

import numpy as np
import shapely

from carp_gis._outputs.words import TURNS
from carp_gis._routes.features import line_of
from carp_gis._routes.record.document import Document
from carp_gis._routes.record.record import Record
from carp_gis._settings import options_of
from carp_gis._settings.week import DAY_NAMES

_hints = cache(get_type_hints)
_POINT = [float]
# What the types leave open, or optional, and each kind of plan needs.
_EDGE_PLAN = {"trucks": [{"trips": [{"steps": list}]}]}
_MAP_PLAN = {
    "from_osm": bool,
    "settings": {"refill_time": float},
    "totals": {"unserved_m": float},
    "depots": [_POINT],
    "refills": [_POINT],
    "trucks": [{"depot": _POINT, "trips": [{"start": _POINT, "end": _POINT}]}],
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


def _check_type(value: Any, hint: Any, name: str) -> None:
    origin, inner = get_origin(hint), get_args(hint)
    if is_typeddict(hint):
        _check(value, dict, name)
        for key, part in _hints(hint).items():
            if key in value or key in hint.__required_keys__:
                _check_type(value[key], part, key)
    elif NoneType in inner:
        if value is not None:
            _check_type(value, inner[0], name)
    elif origin is Literal:
        if value not in inner:
            raise ValueError(f"its {name} has an unknown value")
    elif origin is list:
        _check(value, list, name)
        for item in value:
            _check_type(item, inner[0], name)
    elif hint is not Any:
        _check(value, origin or hint, name)


def check_document(plan: dict[str, Any]) -> None:
    _check_type(plan, Document, "the plan")
    _check(plan, _MAP_PLAN if plan["geographic"] else _EDGE_PLAN, "the plan")
    settings = plan["settings"]
    for key, option in options_of("render").items():
        if key in settings and option.metadata["parse"](settings[key]) != settings[key]:
            raise ValueError(f"its setting {key} is not in its usual form")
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
