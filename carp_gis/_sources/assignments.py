"""Who must spray what, from a table, a line layer or polygons."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from carp_gis._errors import InputError
from carp_gis._progress import say
from carp_gis._settings import Settings
from carp_gis._sources.layers import LINES, POLYGONS, dimensions_in, is_layer, read_layer
from carp_gis._sources.outline_limits import check_outline
from carp_gis._sources.street_lists import StreetRule, read_assignments
from carp_gis._sources.tables import heading, is_blank, label
from carp_gis._values import tidy

_HEADINGS = ("truck", "trucks", "vehicle", "plate", "车辆", "车牌", "车牌号")
_MOST_LISTED = 20


@dataclass(frozen=True)
class Assignments:
    """Rows of a table, or features of a layer. Their trucks are the fleet's own names."""

    rows: list[StreetRule] = field(default_factory=list)
    shapes: Any = ()  # in degrees, one for each row if they are from a layer


def read_assigned(settings: Settings, fleet: Sequence[str]) -> Assignments | None:
    source = settings.assign
    if source is None:
        return None
    name = source if isinstance(source, str) else "The layer"
    found = (
        _from_layer(source, name, settings)
        if is_layer(source)
        else Assignments(read_assignments(source, settings.assign_column, settings))
    )
    known = {tidy(truck): truck for truck in fleet}
    teams = {row.trucks: _split(row.trucks[0], known) for row in found.rows if row.trucks}
    if strangers := [n for team in teams.values() for n in team if tidy(n) not in known]:
        raise InputError(
            f"{name} names trucks that are not in the fleet: {_listed(strangers)}. The fleet has "
            f"{_listed(fleet)}. Use the same names in both; a fleet table gives trucks any names."
        )
    named = {cell: tuple(sorted({known[tidy(n)] for n in team})) for cell, team in teams.items()}
    return replace(found, rows=[replace(row, trucks=named[row.trucks or ()]) for row in found.rows])


def _listed(names: Sequence[str]) -> str:
    distinct = list(dict.fromkeys(names))
    return ", ".join(distinct[:_MOST_LISTED]) + ", …" * (len(distinct) > _MOST_LISTED)


def _split(cell: str, known: dict[str, str]) -> list[str]:
    """A name may itself hold a mark that parts names, so the fewest cuts that fit are made."""
    readings = [
        [part.strip() for part in re.split(marks, cell) if part.strip()]
        for marks in (
            r"\n",
            r"[;；]",
            r"[;；,，、]",
            r"[;；,，、/+&|]|\s(?:and|or)\s|和|或",
            r"[;；,，、/+&|\s]",
        )
    ]
    fitting = (names for names in readings if names and all(tidy(n) in known for n in names))
    return next(fitting, readings[3] or [cell])


def _from_layer(source: Any, name: str, settings: Settings) -> Assignments:
    """Of a file with both, such as a plan's own GeoPackage, the polygons are meant."""
    dimension = POLYGONS if POLYGONS in dimensions_in(source, settings.encoding) else LINES
    frame = read_layer(source, dimension, settings.encoding)
    titles = {heading(title)[0]: title for title in frame.columns.drop(frame.geometry.name)}
    wanted = [settings.assign_column] if settings.assign_column else _HEADINGS
    column = next((titles[key] for text in wanted if (key := heading(text)[0]) in titles), None)
    if column is None:
        raise InputError(
            f"{name} has no column {wanted[0]!r}. It has {', '.join(map(str, titles.values())) or 'none'}. "
            "Name the column of trucks with --assign-column."
        )
    if "spray" in frame and frame["spray"].dtype == bool:  # a plan's own legs
        frame = frame[frame["spray"]]
    named = frame[[not is_blank(cell) for cell in frame[column]]]
    if dimension == POLYGONS and len(named):
        check_outline(named.geometry.values, name)
    say(
        f"Read {name}: {len(named)} {'polygons' if dimension == POLYGONS else 'lines'}, with "
        f"{column!r} as the truck."
        + f" {len(frame) - len(named)} name none."
        * (len(named) < len(frame))
    )
    rows = [
        StreetRule(f"{name}, feature {number}", trucks=(label(cell),))
        for number, cell in named[column].items()
    ]
    return Assignments(rows, named.geometry.values)
