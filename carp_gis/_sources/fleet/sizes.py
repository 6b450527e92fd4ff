"""A truck's weight and dimensions, from its row of the fleet table."""

import re
from functools import partial
from typing import NamedTuple

from carp_gis import _values as v
from carp_gis._errors import BadValue
from carp_gis._messages import Message
from carp_gis._sources.fleet.columns import COLUMNS, TIMES_SIGN
from carp_gis._sources.tables import Row, label
from carp_gis._sources.tables.key_titles import key_title


class _Scale(NamedTuple):
    """What a truck can measure, in tonnes or metres. A bare number takes the first of the units
    that brings it into that range."""

    low: float
    high: float
    units: tuple[str, ...]


_METRIC = ("m", "cm", "mm")
_SCALES = {
    "weight": _Scale(0.5, 200, ("t", "kg")),
    "axle_load": _Scale(0.1, 50, ("t", "kg")),
    "height": _Scale(1, 5, (*_METRIC, "ft")),
    "width": _Scale(1, 4, (*_METRIC, "ft")),
    "length": _Scale(2, 30, _METRIC),
}
_FEET_AND_INCHES = re.compile(r"(\d+) ?(?:'|′|ft) ?(?:(\d+) ?(?:\"|′′|''|in)?)?")


def size_of(row: Row) -> dict[str, float]:
    """The dimensions that the row gives."""
    size = row.get("size", partial(_all_three, row)) or {}
    for key in _SCALES:
        if figure := row.get(key, partial(_figure, row, key, row.unit(key))):
            size[key] = figure
    return size


def _all_three(row: Row, cell: object) -> dict[str, float]:
    """Length, width and height in one cell: 7500x2500x3100."""
    parts = re.split(TIMES_SIGN, v.tidy(cell))
    if len(parts) != 3:
        raise BadValue(
            Message("size.not_three", "{cell!r} is not length x width x height.", cell=cell)
        )
    unit = v.figure_and_unit(parts[-1])[1] or row.unit("size")
    keys = ("length", "width", "height")
    return {key: _figure(row, key, unit, part) for key, part in zip(keys, parts, strict=True)}


def _figure(row: Row, key: str, unit: str, cell: object) -> float:
    """One dimension, in tonnes or metres. Zero means that it is not known."""
    scale, units = _SCALES[key], COLUMNS[key].units
    if "ft" in units and (feet := _FEET_AND_INCHES.fullmatch(v.tidy(cell))):
        cell = f"{12 * int(feet[1]) + int(feet[2] or 0)} in"
    figure, own = v.figure_and_unit(label(cell))
    if not v.fraction(figure):
        return 0.0
    for name in [own or unit] if own or unit else scale.units:
        size = v.split_unit("1", units, name)[1]
        amount = size * (v.thousands(figure) if size < 0.01 else v.fraction(figure))
        if scale.low <= amount <= scale.high:
            if not (own or unit or size == 1):
                row.origin.remark(
                    Message(
                        "size.unit_taken",
                        "its {key} has no unit, and is taken to be in {name}.",
                        key=key_title(key),
                        name=name,
                    )
                )
            return round(amount, 3)
    usual = scale.units[0]
    raise BadValue(
        Message(
            "size.range",
            "{cell!r} is not between {low:g} and {high:g} {usual}.",
            cell=cell,
            low=scale.low,
            high=scale.high,
            usual=usual,
        )
    )
