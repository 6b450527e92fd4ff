"""What a check finds, as plain data. These types are the shape of the files in its folder."""

from dataclasses import dataclass
from typing import NotRequired, TypedDict

from carp_gis._arrays import Shapes
from carp_gis._messages import Text
from carp_gis._routes.features import Feature, LineGeometry, LonLat
from carp_gis._routes.record.record import Record

FORMAT = 1


class Figures(TypedDict):
    planned_m: float  # of spraying. It is the sum of the next two
    done_m: float
    missed_m: float
    later_m: float  # of the missed: what was not yet due when the tracks end
    too_fast_m: float  # these three are of the done
    outside_hours_m: float
    by_others_m: float
    driven_m: float
    off_road_m: float  # of the driven
    planned_distance_m: float


class TruckFigures(Figures):
    """The spraying is what the plan gives this truck, whoever did it. But the faults and the driving
    are its own."""

    id: str
    driver: str | None
    in_plan: bool
    has_tracks: bool
    for_others_m: float


class DayFigures(Figures):
    date: str
    day: str | None
    needed_m: float | None  # what a plan drives for the sides that were done
    end_s: float  # the time of its last point, after its midnight
    trucks: list[TruckFigures]


class Silence(TypedDict):
    truck: str
    date: str
    start_s: float  # after that day's midnight
    duration_s: float
    start: LonLat
    end: LonLat
    away_m: float
    street: str  # where it fell silent


class Totals(Figures):
    points: int
    sprayed_off_plan_m: float
    needed_m: float | None  # with the next, it is of the days that have a `needed_m`
    driven_for_needed_m: float | None


class Document(TypedDict):
    format: int
    place: str
    spray_column: bool  # without it, "done" means driven in that direction
    speed_limit: float
    totals: Totals
    trucks: list[TruckFigures]
    days: list[DayFigures]
    learned: dict[str, float]  # by option
    silences: list[Silence]
    notes: list[str]
    digests: NotRequired[dict[str, str]]


class PassFacts(TypedDict):
    """A part of one leg of the plan."""

    street: str
    truck: str
    day: str | None
    date: str
    trip: int  # within the day
    period: int
    length_m: float
    planned_at: str
    done: bool
    by: str | None
    done_at: str | None
    speed_kmh: float | None
    too_fast: bool
    outside_hours: bool
    later: bool
    passes_done: int  # in how many of this day's periods the side was done


class DriveFacts(TypedDict):
    truck: str
    day: str | None
    date: str
    start: str
    end: str
    spray: bool | None
    on_road: bool
    length_m: float


Pass = Feature[PassFacts, LineGeometry]
Drive = Feature[DriveFacts, LineGeometry]


@dataclass
class Findings:
    plan: Record
    language: str  # of its map and its workbook
    document: Document  # check.json
    coverage: list[Pass]
    drives: list[DriveFacts]
    drive_lines: Shapes  # as Shapely lines, which take far less room than lists
    notes: list[Text]
