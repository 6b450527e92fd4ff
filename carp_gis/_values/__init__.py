"""Numbers, units, points and words as people type them. Each parser raises ValueError."""

from carp_gis._values.coordinates import Point, degrees, figures, hemisphere, point
from carp_gis._values.dates import one_date
from carp_gis._values.days import weekdays
from carp_gis._values.numbers import GROUPED, fraction, number, thousands, whole, within
from carp_gis._values.times import (
    THROUGH,
    TIME_UNITS,
    clock_ranges,
    clock_time,
    hours_text,
    seconds,
    shift_seconds,
)
from carp_gis._values.units import (
    AREA_RATE_UNITS,
    FLOW_UNITS,
    GALLONS,
    LARGEST_TANK_L,
    LENGTH_UNITS,
    MOST_TRUCKS,
    RATE_UNITS,
    TANK_UNITS,
    bays,
    figure_and_unit,
    fleet_tanks,
    flow,
    metres,
    split_unit,
    tank_litres,
    unit_choice,
    unit_name,
)
from carp_gis._values.words import NO, TICKS, YES, one_of, tidy, yes_no

__all__ = [
    "AREA_RATE_UNITS", "FLOW_UNITS", "GALLONS", "GROUPED", "LARGEST_TANK_L", "LENGTH_UNITS", "MOST_TRUCKS", "NO",
    "RATE_UNITS", "TANK_UNITS", "THROUGH", "TICKS", "TIME_UNITS", "YES", "Point", "bays", "clock_ranges", "clock_time",
    "degrees", "figure_and_unit", "figures", "fleet_tanks", "flow", "fraction", "hemisphere", "hours_text",
    "metres", "number", "one_date", "one_of", "point", "seconds", "shift_seconds", "split_unit", "tank_litres",
    "thousands", "tidy", "unit_choice", "unit_name", "weekdays", "whole", "within", "yes_no",
]  # fmt: skip
