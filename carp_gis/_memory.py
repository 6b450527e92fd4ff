"""What a run has worked out and the next run can use again: the map, its network and its distances.

A plan holds the memory of the run that made it. A run that keeps the plan starts from that memory,
and passes on only what it has used itself, so a chain of changes does not grow.

Nothing that is remembered may be changed in place, as several plans and threads share it.
"""

import threading
import weakref
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar, cast

T = TypeVar("T")
# A memory is many times the size of its plan, and a program may hold any number of plans. So only
# this many keep theirs: those that were last made or kept.
MOST_MEMORIES = 4


class Memory(dict[Hashable, object]):
    """Unlike a plain dict, it can be referred to weakly."""


# That of the run before, and that of this run.
_memories: ContextVar[tuple[Memory, Memory] | None] = ContextVar("memories", default=None)
_recent: weakref.WeakValueDictionary[int, Memory] = weakref.WeakValueDictionary()  # the latest last
_recent_lock = threading.Lock()


@contextmanager
def remembering(*earlier: Memory) -> Iterator[Memory]:
    """Yield the memory of the run within this block. The later of `earlier` win over the first,
    and it also knows all that an outer block does."""
    known, own = Memory(), Memory()
    for memory in (*(_memories.get() or ()), *earlier):
        known.update(memory)
    token = _memories.set((known, own))
    try:
        yield own
    finally:
        _memories.reset(token)


def note_use(*memories: Memory) -> None:
    """These become the most recent ones. Those that were used longest ago are emptied."""
    with _recent_lock:
        for memory in filter(None, memories):
            _recent.pop(id(memory), None)
            _recent[id(memory)] = memory
        for memory in list(_recent.values())[:-MOST_MEMORIES]:
            del _recent[id(memory)]
            memory.clear()


def recalled(key: Hashable, make: Callable[[], T]) -> T:
    """What `make` returns, which must depend on nothing but the key."""
    earlier, own = _memories.get() or (Memory(), Memory())
    if key not in own:
        own[key] = earlier[key] if key in earlier else make()
    return cast(T, own[key])


def revised(key: Hashable, make: Callable[[T | None], T]) -> T:
    """What `make` returns when it is given an earlier result to start from, if there is one. The
    first result of a run is the one that is remembered."""
    earlier, own = _memories.get() or (Memory(), Memory())
    result = make(cast(T | None, own.get(key, earlier.get(key))))
    own.setdefault(key, result)
    return result
