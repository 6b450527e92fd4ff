"""Registers the algorithms with Processing."""

from typing import Any

from qgis.core import QgsApplication, QgsProcessingProvider

from .algorithm import CompareFleets, OpenPlan, PlanAgain, PlanRoutes, PlanWeek


class Provider(QgsProcessingProvider):
    def id(self) -> str:
        return "carpgis"

    def name(self) -> str:
        return "carp-gis"

    def loadAlgorithms(self) -> None:
        for algorithm in (PlanRoutes, PlanAgain, PlanWeek, CompareFleets, OpenPlan):
            self.addAlgorithm(algorithm())


class Plugin:
    provider: Any = None

    def initProcessing(self) -> None:
        if self.provider is None:
            self.provider = Provider()
            QgsApplication.processingRegistry().addProvider(self.provider)

    def initGui(self) -> None:
        self.initProcessing()

    def unload(self) -> None:
        if self.provider is not None:
            QgsApplication.processingRegistry().removeProvider(self.provider)
            self.provider = None
