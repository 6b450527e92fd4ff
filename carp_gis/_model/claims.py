"""Which trucks may serve each task, and in which slots."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Claims:
    """What the office demands of the tasks. Each array has an entry for each task."""

    max_tank_l: np.ndarray
    team: np.ndarray  # the index in `teams` of the trucks that it is assigned to, or -1
    slots: np.ndarray  # [task, slot]; a plan of one day has one slot
    teams: tuple[frozenset[str], ...] = ()

    @classmethod
    def none(cls, tasks: int) -> "Claims":
        return cls(np.full(tasks, np.inf), np.full(tasks, -1), np.ones((tasks, 1), bool))

    def of(self, tasks: np.ndarray) -> "Claims":
        return Claims(self.max_tank_l[tasks], self.team[tasks], self.slots[tasks], self.teams)

    def allow(self, ids: Sequence[str | None], tanks_l: Sequence[float]) -> np.ndarray:
        """[task, truck]: whether the truck is in the task's team, if it has one, and is small
        enough."""
        members = [[name in team for name in ids] for team in self.teams] + [[True] * len(ids)]
        small_enough = np.array(tanks_l) <= self.max_tank_l[:, None] + 1e-6
        return np.asarray(np.array(members)[self.team] & small_enough)
