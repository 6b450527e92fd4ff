"""A digest of everything that goes into a compiled function.

Numba's own cache notices an edit to a function's file, but not one to the functions that it calls
or to the constants that it reads. This digest follows those names wherever they lead, so it does
not depend on where a file lies or on how it is imported.
"""

import hashlib
from collections.abc import Iterator
from types import CodeType, FunctionType, ModuleType

import numpy as np

_LIBRARIES = ("numpy", "numba", "math")  # Numba's cache looks after these itself


def fingerprint(function: object) -> str:
    digest = hashlib.sha256()
    for part in _parts(function, seen=set()):
        digest.update(part + b"\0")
    return digest.hexdigest()[:16]


def _parts(value: object, seen: set[int]) -> Iterator[bytes]:
    if hasattr(value, "py_func"):  # a compiled function
        yield repr(sorted(vars(value)["targetoptions"].items())).encode()
        value = value.py_func
    if isinstance(value, FunctionType):
        yield value.__qualname__.encode()
        if id(value) not in seen:
            seen.add(id(value))
            yield from _parts(value.__code__, seen)
            for used in (value.__defaults__, *_globals_of(value)):
                yield from _parts(used, seen)
    elif isinstance(value, CodeType):
        yield value.co_code
        yield from _parts((value.co_names, value.co_consts), seen)
    elif isinstance(value, tuple):
        for item in value:
            yield from _parts(item, seen)
    elif isinstance(value, np.ndarray):
        yield repr((value.dtype, value.shape)).encode() + value.tobytes()
    elif isinstance(value, type):
        yield repr((value.__module__, value.__name__, getattr(value, "_fields", ()))).encode()
    else:
        yield repr(value).encode()


def _globals_of(function: FunctionType) -> Iterator[object]:
    """The global values that the function names, also as attributes of a module."""
    names = list(_names_in(function.__code__))
    for value in (function.__globals__[name] for name in names if name in function.__globals__):
        if not isinstance(value, ModuleType):
            yield value
        elif value.__name__ not in _LIBRARIES:
            yield from (vars(value)[name] for name in names if name in vars(value))


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _names_in(inner)
