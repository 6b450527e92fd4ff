"""Reading a stored plan. msgspec checks it against the very types that the plan is made with."""

import datetime
import json
from typing import Annotated, Generic, NoReturn, NotRequired, TypedDict, TypeVar, cast

import msgspec
import shapely

from carp_gis._errors import BadValue
from carp_gis._messages import Message
from carp_gis._outputs.labels import TURNS
from carp_gis._routes.features import LonLat
from carp_gis._routes.record.document import Document
from carp_gis._routes.record.record import Record
from carp_gis._settings import options_of
from carp_gis._settings.week import DAY_NAMES

T = TypeVar("T")


# `Document` fits both kinds of plan. These types say what each kind must have beyond that.
class _TripOnMap(TypedDict):
    start: LonLat
    end: LonLat


class _TruckOnMap(TypedDict):
    depot: LonLat
    trips: list[_TripOnMap]


class _TrucksOnMap(TypedDict):
    trucks: list[_TruckOnMap]


class _TapOnMap(TypedDict):
    point: LonLat


class _SettingsOnMap(TypedDict):
    refill_time: float


class _TotalsOnMap(TypedDict):
    unserved_m: float


class _PlanOnMap(TypedDict):
    from_osm: bool
    settings: _SettingsOnMap
    totals: _TotalsOnMap
    depots: list[LonLat]
    refills: list[LonLat]
    trucks: list[_TruckOnMap]
    taps: NotRequired[list[_TapOnMap]]


class _TripOnEdges(TypedDict):
    steps: list[tuple[int | str, int | str, bool]]


class _TruckOnEdges(TypedDict):
    trips: list[_TripOnEdges]


class _PlanOnEdges(TypedDict):
    trucks: list[_TruckOnEdges]


class Versioned(TypedDict):
    format: Annotated[int, msgspec.Meta(ge=1)]


class Collection(TypedDict, Generic[T]):
    features: list[T]


def parsed(text: str | bytes) -> object:
    def refuse(word: str) -> NoReturn:
        raise BadValue(
            Message("stored.not_number", "it holds {word} in place of a number", word=word)
        )

    try:
        return msgspec.json.decode(text)
    except (ValueError, msgspec.DecodeError):
        # The slower reader takes other encodings too, or says better what is wrong.
        return json.loads(text, parse_constant=refuse)


def checked(data: object, schema: type[T]) -> T:
    """Return the data as it is, with any keys that a later release has added.

    Raises msgspec.ValidationError, which says where the data does not fit.
    """
    msgspec.convert(data, schema)
    return cast(T, data)


def read_document(data: object) -> Document:
    plan = checked(data, Document)
    if plan["geographic"]:
        checked(data, _PlanOnMap)
    else:
        checked(data, _PlanOnEdges)
    settings = plan["settings"]
    for key, option in options_of("render").items():
        if key in settings and option.parse(settings[key]) != settings[key]:
            raise BadValue(
                Message("stored.setting", "its setting {key} is not in its usual form", key=key)
            )
    days = plan["week"]["days"] if "week" in plan else [None]
    driven = {trip.get("day") for truck in plan["trucks"] for trip in truck["trips"]}
    if not driven:
        raise BadValue(Message("stored.no_trips", "it has no trips"))
    if "date" in plan:
        datetime.date.fromisoformat(plan["date"])  # which raises if it is no date
    if "usual" in plan:
        checked(plan["usual"], _TrucksOnMap)
        driven |= {trip.get("day") for truck in plan["usual"]["trucks"] for trip in truck["trips"]}
    driven |= {one["day"] for one in plan.get("absent", ())}
    if not driven <= set(days) <= {None, *DAY_NAMES}:
        raise BadValue(Message("stored.day", "it has an unknown day"))
    return plan


def check_area(record: Record) -> None:
    for item in record.area:
        shapely.geometry.shape(item["geometry"])  # which raises if its rings are malformed


def check_legs(record: Record) -> None:
    """The legs must be those of the trips in plan.json."""
    if not {leg["properties"]["turn"] for leg in record.legs} <= TURNS:
        raise BadValue(Message("stored.turn", "a leg has an unknown turn"))
    for truck, _, number, trip, legs in record.trips:
        length_m = sum(leg["properties"]["length_m"] for leg in legs)
        if not legs or abs(length_m - trip["distance_m"]) > 1:
            raise BadValue(
                Message(
                    "stored.trip",
                    "{truck} trip {number} does not match plan.json",
                    truck=truck["id"],
                    number=number,
                )
            )
    if sum(len(view.legs) for view in record.trips) != len(record.legs):
        raise BadValue(Message("stored.extra_legs", "it has legs that plan.json does not know"))
