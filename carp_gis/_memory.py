"""What a run has worked out and the next run can use again: the map, its network and its distances.

A plan holds the memory of the run that made it. A run that keeps the plan starts from that memory,
and passes on only what it has used itself, so a chain of changes does not grow.

Nothing that is remembered may be changed in place, as several plans and threads share it.
"""

import gc
from collections.abc import Callable, Hashable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar, cast

T = TypeVar("T")
Memory = dict[Hashable, object]
SELDOM = 100_000  # new objects between two collections of garbage

# That of the run before, and that of this run.
_memories: ContextVar[tuple[Mapping[Hashable, object], Memory] | None] = ContextVar(
    "memories", default=None
)


@contextmanager
def remembering(earlier: Mapping[Hashable, object]) -> Iterator[Memory]:
    """Yield the memory of the run within this block."""
    own: Memory = {}
    token = _memories.set((earlier, own))
    try:
        yield own
    finally:
        _memories.reset(token)


def recalled(key: Hashable, make: Callable[[], T]) -> T:
    """What `make` returns, which must depend on nothing but the key."""
    earlier, own = _memories.get() or ({}, {})
    if key not in own:
        own[key] = earlier[key] if key in earlier else make()
    return cast(T, own[key])


def revised(key: Hashable, make: Callable[[T | None], T]) -> T:
    """What `make` returns when it is given an earlier result to start from, if there is one. The
    first result of a run is the one that is remembered."""
    earlier, own = _memories.get() or ({}, {})
    result = make(cast(T | None, own.get(key, earlier.get(key))))
    own.setdefault(key, result)
    return result


@contextmanager
def seldom_collecting() -> Iterator[None]:
    """A map is millions of small lists, and none of them is garbage. At Python's usual pace, looking
    through them would take a third of a change's time."""
    usual, *_ = gc.get_threshold()
    if not 0 < usual < SELDOM:  # the program has chosen for itself, or another run is going on
        yield
        return
    gc.set_threshold(SELDOM)
    try:
        yield
    finally:
        gc.set_threshold(usual)
