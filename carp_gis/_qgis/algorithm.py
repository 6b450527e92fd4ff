"""The Processing algorithms: which fields each form has, and what it runs."""

from __future__ import annotations

import html
import re
import tempfile
from pathlib import Path
from typing import Any

from qgis import core

from . import projects, toml
from .command import find_command, run
from .compat import is_chinese, tr
from .fields import parameter
from .form import Form
from .layers import TITLES, LoadedPlans, load_plan, read_plan
from .projects import Options

_DISTRICT = "PROJECT PLACE EXTENT AREA DEPOT FLEET FLEET_TABLE"
_WEEK = "DAYS PERIODS PASSES PER_WEEK"
_ROADS = "ROADS SPRAY_COLUMN ONEWAY_COLUMN NAME_COLUMN RATE_COLUMN"
_RARE = "CLASSES CLOSED STYLE RATE TIME_LIMIT COMMAND"
_HEADINGS = {
    "Trucks": "车辆数", "Longest day": "最长工时", "Driven km": "行驶里程（公里）", "Trips": "趟数",
    "Fits the shift": "班次内可完成", "yes": "是", "no": "否", "Cannot spray": "无车可洒",
}  # fmt: skip


class _Algorithm(core.QgsProcessingAlgorithm):
    ID: str
    TITLE: tuple[str, str]
    HELP: tuple[str, str]
    FIELDS: str
    ADVANCED = ""

    def name(self) -> str:
        return self.ID

    def displayName(self) -> str:
        return tr(*self.TITLE)

    def shortHelpString(self) -> str:
        return tr(*self.HELP)

    def createInstance(self) -> _Algorithm:
        return type(self)()

    def initAlgorithm(self, _config: Any = None) -> None:
        for name in self.FIELDS.split():
            self.addParameter(parameter(name))
        for name in self.ADVANCED.split():
            self.addParameter(parameter(name, advanced=True))
        self.add_outputs()

    def add_outputs(self) -> None:
        self.addOutput(core.QgsProcessingOutputHtml("MAP", tr("Interactive map", "交互式地图")))
        for name, title in TITLES.items():
            self.addOutput(core.QgsProcessingOutputVectorLayer(name.upper(), tr(*title)))

    def prepareAlgorithm(self, parameters: dict[str, Any], context: Any, _feedback: Any) -> bool:
        self.form = Form(self, parameters, context)
        self.loaded = LoadedPlans(context.project())
        return True

    def processAlgorithm(
        self, parameters: dict[str, Any], context: Any, feedback: Any
    ) -> dict[str, str]:
        self.form.context = context  # this thread's own
        try:
            with tempfile.TemporaryDirectory(dir=core.QgsProcessingUtils.tempFolder()) as scratch:
                return self.work(Path(scratch), feedback)
        except OSError as error:
            raise core.QgsProcessingException(str(error)) from None

    def work(self, scratch: Path, feedback: Any) -> dict[str, str]:
        raise NotImplementedError

    def destination(self, name: str) -> Path | None:
        text = self.parameterAsFileOutput(self.form.parameters, name, self.form.context)
        return Path(text).expanduser().absolute() if text else None

    def command(
        self, words: list[str], project: Path | None, options: Options, feedback: Any
    ) -> list[str] | None:
        arguments = [*find_command(self.form.text("COMMAND")), *words]
        arguments += [f"--project={project}"] * bool(project)
        for name, value in options.items():
            flag = "--" + name.replace("_", "-")
            if name != "place":
                arguments += [flag if v is True else f"{flag}={v}" for v in projects.listed(value)]
        place = [options["place"]] if "place" in options else []
        return run([*arguments, "--", *place], feedback)

    def save_project(self, project: Path | None, options: Options, feedback: Any) -> dict[str, str]:
        """A failure here must not cost the user the result of the run."""
        if not self.form.has("SAVE_PROJECT") or not (path := self.destination("SAVE_PROJECT")):
            return {}
        try:
            base = projects.read_project(project) if project else {}
            projects.save_project(path, projects.overridden(base, options))
        except (OSError, core.QgsProcessingException) as error:
            failed = tr("The project file was not saved: {}", "项目文件未能保存：{}")
            feedback.reportError(failed.format(error))
            return {}
        return {"SAVE_PROJECT": str(path)}


