"""The shape of plan.json. A stored plan is checked against these same types."""

from typing import Any, Literal, NotRequired, TypedDict

FORMAT = 1

Position = Any  # [lon, lat] on a map, and a vertex in an edge list
Uneven = Literal["few", "method", "search", "kept", "assigned"]


class Figures(TypedDict):
    distance_m: float
    spray_m: float
    water_l: float
    duration_s: float
    u_turns: int
    cost: float


class TripEntry(Figures):
    start_s: float
    start: NotRequired[Position]
    end: NotRequired[Position]
    steps: NotRequired[list[list[Any]]]  # of an edge list
    day: NotRequired[str | None]
    period: NotRequired[int]
    was: NotRequired[int | None]  # its number in the kept plan


class TruckEntry(Figures):
    id: str
    tank_l: float
    depot: Position
    shift_s: NotRequired[float | None]
    trips: list[TripEntry]


class Totals(Figures):
    trips: int
    unserved_m: NotRequired[float]
    cross_turns: NotRequired[int]
    lower_bound: NotRequired[float]
    optimal: NotRequired[bool]


class WeekEntry(TypedDict):
    days: list[str | None]
    periods: list[list[float]]


class Changes(TypedDict):
    moved_m: float
    trucks: list[str]
    gone: list[str]
    new_trips: int


class FreePlan(TypedDict):
    distance_m: float
    duration_s: float
    saves_m: float
    saves_s: float


class Document(TypedDict):
    format: int
    place: str
    geographic: bool
    settings: dict[str, Any]
    notes: list[str]
    depots: list[Position]
    refills: list[Position]
    totals: Totals
    trucks: list[TruckEntry]
    note_codes: NotRequired[list[object]]  # for each note, what is needed to translate it
    uneven: NotRequired[Uneven | None]
    in_metres: NotRequired[bool]
    from_osm: NotRequired[bool]
    map_date: NotRequired[str | None]
    traffic_keeps: NotRequired[str | None]
    unmatched: NotRequired[list[str]]
    derived: NotRequired[list[str]]  # the settings that were not given, but worked out
    week: NotRequired[WeekEntry]
    changes: NotRequired[Changes]
    # With --partial: each priority, with its metres that are sprayed and that are left out.
    priorities: NotRequired[list[list[float]]]
    free_plan: NotRequired[FreePlan | None]
