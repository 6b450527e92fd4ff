"""Finding and running the carp-gis command."""

import os
import queue
import shutil
import subprocess
import threading
from typing import Any

from qgis.core import QgsProcessingException, QgsSettings

SETTING = "carp-gis/command"
# QGIS points these at its own Python, GDAL and PROJ, which would break the command's.
_OWN = ("PYTHONHOME", "PYTHONPATH", "PROJ_LIB", "PROJ_DATA", "GDAL_DATA", "GDAL_DRIVER_PATH")
_STAGES = {
    "download": (0, 10),
    "reading": (0, 10),
    "roads": (10, 20),
    "matrix": (20, 35),
    "search": (35, 85),
    "routes": (85, 90),
    "bound": (90, 95),
    "writing": (95, 100),
}


def find_command(given: str) -> str:
    """The one given is remembered for next time."""
    settings = QgsSettings()
    names = [given] if given else [settings.value(SETTING, ""), "carp-gis", "~/.local/bin/carp-gis"]
    for name in filter(None, names):
        if found := shutil.which(os.path.expanduser(name)):
            settings.setValue(SETTING, found)
            return found
    raise QgsProcessingException(
        f"The command {given or 'carp-gis'} was not found. In a terminal with Python 3.11 or newer, "
        "go to the carp-gis folder and run: pip install . Then give the path of the carp-gis "
        "program (carp-gis.exe on Windows) under Advanced Parameters."
    )


def run(arguments: list[str], feedback: Any) -> bool:
    """Pass on progress and messages. Return False if the user cancelled."""
    environment = {key: value for key, value in os.environ.items() if key not in _OWN}
    environment.update(CARP_GIS_PROGRESS="lines", PYTHONIOENCODING="utf-8")
    process = subprocess.Popen(
        arguments,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        errors="replace",
        env=environment,
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    )
    lines: queue.Queue[str] = queue.Queue()
    reader = threading.Thread(
        target=lambda: list(map(lines.put, process.stdout or ())), daemon=True
    )
    reader.start()
    said = []
    while reader.is_alive() or not lines.empty():
        if feedback.isCanceled():
            process.kill()
            process.wait()
            return False
        try:
            line = lines.get(timeout=0.1).rstrip()
        except queue.Empty:
            continue
        words = line.split()
        if len(words) == 3 and words[0] == "progress" and words[1] in _STAGES:
            start, end = _STAGES[words[1]]
            feedback.setProgress(start + (end - start) * int(words[2]) / 100)
        else:
            said.append(line)
            feedback.pushConsoleInfo(line)
    if process.wait():
        raise QgsProcessingException("\n".join(said).rpartition("Error: ")[2] or "carp-gis failed.")
    return True
