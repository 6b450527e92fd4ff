"""How long a search may go on, and what it returns."""

import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

from carp_gis._model.instance import Solution


@dataclass
class Budget:
    seconds: float | None = None
    iterations: int | None = None
    seed: int = 0
    target: int | None = None  # the tuned search stops at this cost, such as a known optimum
    interrupted: bool = False
    _began: float = 0.0

    @property
    def elapsed_s(self) -> float:
        return time.perf_counter() - self._began

    @property
    def left_s(self) -> float:
        """Zero when the time is up, and also when there is no time limit."""
        return max(0.0, (self.seconds or 0) - self.elapsed_s)

    def spent(self, iterations: float) -> float:
        """The share that is used up, by whichever limit is nearer."""
        by_time = self.elapsed_s / self.seconds if self.seconds else 0.0
        by_count = iterations / self.iterations if self.iterations else 0.0
        return 1.0 if self.interrupted else min(1.0, max(by_time, by_count))

    @contextmanager
    def part(self, share: float, seed: int = 0) -> Iterator["Budget"]:
        """For one of several searches. An interruption of it is one of the whole."""
        iterations = self.iterations and max(1, round(self.iterations * share))
        seconds = self.seconds and self.seconds * share
        part = replace(self, seconds=seconds, iterations=iterations, seed=self.seed + seed)
        yield part
        self.interrupted |= part.interrupted

    @contextmanager
    def running(self) -> Iterator[None]:
        """Start the clock. The first Ctrl-C uses up the budget; a second one stops the program."""

        def interrupt(*_: object) -> None:
            if self.interrupted:
                raise KeyboardInterrupt
            self.interrupted = True

        self._began = time.perf_counter()
        if threading.current_thread() is not threading.main_thread():
            yield
            return
        before = signal.signal(signal.SIGINT, interrupt)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, before or signal.SIG_DFL)


@dataclass(frozen=True)
class Start:
    """Trips to start from, which need not serve every task."""

    trips: Solution
    phase: float  # of the cooling, from 0 to 1: the later, the less is changed
    divide_anew: bool = False  # the territories, as after a change of fleet


@dataclass
class Result:
    solution: Solution
    cost: int  # as the search counted it; the checker counts again
    history: list[tuple[float, int]] = field(default_factory=list)  # seconds, best cost
    seconds: float = 0.0
    score: float = 0.0  # with all that the search pays
