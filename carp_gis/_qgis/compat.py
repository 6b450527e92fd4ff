"""What differs from one QGIS to another: its language, and where its enums are."""

from __future__ import annotations

import gettext
from functools import cache
from pathlib import Path
from typing import Any

from qgis import core


def is_chinese() -> bool:
    return str(core.QgsApplication.locale()).lower().startswith("zh")


@cache
def _chinese() -> gettext.NullTranslations:
    """The plugin's part of the product's catalogue, which is put in the zip when it is built."""
    with Path(__file__).with_name("zh.mo").open("rb") as file:
        return gettext.GNUTranslations(file)


def tr(english: str) -> str:
    return _chinese().gettext(english) if is_chinese() else english


def _enum(new: str, old: str) -> Any:
    """Later versions have moved these to the class Qgis, and Qt 6 wants them with their scope."""
    scope, member = new.split(".")
    if hasattr(core.Qgis, scope):
        return getattr(getattr(core.Qgis, scope), member)
    owner, member = old.split(".")
    return getattr(getattr(core, owner), member)


POINTS = _enum("ProcessingSourceType.VectorPoint", "QgsProcessing.TypeVectorPoint")
LINES = _enum("ProcessingSourceType.VectorLine", "QgsProcessing.TypeVectorLine")
POLYGONS = _enum("ProcessingSourceType.VectorPolygon", "QgsProcessing.TypeVectorPolygon")
FILE = _enum("ProcessingFileParameterBehavior.File", "QgsProcessingParameterFile.File")
FOLDER = _enum("ProcessingFileParameterBehavior.Folder", "QgsProcessingParameterFile.Folder")
ADVANCED = _enum(
    "ProcessingParameterFlag.Advanced", "QgsProcessingParameterDefinition.FlagAdvanced"
)
ANY_GEOMETRY = _enum("InvalidGeometryCheck.NoCheck", "QgsFeatureRequest.GeometryNoCheck")
