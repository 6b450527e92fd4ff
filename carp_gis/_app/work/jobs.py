"""One piece of work in a thread of its own, which can be watched, stopped and cancelled."""

import os
import threading
import time
import traceback
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import Literal

from carp_gis._control import Control
from carp_gis._errors import CarpGisError, text_of, unexpected
from carp_gis._messages import Message, Text
from carp_gis._reporting import heard_by
from carp_gis._reporting.listeners import Collector
from carp_gis._reporting.stages import STAGES
from carp_gis._routes.record.record import Record

Kind = Literal["plan", "change", "preview", "sizes"]
FIRST_LOOK_S, LATER_LOOKS_S = 0.7, 5.0
LOOKING_SHARE = 0.1  # of the time, at most, which the search then lacks
_STARTING: Text = Message("stage.starting", "Starting")


class _Cancelled(BaseException):
    """Like Ctrl-C, it passes all that would catch an error."""


class Job(Collector):
    def __init__(self, kind: Kind) -> None:
        super().__init__()
        self.kind, self.control = kind, Control()
        self.percent, self.title = 0.0, _STARTING
        self.draft: Record | None = None  # the best plan so far
        self.drafts = 0
        self.is_stopping = self._is_cancelled = False
        self._searching, self._ended = threading.Event(), threading.Event()
        self._thread: threading.Thread | None = None

    def start(self, work: Callable[[], None], fail: Callable[[Text], None]) -> None:
        def run() -> None:
            try:
                with heard_by(self):
                    work()
            except _Cancelled:
                pass
            except Exception as error:
                fail(problem_of(error))
            finally:
                self._ended.set()
                self._searching.set()

        self._thread = threading.Thread(target=run, daemon=True)
        self._thread.start()

    def progress(self, stage: str, of_stage: int, of_run: float) -> None:
        self.percent, self.title = of_run, STAGES[stage].title
        if stage == "search":  # which ends by itself when it is stopped
            self._searching.set()
        elif threading.current_thread() is self._thread:
            self._go_on()

    def _go_on(self) -> None:
        if self._is_cancelled:
            raise _Cancelled

    def wait_for_code(self, compiled: Future[None]) -> None:
        while not wait([compiled], 0.2).done:
            self._go_on()
            self.title = Message("app.compiling", "Setting up for this computer, only this once")
        self.title = _STARTING

    def stop(self) -> None:
        self.is_stopping = True
        self.control.stop()

    def cancel(self) -> None:
        self._is_cancelled = True
        self.control.stop()

    def show_drafts(self, announce: Callable[[], None]) -> None:
        """From now on, look at the best plan so far every few seconds."""

        def look() -> None:
            self._searching.wait()
            pause_s = FIRST_LOOK_S
            while not (self._ended.wait(pause_s) or self.is_stopping or self._is_cancelled):
                began = time.perf_counter()
                if best := self.control.best_plan():
                    self.draft, self.drafts = best._record, self.drafts + 1
                    announce()
                took_s = time.perf_counter() - began
                pause_s = max(LATER_LOOKS_S, took_s / LOOKING_SHARE) if best else 2 * pause_s

        threading.Thread(target=look, daemon=True).start()


def problem_of(error: Exception) -> Text:
    if os.environ.get("CARP_GIS_DEBUG"):
        traceback.print_exception(error)
    if isinstance(error, OSError):
        return Message(
            "app.unwritable",
            "{path} cannot be used ({cause}). Free some space, or close the program that has it "
            "open.",
            path=error.filename or "",
            cause=error.strerror or error,
        )
    return text_of(error if isinstance(error, CarpGisError) else unexpected(error))
