"""How long a search may go on, and what it returns."""

import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import NoReturn

from carp_gis._errors import CarpGisError
from carp_gis._messages import Message
from carp_gis._model.problem import Solution
from carp_gis._solver.data import Allowance
from carp_gis._solver.oversight import Oversight, present_oversight

# Each search gets at least this long.
SHORTEST_S = 0.001
# When no more than this share of the total time is left, no further search begins.
LAST_SHARE = 0.05


@dataclass
class Budget:
    seconds: float | None = None
    iterations: int | None = None
    seed: int = 0
    target: int | None = None  # the tuned search stops at this cost, such as a known optimum
    total_s: float | None = None  # of all the searches that it is shared among
    stops_early: bool = False  # a search ends when it stops gaining, as the user set no limit
    oversight: Oversight = field(default_factory=present_oversight)
    _used_s: float = 0.0
    _began: float = 0.0

    @property
    def interrupted(self) -> bool:
        return self.oversight.has_had_ctrl_c or self.oversight.stopped.is_set()

    def give_up(self) -> NoReturn:
        """End a run that was interrupted before it had a plan to hand out."""
        if self.oversight.has_had_ctrl_c:
            raise KeyboardInterrupt
        raise CarpGisError(
            Message("search.stopped", "The search was stopped before it had a plan that fits.")
        )

    @property
    def is_spent(self) -> bool:
        """Whether no further search should begin."""
        is_late = self.total_s is not None and self._used_s > (1 - LAST_SHARE) * self.total_s
        return self.interrupted or is_late

    @property
    def is_overdue(self) -> bool:
        """Whether the running search is well past a limit that the user set."""
        return self.total_s is not None and self.elapsed_s > (1 + LAST_SHARE) * self.total_s

    @property
    def elapsed_s(self) -> float:
        return time.perf_counter() - self._began

    @property
    def left_s(self) -> float:
        """The seconds that are left. It is zero when there is no time limit too."""
        return max(0.0, (self.seconds or 0) - self.elapsed_s)

    def spent(self, iterations: float) -> float:
        """The share that is used up, by whichever limit is nearer."""
        by_time = self.elapsed_s / self.seconds if self.seconds else 0.0
        by_count = iterations / self.iterations if self.iterations else 0.0
        return 1.0 if self.interrupted else min(1.0, max(by_time, by_count))

    @contextmanager
    def part(self, share: float, seed: int = 0, most: float = 1.0) -> Iterator["Budget"]:
        """Yield the budget for one of several searches, which gets this `share` of the seconds and
        the iterations.

        If there is a total, the part gets at `most` that share of what is left of it.
        """
        iterations = self.iterations and max(1, round(self.iterations * share))
        seconds = self.seconds and self.seconds * share
        total_s = self.total_s and max(SHORTEST_S, most * (self.total_s - self._used_s))
        if seconds and total_s:
            seconds = min(seconds, total_s)
        part = replace(
            self, seconds=seconds, iterations=iterations, seed=self.seed + seed, total_s=total_s,
            _used_s=0.0,
        )  # fmt: skip
        yield part
        self._used_s += part._used_s

    @contextmanager
    def running(self) -> Iterator[None]:
        """Start the clock. The first Ctrl-C uses up the budget; a second one stops the program."""

        def interrupt(*_: object) -> None:
            if self.oversight.has_had_ctrl_c:
                raise KeyboardInterrupt
            self.oversight.has_had_ctrl_c = True

        self._began = time.perf_counter()
        is_main = threading.current_thread() is threading.main_thread()
        before = signal.signal(signal.SIGINT, interrupt) if is_main else None
        try:
            yield
        finally:
            self._used_s += self.elapsed_s
            if is_main:
                signal.signal(signal.SIGINT, before or signal.SIG_DFL)


@dataclass(frozen=True)
class Start:
    """Trips to start from, which need not serve every task."""

    trips: Solution
    phase: float  # of the cooling, from 0 to 1: the later, the less is changed
    divide_anew: bool = False  # the territories, as after a change of fleet
    # For a search of some trips only. It cannot see the whole timetable, so it is told what is left.
    allowance: Allowance | None = None
    is_nearly_done: bool = False  # they need only small changes, which a short search finds


@dataclass
class Result:
    solution: Solution
    cost: int  # as the search counted it; the checker counts again
    history: list[tuple[float, int]] = field(default_factory=list)  # seconds, best cost
    seconds: float = 0.0
    score: float = 0.0  # with all that the search pays
