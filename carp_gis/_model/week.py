"""A week as the search sees it.

A side is one task for each of its passes. A *slot* is one period of one day, or of several days
that have the same work and are planned once. A *timetable* gives each pass of a side its slots.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np


class Slot(NamedTuple):
    days: tuple[int, ...]  # Monday is 0
    period: int  # from 0


@dataclass(frozen=True)
class Week:
    slots: tuple[Slot, ...]
    timetables: tuple[np.ndarray, ...]  # for each kind of side: [timetable, pass, slot]
    kind: np.ndarray  # by task. The passes of a side follow each other
    balance: float | None

    def of(self, tasks: np.ndarray) -> "Week":
        """`tasks` are whole sides."""
        return replace(self, kind=self.kind[tasks])

    def kinds(self) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """For each kind: its tasks as [side, pass], and its timetables."""
        for index, timetables in enumerate(self.timetables):
            if len(tasks := np.flatnonzero(self.kind == index)):
                yield tasks.reshape(-1, timetables.shape[1]), timetables

    @property
    def day(self) -> np.ndarray:
        """By slot: a number that the periods of one day share."""
        return np.unique([slot.days[0] for slot in self.slots], return_inverse=True)[1]

    @property
    def is_coupled(self) -> bool:
        """Whether the slot of some pass depends on that of another."""
        return any(min(timetables.shape[:2]) > 1 for _, timetables in self.kinds())

    def tied_to(self, slots: np.ndarray, only_coupled: bool = False) -> np.ndarray:
        """[task, slot]: each side's timetable that agrees best with these slots of its passes.
        A slot of -1 agrees with none."""
        possible = self.possible_slots()
        for tasks, timetables in self.kinds():
            if tasks.shape[1] > 1 or not only_coupled:
                agrees = timetables[:, np.arange(tasks.shape[1]), slots[tasks]] & (
                    slots[tasks] >= 0
                )
                possible[tasks] = timetables[agrees.sum(axis=2).argmax(axis=0)]
        return possible

    def possible_slots(self) -> np.ndarray:
        """[task, slot]."""
        possible = np.zeros((len(self.kind), len(self.slots)), bool)
        for tasks, timetables in self.kinds():
            possible[tasks] = timetables.any(axis=0)
        return possible
