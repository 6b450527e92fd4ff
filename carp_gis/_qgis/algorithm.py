"""The Processing algorithm: its form, and the command line that the form stands for."""

import json
import tempfile
from pathlib import Path
from typing import Any

from qgis import core

from .command import find_command, run
from .styles import Styler

_LAYERS = {"legs": "Routes", "unserved": "Unserved sides", "depots": "Depots and refills"}
_SOURCES = {"AREA": "--area", "REFILLS": "--refill", "ROADS": "--network", "CLOSED": "--closed"}
_COLUMNS = {
    "SPRAY": "what to spray",
    "ONEWAY": "one-way",
    "NAME": "street name",
    "RATE": "litres per metre",
}
_stylers: dict[tuple[str, bool], Styler] = {}  # QGIS does not keep its post-processors alive


class PlanRoutes(core.QgsProcessingAlgorithm):
    def name(self) -> str:
        return "plan"

    def displayName(self) -> str:
        return "Plan sprinkler routes"

    def createInstance(self) -> "PlanRoutes":
        return PlanRoutes()

    def shortHelpString(self) -> str:
        return (
            "Plans the loops of sprinkler trucks. Give the district by name, as an extent or as "
            "polygons. Roads are downloaded from OpenStreetMap unless you give an OSM file or a "
            "road layer. The plan folder also gets a map, drivers' sheets and GPX files."
        )

    def initAlgorithm(self, _config: Any = None) -> None:
        kinds = core.QgsProcessing
        point, line, polygon = (
            [kinds.TypeVectorPoint],
            [kinds.TypeVectorLine],
            [kinds.TypeVectorPolygon],
        )
        text, source, file = (
            core.QgsProcessingParameterString,
            core.QgsProcessingParameterFeatureSource,
            core.QgsProcessingParameterFile,
        )
        for parameter in (
            text("PLACE", "District: place name", optional=True),
            core.QgsProcessingParameterExtent("EXTENT", "District: extent", optional=True),
            source("AREA", "District: polygons", polygon, optional=True),
            core.QgsProcessingParameterPoint("DEPOT", "Depot", optional=True),
            text("FLEET", "Fleet (count x tank)", "2x5t,3x8t,3x10t", optional=True),
            file("FLEET_TABLE", "Fleet table, in place of the above (CSV or Excel)", optional=True),
            text("SHIFT", "Shift, such as 8h", optional=True),
            source("REFILLS", "Refill points", point, optional=True),
            core.QgsProcessingParameterBoolean("HYDRANTS", "Refill at OSM's hydrants", False),
            file("OSM", "OSM file, to work with no network", optional=True),
            source("ROADS", "Own road layer, in place of OSM", line, optional=True),
            core.QgsProcessingParameterEnum(
                "LANGUAGE", "Map and sheets", ["English", "简体中文"], defaultValue=0
            ),
        ):
            self.addParameter(parameter)
        for parameter in (
            *(
                core.QgsProcessingParameterField(
                    f"{key}_COLUMN", f"Road layer: {about}", None, "ROADS", optional=True
                )
                for key, about in _COLUMNS.items()
            ),
            source("CLOSED", "Closed areas", polygon, optional=True),
            text("RATE", "Litres per metre", optional=True),
            text("TIME_LIMIT", "Seconds of search", optional=True),
            text("COMMAND", "Path of the carp-gis program", optional=True),
        ):
            parameter.setFlags(
                parameter.flags() | core.QgsProcessingParameterDefinition.FlagAdvanced
            )
            self.addParameter(parameter)
        self.addParameter(core.QgsProcessingParameterFolderDestination("OUTPUT", "Plan folder"))
        self.addOutput(core.QgsProcessingOutputHtml("MAP", "Interactive map"))
        for name, title in _LAYERS.items():
            self.addOutput(core.QgsProcessingOutputVectorLayer(name.upper(), title))

    def processAlgorithm(
        self, parameters: dict[str, Any], context: Any, feedback: Any
    ) -> dict[str, str]:
        command = find_command(self.parameterAsString(parameters, "COMMAND", context).strip())
        folder = Path(self.parameterAsString(parameters, "OUTPUT", context)).absolute()
        with tempfile.TemporaryDirectory() as scratch:
            options = self._options(parameters, context, Path(scratch))
            place = self.parameterAsString(parameters, "PLACE", context).strip()
            arguments = [command, "plan", f"--out={folder}", *options, "--", *[place] * bool(place)]
            if not run(arguments, feedback):
                return {}
        keeps_left = json.loads((folder / "plan.json").read_bytes())["traffic_keeps"] == "left"
        results = {"OUTPUT": str(folder), "MAP": str(folder / "map.html")}
        for name, title in _LAYERS.items():
            results[name.upper()] = uri = f"{folder / 'plan.gpkg'}|layername={name}"
            details = core.QgsProcessingContext.LayerDetails(title, context.project(), name.upper())
            details.forceName = True
            details.setPostProcessor(
                _stylers.setdefault((name, keeps_left), Styler(name, keeps_left))
            )
            context.addLayerToLoadOnCompletion(uri, details)
        return results

    def _options(self, parameters: dict[str, Any], context: Any, scratch: Path) -> list[str]:
        def text(name: str) -> str:
            return str(self.parameterAsString(parameters, name, context)).strip()

        wgs84 = core.QgsCoordinateReferenceSystem("EPSG:4326")
        options = [
            ("--fleet", text("FLEET_TABLE") or text("FLEET")),
            ("--shift", text("SHIFT")),
            ("--osm", text("OSM")),
            ("--litres-per-metre", text("RATE")),
            ("--time-limit", text("TIME_LIMIT")),
            ("--lang", ("en", "zh")[self.parameterAsEnum(parameters, "LANGUAGE", context)]),
            ("--refill", "hydrants" * self.parameterAsBoolean(parameters, "HYDRANTS", context)),
            *((f"--{key.lower()}-column", text(f"{key}_COLUMN")) for key in _COLUMNS),
        ]
        if parameters.get("DEPOT"):
            depot = self.parameterAsPoint(parameters, "DEPOT", context, wgs84)
            options.append(("--depot", f"{depot.y():.7f},{depot.x():.7f}"))
        if parameters.get("EXTENT"):
            if parameters.get("AREA"):
                raise core.QgsProcessingException(
                    "Give the district as an extent or as polygons, not both."
                )
            box = self.parameterAsExtent(parameters, "EXTENT", context, wgs84)
            corners = box.yMinimum(), box.xMinimum(), box.yMaximum(), box.xMaximum()
            options.append(("--area", ",".join(f"{value:.7f}" for value in corners)))
        for name, flag in _SOURCES.items():
            if (source := self.parameterAsSource(parameters, name, context)) is not None:
                options.append((flag, _export(source, scratch / name, context)))
        return [f"{flag}={value}" for flag, value in options if value]


def _export(source: Any, folder: Path, context: Any) -> str:
    """Any layer of QGIS's, with its selection and filter, as a file that the command reads."""
    folder.mkdir()
    path = str(
        folder
        / f"{''.join(c if c.isalnum() else '_' for c in source.sourceName())[:50] or 'layer'}.gpkg"
    )
    options = core.QgsVectorFileWriter.SaveVectorOptions()
    options.driverName, options.layerName, options.fileEncoding = "GPKG", "layer", "UTF-8"
    options.layerOptions = ["FID=carp_fid"]  # a column named fid need not be unique
    writer = core.QgsVectorFileWriter.create(
        path,
        source.fields(),
        source.wkbType(),
        source.sourceCrs(),
        context.transformContext(),
        options,
    )
    if writer.hasError() or not all(writer.addFeature(feature) for feature in source.getFeatures()):
        raise core.QgsProcessingException(
            f"{source.sourceName()} cannot be exported: {writer.errorMessage()}"
        )
    del writer  # closes the file
    return path
