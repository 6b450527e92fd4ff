"""One piece of work in a thread of its own, which can be watched, stopped and cancelled."""

import os
import threading
import traceback
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager
from typing import Literal

from carp_gis._control import Control
from carp_gis._errors import CarpGisError, text_of, unexpected
from carp_gis._messages import Message, Text
from carp_gis._reporting import heard_by
from carp_gis._reporting.listeners import Collector
from carp_gis._reporting.stages import STAGES
from carp_gis._routes.record.record import Record

Kind = Literal["plan", "change", "preview", "sizes", "check"]
_STARTING: Text = Message("stage.starting", "Starting")


class _Cancelled(BaseException):
    """Like Ctrl-C, it passes all that would catch an error."""


class Job(Collector):
    def __init__(self, kind: Kind, announce: Callable[[], None]) -> None:
        super().__init__()
        self.kind, self._announce, self._control = kind, announce, Control()
        self.percent, self.title = 0.0, _STARTING
        self.searched = 0  # the percentage of the present run's search
        self.draft: Record | None = None  # a quick plan, to show while a better one is sought
        self._of_the_draft: list[Text] = []
        self.is_stopping = self._is_cancelled = False
        self._span = 0.0, 100.0
        self._thread: threading.Thread | None = None

    def start(self, work: Callable[[], None], fail: Callable[[Text], None]) -> None:
        def run() -> None:
            try:
                work()
            except _Cancelled:
                pass
            except Exception as error:
                fail(problem_of(error))

        self._thread = threading.Thread(target=run, daemon=True)
        self._thread.start()

    @contextmanager
    def run(self, until: float = 100) -> Iterator[Control]:
        """One call of a public function, which takes the job `until` this percentage."""
        self._control, self._span = Control(), (self.percent, until)
        self.searched, self.remarks = 0, []
        if self.is_stopping:
            self._control.stop()
        self._go_on()
        with heard_by(self):
            yield self._control

    def progress(self, stage: str, of_stage: int, of_run: float) -> None:
        start, end = self._span
        self.percent, self.title = start + (end - start) * of_run / 100, STAGES[stage].title
        if stage == "search":  # which ends by itself when it is stopped
            self.searched = max(self.searched, of_stage)
        elif threading.current_thread() is self._thread:
            self._go_on()

    @property
    def can_stop(self) -> bool:
        """Whether there is a plan to stop with."""
        is_searching = self.kind == "plan" and self._span[1] == 100 and self.searched > 0
        return bool(self.draft or is_searching) and not self.is_stopping

    def _go_on(self) -> None:
        if self._is_cancelled:
            raise _Cancelled

    def wait_for_code(self, compiled: Future[None]) -> None:
        while not wait([compiled], 0.2).done:
            self._go_on()
            self.title = Message("app.compiling", "Setting up for this computer, only this once")
        self.title = _STARTING

    def show(self, draft: Record) -> None:
        self.draft, self._of_the_draft, self.searched = draft, self.remarks, 0
        self._announce()

    def remarks_on(self, record: Record) -> list[Text]:
        return self._of_the_draft if record is self.draft else self.remarks

    def stop(self) -> None:
        self.is_stopping = True
        self._control.stop()

    def cancel(self) -> None:
        self._is_cancelled = True
        self._control.stop()


def problem_of(error: Exception) -> Text:
    if os.environ.get("CARP_GIS_DEBUG") and not isinstance(error, CarpGisError):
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
