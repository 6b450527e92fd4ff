"""Numba decorators, and the cache of what they compile."""

import os
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from contextvars import copy_context
from functools import cached_property
from pathlib import Path
from typing import Any, SupportsInt, TypeVar, cast

import numba
import numpy as np
import platformdirs
from numba.core import caching, event
from numba.core.dispatcher import Dispatcher
from numba.core.runtime import rtsys
from numba.extending import register_jitable

from carp_gis._helper import wait_for
from carp_gis._messages import Message
from carp_gis._model.compiled.fingerprint import fingerprint
from carp_gis._model.compiled.linking import OnlyForLinking
from carp_gis._reporting import say

F = TypeVar("F", bound=Callable[..., Any])
# Makes an index 64 bits wide, so that a function is compiled for one type and not for several.
wide = cast(Callable[[SupportsInt], int], np.int64)

# Without Numba's runtime there is no reference counting, which otherwise takes most of the time
# in small functions over tuples of arrays. Such functions cannot allocate.
_BARE: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_LINKED: dict[str, Any] = {"no_cpython_wrapper": True, "pipeline_class": OnlyForLinking}


class _KernelCache(caching.NullCache):
    """Keeps a kernel on disk, in a folder that is named after its fingerprint.

    The cache only saves time, so neither a damaged file nor a full disk may stop a plan.
    """

    def __init__(self, compiled: Dispatcher) -> None:
        self._compiled = compiled
        self.wait_for_code: Callable[[], None] | None = None  # while another process compiles it

    @cached_property
    def _on_disk(self) -> caching.FunctionCache | caching.NullCache:
        """This is opened at the kernel's first call, when all that it names has been defined."""
        root = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("carp-gis", False)
        config = vars(numba.config)
        before = config["CACHE_DIR"]
        config["CACHE_DIR"] = str(Path(root, "kernels", fingerprint(self._compiled)))
        try:
            return caching.FunctionCache(self._compiled.py_func)
        except RuntimeError:  # no folder can be written, so every run compiles
            return caching.NullCache()
        finally:
            config["CACHE_DIR"] = before

    def load_overload(self, sig: object, target_context: object) -> object:
        if self.wait_for_code:
            self.wait_for_code()
        if isinstance(self._on_disk, caching.NullCache):
            return None
        try:
            # Numba's `load_overload` would first import all that it needs for compiling.
            rtsys.initialize(target_context)
            return vars(caching.Cache)["_load_overload"](self._on_disk, sig, target_context)
        except Exception:  # a damaged pickle may raise anything
            with suppress(OSError):
                self._on_disk.flush()
            return None

    def lacks_code(self) -> bool:
        """Whether code that another process compiles could be kept here, and none is here or on
        its way."""
        if self.wait_for_code or isinstance(self._on_disk, caching.NullCache):
            return False
        try:
            return not vars(self._on_disk)["_cache_file"]._load_index()
        except Exception:  # a damaged pickle may raise anything
            return False

    def save_overload(self, sig: object, cres: object) -> None:
        with suppress(Exception):  # saving reads the index, which may be beyond mending
            self._on_disk.save_overload(sig, cres)


def kernel(function: F) -> F:
    """Compile a function that Python calls. It is cached, and runs without the GIL."""
    compiled = _compile(function, nogil=True)
    compiled._cache = _KernelCache(compiled)
    return cast(F, compiled)


def inner(function: F) -> F:
    """Compile a function that only compiled code calls."""
    return cast(F, _compile(function, **_LINKED))


def inline(function: F) -> F:
    """As `inner`, for the small functions of a hot loop."""
    return cast(F, _compile(function, **_LINKED, forceinline=True))


def shared(function: F) -> F:
    """Leave a small function as it is for Python, and let compiled code call it too."""
    return cast(F, register_jitable(**_BARE, forceinline=True)(function))


def lacks_cached_code(function: Callable[..., None]) -> bool:
    """Whether this kernel is yet to be compiled, and another process could do that."""
    compiled = cast(Dispatcher, function)
    return not compiled.overloads and _cache_of(function).lacks_code()


def compile_for(function: Callable[..., None], arguments: tuple[object, ...]) -> None:
    cast(Dispatcher, function).compile(tuple(map(numba.typeof, arguments)))


@contextmanager
def compiled_elsewhere(
    function: Callable[..., None], done: Future[None], meanwhile: Callable[[], None]
) -> Iterator[None]:
    """Within this block, the kernel's first call does `meanwhile`, and then waits until its code is
    in the cache."""

    def wait() -> None:
        _say_that_it_compiles()
        meanwhile()
        wait_for(done)

    _cache_of(function).wait_for_code = wait
    try:
        yield
    finally:
        _cache_of(function).wait_for_code = None


def _cache_of(function: Callable[..., None]) -> _KernelCache:
    return cast(_KernelCache, vars(function)["_cache"])


def _say_that_it_compiles() -> None:
    say(
        Message(
            "run.compiling",
            "Setting up for this computer. It takes up to a minute, and is needed only once.",
        )
    )


def _compile(function: F, **options: object) -> Any:
    every: dict[str, Any] = {**_BARE, **options}
    return numba.njit(**every)(function)


class _Notice(event.Listener):
    """Says that compiling has begun. Any thread may compile, but the run belongs to this one."""

    def __init__(self) -> None:
        self._context, self._has_said = copy_context(), False

    def on_start(self, event: object) -> None:
        if not self._has_said:
            self._has_said = True
            self._context.run(_say_that_it_compiles)

    def on_end(self, event: object) -> None:
        pass


@contextmanager
def announce_compiling() -> Iterator[None]:
    with event.install_listener("numba:compile", _Notice()):
        yield
