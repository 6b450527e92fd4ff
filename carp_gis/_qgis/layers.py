"""Plans in the QGIS project: finding those that are loaded, and loading another."""

from __future__ import annotations

import json
from itertools import chain, count
from pathlib import Path
from typing import Any

from qgis import core

from . import styles
from .compat import tr

TITLES = {  # from the top down
    "depots": tr("Depots and refills"),
    "unserved": tr("Unserved sides"),
    "legs": tr("Routes"),
    "territories": tr("Territories"),
}
_finishers: list[_Finisher] = []  # QGIS does not keep their Python halves alive


def read_plan(folder: Path) -> dict[str, Any]:
    try:
        plan = json.loads((folder / "plan.json").read_bytes())
        if plan["geographic"] and plan["settings"] and plan["trucks"]:
            return dict(plan)
    except (OSError, ValueError, KeyError, TypeError):
        pass
    raise core.QgsProcessingException(
        tr(
            "{} holds no plan of a district. Choose a folder with plan.json and plan.gpkg.",
        ).format(folder)
    )


def plan_folder_of(layer: core.QgsVectorLayer) -> Path | None:
    path = Path(layer.source().partition("|")[0])
    return path.parent.resolve() if path.name == "plan.gpkg" else None


class LoadedPlans:
    """The project as it is when a run starts. Only the main thread may look at it."""

    def __init__(self, project: core.QgsProject) -> None:
        root = project.layerTreeRoot() if project else core.QgsLayerTree()
        nodes = [n for n in root.findLayers() if n.layer() and plan_folder_of(n.layer())]
        self.layer_ids = [node.layerId() for node in nodes]
        self.folders = {plan_folder_of(node.layer()) for node in nodes}
        self.shown = next((plan_folder_of(n.layer()) for n in nodes if n.isVisible()), None)
        self.groups = {group.name() for group in root.findGroups()}


def load_plan(
    folder: Path, loaded: LoadedPlans, context: core.QgsProcessingContext, day: str = ""
) -> dict[str, str]:
    """Have the plan's layers loaded when the run ends. Returns the algorithm's results."""
    plan, package = read_plan(folder), folder / "plan.gpkg"
    uris = {name: f"{package}|layername={name}" for name in TITLES}
    legs = core.QgsVectorLayer(uris["legs"])
    if not legs.isValid():
        raise core.QgsProcessingException(
            tr(
                "{} is missing or damaged. The command carp-gis render makes it again.",
            ).format(package)
        )
    if not core.QgsVectorLayer(uris["territories"]).isValid():  # older plans have none
        del uris["territories"]
    painted = {leg["truck"]: leg["colour"] for leg in legs.getFeatures()}
    colours = {t["id"]: painted[t["id"]] for t in plan["trucks"] if t["id"] in painted}
    side = -1 if plan.get("traffic_keeps") == "left" else 1

    # A form's list of layers shows no groups, so each name tells its plan.
    place, tag = plan["place"].split(",")[0], folder.name
    if day:
        uris["legs"] += f"|subset=\"day\" = '{day}'"
        tag += f", {styles.DAYS[day]}"
    tags = chain([tag], (f"{tag} #{number}" for number in count(2)))
    tag = next(free for free in tags if f"{place} ({free})" not in loaded.groups)
    group = f"{place} ({tag})"
    for rank, (name, uri) in enumerate(uris.items()):
        # By its address, QGIS would take it for the same file's layer that is loaded already.
        layer = core.QgsVectorLayer(uri, f"{TITLES[name]} ({tag})")
        context.temporaryLayerStore().addMapLayer(layer)
        details = core.QgsProcessingContext.LayerDetails(
            layer.name(), context.project(), name.upper()
        )
        details.forceName = True
        finisher = _Finisher(name, colours, side, loaded.layer_ids)
        if hasattr(details, "groupName"):  # from QGIS 3.32
            details.groupName, details.layerSortKey = group, -rank
        else:
            finisher.group = group
        _finishers.append(finisher)
        details.setPostProcessor(finisher)
        context.addLayerToLoadOnCompletion(layer.id(), details)
    results = {name.upper(): uri for name, uri in uris.items()}
    return results | {"OUTPUT": str(folder), "MAP": str(folder / "map.html")}


class _Finisher(core.QgsProcessingLayerPostProcessorInterface):
    """Styles a layer once it is loaded, and hides the plans that were there before."""

    def __init__(self, name: str, colours: dict[str, str], side: int, earlier: list[str]) -> None:
        super().__init__()
        self.name, self.colours, self.side, self.earlier = name, colours, side, earlier
        self.group = ""

    def postProcessLayer(
        self,
        layer: core.QgsVectorLayer,
        context: core.QgsProcessingContext,
        _feedback: core.QgsProcessingFeedback,
    ) -> None:
        if self.name == "legs":
            styles.style_legs(layer, self.colours, self.side)
        elif self.name == "territories":
            styles.style_territories(layer, self.colours)
        elif self.name == "unserved":
            styles.style_unserved(layer, self.side)
        else:
            styles.style_depots(layer)
        if project := context.project():
            self._hide_earlier(project.layerTreeRoot())
            if self.group:
                self._move_to_group(project.layerTreeRoot(), layer)
        layer.triggerRepaint()

    def _hide_earlier(self, root: core.QgsLayerTree) -> None:
        for node in filter(lambda n: n.layerId() in self.earlier, root.findLayers()):
            group = node.parent()
            whole = group.parent() is not None and set(group.findLayerIds()) <= set(self.earlier)
            (group if whole else node).setItemVisibilityChecked(False)
            (group if whole else node).setExpanded(False)

    def _move_to_group(self, root: core.QgsLayerTree, layer: core.QgsVectorLayer) -> None:
        node = root.findLayer(layer.id())
        if node is None:
            return
        group = root.findGroup(self.group)
        if group is None:
            group = root.insertGroup(0, self.group)
        above = tuple(TITLES[name] for name in list(TITLES)[: list(TITLES).index(self.name)])
        group.insertLayer(sum(child.name().startswith(above) for child in group.children()), layer)
        node.parent().removeChildNode(node)
