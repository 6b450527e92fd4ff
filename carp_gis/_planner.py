"""The public functions."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

from carp_gis._errors import InputError
from carp_gis._model.compiled.jit import announce_compiling
from carp_gis._network.office.street_table import street_rows
from carp_gis._options import (
    District,
    FleetOptions,
    PathLike,
    PlanOptions,
    RenderOptions,
    SolveOptions,
    StreetsOptions,
    Table,
)
from carp_gis._outputs.exports.tables import write_new_table
from carp_gis._outputs.folder.ownership import MAP_FILES, check_spares_inputs
from carp_gis._outputs.names import file_name
from carp_gis._pipeline import input_files, plan_district, plan_edges, reduced
from carp_gis._plan import Instance, Plan
from carp_gis._progress import say, whole_run
from carp_gis._routes.driving.layers import arc_layer
from carp_gis._routes.record.record import Record
from carp_gis._settings import Settings, settings_for
from carp_gis._solver.strategies.fleet_size import FleetRow, compare_fleets
from carp_gis._solver.strategies.shortfall import check_claims, farthest_street
from carp_gis._sources.district import gather
from carp_gis._sources.layers.reader import is_area
from carp_gis._sources.project import read_project

if TYPE_CHECKING:
    from pandas import DataFrame


def plan(
    place: District | None = None,
    *,
    project: PathLike | None = None,
    **options: Unpack[PlanOptions],
) -> Plan:
    """Plan a district and write its plan folder, as `carp-gis plan` does.

    `place` is a name, a list of names, a GeoDataFrame (its lines are the roads; with none, its
    polygons are the area) or an osmnx graph. The options are the command's, with underscores: `fleet="2x8t"`,
    `depot=(31.218, 121.48)`, `time_limit=10`. With `out=False` nothing is written.
    """
    settings = _settings("plan", place, project, options)
    with whole_run(settings.quiet), announce_compiling():
        return _saved(*plan_district(settings, keep_may_lack=options.get("keep") is None))


def solve(file: Table, **options: Unpack[SolveOptions]) -> Plan:
    """Solve an edge list (a file or a DataFrame) or a benchmark instance, as `carp-gis solve` does."""
    settings = settings_for("solve", options)
    with whole_run(settings.quiet), announce_compiling():
        source = os.fspath(file) if isinstance(file, os.PathLike) else file
        return _saved(*plan_edges(source, settings))


def instance(
    place: District | None = None,
    *,
    project: PathLike | None = None,
    **options: Unpack[PlanOptions],
) -> Instance:
    """The routing problem that `plan` would solve for the same arguments."""
    settings = _settings("plan", place, project, options)
    with whole_run(settings.quiet):
        reduction = reduced(replace(settings, style="shortest"))
        for note in reduction.district.notes:
            say(note)
        return Instance(reduction.problem, arc_layer(reduction))


def fleet(
    place: District | None = None,
    *,
    project: PathLike | None = None,
    sizes: Sequence[int] = (),
    **options: Unpack[FleetOptions],
) -> list[FleetRow]:
    """Compare fleets of several sizes, as `carp-gis fleet` does.

    Each row has `trucks`, `longest_day_s`, `distance_m`, `trips`, `fits_shift` (None with no
    shift) and `unserved_m`, the sides that none of its trucks may spray. A fleet of n is the n
    largest trucks given, and beyond those the same ones again.
    """
    settings = _settings("fleet", place, project, options)
    with whole_run(settings.quiet), announce_compiling():
        reduction = reduced(settings)
        for note in reduction.district.notes:
            say(note)
        check_claims(reduction.problem, reduction.street)
        if settings.periods and (cause := farthest_street(reduction.problem, reduction.street)):
            raise InputError(f"{cause} Allow that in the periods, and in the trucks' own shifts.")
        return compare_fleets(reduction.problem, settings, sizes)


def streets(
    place: District | None = None,
    *,
    project: PathLike | None = None,
    out: PathLike | bool | None = None,
    **options: Unpack[StreetsOptions],
) -> DataFrame:
    """The district's streets as a DataFrame, written as a table as `carp-gis streets` does."""
    import pandas

    settings = _settings("streets", place, project, options)
    with whole_run(settings.quiet):
        district = gather(settings)
        if not (rows := street_rows(district, settings)):
            raise InputError(f"{district.name} has no streets. Check the area.")
        for note in (*district.notes, *district.ledger.close()):
            say(note)
        if out is not False:
            name = f"{file_name(district.name.split(',')[0], 'district')}-streets.csv"
            path = Path(name if out is None or out is True else out).expanduser()
            write_new_table(path, rows)
            say(f"Wrote {len(rows):,} rows to {path}. Edit them, and give the file to --streets.")
    return pandas.DataFrame(rows).astype({"way": "Int64"})


def render(
    folder: PathLike, *, out: PathLike | None = None, **options: Unpack[RenderOptions]
) -> Plan:
    """Make a saved plan's map, sheets, GPX and tables again, as `carp-gis render` does."""
    with whole_run(bool(options.pop("quiet", False))):
        redrawn = Plan.load(folder)._redrawn(options)
        if (
            out
            and (target := Path(out).expanduser()).resolve() != Path(folder).expanduser().resolve()
        ):
            check_spares_inputs(target, MAP_FILES, input_files(redrawn.settings))
        redrawn.save(out or folder)
        return redrawn


def _settings(
    command: str, place: Any, project: PathLike | None, options: Mapping[str, Any]
) -> Settings:
    if isinstance(place, str | os.PathLike) and os.fspath(place).lower().endswith(".toml"):
        place, project = None, place
    key = "place"
    if hasattr(place, "geom_type") or hasattr(place, "adj"):
        key = "area" if is_area(place) else "network"
    if place is not None and options.get(key) is not None:
        raise InputError(f"The first argument already gives the {key}. Leave one of them out.")
    given = options if place is None else {**options, key: place}
    return settings_for(command, given, read_project(os.fspath(project)) if project else None)


def _saved(record: Record, folder: Path | None) -> Plan:
    finished = Plan(record)
    if folder:
        finished.save(folder)
    return finished
