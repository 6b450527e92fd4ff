"""A week as the search sees it.

A side is one task for each of its passes. A *slot* is one period of one day, or of several days
that have the same work and are planned once. A *roster* gives each pass of a side its slots.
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
    rosters: tuple[np.ndarray, ...]  # for each kind of side: [roster, pass, slot]
    kind: np.ndarray  # by task. The passes of a side follow each other
    balance: float | None
    stretch: np.ndarray  # by task. A stretch's sides of one kind should have the same days
    street: np.ndarray  # by task: a number that the stretches of one street share
    may_part_stretches: bool = False  # as the week is too full for whole ones

    def of(self, tasks: np.ndarray) -> "Week":
        """The week of a part of the problem. `tasks` must hold all the passes of their sides."""
        return replace(
            self, kind=self.kind[tasks], stretch=self.stretch[tasks], street=self.street[tasks]
        )

    def kinds(self) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """For each kind: its tasks as [side, pass], and its rosters."""
        for index, rosters in enumerate(self.rosters):
            if len(tasks := np.flatnonzero(self.kind == index)):
                yield tasks.reshape(-1, rosters.shape[1]), rosters

    @property
    def day(self) -> np.ndarray:
        """By slot: a number that the periods of one day share."""
        return np.unique([slot.days[0] for slot in self.slots], return_inverse=True)[1]

    @property
    def has_days_to_choose(self) -> bool:
        return any(self.patterns(rosters).any() for _, rosters in self.kinds())

    @property
    def is_coupled(self) -> bool:
        """Whether the slot of some pass depends on that of another."""
        return any(min(rosters.shape[:2]) > 1 for _, rosters in self.kinds())

    def patterns(self, rosters: np.ndarray) -> np.ndarray:
        """By roster: a number, from 0, that those with the same days share."""
        on_day = self.day[:, None] == np.unique(self.day)
        return np.unique(rosters.any(axis=1) @ on_day, axis=0, return_inverse=True)[1].ravel()

    def tied_to(self, slots: np.ndarray, only_coupled: bool = False) -> np.ndarray:
        """[task, slot]: where each pass may be once its side is fixed to one roster.

        That is the roster that agrees best with `slots`, which has a slot for each task, or -1.
        """
        possible = self.possible_slots()
        for tasks, rosters in self.kinds():
            if tasks.shape[1] > 1 or not only_coupled:
                agrees = rosters[:, np.arange(tasks.shape[1]), slots[tasks]] & (slots[tasks] >= 0)
                possible[tasks] = rosters[agrees.sum(axis=2).argmax(axis=0)]
        return possible

    def possible_slots(self) -> np.ndarray:
        """[task, slot]: whether any roster puts the task there."""
        possible = np.zeros((len(self.kind), len(self.slots)), bool)
        for tasks, rosters in self.kinds():
            possible[tasks] = rosters.any(axis=0)
        return possible
