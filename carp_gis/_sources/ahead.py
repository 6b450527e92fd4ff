"""Reading a map file into the cache, which the command's helper does while the command itself is
still importing its libraries."""

from pathlib import Path

from carp_gis._settings import settings_for
from carp_gis._sources.cache import cache_folder, is_on_disk, remembered
from carp_gis._sources.osm.osm_file import OsmFile
from carp_gis._sources.project import read_project

# A larger file is left to the command, which shows how far it has got.
MOST_BYTES = 20_000_000


def read_ahead(given: dict[str, object]) -> None:
    """`given` has the arguments and the options that were typed."""
    options = dict(given)
    place, project = str(options.pop("place", "")), options.pop("project", None)
    project = place if place.lower().endswith(".toml") else project
    is_stored = (
        project and Path(str(project)).expanduser().is_file()
    )  # a pipe can be read only once
    settings = settings_for("plan", options, read_project(str(project)) if is_stored else {})
    path, folder = Path(settings.osm or "").expanduser(), cache_folder(settings)
    if settings.osm and path.is_file() and path.stat().st_size <= MOST_BYTES:
        file = OsmFile(settings.osm)
        if not is_on_disk(folder, file.digest):
            remembered(folder, file.roads, file.digest)
