"""A server of one of the OSM services."""

import time
from dataclasses import dataclass
from urllib.parse import urlsplit

from carp_gis._messages import Message, Text

TIMEOUT_S = 180
OFFLINE = Message(
    "server.offline", "To work with no server, download an extract and pass it with --osm."
)


class Pacing:
    """Keeps requests apart. Time that has passed anyway counts, from the start of the program on, so
    that the last request of a program just before it is covered too."""

    def __init__(self) -> None:
        self._last = time.monotonic()

    def sleep(self, seconds: float) -> None:
        time.sleep(max(0.0, self._last + seconds - time.monotonic()))
        self.restart()

    def restart(self) -> None:
        self._last = time.monotonic()


# Nominatim allows one request a second.
NOMINATIM_PACING = Pacing()


@dataclass(frozen=True, repr=False)
class Server:
    service: str  # Nominatim or Overpass
    url: str

    @property
    def title(self) -> Text:
        """For messages. It holds no key."""
        return Message(
            "server.title",
            "{service} at {host}",
            service=self.service,
            host=urlsplit(self.url).hostname,
        )

    @property
    def remedy(self) -> Text:
        option = f"--{self.service.lower()}-url"
        return Message(
            "server.try_later", "Try later, or name another server with {option}.", option=option
        )

    @property
    def base(self) -> str:
        """The part to which osmnx adds /search or /interpreter."""
        parts = urlsplit(self.url)
        path = parts.path.rstrip("/")
        for ending in ("/search", "/search.php", "/interpreter"):
            path = path.removesuffix(ending)
        return f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}{path}"
