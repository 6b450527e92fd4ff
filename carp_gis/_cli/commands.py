"""The commands. Each calls its public function, and prints what that returns."""

import re
from collections.abc import Callable, Sequence
from typing import Any

import click

import carp_gis
from carp_gis._cli.help import Command, Flag, Group
from carp_gis._cli.helping import helped_to_plan, helped_to_render
from carp_gis._errors import InputError
from carp_gis._messages import Message, Text
from carp_gis._reporting import Run
from carp_gis._reporting.console import table
from carp_gis._settings import options_of, settings_for

Given = dict[str, Any]  # the arguments and options that were typed
Action = Callable[[Run, Given], None]

cli = Group(
    # --messages is taken before the command too, and `early_options` has read it there.
    params=[click.Option(["--messages"], expose_value=False)],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
click.version_option(package_name="carp-gis", prog_name="carp-gis")(cli)

_PLACE = click.Argument(["place"], nargs=-1)
_PROJECT = Flag("project", Message("help.project", "A TOML file of options."), "FILE")


def _command(
    name: str, about: Text, *own: click.Parameter, examples: Sequence[str] = ()
) -> Callable[[Action], None]:
    """Add a command with its `own` parameters, and with the options that are declared for it."""

    def add(action: Action) -> None:
        @click.pass_obj
        def call(run: Run, /, **typed: object) -> None:
            given = {key: value for key, value in typed.items() if value not in (None, ())}
            if "messages" in run.options:
                given.setdefault("messages", run.options["messages"])
            if isinstance(names := given.get("place"), tuple):
                given["place"] = names[0] if len(names) == 1 else list(names)
            run.is_command = True
            action(run, given)

        # `render` has no defaults, as it keeps the plan's own values.
        flags = [
            Flag.of(
                key, option, shows_default=name != "render" and (name, key) != ("check", "lang")
            )
            for key, option in options_of(name).items()
            if key != "place"
        ]
        command = Command(name, params=[*own, *flags], callback=call)
        command.about, command.examples = about, examples
        cli.add_command(command)

    return add


def _print_plan(run: Run, function: str, given: Given) -> None:
    """Call a public function that returns a plan. It prints the summary before the files are written."""
    plan: carp_gis.Plan = getattr(carp_gis, function)(**given)
    if run.is_json:
        return
    if plan.folder and plan._record.has_map:
        where = Message("summary.map", "Map: {path}", path=plan.folder.resolve() / "map.html")
        print(where.translated(run.language))
    elif plan.folder:
        where = Message("summary.plan", "Plan: {path}", path=plan.folder.resolve() / "plan.json")
        print(where.translated(run.language))


@_command(
    "app",
    Message(
        "help.app",
        "Plan and change routes on a map in your browser. FOLDER holds your projects. "
        "[default: carp-gis in your documents]",
    ),
    click.Argument(["folder"], required=False),
    Flag("port", Message("help.port", "The port on this computer. [default: a free one]"), "N"),
    Flag(
        "browser", Message("help.browser", "Open the page. --no-browser only prints its address.")
    ),
)
def _app(run: Run, given: Given) -> None:
    from carp_gis._app.serving import serve

    serve(given.pop("folder", None), given.pop("port", None), given.pop("browser", True), given)


@_command(
    "plan",
    Message(
        "help.plan",
        "Plan a district. PLACE is its name in quotes, several names, or a TOML project file.",
    ),
    _PLACE,
    _PROJECT,
    examples=[
        'carp-gis plan "Huangpu District, Shanghai" --fleet 2x5t,3x8t --depot 31.218,121.48',
        "carp-gis plan Vaduz --osm liechtenstein.osm.pbf",
    ],
)
def _plan(run: Run, given: Given) -> None:
    with helped_to_plan(run, given):
        _print_plan(run, "plan", given)


@_command(
    "check",
    Message(
        "help.check",
        "Compare the trucks' GPS tracks with a plan. TRACKS are tables, GPX files or folders of them.",
    ),
    click.Argument(["plan"]),
    click.Argument(["tracks"], nargs=-1, required=True),
    Flag("out", Message("help.check_out", "The check's folder. [default: PLAN-check]"), "DIR"),
    examples=["carp-gis check plans/today tracks.csv"],
)
def _check(run: Run, given: Given) -> None:
    result = carp_gis.check(given.pop("plan"), given.pop("tracks"), **given)
    if result.folder and not run.is_json:
        where = Message("summary.map", "Map: {path}", path=result.folder.resolve() / "map.html")
        print(where.translated(run.language))


@_command(
    "fleet",
    Message(
        "help.fleet_command", "Show the longest day and the distance for fleets of several sizes."
    ),
    _PLACE,
    Flag(
        "sizes", Message("help.sizes", "The fleet sizes to try, such as 4-8 or 5,10,15."), "N,N-N"
    ),
    _PROJECT,
)
def _fleet(run: Run, given: Given) -> None:
    from carp_gis._outputs.summary import fleet_footnotes, fleet_table

    given["sizes"] = _sizes(given.get("sizes", ""))
    rows = carp_gis.fleet(**given)
    if not run.is_json:
        notes = (note.translated(run.language) for note in fleet_footnotes(rows))
        print(*table(fleet_table(rows, run.language)), *notes, sep="\n")


def _sizes(text: str) -> list[int]:
    sizes: list[int] = []
    for part in re.split("[,，]", text) if text else ():
        match = re.fullmatch(r"\s*(\d{1,4})(?:-(\d{1,4}))?\s*", part)
        if not match or int(match[2] or match[1]) < int(match[1]):
            raise InputError(
                Message(
                    "sizes.malformed",
                    "--sizes {text!r} is not a list of sizes, such as 4-8 or 5,10,15.",
                    text=text,
                )
            )
        sizes += range(int(match[1]), int(match[2] or match[1]) + 1)
    return sizes


@_command(
    "streets",
    Message(
        "help.streets_command",
        "Write the district's streets as a table to edit and give to --streets.",
    ),
    _PLACE,
    Flag(
        "out",
        Message("help.streets_out", "The CSV file to make. [default: named after the place]"),
        "FILE",
    ),
    _PROJECT,
)
def _streets(run: Run, given: Given) -> None:
    carp_gis.streets(**given)


@_command(
    "render",
    Message(
        "help.render",
        "Make a saved plan's map, sheets, GPX and tables again, with no search and no network.",
    ),
    click.Argument(["folder"]),
    Flag("out", Message("help.render_out", "Write to another folder. [default: the same]"), "DIR"),
)
def _render(run: Run, given: Given) -> None:
    with helped_to_render(run):
        _print_plan(run, "render", given)


@_command(
    "solve",
    Message(
        "help.solve", "Solve an edge list (from,to,length_m,demand_l) or a CARP benchmark file."
    ),
    click.Argument(["file"]),
)
def _solve(run: Run, given: Given) -> None:
    _print_plan(run, "solve", given)


@_command(
    "qgis-plugin",
    Message("help.qgis_plugin", "Build the zip that QGIS's plugin manager installs."),
    Flag(
        "out", Message("help.plugin_out", "The file to make. [default: carp_gis_qgis.zip]"), "FILE"
    ),
)
def _qgis_plugin(run: Run, given: Given) -> None:
    from carp_gis._outputs.exports.plugin_zip import build_plugin

    out = given.pop("out", "carp_gis_qgis.zip")
    run.configure(vars(settings_for("qgis-plugin", given)))
    path = build_plugin(out)
    run.listener.result({"file": str(path)})
    if not run.is_json:
        print(path)
