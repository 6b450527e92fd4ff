"""The two audiences of a run: a person at a console, and a program that reads JSON lines."""

import json
import os
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, nullcontext, suppress
from typing import TextIO

from carp_gis._messages import ENGLISH, Message, Text
from carp_gis._reporting.console import padded
from carp_gis._reporting.details import is_detail
from carp_gis._reporting.stages import STAGES

_STAGE_WIDTH = 20


class Listener:
    """It hears nothing. Each kind of listener overrides what it wants to hear."""

    def __init__(self, language: str) -> None:
        self.language = language

    @contextmanager
    def working(self) -> Iterator[None]:
        """All the progress of a run is reported within this block."""
        yield

    def progress(self, stage: str, of_stage: int, of_run: float) -> None:
        """Both figures are percentages."""

    def message(self, text: Text) -> None: ...

    def summary(self, text: str) -> None: ...

    def error(self, text: Text) -> None: ...

    def result(self, facts: Mapping[str, object]) -> None: ...


class Collector(Listener):
    """It keeps the remarks, for a caller that shows them in its own way."""

    def __init__(self) -> None:
        super().__init__(ENGLISH)
        self.remarks: list[Text] = []

    def message(self, text: Text) -> None:
        self.remarks.append(text)


class Console(Listener):
    """Remarks go to standard error, and a terminal gets one progress bar for the whole run."""

    def __init__(self, language: str, verbose: bool) -> None:
        super().__init__(language)
        self._verbose, self._bar = verbose, None
        # The QGIS plugins of earlier releases ask for progress as lines of text.
        self._as_lines = os.environ.get("CARP_GIS_PROGRESS") == "lines"

    @contextmanager
    def working(self) -> Iterator[None]:
        if self._as_lines or not (sys.stderr and sys.stderr.isatty()):
            yield
            return
        from tqdm import tqdm

        starting = self._label(Message("stage.starting", "Starting"))
        layout = "{desc}{percentage:3.0f}% {bar} {elapsed}"
        try:
            with tqdm(total=100, desc=starting, leave=False, bar_format=layout) as self._bar:
                yield
        finally:
            self._bar = None

    def _label(self, text: Text) -> str:
        return padded(text.translated(self.language), _STAGE_WIDTH)

    def progress(self, stage: str, of_stage: int, of_run: float) -> None:
        if self._as_lines:
            self._write(f"progress {stage} {of_stage}")
        if self._bar:
            self._bar.n = of_run
            self._bar.set_description_str(self._label(STAGES[stage].title))

    def message(self, text: Text) -> None:
        if self._verbose or not is_detail(text):
            self._write(text.translated(self.language))

    def summary(self, text: str) -> None:
        # A reader that has gone away must not keep the files from being written.
        with suppress(OSError):
            self._write(text, sys.stdout)

    def _write(self, line: str, stream: TextIO | None = None) -> None:
        with self._bar.external_write_mode() if self._bar else nullcontext():
            print(line, file=stream or sys.stderr, flush=True)


class JsonLines(Listener):
    """One JSON object a line on standard output. It is ASCII, so any console's encoding will do."""

    def _emit(self, event: str, **facts: object) -> None:
        print(json.dumps({"event": event, **facts}), flush=True)

    def progress(self, stage: str, of_stage: int, of_run: float) -> None:
        title = STAGES[stage].title.translated(self.language)
        self._emit("progress", stage=stage, percent=round(of_run, 1), text=title)

    def message(self, text: Text) -> None:
        words = text.translated(self.language)
        self._emit("message", code=text.code, text=words, detail=is_detail(text))

    def error(self, text: Text) -> None:
        self._emit("error", code=text.code, text=text.translated(self.language))

    def result(self, facts: Mapping[str, object]) -> None:
        self._emit("result", **facts)
