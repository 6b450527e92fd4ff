"""A check's coverage.geojson as a street table or as assignments: the work as it was really done."""

from collections.abc import Iterator
from dataclasses import replace

from carp_gis._messages import Message
from carp_gis._reporting import say
from carp_gis._settings import Settings
from carp_gis._sources.layers.reader import Layer
from carp_gis._sources.streets.rules import StreetRule
from carp_gis._sources.streets.work_zones import ALONG_THE_LINE

TABLES_IN_A_FILE = 1000  # at most, in the order in which tables overrule each other
_OWN_COLUMNS = {"street", "truck", "done", "by", "passes_done"}


class Coverage:
    """Reads one source. Any other layer, and its rules, pass through it as they are."""

    def __init__(self, settings: Settings) -> None:
        self._settings, self._is_coverage = settings, False

    def _recognises(self, layer: Layer) -> bool:
        self._is_coverage = _OWN_COLUMNS.issubset(layer.frame.columns)
        return self._is_coverage

    def as_streets(self, layer: Layer) -> Layer:
        if not self._recognises(layer):
            return layer
        say(
            Message(
                "coverage.as_streets",
                "{source} is a check's coverage, so the sides that were done are sprayed, and the "
                "missed ones are not.",
                source=layer.title,
            )
        )
        frame = layer.frame
        is_done = frame["done"].astype(bool)
        own = frame[["street", frame.geometry.name]].assign(spray=is_done)
        if self._settings.is_week:
            own["passes"] = frame["passes_done"].where(is_done)
            own["days"] = frame["day"].where(is_done) if "day" in frame else None
        return layer._replace(frame=own)

    def as_assignments(self, layer: Layer) -> Layer:
        if not self._recognises(layer):
            return layer
        say(
            Message(
                "coverage.as_assignments",
                "{source} is a check's coverage, so each side goes to the truck that did it.",
                source=layer.title,
            )
        )
        frame = layer.frame
        return layer._replace(
            frame=frame[["street", frame.geometry.name]].assign(truck=frame["by"])
        )

    def placed(self, rules: list[StreetRule]) -> Iterator[StreetRule]:
        """A side has a line for each pass of each day, and those may differ. It is sprayed on each
        day on which it was done, with the most passes that it got. Tables overrule each other so."""
        if not self._is_coverage:
            yield from rules
            return
        for rule in rules:
            side = replace(rule, side=None if self._settings.sides == "either" else ALONG_THE_LINE)
            yield replace(side, passes=None, table=1 if rule.spray else 0)
            if rule.passes:
                yield replace(side, days=None, table=1 + rule.passes)
