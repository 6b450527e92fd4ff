"""All that one running app has open."""

import threading
from pathlib import Path

from carp_gis._app.edits.edit import no_longer_there
from carp_gis._app.projects.home import Home
from carp_gis._app.work.desk import Desk
from carp_gis._app.work.planning import Planning
from carp_gis._app.work.saving import Saving
from carp_gis._app.work.warming import Warming

MOST_IN_MEMORY = 3  # projects. The others are read again when they are next used


class Office:
    def __init__(self, home: Home) -> None:
        self.home, self.closing = home, threading.Event()
        self._warming, self.saving = Warming(home.services.get("cache_dir")), Saving()
        self._desks: dict[str, Desk] = {}  # the one that was used last is last
        self._lock = threading.Lock()

    def path_of(self, ident: str) -> Path:
        if path := next((found.path for found in self.home.found() if found.id == ident), None):
            return path
        raise no_longer_there()

    def desk(self, ident: str) -> Desk:
        with self._lock:
            if not (desk := self._desks.pop(ident, None)):
                desk = Desk(self.home, self.path_of(ident), Planning(self._warming), self.saving)
            self._desks[ident] = desk
            for unused in list(self._desks.values())[:-MOST_IN_MEMORY]:
                unused.planning.forget()
                unused.history.forget()
            return desk

    def close(self) -> None:
        """A plan that is being made is taken up again when its project is next opened."""
        for desk in list(self._desks.values()):
            with desk.lock:
                if desk.job:
                    desk.job.cancel()
                    desk.job = None
        self._warming.close()
        self.saving.close()
