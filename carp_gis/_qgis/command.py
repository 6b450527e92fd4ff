"""Finding and running the carp-gis command."""

from __future__ import annotations

import json
import os
import queue
import shutil
import subprocess
import threading
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingException, QgsSettings

from .compat import tr

SETTING, SETTING_FOR = "carp-gis/command", "carp-gis/command-chosen-over"
# QGIS points variables that begin so at its own Python, GDAL and PROJ, which would break the
# command's. Those for proxies and certificates are the user's, and stay.
_OWN = ("PYTHON", "__PYVENV_", "GDAL_", "OGR_", "CPL_", "GEOTIFF_", "PROJ_")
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


def find_command(given: str) -> list[str]:
    """The one given is remembered, until a zip from another installation takes this one's place."""
    settings, note = QgsSettings(), Path(__file__).with_name("command.json")
    builder = json.loads(note.read_bytes()) if note.is_file() else [""]
    if given:
        choices = [[given.strip('"')]]  # Windows copies a path with quotes
    else:
        remembered = [settings.value(SETTING, "")]
        preferred = settings.value(SETTING_FOR, "") == builder[0]
        choices = [remembered, builder] if preferred else [builder, remembered]
        choices += [["carp-gis"], ["~/.local/bin/carp-gis"]]
    for name, *arguments in choices:
        if name and (found := shutil.which(os.path.expanduser(name))):
            found = os.path.abspath(found)  # not resolved: a link may be what names an environment
            if given:
                settings.setValue(SETTING, found)
                settings.setValue(SETTING_FOR, builder[0])
            return [found, *arguments]
    raise QgsProcessingException(
        tr(
            "The command {} was not found. In a terminal with Python 3.11 or newer, go to the "
            "carp-gis folder and run: pip install . Then give the path of the carp-gis program "
            "(carp-gis.exe on Windows) under Advanced Parameters.",
            "找不到命令 {}。请在装有 Python 3.11 或更高版本的终端中进入 carp-gis 文件夹，运行 "
            "pip install . 然后在“高级参数”中填写 carp-gis 程序（Windows 上为 carp-gis.exe）的路径。",
        ).format(given or "carp-gis")
    )


def _environment() -> dict[str, str]:
    kept = {key: value for key, value in os.environ.items() if not key.upper().startswith(_OWN)}
    if root := kept.get("OSGEO4W_ROOT"):  # its folders hold other builds of the same libraries
        folders = kept.get("PATH", "").split(os.pathsep)
        kept["PATH"] = os.pathsep.join(f for f in folders if not Path(f).is_relative_to(root))
    return kept | {"CARP_GIS_PROGRESS": "lines", "PYTHONIOENCODING": "utf-8"}


def _relay(stream: Any, lines: queue.Queue[str]) -> None:
    with stream:
        for line in stream:
            lines.put(line)


def run(arguments: list[str], feedback: Any) -> list[str] | None:
    """Pass on progress and messages. Return the messages, or None if the user cancelled."""
    process = subprocess.Popen(
        arguments,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        errors="replace",
        env=_environment(),
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    )
    lines: queue.Queue[str] = queue.Queue()
    reader = threading.Thread(target=_relay, args=(process.stdout, lines), daemon=True)
    reader.start()
    said = []
    while reader.is_alive() or not lines.empty():
        if feedback.isCanceled():
            process.kill()
            process.wait()
            return None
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
    return said
