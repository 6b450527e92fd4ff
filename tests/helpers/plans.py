"""Looking into a finished plan."""

import html
import re
from pathlib import Path

from carp_gis._outputs.words import Words


def contents(path):
    """All but the map and the GeoPackage, which hold random ids and a time."""
    files = (p for p in Path(path).rglob("*") if p.is_file() and ".carp-gis" not in str(p))
    return {
        p.relative_to(path).as_posix(): p.name in ("map.html", "plan.gpkg") or p.read_bytes()
        for p in files
    }


def lines_of(plan):
    words = Words(plan._record)
    return [
        words.instruction(step) + (" [on]" if step.spray else " [off]") * step.switch
        for step in plan._record.directions[0]
    ]


def switches_of(plan):
    words = Words(plan._record)
    return [words.switch(step) for step in plan._record.directions[0] if step.switch]


def texts_of(path, tag):
    """The text of each such element of a page."""
    parts = re.findall(rf"<{tag}\b[^>]*>(.*?)</{tag}>", Path(path).read_text("utf-8"), re.S)
    return [" ".join(html.unescape(re.sub("<[^>]*>", "", part)).split()) for part in parts]
