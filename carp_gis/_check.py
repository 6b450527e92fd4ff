"""The public face of a check of tracks."""

from __future__ import annotations

import copy
import os
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from carp_gis._messages.language import language_for
from carp_gis._settings import parse_options

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

    from carp_gis._tracks.findings import DayFigures, Findings, Silence, Totals, TruckFigures


class Check:
    """What `check` returns. Do not make one yourself."""

    def __init__(self, findings: Findings, language: str) -> None:
        self._findings, self._language = findings, language
        self.folder: Path | None = None
        """Where the check was last saved, or None."""

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Write the check's folder, replacing an earlier check in it."""
        from carp_gis._outputs.checks.folder import save_check

        save_check(self._findings, path := Path(folder).expanduser())
        self.folder = path

    @property
    def totals(self) -> Totals:
        """`totals` of check.json."""
        return self._findings.document["totals"].copy()

    @property
    def trucks(self) -> list[TruckFigures]:
        """`trucks` of check.json."""
        return copy.deepcopy(self._findings.document["trucks"])

    @property
    def days(self) -> list[DayFigures]:
        """`days` of check.json, each with its `trucks`."""
        return copy.deepcopy(self._findings.document["days"])

    @property
    def silences(self) -> list[Silence]:
        """`silences` of check.json."""
        return copy.deepcopy(self._findings.document["silences"])

    @property
    def learned(self) -> dict[str, float]:
        """The speeds and the time of filling that the tracks show, as keywords for `plan`."""
        return dict(self._findings.document["learned"])

    @property
    def notes(self) -> list[str]:
        """What was guessed or left out, in English."""
        return list(self._findings.document["notes"])

    @property
    def coverage(self) -> GeoDataFrame:
        """A GeoDataFrame of the plan's spraying, as in coverage.geojson."""
        return _layer(self._findings.coverage)

    @property
    def driven(self) -> GeoDataFrame:
        """A GeoDataFrame of the matched driving, as in driven.geojson."""
        from carp_gis._outputs.checks.folder import driven_features

        return _layer(driven_features(self._findings))

    def summary(self, *, messages: str | None = None) -> str:
        """What the command prints. `messages` is that of the run, unless it is given."""
        from carp_gis._outputs.checks.summary import summary

        chosen = parse_options("check", {"messages": messages}).get("messages")
        language = language_for(chosen, self._findings.language) if chosen else self._language
        return summary(self._findings, language)

    def __repr__(self) -> str:
        place, totals = self._findings.document["place"], self.totals
        return f"<Check of {place}: {totals['done_m']:,.0f} of {totals['planned_m']:,.0f} m done>"

    def _repr_html_(self) -> str:
        from carp_gis._outputs.checks.page import check_page
        from carp_gis._outputs.pages.webmap import in_a_frame

        return in_a_frame(check_page(self._findings))


def _layer(features: Iterable[object]) -> GeoDataFrame:
    import geopandas

    if not (every := list(features)):
        return geopandas.GeoDataFrame(geometry=[], crs=4326)
    return geopandas.GeoDataFrame.from_features(every, 4326)
