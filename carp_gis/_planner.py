"""The pipeline: name, file or layer → road network → problem → solution → plan → files."""

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from carp_gis._errors import InputError
from carp_gis._model.graph import PREFERRED
from carp_gis._model.instance import Problem, Solution
from carp_gis._model.jit import announce_compiling
from carp_gis._network.edge_list import reduce_edges
from carp_gis._network.reduction import Reduction, reduce_district
from carp_gis._outputs.folder import check_writable
from carp_gis._outputs.names import file_name
from carp_gis._outputs.ownership import MAP_FILES, VRPLIB_FILES, check_spares_inputs
from carp_gis._outputs.vrplib import check_exportable, vrplib_files
from carp_gis._plan import Instance, Plan
from carp_gis._progress import quietly, say
from carp_gis._routes.record import Record
from carp_gis._routes.steps import on_edges
from carp_gis._routes.streets import arc_layer, on_streets
from carp_gis._settings import Settings, flag, settings_for
from carp_gis._solver.fleet_size import compare_fleets
from carp_gis._solver.run import budget_for, solve_problem
from carp_gis._sources.instances import read_instance
from carp_gis._sources.project import read_project

PathLike = str | os.PathLike[str]


def plan(place: Any = None, *, project: PathLike | None = None, **options: Any) -> Plan:
    """Plan a district and write its plan folder, as `carp-gis plan` does.

    `place` is a name, a list of names, a GeoDataFrame (polygons are the area, lines are the roads)
    or an osmnx graph. The options are the command's, with underscores: `fleet="2x8t"`,
    `depot=(31.218, 121.48)`, `time_limit=10`. With `out=False` nothing is written.
    """
    settings = _settings("plan", place, project, options)
    with quietly(settings.quiet), announce_compiling():
        reduction = _reduce(settings)
        name, notes = reduction.district.name, reduction.district.notes
        return _finish(
            "plan", name, reduction.problem, settings, notes,
            lambda solution, cost: on_streets(reduction, solution, cost),
        )  # fmt: skip


def solve(file: Any, **options: Any) -> Plan:
    """Solve an edge list (a file or a DataFrame) or a benchmark instance, as `carp-gis solve` does."""
    settings = settings_for("solve", options)
    with quietly(settings.quiet), announce_compiling():
        edges = read_instance(os.fspath(file) if isinstance(file, os.PathLike) else file, settings)
        abstract = reduce_edges(edges, settings)
        if settings.fleet is None and edges.capacity:
            settings = replace(settings, fleet=f"1x{edges.capacity:g}l")
        return _finish(
            "solve", Path(edges.source).stem, abstract.problem, settings, [],
            lambda solution, _: on_edges(abstract, solution), [("The file", edges.source)],
        )  # fmt: skip


def instance(place: Any = None, *, project: PathLike | None = None, **options: Any) -> Instance:
    """The routing problem that `plan` would solve for the same arguments."""
    settings = _settings("plan", place, project, options)
    with quietly(settings.quiet):
        reduction = _reduce(replace(settings, style="shortest"))
        return Instance(reduction.problem, arc_layer(reduction))


def fleet(
    place: Any = None, *, project: PathLike | None = None, sizes: Sequence[int] = (), **options: Any
) -> list[dict[str, Any]]:
    """Compare fleets of several sizes, as `carp-gis fleet` does.

    Each row has `trucks`, `longest_day_s`, `distance_m`, `trips` and `fits_shift` (None with no
    shift). A fleet of n is the n largest trucks given, and beyond those the same ones again.
    """
    settings = _settings("fleet", place, project, options)
    with quietly(settings.quiet), announce_compiling():
        reduction = _reduce(settings)
        for note in reduction.district.notes:
            say(note)
        return compare_fleets(reduction.problem, settings, sizes)


def render(folder: PathLike, *, out: PathLike | None = None, **options: Any) -> Plan:
    """Make a saved plan's map, sheets, GPX and tables again, as `carp-gis render` does."""
    with quietly(bool(options.pop("quiet", False))):
        redrawn = Plan.load(folder)._redrawn(options)
        if (
            out
            and (target := Path(out).expanduser()).resolve() != Path(folder).expanduser().resolve()
        ):
            check_spares_inputs(target, MAP_FILES, _input_files(redrawn.settings))
        redrawn.save(out or folder)
        return redrawn


def _settings(
    command: str, place: Any, project: PathLike | None, options: dict[str, Any]
) -> Settings:
    if isinstance(place, str | os.PathLike) and os.fspath(place).lower().endswith(".toml"):
        place, project = None, place
    key = "place"
    if hasattr(place, "geom_type") or hasattr(place, "adj"):
        key = "area" if "Polygon" in str(getattr(place, "geom_type", "")) else "network"
    if place is not None and options.get(key) is not None:
        raise InputError(f"The first argument already gives the {key}. Leave one of them out.")
    given = options if place is None else options | {key: place}
    return settings_for(command, given, read_project(os.fspath(project)) if project else None)


def _reduce(settings: Settings) -> Reduction:
    from carp_gis._sources.district import gather

    return reduce_district(gather(settings), settings)


def _finish(
    command: str,
    name: str,
    problem: Problem,
    settings: Settings,
    notes: list[str],
    lay_out: Callable[[Solution, int], Record],
    more_inputs: Sequence[tuple[str, str]] = (),
) -> Plan:
    folder = Path(settings.out or file_name(name.split(",")[0], "plan")).expanduser()
    if settings.out is not False:
        check_writable(folder)
        written = MAP_FILES * (command == "plan") + VRPLIB_FILES * settings.export_vrplib
        check_spares_inputs(folder, written, [*_input_files(vars(settings)), *more_inputs])
    if settings.export_vrplib:
        check_exportable(problem)
    budget = budget_for(problem, settings)
    result = solve_problem(problem, settings, budget)
    record = lay_out(result.solution, result.cost)
    if budget.interrupted:
        notes = [*notes, "The search was interrupted: this is the best plan so far."]
    stated = settings.as_json(command) | {"time_limit": budget.seconds}
    record.document |= {
        "settings": stated,
        "notes": notes,
        "uneven": _why_uneven(problem, record, settings),
    }
    if settings.bound and not budget.interrupted:
        from carp_gis._solver.bound.prove import prove

        totals = record.document["totals"]
        cost = round(totals["cost"] / problem.unit_m)
        bound = prove(problem, cost, settings.bound_time)
        totals |= {"lower_bound": round(bound * problem.unit_m, 7), "optimal": bound == cost}
    if settings.export_vrplib:
        record.attachments = vrplib_files(name, problem.without(PREFERRED), result.solution)
    finished = Plan(record)
    if settings.out is not False:
        finished.save(folder)
    return finished


def _input_files(settings: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    """Each value that may name a file, with its option."""
    for option in fields(Settings):
        if option.metadata.get("path") and option.name != "out":
            value = settings.get(option.name)
            for item in value if isinstance(value, list | tuple) else [value]:
                if isinstance(item, str):
                    yield flag(option.name), item


def _why_uneven(problem: Problem, record: Record, settings: Settings) -> str | None:
    days = [truck["duration_s"] for truck in record.document["trucks"]]
    if not problem.is_uneven(days):
        return None
    if record.document["totals"]["trips"] < 2 * len(days):
        return "few"
    return "search" if settings.method == "tuned" else "method"
