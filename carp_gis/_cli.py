"""The carp-gis command: arguments in, summary out."""

import atexit
import gc
import io
import os
import re
import sys
from collections.abc import Callable
from dataclasses import fields
from typing import Any

import click

import carp_gis
from carp_gis._errors import CarpGisError, InputError
from carp_gis._settings import TOPICS, flag, options_of
from carp_gis._values import hours_text

_PROJECT = click.option("--project", metavar="FILE", help="A TOML file of options.")


class _ByTopic(click.Command):
    """A command whose --help lists the options under their topics."""

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        options = [p for p in self.get_params(ctx) if isinstance(p, click.Option)]
        rows = {p.name: row for p in options if (row := p.get_help_record(ctx))}
        topics = {
            str(topic.__doc__): [rows.pop(f.name) for f in fields(topic) if f.name in rows]
            for topic in TOPICS
        }
        next(iter(topics.values())).extend(rows.values())
        for title, listed in topics.items():
            if listed:
                with formatter.section(title):
                    formatter.write_dl(listed)


def _options(command: str) -> Callable[[Any], Any]:
    def add(function: Any) -> Any:
        for name, option in reversed(options_of(command).items()):
            about, default = option.metadata, option.default
            text, names = about["help"], flag(name)
            if isinstance(default, bool):
                names += f"/--no-{names[2:]}"
            elif default and isinstance(default, str | float | int) and command != "render":
                text += (
                    f" [default: {default:g}]"
                    if isinstance(default, float)
                    else f" [default: {default}]"
                )
            if about.get("env"):
                text += f" [env: CARP_GIS_{name.upper()}]"
            if name != "place":
                function = click.option(
                    names, name, default=None, metavar=about["metavar"] or None, help=text,
                    multiple=default == (),
                )(function)  # fmt: skip
        return function

    return add


def _given(options: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None and value != ()}


def _place(names: tuple[str, ...]) -> Any:
    return names[0] if len(names) == 1 else list(names) or None


def _report(plan: "carp_gis.Plan", has_map: bool = True) -> None:
    print(plan.summary())
    if plan.folder:
        folder = plan.folder.resolve()
        print(f"Map: {folder / 'map.html'}" if has_map else f"Plan: {folder / 'plan.json'}")


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(package_name="carp-gis", prog_name="carp-gis")
def cli() -> None:
    """Plan sprinkler-truck routes from OpenStreetMap, and draw them on a map."""


@cli.command(cls=_ByTopic)
@click.argument("place", nargs=-1)
@_PROJECT
@_options("plan")
def plan(place: tuple[str, ...], **options: Any) -> None:
    """Plan a district. PLACE is its name in quotes, several names, or a TOML project file.

    \b
    carp-gis plan "Huangpu District, Shanghai" --fleet 2x5t,3x8t --depot 31.218,121.48
    carp-gis plan Vaduz --osm liechtenstein.osm.pbf
    """
    _report(carp_gis.plan(_place(place), **_given(options)))


@cli.command(cls=_ByTopic)
@click.argument("file")
@_options("solve")
def solve(file: str, **options: Any) -> None:
    """Solve an edge list (from,to,length_m,demand_l) or a CARP benchmark file."""
    _report(carp_gis.solve(file, **_given(options)), has_map=False)


@cli.command(cls=_ByTopic)
@click.argument("place", nargs=-1)
@click.option("--sizes", metavar="N,N-N", help="The fleet sizes to try, such as 4-8 or 5,10,15.")
@_PROJECT
@_options("fleet")
def fleet(place: tuple[str, ...], sizes: str | None, **options: Any) -> None:
    """Show the longest day and the distance for fleets of several sizes."""
    from carp_gis._outputs.summary import table

    rows = carp_gis.fleet(_place(place), sizes=_sizes(sizes), **_given(options))
    shift = rows[0]["fits_shift"] is not None
    has_gaps = any(row["unserved_m"] for row in rows)
    lines = [["Trucks", "Longest day", "Driven km", "Trips"]]
    lines[0] += ["Fits the shift"] * shift + ["Cannot spray"] * has_gaps
    for row in rows:
        cells = [
            row["trucks"],
            hours_text(row["longest_day_s"]),
            f"{row['distance_m'] / 1000:,.1f}",
        ]
        lines.append([*map(str, [*cells, row["trips"]])])
        lines[-1] += ["yes" if row["fits_shift"] else "no"] * shift
        lines[-1] += [f"{row['unserved_m']:,.0f} m *" if row["unserved_m"] else "-"] * has_gaps
    print("\n".join(table(lines)))
    if has_gaps:
        print(
            "* A fleet of this size has only the largest trucks. None of them may spray these sides, "
            "by their max_tank or their hours, so the row is for the rest of the work."
        )


@cli.command(cls=_ByTopic)
@click.argument("place", nargs=-1)
@click.option(
    "--out", metavar="FILE", help="The CSV file to make. [default: named after the place]"
)
@_PROJECT
@_options("streets")
def streets(place: tuple[str, ...], **options: Any) -> None:
    """Write the district's streets as a table to edit and give to --streets."""
    carp_gis.streets(_place(place), **_given(options))


def _sizes(text: str | None) -> list[int]:
    sizes: list[int] = []
    for part in text.split(",") if text else ():
        match = re.fullmatch(r"\s*(\d{1,4})(?:-(\d{1,4}))?\s*", part)
        if not match or int(match[2] or match[1]) < int(match[1]):
            raise InputError(f"--sizes {text!r} is not a list of sizes, such as 4-8 or 5,10,15.")
        sizes += range(int(match[1]), int(match[2] or match[1]) + 1)
    return sizes


@cli.command(cls=_ByTopic)
@click.argument("folder")
@click.option("--out", metavar="DIR", help="Write to another folder. [default: the same]")
@_options("render")
def render(folder: str, **options: Any) -> None:
    """Make a saved plan's map, sheets, GPX and tables again, with no search and no network."""
    _report(carp_gis.render(folder, **_given(options)))


@cli.command("qgis-plugin")
@click.option("--out", default="carp_gis_qgis.zip", metavar="FILE", show_default=True)
def qgis_plugin(out: str) -> None:
    """Build the zip that QGIS's plugin manager installs."""
    from carp_gis._outputs.exports.plugin_zip import build_plugin

    print(build_plugin(out))


def main() -> None:
    gc.set_threshold(100_000)  # a map is millions of small lists, and none of them is garbage
    atexit.register(gc.freeze)  # nor need they be looked through once more on the way out
    os.environ.setdefault(
        "OPENBLAS_NUM_THREADS", "1"
    )  # its idle threads spin on the search's cores
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a console may lack the street names' script
    try:
        cli(prog_name="carp-gis", windows_expand_args=False)
    except Exception as error:
        if os.environ.get("CARP_GIS_DEBUG"):
            raise
        unexpected = (
            f"Unexpected {error!r}. Set CARP_GIS_DEBUG=1 for details, and please report it."
        )
        print(f"Error: {error if isinstance(error, CarpGisError) else unexpected}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
