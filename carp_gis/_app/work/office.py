"""All that one running app has open."""

import threading
from pathlib import Path

from carp_gis._app.edits.edit import no_longer_there
from carp_gis._app.projects.home import Home
from carp_gis._app.work.desk import Desk
from carp_gis._app.work.planning import Planning
from carp_gis._app.work.saving import Saving
from carp_gis._app.work.warming import Warming


class Office:
    def __init__(self, home: Home) -> None:
        self.home, self.closing = home, threading.Event()
        self._warming, self.saving = Warming(home.services.get("cache_dir")), Saving()
        self._desks: dict[str, Desk] = {}
        self._lock = threading.Lock()

    def path_of(self, ident: str) -> Path:
        if path := next((found.path for found in self.home.found() if found.id == ident), None):
            return path
        raise no_longer_there()

    def desk(self, ident: str) -> Desk:
        with self._lock:
            if ident not in self._desks:
                planning = Planning(self._warming)
                self._desks[ident] = Desk(self.home, self.path_of(ident), planning, self.saving)
            return self._desks[ident]

    def close(self) -> None:
        """A plan that is being made is taken up again when its project is next opened."""
        for desk in list(self._desks.values()):
            with desk.lock:
                if desk.job:
                    desk.job.cancel()
                    desk.job = None
        self._warming.close()
        self.saving.close()
