"""What all the searches of a run share: whether Ctrl-C or another thread has stopped them, and how
far they have got."""

import threading
from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import NamedTuple

from carp_gis._model.problem import Problem, Solution


class Sighting(NamedTuple):
    """A search at one moment. Its present solution may still overfill a tank."""

    best: Solution
    present: Solution
    phase: float


@dataclass
class Oversight:
    is_watched: bool = False  # someone may ask for the best plan so far
    is_draft: bool = False  # a hasty run, which a full one follows
    has_had_ctrl_c: bool = False
    stopped: threading.Event = field(default_factory=threading.Event)
    seen: dict[Hashable, Sighting] = field(default_factory=dict)  # by the problem that is searched
    to_resume: dict[Hashable, Sighting] = field(default_factory=dict)

    def as_if_stopped(self) -> "Oversight":
        """For a second run with the same input. Each of its searches takes up the first run's where
        that has got to, and only brings it to an end. The first run goes on undisturbed."""
        second = Oversight(to_resume=self.seen.copy())
        second.stopped.set()
        return second


def key_for(problem: Problem) -> Hashable:
    """A solution of one problem is a fair start for another that has the same key."""
    stops = problem.enter.tobytes(), problem.leave.tobytes()
    return stops, tuple(problem.origins), problem.assigned_share


_oversight: ContextVar[Oversight | None] = ContextVar("oversight", default=None)


def present_oversight() -> Oversight:
    """That of the run. Outside of one, a search has its own."""
    return _oversight.get() or Oversight()


@contextmanager
def overseen(oversight: Oversight) -> Iterator[None]:
    token = _oversight.set(oversight)
    try:
        yield
    finally:
        _oversight.reset(token)
