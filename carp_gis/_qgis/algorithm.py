"""The Processing algorithms: which fields each form has, and what it runs."""

from __future__ import annotations

import html
import tempfile
from pathlib import Path
from typing import Any

from qgis import core

from . import projects, toml
from .command import Event, find_command, run
from .compat import is_chinese, tr
from .fields import parameter
from .form import Form
from .layers import TITLES, LoadedPlans, load_plan, read_plan
from .projects import Options

_DISTRICT = "PROJECT PLACE EXTENT AREA DEPOT FLEET FLEET_TABLE"
_WEEK = "DAYS PERIODS PASSES PER_WEEK"
_ROADS = "ROADS SPRAY_COLUMN ONEWAY_COLUMN NAME_COLUMN RATE_COLUMN"
_FILLING = "BAYS FILL_RATE START_FULL"
_RARE = f"{_FILLING} DATE CLASSES CLOSED STYLE SKIP_SCRAPS RATE TIME_LIMIT COMMAND"


class _Algorithm(core.QgsProcessingAlgorithm):
    ID: str
    TITLE: str
    HELP: str
    FIELDS: str
    ADVANCED = ""

    def name(self) -> str:
        return self.ID

    def displayName(self) -> str:
        return self.TITLE

    def shortHelpString(self) -> str:
        return self.HELP

    def createInstance(self) -> _Algorithm:
        return type(self)()

    def initAlgorithm(self, _config: object = None) -> None:
        for name in self.FIELDS.split():
            self.addParameter(parameter(name))
        for name in self.ADVANCED.split():
            self.addParameter(parameter(name, advanced=True))
        self.add_outputs()

    def add_outputs(self) -> None:
        self.addOutput(core.QgsProcessingOutputHtml("MAP", tr("Interactive map")))
        for name, title in TITLES.items():
            self.addOutput(core.QgsProcessingOutputVectorLayer(name.upper(), title))

    def prepareAlgorithm(
        self,
        parameters: dict[str, Any],
        context: core.QgsProcessingContext,
        _feedback: core.QgsProcessingFeedback,
    ) -> bool:
        self.form = Form(self, parameters, context)
        self.loaded = LoadedPlans(context.project())
        return True

    def processAlgorithm(
        self,
        parameters: dict[str, Any],
        context: core.QgsProcessingContext,
        feedback: core.QgsProcessingFeedback,
    ) -> dict[str, str]:
        self.form.context = context  # this thread's own
        try:
            with tempfile.TemporaryDirectory(dir=core.QgsProcessingUtils.tempFolder()) as scratch:
                return self.work(Path(scratch), feedback)
        except OSError as error:
            raise core.QgsProcessingException(str(error)) from None

    def work(self, scratch: Path, feedback: core.QgsProcessingFeedback) -> dict[str, str]:
        raise NotImplementedError

    def destination(self, name: str) -> Path | None:
        text = self.parameterAsFileOutput(self.form.parameters, name, self.form.context)
        return Path(text).expanduser().absolute() if text else None

    def command(
        self,
        words: list[str],
        project: Path | None,
        options: Options,
        feedback: core.QgsProcessingFeedback,
    ) -> Event | None:
        command, *arguments = words
        arguments += [f"--project={project}"] * bool(project)
        for name, value in options.items():
            flag = "--" + name.replace("_", "-")
            if name != "place":
                arguments += [flag if v is True else f"{flag}={v}" for v in projects.listed(value)]
        place = [options["place"]] if "place" in options else []
        program = find_command(self.form.text("COMMAND"))
        return run([*program, command], [*arguments, "--", *place], feedback)

    def save_project(
        self, project: Path | None, options: Options, feedback: core.QgsProcessingFeedback
    ) -> dict[str, str]:
        """A failure here must not cost the user the result of the run."""
        if not self.form.has("SAVE_PROJECT") or not (path := self.destination("SAVE_PROJECT")):
            return {}
        try:
            base = projects.read_project(project) if project else {}
            projects.save_project(path, projects.overridden(base, options))
        except (OSError, core.QgsProcessingException) as error:
            failed = tr("The project file was not saved: {}")
            feedback.reportError(failed.format(error))
            return {}
        return {"SAVE_PROJECT": str(path)}


