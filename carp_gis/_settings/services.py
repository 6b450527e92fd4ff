"""Downloads."""

import re
from dataclasses import dataclass
from urllib.parse import urlsplit

from carp_gis import _values as v
from carp_gis._errors import BadValue
from carp_gis._messages import Message
from carp_gis._settings.option import MAPS, option, text, url

# Some providers put the key in the path, so only parts that are known to be none are shown.
_NO_KEY = re.compile(r"|api|cgi|interpreter|nominatim|osm|overpass|search(\.php)?|tools|v\d")


def without_keys(url: str) -> str:
    """A server's address as it may be stored or shown: no login, no query, no key in the path."""
    parts = urlsplit(url)
    path = "/".join(part if _NO_KEY.fullmatch(part) else "***" for part in parts.path.split("/"))
    return f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}{path}"


def _server(value: object) -> str:
    try:
        address = url(value)
        _ = urlsplit(address).port  # raises if it is no number
    except ValueError:  # whose message would quote the key
        raise BadValue(
            Message(
                "value.not_server",
                "this is not an http or https address, such as https://host/api.",
            )
        ) from None
    return address


@dataclass(frozen=True, eq=False)
class Services:
    nominatim_url: str = option(
        "https://nominatim.openstreetmap.org",
        _server,
        MAPS,
        "URL",
        Message("help.nominatim_url", "The server that finds places and addresses."),
        env=True,
    )
    overpass_url: str = option(
        "https://overpass-api.de/api",
        _server,
        MAPS,
        "URL",
        Message("help.overpass_url", "The server that sends the roads."),
        env=True,
    )
    cache_dir: str | None = option(
        None,
        text,
        MAPS,
        "DIR",
        Message(
            "help.cache_dir",
            "Where downloads and prepared maps are kept. [default: your cache folder]",
        ),
        env=True,
        path="always",
        one_run=True,
    )
    refresh: bool = option(
        False,
        v.yes_no,
        MAPS,
        "",
        Message("help.refresh", "Download again, in place of what is in the cache."),
        one_run=True,
    )
