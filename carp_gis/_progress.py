"""Messages and the progress bar. All go to standard error."""

import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

# The percentage of a whole run. A stage that a run lacks leaves its part to the next.
_DONE_AFTER = {
    "download": 10,
    "reading": 10,
    "roads": 20,
    "matrix": 25,
    "search": 80,
    "routes": 85,
    "bound": 92,
    "writing": 100,
}
_bar: ContextVar[Any] = ContextVar("bar", default=None)
_quiet = ContextVar("quiet", default=False)
_timings: ContextVar[dict[str, float] | None] = ContextVar("timings", default=None)


def say(message: str) -> None:
    if _quiet.get():
        return
    if bar := _bar.get():
        bar.write(message, file=sys.stderr)
    else:
        print(message, file=sys.stderr, flush=True)


@contextmanager
def quietly(quiet: bool = True) -> Iterator[None]:
    token = _quiet.set(quiet or _quiet.get())
    try:
        yield
    finally:
        _quiet.reset(token)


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
def whole_run(quiet: bool) -> Iterator[None]:
    """A terminal gets one bar for all the stages within."""
    with quietly(quiet):
        if _quiet.get() or _as_lines() or not (sys.stderr and sys.stderr.isatty()):
            yield
            return
        from tqdm import tqdm

        layout = "{desc:<10}{percentage:3.0f}% {bar} {elapsed}"
        with tqdm(total=100, desc="starting", leave=False, bar_format=layout) as bar:
            token = _bar.set(bar)
            try:
                yield
            finally:
                _bar.reset(token)


def _as_lines() -> bool:
    """With CARP_GIS_PROGRESS=lines, a calling program gets lines to parse."""
    return os.environ.get("CARP_GIS_PROGRESS") == "lines"


def _span(name: str, done: float) -> tuple[float, float]:
    """A stage that comes again, such as the search for each fleet, gets a part of what is left."""
    end = _DONE_AFTER[name]
    return done, end if end > done + 1 else done + (100 - done) / 8


@contextmanager
def stage(name: str) -> Iterator[Callable[[float], None]]:
    """Yield a function that takes the share of the stage that is done."""
    bar, began, shown = _bar.get(), time.perf_counter(), -1
    start, end = _span(name, bar.n if bar else 0)

    def report(share: float) -> None:
        nonlocal shown
        percent = min(100, int(100 * share))
        if percent <= shown:
            return
        shown = percent
        if _as_lines():
            say(f"progress {name} {percent}")
        if bar:
            bar.n = start + (end - start) * percent / 100
            bar.set_description_str(name)

    report(0)
    yield report
    if bar:
        bar.n = end
    if (seconds := _timings.get()) is not None:
        seconds[name] = seconds.get(name, 0) + time.perf_counter() - began
