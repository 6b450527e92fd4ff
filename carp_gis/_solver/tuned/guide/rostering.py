"""Which days and periods each side gets, chosen together with the routes.

Each pass is a task that may move to any slot that one of its side's rosters has for it. Fees
draw it to the roster of the work nearby, as they draw a task to a territory, and to the one
that its side's other passes are in. Half way through the cooling each side is tied to one.
"""

import numpy as np

from carp_gis._model.problem import Problem
from carp_gis._solver.data import BARRED, Data
from carp_gis._solver.tuned.guide import clusters
from carp_gis._solver.tuned.guide.neighbourhood import Neighbourhood
from carp_gis._solver.tuned.guide.territories import Field, marks_of

# How strongly a side is drawn to its neighbours' days, where the pull to their truck is 1.
TOGETHER = 0.4
# How strongly a pass is drawn to the roster of its side's other passes, just before sides are
# tied.
AGREEING = 4.0
# At this phase of the cooling, each side is tied to one roster.
TIED = 0.55


class Rostering:
    def __init__(self, problem: Problem, data: Data, around: Neighbourhood) -> None:
        assert problem.week and problem.claims
        self.problem, self.data, self.around = problem, data, around
        self.kinds, self.permitted = list(problem.week.kinds()), problem.claims.slots
        self.is_tied = not problem.week.is_coupled
        # By kind, [side, roster]: whether that has a slot with a truck for every pass.
        self.open = [problem.staffed_rosters(tasks, rosters) for tasks, rosters in self.kinds]
        self.has_choice = np.zeros(problem.tasks, bool)
        for (tasks, _), choices in zip(self.kinds, self.open, strict=True):
            self.has_choice[tasks] = choices.sum(axis=1, keepdims=True) > 1

    def deal(self, owner: np.ndarray, rng: np.random.Generator) -> None:
        """For the first solution only: each truck's sides go to its rosters in even patches."""
        problem = self.problem
        for (tasks, rosters), choices in zip(self.kinds, self.open, strict=True):
            chosen, first = choices.argmax(axis=1), tasks[:, 0]
            for truck in np.unique(owner[first]):
                sides = np.flatnonzero((owner[first] == truck) & self.has_choice[first])
                if len(sides):
                    cost = np.where(choices[sides], 0.0, 100.0)
                    clustering = clusters.Clustering(
                        problem.spots[first[sides]].mean(axis=1), problem.service[first[sides]] * 1.0,
                        cost, np.ones_like(cost), np.ones(len(rosters)), (0.97, 1.03),
                    )  # fmt: skip
                    chosen[sides] = clusters.divide(clustering, rng, tries=1)
            self.data.by_slot[tasks] = BARRED * ~(rosters[chosen] & self.permitted[tasks])

    def begin(self, slots: np.ndarray) -> None:
        """`slots` has each task's slot in the first solution."""
        self.field = Field(self.problem, self.around, self._marks(slots), dissolves_islands=False)
        self.update(0.0, slots)

    def _marks(self, slots: np.ndarray) -> np.ndarray:
        return marks_of(slots, self.permitted.shape[1]) * self.has_choice[:, None]

    def update(self, phase: float, slots: np.ndarray) -> bool:
        """Set the fees. Return whether the sides were just tied, which may bar present slots."""
        self.field.follow(self._marks(slots), phase)
        ties = not self.is_tied and phase >= TIED
        nearby = self.field.shares(phase) * (TOGETHER if self.problem.territorial else 0)
        for (tasks, rosters), choices in zip(self.kinds, self.open, strict=True):
            appeal = nearby[tasks[:, 0]] @ rosters.any(axis=1).T
            if tasks.shape[1] > 1 and not self.is_tied:
                agreeing = rosters[:, np.arange(tasks.shape[1]), slots[tasks]].mean(axis=2).T
                appeal = appeal + agreeing * AGREEING * (min(phase, TIED) / TIED) ** 2
            appeal = np.where(choices, appeal, -np.inf)
            if ties and tasks.shape[1] > 1:
                choices &= np.arange(len(rosters)) == appeal.argmax(axis=1)[:, None]
                appeal = np.where(choices, appeal, -np.inf)
            self._set_fees(tasks, rosters, self.field.fees(appeal, tasks[:, 0]))
        self.is_tied |= ties
        return ties

    def _set_fees(self, tasks: np.ndarray, rosters: np.ndarray, fees: np.ndarray) -> None:
        """A pass pays for a slot what the cheapest roster with it there would cost its side."""
        least = np.full((*tasks.shape, rosters.shape[2]), np.inf)
        for roster, fee in zip(rosters, fees.T, strict=True):
            np.minimum(least, np.where(roster, fee[:, None, None], np.inf), out=least)
        allowed = self.permitted[tasks] & np.isfinite(least)
        self.data.by_slot[tasks] = np.where(allowed, np.minimum(least, BARRED // 4), BARRED)
