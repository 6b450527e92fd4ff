"""Looking into a finished plan."""

from pathlib import Path

from carp_gis._outputs.words import Words
from carp_gis._routes.directions.steps import directions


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
        for step in directions(plan._record.trips[0].legs)
    ]
