"""The public face of a finished plan, and of a problem."""

from __future__ import annotations

import html
import os
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from carp_gis._helper import Helper
from carp_gis._memory import Memory
from carp_gis._messages.language import language_for
from carp_gis._network.reduction import Reduction
from carp_gis._outputs.folder import store
from carp_gis._outputs.summary import summary
from carp_gis._routes.driving.layers import arc_layer
from carp_gis._routes.record.document import Totals, TruckEntry
from carp_gis._routes.record.record import Record
from carp_gis._settings import parse_options

if TYPE_CHECKING:
    import folium
    import networkx as nx
    from geopandas import GeoDataFrame


class Plan:
    """What `plan`, `solve` and `Plan.load` return. Do not make one yourself."""

    def __init__(
        self,
        record: Record,
        folder: Path | None = None,
        language: str | None = None,
        verbose: bool = False,
        memory: Memory | None = None,
    ) -> None:
        self._record, self._verbose, self._memory = record, verbose, memory or Memory()
        lang = record.document["settings"].get("lang")
        self._language = language or language_for(None, lang)
        self.folder = folder
        """Where the plan was last saved or loaded, or None."""

    @classmethod
    def load(cls, folder: str | os.PathLike[str]) -> Plan:
        """Read a plan folder."""
        path = Path(folder).expanduser()
        return cls(store.load(path), path)

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Write the plan folder, replacing an earlier plan in it."""
        self._save(Path(folder).expanduser())

    def _save(self, folder: Path, helper: Helper | None = None) -> None:
        store.save(self._record, folder, helper)
        self.folder = folder

    def __getstate__(self) -> dict[str, object]:
        """A pickle or a copy leaves out the map and the distances, which only save time."""
        return vars(self) | {"_memory": Memory()}

    @property
    def place(self) -> str:
        return str(self._record.document["place"])

    @property
    def totals(self) -> Totals:
        """`totals` of plan.json."""
        return self._record.document["totals"].copy()

    @property
    def trucks(self) -> list[TruckEntry]:
        """`trucks` of plan.json, each with its `trips`."""
        return list(self._record.document["trucks"])

    @property
    def settings(self) -> dict[str, Any]:
        return dict(self._record.document["settings"])

    @property
    def notes(self) -> list[str]:
        """What was skipped or did not match, in English."""
        return list(self._record.document["notes"])

    @property
    def legs(self) -> GeoDataFrame:
        """A GeoDataFrame with a row for each leg, as in routes.geojson."""
        return self._layer("legs")

    @property
    def trips(self) -> GeoDataFrame:
        """A GeoDataFrame with a row for each trip."""
        return self._layer("trips")

    @property
    def unserved(self) -> GeoDataFrame:
        """A GeoDataFrame of the sides that cannot be sprayed, each with its `reason`."""
        return self._layer("unserved")

    @property
    def depots(self) -> GeoDataFrame:
        """A GeoDataFrame of the depots and refill points."""
        return self._layer("depots")

    @property
    def territories(self) -> GeoDataFrame:
        """A GeoDataFrame with a polygon for each `truck` that sprays."""
        return self._layer("territories")

    @property
    def area(self) -> GeoDataFrame:
        """The district, as a GeoDataFrame."""
        return self._layer("area")

    def to_folium(self) -> folium.Map:
        """A map with the roads and each truck's routes as folium's own layers. Add more to it."""
        from carp_gis._outputs.pages.folium_map import folium_map

        self._record.check_has_map()
        return folium_map(self._record)

    def summary(self, *, messages: str | None = None, verbose: bool | None = None) -> str:
        """What the command prints. The two options are those of the run, unless they are given."""
        language = self._language
        if chosen := parse_options("render", {"messages": messages}).get("messages"):
            language = language_for(chosen, self.settings.get("lang"))
        return summary(self._record, language, self._verbose if verbose is None else verbose)

    def _layer(self, name: str) -> GeoDataFrame:
        from carp_gis._outputs.exports.tables import layer

        self._record.check_has_map()
        return layer(self._record, name)

    def __repr__(self) -> str:
        return (
            f"<Plan of {self.place}: {self.totals['trips']} trips, cost {self.totals['cost']:,.0f}>"
        )

    def _repr_html_(self) -> str:
        if not self._record.has_map:
            return f"<pre>{html.escape(self.summary())}</pre>"
        from carp_gis._outputs.pages.webmap import in_a_frame, map_page

        return in_a_frame(map_page(self._record))


class Instance:
    """A district as a directed CARP instance, from `instance`. Do not make one yourself."""

    def __init__(self, reduction: Reduction) -> None:
        self._reduction, self._problem = reduction, reduction.problem
        self.arcs: GeoDataFrame = arc_layer(reduction)
        """A GeoDataFrame of the spray arcs, numbered from 1: `street`, `length_m`, `demand_l`,
        and `either` for one that may be served against its geometry too."""

    @cached_property
    def graph(self) -> nx.MultiDiGraph:
        """The roads that trucks may drive, in the conventions of osmnx. Turn bans are not in it.

        Each edge has `spray`, `demand_l` and `arc`, which is its row of `arcs`, or 0.
        """
        from carp_gis._routes.driving.road_graph import road_graph

        return road_graph(self._reduction)

    @property
    def tanks_l(self) -> list[float]:
        return [truck.tank_l for truck in self._problem.trucks]

    def cost_matrix(self) -> np.ndarray:
        """Whole metres; index 0 is the first depot and the others are the rows of `arcs`.

        Entry i, j is the drive from the end of i to the start of j, with U-turn penalties, plus
        the length of j.
        """
        from carp_gis._outputs.exports.vrplib import cost_matrix

        return cost_matrix(self._problem)
