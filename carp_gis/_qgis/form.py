"""A filled form, read as the command's options."""

from __future__ import annotations

import os
import re
import sqlite3
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

from qgis import core

from .compat import ANY_GEOMETRY, tr
from .fields import FIELDS, label
from .layers import plan_folder_of
from .projects import Options, read_project


class Form:
    """Make it in the main thread, since it looks at the project's layers."""

    def __init__(
        self,
        algorithm: core.QgsProcessingAlgorithm,
        parameters: dict[str, Any],
        context: core.QgsProcessingContext,
    ) -> None:
        self.algorithm, self.parameters, self.context = algorithm, dict(parameters), context
        self.names = [name for name in FIELDS if algorithm.parameterDefinition(name)]
        if self.has("EXTENT") and self.has("AREA"):
            raise core.QgsProcessingException(
                tr(
                    "Give the district as an extent or as polygons, not both.",
                )
            )
        if self.has("CLOSED"):
            self._close_only_selected_legs()
        self.sources = {
            name: self._read("Source", name)
            for name in self.names
            if FIELDS[name].kind == "layer" and self.has(name)
        }

    def _read(self, kind: str, name: str, *more: Any) -> Any:
        read = getattr(self.algorithm, f"parameterAs{kind}")
        return read(self.parameters, name, self.context, *more)

    def has(self, name: str) -> bool:
        value = self.parameters.get(name)
        return bool(self.algorithm.parameterDefinition(name)) and value not in (None, "", core.NULL)

    def text(self, name: str) -> str:
        return str(self._read("String", name)).strip() if self.has(name) else ""

    def path(self, name: str) -> Path | None:
        text = self.text(name)
        return Path(os.path.abspath(os.path.expanduser(text))) if text else None

    def is_ticked(self, name: str) -> bool:
        return self.has(name) and bool(self._read("Boolean", name))

    def choice(self, name: str) -> str:
        return str(list(FIELDS[name].detail)[self._read("Enum", name)]) if self.has(name) else ""

    def _close_only_selected_legs(self) -> None:
        """Nobody means to close all of a plan's routes, but "Selected features only" is easy to miss."""
        if getattr(self.parameters["CLOSED"], "selectedFeaturesOnly", False):
            return
        layer = self._read("VectorLayer", "CLOSED")
        if layer is None or not plan_folder_of(layer):
            return
        if layer.selectedFeatureCount():
            self.parameters["CLOSED"] = core.QgsProcessingFeatureSourceDefinition(layer.id(), True)
        elif layer.subsetString().strip().startswith('"day"') or not layer.subsetString():
            raise core.QgsProcessingException(
                tr(
                    "Nothing is selected in {}. Select the streets to close, and run again.",
                ).format(layer.name())
            )

    def options(self, exports: Path) -> Options:
        """Of two fields for one option the later wins, but refill points add up."""
        options: Options = {}
        for name in self.names:
            option = FIELDS[name].option
            if option and self.has(name) and (value := self._value(name, exports)):
                several = option in ("refill", "closed")
                options[option] = [*options.get(option, []), value] if several else value
        return options

    def _value(self, name: str, exports: Path) -> Any:
        field, wgs84 = FIELDS[name], core.QgsCoordinateReferenceSystem("EPSG:4326")
        if field.kind == "layer":
            return self._export(name, exports)
        if field.kind == "point":
            point = self._read("Point", name, wgs84)
            return f"{point.y():.7f},{point.x():.7f}{self._own_datum()}"
        if field.kind == "extent":
            box = self._read("Extent", name, wgs84)
            corners = box.yMinimum(), box.xMinimum(), box.yMaximum(), box.xMaximum()
            return ",".join(f"{value:.7f}" for value in corners) + self._own_datum()
        if field.kind == "box":
            return self.is_ticked(name) and field.detail
        if field.kind == "file":
            return str(self.path(name) or "")
        return self.choice(name) if field.kind == "choice" else self.text(name)

    def _own_datum(self) -> str:
        """What is picked on the map is in WGS 84, and must say so if the project's points are not."""
        with suppress(core.QgsProcessingException):  # the command says what is wrong with the file
            if (project := self.path("PROJECT")) and "datum" in read_project(project):
                return " wgs84"
        return ""

    def _export(self, name: str, folder: Path) -> str:
        """Any layer, with its selection, filter and unsaved edits, as a file that the command reads."""
        source = self.sources[name]
        if source is None:
            raise core.QgsProcessingException(
                self.algorithm.invalidSourceError(self.parameters, name)
            )
        if source.featureCount() == 0 and name != "REFILLS":
            raise core.QgsProcessingException(
                tr(
                    "{}: {} is empty, or nothing in it is selected.",
                ).format(label(name), source.sourceName())
            )
        source.setInvalidGeometryCheck(ANY_GEOMETRY)  # the command mends what a hand has drawn
        title = re.sub(r"\W+", "_", source.sourceName()).strip("_")[:50] or "layer"
        # A district takes its name from its file.
        named = title if name in ("AREA", "ROADS") else f"{name.lower()}_{title}"
        path = folder / name / f"{named}.gpkg"
        path.parent.mkdir()
        options = core.QgsVectorFileWriter.SaveVectorOptions()
        options.driverName, options.layerName, options.fileEncoding = "GPKG", "layer", "UTF-8"
        options.layerOptions = ["FID=carp_fid"]  # a column named fid need not be unique
        shape = source.fields(), source.wkbType(), source.sourceCrs()
        writer = core.QgsVectorFileWriter.create(
            str(path), *shape, self.context.transformContext(), options
        )
        if writer.hasError() or not all(map(writer.addFeature, source.getFeatures())):
            raise core.QgsProcessingException(
                tr("{}: {} cannot be exported: {}").format(
                    label(name), source.sourceName(), writer.errorMessage()
                )
            )
        del writer  # closes the file
        if name == "CLOSED" and (days := self.text("CLOSED_DAYS")):
            _add_closed_days(path, days)
        return str(path)


def _add_closed_days(path: Path, days: str) -> None:
    """A default gives every feature the value, and sets off none of the GeoPackage's triggers."""
    literal = days.replace("'", "''")
    with closing(sqlite3.connect(path)) as database, database:
        database.execute(f"ALTER TABLE layer ADD COLUMN closed_days TEXT DEFAULT '{literal}'")