class PlanRoutes(_Algorithm):
    ID = "plan"
    TITLE = ("Plan sprinkler routes", "规划洒水车路线")
    HELP = (
        "Plans a day of sprinkler trucks. Give the district by name, as an extent or as polygons. "
        "Roads are downloaded from OpenStreetMap unless you give an OSM file or a road layer.\n"
        "The plan folder also gets a map, drivers' sheets and GPX files. Choose a folder if the "
        "plan is to outlast QGIS.\nA project file can hold any option of carp-gis.",
        "规划洒水车一天的路线。作业区可用地名、范围或面图层指定。若未提供 OSM 文件或道路图层，"
        "则从 OpenStreetMap 下载道路。\n方案文件夹中还有地图、司机路单和 GPX 文件。"
        "如需在关闭 QGIS 后保留方案，请指定文件夹。\n项目文件中可以写 carp-gis 的任何选项。",
    )
    FIELDS = f"{_DISTRICT} SHIFT STREETS REFILLS HYDRANTS OSM LANGUAGE"
    ADVANCED = f"{_ROADS} ASSIGN ASSIGN_COLUMN PARTIAL {_RARE}"

    def add_outputs(self) -> None:
        self.addParameter(self.output_folder())
        self.addParameter(parameter("SAVE_PROJECT"))
        super().add_outputs()

    def output_folder(self) -> Any:
        title = tr("Plan folder", "方案文件夹")
        return core.QgsProcessingParameterFolderDestination("OUTPUT", title)

    def work(self, scratch: Path, feedback: Any) -> dict[str, str]:
        options, project = self.form.options(scratch), self.form.path("PROJECT")
        if is_chinese() and not project:
            options.setdefault("lang", "zh")
        if not (folder := self.destination("OUTPUT")):
            raise core.QgsProcessingException(tr("Choose a plan folder.", "请选择方案文件夹。"))
        return self.plan(project, options, folder, feedback)

    def plan(
        self, project: Path | None, options: Options, folder: Path, feedback: Any
    ) -> dict[str, str]:
        if folder.resolve() in self.loaded.folders:
            # Its layers may hold edits, and Windows does not let an open file be replaced.
            taken, folder = folder, projects.unused(folder)
            feedback.pushWarning(
                tr(
                    "The plan in {} is open in QGIS and stays as it is. The new one goes to {}.",
                    "{} 中的方案已在 QGIS 中打开，将保持不变。新方案写入 {}。",
                ).format(taken, folder)
            )
        inputs, was_there = folder / projects.INPUTS, folder.exists()
        earlier, said = set(inputs.glob("*")), None
        try:
            options = projects.with_copies(options, inputs) | {"out": str(folder)}
            said = self.command(["plan"], project, options, feedback)
        finally:
            if said is None:
                for path in set(inputs.glob("*")) - earlier:
                    path.unlink()
                for made in (inputs, *[folder] * (not was_there)):
                    if made.is_dir() and not any(made.iterdir()):
                        made.rmdir()
        if said is None:
            return {}
        if projects.is_temporary(folder):
            del options["out"]
        saved = self.save_project(project, options, feedback)
        return load_plan(folder, self.loaded, self.form.context) | saved


class PlanWeek(PlanRoutes):
    ID = "week"
    TITLE = ("Plan a week", "规划一周作业")
    HELP = (
        "Plans the working days of a week: Monday to Friday, unless the form or the project file "
        "names others. A street table can give each street its own passes, days and hours.\n"
        "The legend of Routes has a box for each day.",
        "规划一周各工作日的作业。若表单和项目文件都未指定工作日，则为周一至周五。"
        "道路表可为每条道路单独规定遍数、日期和时段。\n在“路线”图层的图例中可勾选要显示的日期。",
    )
    FIELDS = f"{_DISTRICT} {_WEEK} PARTIAL STREETS OSM"
    ADVANCED = f"SHIFT REFILLS HYDRANTS LANGUAGE {_ROADS} ASSIGN ASSIGN_COLUMN {_RARE}"

    def plan(
        self, project: Path | None, options: Options, folder: Path, feedback: Any
    ) -> dict[str, str]:
        if "days" not in options and not (project and "days" in projects.read_project(project)):
            options = options | {"days": "mon-fri"}
        return super().plan(project, options, folder, feedback)