class PlanRoutes(_Algorithm):
    ID = "plan"
    TITLE = tr("Plan sprinkler routes")
    HELP = tr(
        "Plans a day of sprinkler trucks. Give the district by name, as an extent or as "
        "polygons. Roads are downloaded from OpenStreetMap unless you give an OSM file or a road "
        "layer.\nThe plan folder also gets a map, drivers' sheets and GPX files. Choose a folder "
        "if the plan is to outlast QGIS.\nA project file can hold any option of carp-gis."
    )
    FIELDS = f"{_DISTRICT} SHIFT STREETS REFILLS HYDRANTS OSM LANGUAGE"
    ADVANCED = f"{_ROADS} ASSIGN ASSIGN_COLUMN PARTIAL {_RARE}"

    def add_outputs(self) -> None:
        self.addParameter(self.output_folder())
        self.addParameter(parameter("SAVE_PROJECT"))
        super().add_outputs()

    def output_folder(self) -> core.QgsProcessingParameterFolderDestination:
        title = tr("Plan folder")
        return core.QgsProcessingParameterFolderDestination("OUTPUT", title)

    def work(self, scratch: Path, feedback: core.QgsProcessingFeedback) -> dict[str, str]:
        options, project = self.form.options(scratch), self.form.path("PROJECT")
        if is_chinese() and not project:
            options.setdefault("lang", "zh")
        if not (folder := self.destination("OUTPUT")):
            raise core.QgsProcessingException(tr("Choose a plan folder."))
        return self.plan(project, options, folder, feedback)

    def plan(
        self,
        project: Path | None,
        options: Options,
        folder: Path,
        feedback: core.QgsProcessingFeedback,
    ) -> dict[str, str]:
        if folder.resolve() in self.loaded.folders:
            # Its layers may hold edits, and Windows does not let an open file be replaced.
            taken, folder = folder, projects.unused(folder)
            feedback.pushWarning(
                tr(
                    "The plan in {} is open in QGIS and stays as it is. The new one goes to {}.",
                ).format(taken, folder)
            )
        inputs, was_there = folder / projects.INPUTS, folder.exists()
        earlier, result = set(inputs.glob("*")), None
        try:
            options = projects.with_copies(options, inputs) | {"out": str(folder)}
            result = self.command(["plan"], project, options, feedback)
        finally:
            if result is None:
                for path in set(inputs.glob("*")) - earlier:
                    path.unlink()
                for made in (inputs, *[folder] * (not was_there)):
                    if made.is_dir() and not any(made.iterdir()):
                        made.rmdir()
        if result is None:
            return {}
        if projects.is_temporary(folder):
            del options["out"]
        saved = self.save_project(project, options, feedback)
        return load_plan(folder, self.loaded, self.form.context) | saved


class PlanWeek(PlanRoutes):
    ID = "week"
    TITLE = tr("Plan a week")
    HELP = tr(
        "Plans the working days of a week: Monday to Friday, unless the form or the project file "
        "names others. A street table can give each street its own passes, days and hours.\nThe "
        "legend of Routes has a box for each day."
    )
    FIELDS = f"{_DISTRICT} {_WEEK} PARTIAL STREETS OSM"
    ADVANCED = f"SHIFT REFILLS HYDRANTS LANGUAGE {_ROADS} ASSIGN ASSIGN_COLUMN {_RARE}"

    def plan(
        self,
        project: Path | None,
        options: Options,
        folder: Path,
        feedback: core.QgsProcessingFeedback,
    ) -> dict[str, str]:
        if "days" not in options and not (project and "days" in projects.read_project(project)):
            options = options | {"days": "mon-fri"}
        return super().plan(project, options, folder, feedback)


