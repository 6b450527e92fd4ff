"""What the office stated of its trucks and taps, as plan.json has it."""

from carp_gis._model.problem import Problem
from carp_gis._routes.record.document import Position, TapEntry, TruckLimits
from carp_gis._sources.fleet.trucks import ListedTruck
from carp_gis._values import hours_text
from carp_gis._values.times import range_text


def limits_of(row: ListedTruck) -> TruckLimits:
    limits: TruckLimits = {}
    if row.hours:
        limits["hours"] = range_text(*row.hours)
    if row.breaks or row.break_s:
        limits["break_time"] = range_text(*row.breaks) or hours_text(row.break_s)
    if row.range_m is not None:
        limits["range_m"] = row.range_m
    return limits


def tap_entries(problem: Problem, stations: list[Position]) -> list[TapEntry]:
    return [
        {
            "name": tap.name or None,
            "point": point,
            "bays": tap.bays,
            "hours": range_text(*tap.hours) or None,
            "flow_l_min": tap.flow_l_min,
        }
        for tap, point in dict(zip(problem.taps, stations, strict=True)).items()
        if tap.name or tap.can_hold_up or tap.flow_l_min
    ]