class PlanAgain(PlanRoutes):
    ID = "replan"
    TITLE = ("Plan again, keeping the rest", "调整方案（其余不变）")
    HELP = (
        "Changes a plan as little as is sensible, with the settings that it was made with.\n"
        "To close streets, select them in Routes and choose that layer. To give work to another "
        "truck, edit Territories and choose that layer. The edits need not be saved.\n"
        "The new plan gets its own folder, beside the old one unless you choose another.",
        "沿用原方案的设置，并尽量少作改动。\n封闭道路：在“路线”图层中选中道路，再在此选择该图层。"
        "调整分工：编辑“责任区”图层，再在此选择该图层，无需先保存编辑。\n"
        "新方案写入单独的文件夹，默认在原方案旁边。",
    )
    FIELDS = "KEEP CLOSED REOPEN ASSIGN ASSIGN_COLUMN UNASSIGN FLEET FLEET_TABLE"
    ADVANCED = "PROJECT SHIFT STREETS OSM PARTIAL LANGUAGE TIME_LIMIT COMMAND"

    def output_folder(self) -> Any:
        title = tr("New plan folder, if not beside the old", "新方案文件夹（默认在原方案旁边）")
        return core.QgsProcessingParameterFolderDestination("OUTPUT", title, None, True, False)

    def work(self, scratch: Path, feedback: Any) -> dict[str, str]:
        kept = self.form.path("KEEP") or self.loaded.shown
        if not kept:
            raise core.QgsProcessingException(
                tr(
                    "No plan is shown. Choose the folder of the plan to keep.",
                    "当前没有显示任何方案。请选择原方案的文件夹。",
                )
            )
        feedback.pushInfo(tr("Starting from {}", "原方案：{}").format(kept))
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
        self, words: list[str], project: Path | None, options: Options, feedback: Any
    ) -> list[str] | None:
        """A plan's settings are in the form that a project file takes, not the command line."""
        with tempfile.TemporaryDirectory() as scratch:
            settings = Path(scratch, "settings.toml")
            settings.write_text(toml.dumps(options), "utf-8")
            return super().command(words, settings, {}, feedback)


class CompareFleets(_Algorithm):
    ID = "fleet"
    TITLE = ("Compare fleet sizes", "比较车队规模")
    HELP = (
        "Shows the longest day and the distance for fleets of several sizes. A fleet of n is the "
        "n largest trucks given, and beyond those the same ones again.",
        "列出不同车辆数下的最长工时和行驶里程。n 辆车指所给车队中最大的 n 辆；不够时按同样的车型补足。",
    )
    FIELDS = f"{_DISTRICT} SIZES SHIFT STREETS OSM"
    ADVANCED = f"REFILLS HYDRANTS {_WEEK} {_ROADS} {_RARE}"

    def add_outputs(self) -> None:
        title = tr("Comparison", "比较结果")
        self.addParameter(
            core.QgsProcessingParameterFileDestination("OUTPUT", title, "HTML files (*.html)")
        )
        self.addParameter(parameter("SAVE_PROJECT"))

    def work(self, scratch: Path, feedback: Any) -> dict[str, str]:
        options, project = self.form.options(scratch), self.form.path("PROJECT")
        sizes = self.form.text("SIZES").replace("，", ",")
        said = self.command(["fleet", f"--sizes={sizes}"], project, options, feedback)
        if said is None or not (page := self.destination("OUTPUT")):
            return {}
        rows = [re.split(r"\s{2,}", line.strip()) for line in said]
        head = next(row for row in rows if row[0] == "Trucks")
        lines = [
            '<!doctype html><meta charset="utf-8">',
            "<style>body{font-family:sans-serif} td,th{padding:.3em 1em;text-align:right}</style>",
            f"<h1>{self.displayName()}</h1><table>",
        ]
        for row in (row for row in rows[rows.index(head) :] if len(row) == len(head)):
            tag = "th" if row is head else "td"
            cells = (html.escape(tr(cell, _HEADINGS.get(cell, cell))) for cell in row)
            lines.append("<tr>" + "".join(f"<{tag}>{cell}</{tag}>" for cell in cells) + "</tr>")
        page.parent.mkdir(parents=True, exist_ok=True)
        page.write_text("\n".join([*lines, "</table>\n"]), "utf-8")
        return {"OUTPUT": str(page)} | self.save_project(project, options, feedback)


class OpenPlan(_Algorithm):
    ID = "open"
    TITLE = ("Open a saved plan", "打开已有方案")
    HELP = (
        "Loads the layers of a plan folder, styled by truck. Nothing is planned or written.",
        "加载方案文件夹中的图层，并按车辆着色。不会重新规划，也不会写入文件。",
    )
    FIELDS = "FOLDER DAY"

    def work(self, scratch: Path, feedback: Any) -> dict[str, str]:
        folder, day = self.form.path("FOLDER") or Path(), self.form.choice("DAY")
        if day and day not in read_plan(folder).get("week", {}).get("days", ()):
            raise core.QgsProcessingException(
                tr(
                    "The plan in {} has no such day. Choose another, or none.",
                    "{} 中的方案没有这一天。请另选一天，或不选。",
                ).format(folder)
            )
        return load_plan(folder, self.loaded, self.form.context, day)
