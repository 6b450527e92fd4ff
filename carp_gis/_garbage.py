"""How often Python looks for garbage. A map is millions of small lists, and none of them is garbage.
At Python's usual pace, looking through them would take a third of a change's time."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

SELDOM = 100_000  # new objects between two collections


def collect_seldom_for_good() -> None:
    """For a process that ends with its run. Most objects are then looked at only once."""
    gc.set_threshold(SELDOM, 100)


@contextmanager
def seldom_collecting() -> Iterator[None]:
    """For a run within another program, which gets its own pace back afterwards."""
    usual, *_ = gc.get_threshold()
    if not 0 < usual < SELDOM:  # the program has chosen for itself, or another run is going on
        yield
        return
    gc.set_threshold(SELDOM)
    try:
        yield
    finally:
        gc.set_threshold(usual)
