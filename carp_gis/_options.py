"""The options as an editor and a type checker see them. A test holds them to `_settings`."""

import datetime
import os
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal, TypedDict, Union

if TYPE_CHECKING:
    from geopandas import GeoDataFrame
    from networkx import MultiDiGraph
    from pandas import DataFrame

    from carp_gis._plan import Plan

PathLike = str | os.PathLike[str]
Measure = float | str  # a number in the option's unit, or text with a unit of its own
Size = Measure | Literal[False]
Table = Union[PathLike, "DataFrame"]
Layer = Union[PathLike, "GeoDataFrame"]
Roads = Union[Layer, "MultiDiGraph"]
District = Roads | Sequence[str]
# An address, a file of points, a vertex or (lat, lon).
Location = Table | int | Sequence[float]
Closure = Table | int


class _Telling(TypedDict, total=False):
    messages: str | None
    quiet: bool | None
    verbose: bool | None
    json: bool | None


class _Language(TypedDict, total=False):
    lang: str | None


class _StartTime(TypedDict, total=False):
    start_time: str | None


class _Inputs(_Telling, total=False):
    depot: Location | Sequence[Location] | None
    encoding: str | None


class _Map(_Inputs, total=False):
    pick: int | None
    osm: PathLike | None
    area: Layer | Sequence[float] | None
    roads: str | Sequence[str] | None
    network: Roads | None
    spray_column: str | None
    oneway_column: str | None
    name_column: str | None
    rate_column: str | None
    snap: Measure | None
    nominatim_url: str | None
    overpass_url: str | None
    cache_dir: PathLike | None
    refresh: bool | None
    datum: str | None


class StreetsOptions(_Map, _Language, total=False):
    pass


class _Work(_Inputs, _StartTime, total=False):
    fleet: Table | None
    shift: Measure | None
    refill: Location | Sequence[Location] | None
    sides: str | None
    spray_speed: Measure | None
    dry_speed: Measure | None
    refill_time: Measure | None
    fill_rate: Measure | None
    connect_time: Measure | None
    bays: int | None
    start_full: bool | None
    balance: Size | None
    column: str | Sequence[str] | Mapping[str, Any] | None
    time_limit: Measure | None
    iterations: int | None
    seed: int | None
    threads: int | None


class _Search(TypedDict, total=False):
    out: PathLike | Literal[False] | None
    method: str | None
    maxln: int | None
    maxnon: int | None
    mrn: int | None
    restart_chances: str | Sequence[float] | None
    acceptance: str | None
    bound: bool | None
    bound_time: Measure | None
    export_vrplib: bool | None


class _DrivingSide(TypedDict, total=False):
    driving_side: str | None


class RenderOptions(_Telling, _Language, _DrivingSide, _StartTime, total=False):
    tiles: str | None
    tiles_credit: str | None
    gcj02: bool | None


class SolveOptions(_Work, _Search, total=False):
    pass


class FleetOptions(_Map, _Work, _DrivingSide, total=False):
    streets: Table | Sequence[Table] | None
    closed: Closure | Sequence[Closure] | None
    oneway_passes: int | None
    litres_per_metre: Measure | None
    truck_weight: Size | None
    truck_height: Size | None
    truck_width: Size | None
    truck_length: Size | None
    axle_load: Size | None
    style: str | None
    cross_turn_penalty: Measure | None
    u_turn_penalty: Measure | None
    skip_scraps: bool | None
    periods: str | Sequence[str] | None
    days: str | Sequence[str] | None
    passes: int | None
    per_week: int | None
    date: str | datetime.date | None


class _Tracks(TypedDict, total=False):
    timezone: str | None
    ignore_truck: str | Sequence[str] | None
    speed_limit: Measure | None


class CheckOptions(_Telling, _Language, _Tracks, total=False):
    date: str | datetime.date | None
    column: str | Sequence[str] | Mapping[str, Any] | None
    encoding: str | None
    datum: str | None


class PlanOptions(FleetOptions, RenderOptions, _Search, _Tracks, total=False):
    keep: Union[PathLike, "Plan", None]
    as_of: str | datetime.datetime | datetime.time | None
    done: Table | Sequence[Table] | None
    without: str | Sequence[str] | None
    assign: Table | Sequence[Table] | None
    assign_column: str | None
    partial: bool | None
