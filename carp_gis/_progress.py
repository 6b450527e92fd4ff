"""Messages and progress bars. All go to standard error."""

import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_quiet = ContextVar("quiet", default=False)
_timings: ContextVar[dict[str, float] | None] = ContextVar("timings", default=None)


def say(message: str) -> None:
    if not _quiet.get():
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
def stage(name: str) -> Iterator[Callable[[float], None]]:
    """Yield a function that takes the share of the stage that is done.

    A terminal gets a bar. With CARP_GIS_PROGRESS=lines, a calling program gets lines to parse.
    """
    from tqdm import tqdm

    lines = os.environ.get("CARP_GIS_PROGRESS") == "lines"
    layout = "{desc:<10}{percentage:3.0f}% {bar} {elapsed}"
    hidden = True if lines or _quiet.get() else None
    began, shown = time.perf_counter(), -1
    with tqdm(total=100, desc=name, disable=hidden, leave=False, bar_format=layout) as bar:

        def report(share: float) -> None:
            nonlocal shown
            percent = min(100, int(100 * share))
            if percent > shown:
                bar.update(percent - max(shown, 0))
                shown = percent
                if lines:
                    say(f"progress {name} {percent}")

        report(0)
        yield report
    if (seconds := _timings.get()) is not None:
        seconds[name] = seconds.get(name, 0) + time.perf_counter() - began
