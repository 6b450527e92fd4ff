"""A second Python process, for work that would otherwise hold Python's lock and leave a core idle.

It only saves time. Whatever it fails to do, its caller does itself, and so meets the real error.
"""

import os
import pickle
import signal
import subprocess
import sys
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import ParamSpec, Self, TypeVar, cast

from carp_gis._garbage import collect_seldom_for_good

P = ParamSpec("P")
T = TypeVar("T")


class Helper:
    """It does its calls one after another. Their functions, arguments and results are pickled."""

    def __init__(self) -> None:
        self._calls, self._process = ThreadPoolExecutor(1), _started()

    def submit(self, function: Callable[P, T], *args: P.args, **named: P.kwargs) -> Future[T]:
        """The future holds an error if the call failed in any way."""
        return cast(Future[T], self._calls.submit(self._call, (function, args, named)))

    def _call(self, call: object) -> object:
        if not (self._process and self._process.stdin and self._process.stdout):
            raise ChildProcessError("no second process could be started")
        self._process.stdin.write(pickle.dumps(call, pickle.HIGHEST_PROTOCOL))
        self._process.stdin.flush()
        has_worked, result = pickle.load(self._process.stdout)
        if not has_worked:
            raise ChildProcessError(result)
        return result

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        """End it, whatever it is doing."""
        if self._process:
            self._process.kill()
        self._calls.shutdown(cancel_futures=True)
        if self._process:
            with suppress(OSError), self._process:  # which closes its pipes and waits for it
                pass


def wait_for(result: Future[T]) -> None:
    """Wait until the call has ended, however it does."""
    while not wait([result], 0.2).done:  # on Windows, Ctrl-C cannot end a long wait
        pass


def usable_cores() -> int:
    usable = getattr(os, "sched_getaffinity", None)
    return len(usable(0)) if usable else os.cpu_count() or 1


def call_named(module: str, function: str, *args: object) -> None:
    """For a call to a function that the first process has not imported."""
    getattr(import_module(module), function)(*args)


def _started() -> subprocess.Popen[bytes] | None:
    # Where Python is built into another program, the executable is that program.
    if not Path(sys.executable or "").name.lower().startswith("python"):
        return None
    folders = [str(Path(__file__).parent.parent), *filter(None, sys.path)]
    try:
        return subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(folders), "OPENBLAS_NUM_THREADS": "1"},
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
    except OSError:
        return None


def _serve() -> None:
    """Answer calls until the first process goes away."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the first process decides what Ctrl-C means
    collect_seldom_for_good()
    # Nothing that a library prints may get among the answers.
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    while True:
        function, args, named = pickle.load(sys.stdin.buffer)
        try:
            answer = pickle.dumps((True, function(*args, **named)), pickle.HIGHEST_PROTOCOL)
        except Exception as error:
            answer = pickle.dumps((False, repr(error)))
        answers.write(answer)
        answers.flush()


if __name__ == "__main__":
    with suppress(EOFError, BrokenPipeError):
        _serve()
