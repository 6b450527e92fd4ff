"""A project's plan folder. The app writes it after it has answered, in a second process, and
notices when the command or QGIS has written it."""

import hashlib
import json
import os
import threading
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from carp_gis._app.projects.project import Project
from carp_gis._helper import Helper, wait_for
from carp_gis._messages import Text
from carp_gis._outputs.folder import store
from carp_gis._outputs.folder.ownership import INDEX, MAP_FILES, SUBFOLDERS, check_spares_inputs
from carp_gis._outputs.folder.sharing import get_ready
from carp_gis._pipeline import input_files
from carp_gis._reporting import heard_by
from carp_gis._reporting.listeners import Collector


class Present(NamedTuple):
    """The plan that is in a folder."""

    digest: str  # of its plan.json
    stamp: object  # which only the app gives


def plan_in(project: Project, folder: Path) -> Present | None:
    try:
        index = project.home.confined(folder / INDEX)
        facts = index.stat()
        return _plan_at(index, facts.st_mtime_ns, facts.st_size, facts.st_ino)
    except OSError:
        return None


@lru_cache(maxsize=64)
def _plan_at(index: Path, *_version: int) -> Present:
    content, stamp = index.read_bytes(), None
    with suppress(ValueError, AttributeError, RecursionError):
        stamp = json.loads(content).get("stamp")
    return Present(hashlib.sha256(content).hexdigest(), stamp)


class Publisher:
    """It writes one folder at a time, for all the projects."""

    def __init__(self) -> None:
        self._helper, self._lock = Helper(), threading.Lock()
        if hasattr(os, "nice"):  # the next change comes first
            self._helper.submit(os.nice, 10)
        self._helper.submit(get_ready)

    def publish(self, project: Project, data: Path) -> list[Text]:
        """Write the project's plan folder from this data, and return the remarks on that."""
        for name in SUBFOLDERS:
            project.home.confined(project.out / name)
        check_spares_inputs(project.out, MAP_FILES, input_files(project.stated))
        with self._lock:
            wait_for(written := self._helper.submit(_write, data, project.out))
            return _write(data, project.out) if written.exception() else written.result()

    def close(self) -> None:
        with self._lock, self._helper:
            pass


def _write(data: Path, folder: Path) -> list[Text]:
    with heard_by(listener := Collector()):
        store.save_from_data(data, folder)
    return listener.remarks