class PlanAgain(PlanRoutes):
    ID = "replan"
    TITLE = tr("Plan again, keeping the rest")
    HELP = tr(
        "Changes a plan as little as is sensible, with the settings that it was made with.\nTo "
        "close streets, select them in Routes and choose that layer. To give work to another "
        "truck, edit Territories and choose that layer. The edits need not be saved.\nThe new "
        "plan gets its own folder, beside the old one unless you choose another."
    )
    FIELDS = (
        "KEEP CLOSED CLOSED_DAYS REOPEN WITHOUT AS_OF DONE DATE ASSIGN ASSIGN_COLUMN UNASSIGN FLEET "
        "FLEET_TABLE"
    )
    ADVANCED = (
        f"PROJECT SHIFT {_FILLING} STREETS OSM PARTIAL SKIP_SCRAPS LANGUAGE TIME_LIMIT COMMAND"
    )

    def output_folder(self) -> core.QgsProcessingParameterFolderDestination:
        title = tr("New plan folder, if not beside the old")
        return core.QgsProcessingParameterFolderDestination("OUTPUT", title, None, True, False)

    def work(self, scratch: Path, feedback: core.QgsProcessingFeedback) -> dict[str, str]:
        kept = self.form.path("KEEP") or self.loaded.shown
        if not kept:
            raise core.QgsProcessingException(
                tr(
                    "No plan is shown. Choose the folder of the plan to keep.",
                )
            )
        feedback.pushInfo(tr("Starting from {}").format(kept))
        base = projects.options_of_plan(read_plan(kept), kept)
        if project := self.form.path("PROJECT"):
            base = projects.overridden(base, projects.read_project(project))
        options = self.form.options(scratch) | {"keep": str(kept)}
        if self.form.is_ticked("REOPEN"):
            base.pop("closed", None)
        if "closed" in options:
            options["closed"] = [*projects.listed(base.get("closed", [])), *options["closed"]]
        if "assign" in options or self.form.is_ticked("UNASSIGN"):
            base = {name: value for name, value in base.items() if not name.startswith("assign")}
        folder = self.destination("OUTPUT") if self.form.has("OUTPUT") else None
        merged = projects.overridden(base, options)
        return self.plan(None, merged, folder or projects.unused(kept), feedback)

    def command(
        self,
        words: list[str],
        project: Path | None,
        options: Options,
        feedback: core.QgsProcessingFeedback,
    ) -> Event | None:
        """A plan's settings are in the form that a project file takes, not the command line."""
        with tempfile.TemporaryDirectory() as scratch:
            settings = Path(scratch, "settings.toml")
            settings.write_text(toml.dumps(options), "utf-8")
            return super().command(words, settings, {}, feedback)


class CompareFleets(_Algorithm):
    ID = "fleet"
    TITLE = tr("Compare fleet sizes")
    HELP = tr(
        "Shows the longest day and the distance for fleets of several sizes. A fleet of n is the "
        "n largest trucks given, and beyond those the same ones again."
    )
    FIELDS = f"{_DISTRICT} SIZES SHIFT STREETS OSM"
    ADVANCED = f"REFILLS HYDRANTS {_WEEK} {_ROADS} {_RARE}"

    def add_outputs(self) -> None:
        title = tr("Comparison")
        self.addParameter(
            core.QgsProcessingParameterFileDestination("OUTPUT", title, "HTML files (*.html)")
        )
        self.addParameter(parameter("SAVE_PROJECT"))

    def work(self, scratch: Path, feedback: core.QgsProcessingFeedback) -> dict[str, str]:
        options, project = self.form.options(scratch), self.form.path("PROJECT")
        sizes = self.form.text("SIZES")
        result = self.command(["fleet", f"--sizes={sizes}"], project, options, feedback)
        if result is None or not (page := self.destination("OUTPUT")):
            return {}
        lines = [
            '<!doctype html><meta charset="utf-8">',
            "<style>body{font-family:sans-serif} td,th{padding:.3em 1em;text-align:right}</style>",
            f"<h1>{self.displayName()}</h1><table>",
        ]
        for number, row in enumerate(result["table"]):
            tag = "td" if number else "th"
            cells = "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in row)
            lines.append(f"<tr>{cells}</tr>")
        page.parent.mkdir(parents=True, exist_ok=True)
        page.write_text("\n".join([*lines, "</table>\n"]), "utf-8")
        return {"OUTPUT": str(page)} | self.save_project(project, options, feedback)


class OpenPlan(_Algorithm):
    ID = "open"
    TITLE = tr("Open a saved plan")
    HELP = tr("Loads the layers of a plan folder, styled by truck. Nothing is planned or written.")
    FIELDS = "FOLDER DAY"

    def work(self, scratch: Path, feedback: core.QgsProcessingFeedback) -> dict[str, str]:
        folder, day = self.form.path("FOLDER") or Path(), self.form.choice("DAY")
        if day and day not in read_plan(folder).get("week", {}).get("days", ()):
            raise core.QgsProcessingException(
                tr(
                    "The plan in {} has no such day. Choose another, or none.",
                ).format(folder)
            )
        return load_plan(folder, self.loaded, self.form.context, day)
