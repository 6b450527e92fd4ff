"""Downloads."""

from dataclasses import dataclass

from carp_gis import _values as v
from carp_gis._settings.option import MAPS, option, text, url


@dataclass(frozen=True, eq=False)
class Services:
    """Downloads"""

    nominatim_url: str = option(
        "https://nominatim.openstreetmap.org", url, MAPS, "URL", "The geocoder.", env=True
    )
    overpass_url: str = option(
        "https://overpass-api.de/api", url, MAPS, "URL", "The Overpass server.", env=True
    )
    cache_dir: str | None = option(
        None,
        text,
        MAPS,
        "DIR",
        "Where downloads are kept. [default: your cache folder]",
        env=True,
        path=True,
    )
    refresh: bool = option(False, v.yes_no, MAPS, "", "Download again, in place of what is kept.")
