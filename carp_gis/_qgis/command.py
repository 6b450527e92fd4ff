"""Finding and running the carp-gis command."""

from __future__ import annotations

import json
import os
import queue
import shutil
import subprocess
import threading
from pathlib import Path
from typing import IO, Any

from qgis.core import QgsProcessingException, QgsProcessingFeedback, QgsSettings

from .compat import is_chinese, tr

Event = dict[str, Any]  # one line of the command's --json

SETTING, SETTING_FOR = "carp-gis/command", "carp-gis/command-chosen-over"
# QGIS points variables that begin so at its own Python, GDAL and PROJ, which would break the
# command's. Those for proxies and certificates are the user's, and stay.
_OWN = ("PYTHON", "__PYVENV_", "GDAL_", "OGR_", "CPL_", "GEOTIFF_", "PROJ_")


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
            "The command {} was not found. In a terminal with Python 3.11 or newer, go to "
            "the carp-gis folder and run: pip install . Then give the path of the carp-gis "
            "program (carp-gis.exe on Windows) under Advanced Parameters.",
        ).format(given or "carp-gis")
    )


def _environment() -> dict[str, str]:
    kept = {key: value for key, value in os.environ.items() if not key.upper().startswith(_OWN)}
    if root := kept.get("OSGEO4W_ROOT"):  # its folders hold other builds of the same libraries
        folders = kept.get("PATH", "").split(os.pathsep)
        kept["PATH"] = os.pathsep.join(f for f in folders if not Path(f).is_relative_to(root))
    return kept | {"PYTHONIOENCODING": "utf-8"}


def _relay(stream: IO[str], lines: queue.Queue[str]) -> None:
    with stream:
        for line in stream:
            lines.put(line)


def run(command: list[str], arguments: list[str], feedback: QgsProcessingFeedback) -> Event | None:
    """Pass on the command's progress and messages, in QGIS's language. Return its result, or None
    if the user cancelled."""
    telling = ["--json", f"--messages={'zh' if is_chinese() else 'en'}"]
    process = subprocess.Popen(
        [*command, *telling, *arguments],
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
    log = _Log(feedback)
    while reader.is_alive() or not lines.empty():
        if feedback.isCanceled():
            process.kill()
            process.wait()
            return None
        try:
            log.take(lines.get(timeout=0.1).rstrip())
        except queue.Empty:
            continue
    if process.wait() or log.result is None:
        failed = tr("carp-gis failed. It may be older than this plugin.")
        raise QgsProcessingException(log.error or "\n".join([*log.other_lines, failed]))
    return log.result


class _Log:
    """Shows each event, and remembers how the run ended."""

    def __init__(self, feedback: QgsProcessingFeedback) -> None:
        self.feedback, self.error = feedback, ""
        self.result: Event | None = None
        self.other_lines: list[str] = []  # such as the warnings of a library
        self._stage = ""

    def take(self, line: str) -> None:
        try:
            event = json.loads(line)
            kind = event["event"]
        except (ValueError, TypeError, KeyError):
            self.other_lines.append(line)
            self.feedback.pushDebugInfo(line)
            return
        if kind == "progress":
            self._progress(event)
        elif kind == "message":
            show = self.feedback.pushDebugInfo if event["detail"] else self.feedback.pushConsoleInfo
            show(event["text"])
        elif kind == "error":
            self.error = event["text"]
        elif kind == "result":
            self.result = event
            if "text" in event:
                self.feedback.pushConsoleInfo(event["text"])

    def _progress(self, event: Event) -> None:
        self.feedback.setProgress(event["percent"])
        if event["stage"] != self._stage:
            self._stage = event["stage"]
            self.feedback.setProgressText(event["text"])
