"""Who must spray what, from a table or a layer."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from carp_gis._errors import InputError
from carp_gis._messages import Message, listed
from carp_gis._settings import Settings
from carp_gis._settings.option import each_of
from carp_gis._settings.tables import Choice
from carp_gis._sources.streets.columns import ASSIGNMENTS
from carp_gis._sources.streets.coverage import Coverage
from carp_gis._sources.streets.rules import StreetRule, places
from carp_gis._sources.tables import Row, label, read_table
from carp_gis._values import tidy

_MOST_LISTED = 20


def read_assigned(settings: Settings, fleet: Sequence[str]) -> list[StreetRule]:
    """The rows of --assign, with each truck spelt as the fleet spells it."""
    return [
        replace(rule, table=number)
        for number, source in enumerate(each_of(settings.assign))
        for rule in _of_the_fleet(read_assignments(source, settings.assign_column, settings), fleet)
    ]


def _of_the_fleet(rules: list[StreetRule], fleet: Sequence[str]) -> list[StreetRule]:
    known = {tidy(truck): truck for truck in fleet}
    teams = {rule.trucks: _split(rule.trucks[0], known) for rule in rules if rule.trucks}
    if strangers := [n for team in teams.values() for n in team if tidy(n) not in known]:
        unknown, names = listed(dict.fromkeys(strangers), _MOST_LISTED), listed(fleet, _MOST_LISTED)
        raise InputError(
            Message(
                "assign.unknown_trucks",
                "{source} names trucks that are not in the fleet: {unknown}. The fleet has "
                "{names}. Use the same names in both; a fleet table gives trucks any names.",
                source=rules[0].origin.account.source,
                unknown=unknown,
                names=names,
            )
        )
    named = {cell: tuple(sorted({known[tidy(n)] for n in team})) for cell, team in teams.items()}
    return [replace(rule, trucks=named[rule.trucks or ()]) for rule in rules]


def read_assignments(source: Any, column: str | None, settings: Settings) -> list[StreetRule]:
    """The rows that name a truck. The cell is left whole, since a name may hold a comma.

    Of a plan's own GeoPackage, the territories are meant.
    """
    chosen = [Choice(ASSIGNMENTS.name, "truck", column)] if column else []
    coverage = Coverage(settings)
    prepare = (lambda layer: layer) if column else coverage.as_assignments
    rows = read_table(source, ASSIGNMENTS, settings, chosen, prepare, preferred_layer="territories")
    rows = [row for row in rows if _assigns(row)]
    rules = [
        replace(place, trucks=(row.need("truck", label),))
        for row, place in zip(rows, places(rows), strict=True)
        if place
    ]
    return list(coverage.placed(rules))


def _assigns(row: Row) -> bool:
    if "truck" not in row.cells:
        row.origin.leave_out(
            Message("assign.no_truck", "it names no truck, so it assigns nothing.")
        )
        return False
    if row.cells.get("spray") is False:  # as in a plan's own legs
        row.origin.leave_out(Message("assign.dry", "it is dry driving, so it assigns nothing."))
        return False
    return True


def _split(cell: str, known: dict[str, str]) -> list[str]:
    """The names in a cell. A name may itself hold a comma or a space, so the cell is split at the
    fewest kinds of mark that give known names."""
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
