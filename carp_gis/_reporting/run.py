"""The run that is going on. Any code may `say` a remark or report a `stage` to it."""

import time
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Future
from contextlib import contextmanager
from contextvars import ContextVar

from carp_gis._errors import CarpGisError, text_of
from carp_gis._helper import Helper
from carp_gis._messages import ENGLISH, Text, language_for
from carp_gis._reporting.listeners import Console, JsonLines, Listener
from carp_gis._reporting.stages import end_of


class Run:
    def __init__(self) -> None:
        self.language, self.quiet, self.verbose = ENGLISH, False, False
        self.listener: Listener = Console(ENGLISH, verbose=False)
        self.own_listener: Listener | None = None  # it hears the run, whatever the options say
        self.options: Mapping[str, object] = {}
        self.percent = 0.0
        self.is_command = False  # and not a call from a program
        # The command's helper reads the map ahead, and writes a part of the plan's files.
        self.helper: Helper | None = None
        self.reading: Future[None] | None = None
        self._said: set[Text] = set()

    def configure(self, options: Mapping[str, object]) -> None:
        """Follow the options as far as they are known. This is called again as more are read, so
        that even an error in reading them is told in the right way."""
        self.options = options
        self.language = language_for(options.get("messages"), options.get("lang"))
        self.quiet, self.verbose = options.get("quiet") is True, options.get("verbose") is True
        if self.own_listener:
            self.listener = self.own_listener
        elif options.get("json") is True:
            self.listener = JsonLines(self.language)
        else:
            self.listener = Console(self.language, self.verbose)

    @property
    def is_json(self) -> bool:
        return isinstance(self.listener, JsonLines)

    @property
    def audience(self) -> Listener:
        """Who hears remarks and progress, which is nobody in a quiet run."""
        return Listener(self.language) if self.quiet or _hushed.get() else self.listener

    def say(self, text: Text) -> None:
        if text not in self._said:
            self._said.add(text)
            self.audience.message(text)


_run: ContextVar[Run | None] = ContextVar("run", default=None)
_hushed = ContextVar("hushed", default=False)
_timings: ContextVar[dict[str, float] | None] = ContextVar("timings", default=None)


@contextmanager
def reporting(options: Mapping[str, object]) -> Iterator[Run]:
    """Begin a run, or go on with the one that the caller has begun.

    An error that ends the run is told to its listener, and leaves in the run's language.
    """
    if run := _run.get():
        yield run
        return
    token = _run.set(run := Run())
    run.configure(options)
    try:
        yield run
    except CarpGisError as error:
        error.args = (text_of(error).translated(run.language),)
        run.listener.error(text_of(error))
        raise
    finally:
        _run.reset(token)


@contextmanager
def heard_by(listener: Listener) -> Iterator[None]:
    """Begin a run of which only this listener is told."""
    with reporting({}) as run:
        run.listener = run.own_listener = listener
        yield


def say(text: Text) -> None:
    """Make a remark now, unless this run has made the very same one."""
    (_run.get() or Run()).say(text)


@contextmanager
def quietly() -> Iterator[None]:
    """Nothing within this block is said or shown."""
    token = _hushed.set(True)
    try:
        yield
    finally:
        _hushed.reset(token)


@contextmanager
def timings() -> Iterator[dict[str, float]]:
    """Collect the seconds that each stage takes."""
    seconds: dict[str, float] = {}
    token = _timings.set(seconds)
    try:
        yield seconds
    finally:
        _timings.reset(token)


@contextmanager
def stage(name: str) -> Iterator[Callable[[float], None]]:
    """Yield a function that takes the share of the stage that is done, from 0 to 1."""
    run, began, shown = _run.get() or Run(), time.perf_counter(), -1
    audience, start, end = run.audience, run.percent, end_of(name, run.percent)

    def report(share: float) -> None:
        nonlocal shown
        if (percent := min(100, int(100 * share))) > shown:
            shown, run.percent = percent, start + (end - start) * percent / 100
            audience.progress(name, percent, run.percent)

    report(0)
    yield report
    report(1)
    if (seconds := _timings.get()) is not None:
        seconds[name] = seconds.get(name, 0) + time.perf_counter() - began
