"""Numba decorators, and the cache of what they compile."""

import hashlib
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
import platformdirs
from numba.core import caching, event

from carp_gis._progress import say

F = TypeVar("F", bound=Callable[..., Any])
Array = Any  # a NumPy array or record; inside compiled code their fields are attributes
# Makes an index 64 bits wide, so that a function is compiled for one type and not for several.
wide: Callable[[Any], int] = cast(Any, np.int64)

# Without Numba's runtime there is no reference counting, which otherwise takes most of the time
# in small functions over tuples of arrays. Such functions cannot allocate.
_BARE = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def _cache_folder() -> str:
    """A folder for this exact code: Numba notices edits to a kernel's file, not its callees'."""
    package = Path(__file__).parent.parent
    digest = hashlib.sha256()
    for path in sorted([*package.glob("_model/*.py"), *package.glob("_solver/**/*.py")]):
        if b"_model.jit import" in (source := path.read_bytes()):
            digest.update(source)
    root = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("carp-gis", False)
    return str(Path(root, f"kernels-{digest.hexdigest()[:12]}"))


_CACHE = _cache_folder()


class _ForgivingCache(caching.FunctionCache):
    """The cache only saves time, so neither a damaged file nor a full disk may stop a plan."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except Exception:  # a damaged pickle may raise anything
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(Exception):  # saving reads the index, which may be beyond mending
            super().save_overload(sig, data)


def kernel(function: F) -> F:
    """Compile a function that Python calls. It is cached, and runs without the GIL."""
    config: Any = numba.config
    before, config.CACHE_DIR = config.CACHE_DIR, _CACHE
    compiled = _compile(function, nogil=True)
    try:
        with suppress(RuntimeError):  # no folder can be written: compile on every run
            compiled._cache = _ForgivingCache(function)
    finally:
        config.CACHE_DIR = before
    return cast(F, compiled)


def inner(function: F) -> F:
    """Compile a function that only compiled code calls."""
    return _compile(function, no_cpython_wrapper=True)


def inline(function: F) -> F:
    """As `inner`, for the small functions of a hot loop."""
    return _compile(function, no_cpython_wrapper=True, forceinline=True)


def _compile(function: F, **options: bool) -> Any:
    compiler: Any = numba.njit
    return compiler(**_BARE, **options)(function)


def records(shape: int | tuple[int, ...], **fields: str) -> Array:
    """A zeroed array of records with the given fields."""
    return np.zeros(shape, np.dtype(list(fields.items()), align=True))


class _Notice(event.Listener):
    said = False

    def on_start(self, _: Any) -> None:
        if not _Notice.said:
            _Notice.said = True
            say("Compiling for this computer, which takes up to a minute. The result is kept.")

    def on_end(self, _: Any) -> None:
        pass


@contextmanager
def announce_compiling() -> Iterator[None]:
    with event.install_listener("numba:compile", _Notice()):
        yield
