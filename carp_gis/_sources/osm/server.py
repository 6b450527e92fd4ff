"""A server of one of the OSM services."""

from dataclasses import dataclass
from urllib.parse import urlsplit

from carp_gis._messages import Message, Text

TIMEOUT_S = 180
OFFLINE = Message(
    "server.offline", "To work with no server, download an extract and pass it with --osm."
)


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
