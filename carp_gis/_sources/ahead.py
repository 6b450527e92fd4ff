"""Reading a map file into the cache, which the command's helper does while the command itself is
still importing its libraries."""

from pathlib import Path

from carp_gis._settings import Settings
from carp_gis._sources.cache import cache_folder, is_on_disk, remembered
from carp_gis._sources.osm.osm_file import OsmFile

# A larger file is left to the command, which shows how far it has got.
MOST_BYTES = 20_000_000


def read_ahead(settings: Settings) -> None:
    path, folder = Path(settings.osm or "").expanduser(), cache_folder(settings)
    if settings.osm and path.is_file() and path.stat().st_size <= MOST_BYTES:
        file = OsmFile(settings.osm)
        if not is_on_disk(folder, file.digest):
            remembered(folder, file.roads, file.digest)
