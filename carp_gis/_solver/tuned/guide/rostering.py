"""Which days and periods each side gets, chosen together with the routes.

Each pass is a task that may move to any slot that one of its side's rosters has for it. Fees
draw it to the roster of the work nearby, as they draw a task to a territory, to the one that its
side's other passes are in, and to the days of its stretch and its street. Half way through the
cooling each side with several passes is tied to one roster, on the days of its stretch.

A side with a single pass, on days that are planned alike, is never tied and is only drawn to its
stretch's days. Forcing the last few such stretches to be whole costs much driving.
"""

import numpy as np
from scipy import sparse
from scipy.spatial import cKDTree

from carp_gis._arrays import Bools, Floats, Ints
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
# The same for the days of its stretch, and for those of its street within this distance.
STRETCH, STREET, STREET_M = 2.0, 2.0, 600
# At this phase of the cooling, each side is tied to one roster.
TIED = 0.55


class _Kind:
    """The sides that have the same rosters."""

    def __init__(self, problem: Problem, tasks: Ints, rosters: Bools) -> None:
        assert problem.week
        self.tasks, self.rosters, self.first = tasks, rosters, tasks[:, 0]
        # [side, roster]: whether that has a slot with a truck for every pass, and is still a choice.
        self.open = problem.staffed_rosters(tasks, rosters)
        self.pattern = problem.week.patterns(rosters)
        self.has_days_to_choose = bool(self.pattern.any())
        self.keeps_stretches_whole = self.has_days_to_choose and not problem.week.may_part_stretches
        self.has_several_passes = tasks.shape[1] > 1
        self.spots = problem.spots[self.first].mean(axis=1)
        if self.has_days_to_choose:
            length = problem.service[self.first].astype(float)
            self._stretch = np.unique(problem.week.stretch[self.first], return_inverse=True)[1]
            weight = length / np.bincount(self._stretch, length)[self._stretch]
            self._mean = sparse.csr_array((weight, (self._stretch, np.arange(len(tasks)))))
            self._nearby = _same_street(self.spots, problem.week.street[self.first], length)
            self.spots = self.over_stretches(self.spots)

    def over_stretches(self, values: Floats) -> Floats:
        """Each side's row becomes the mean of its stretch's."""
        return np.asarray((self._mean @ values)[self._stretch])

    def _agreement(self, slots: Ints) -> Floats:
        """[side, roster]: the share of its passes that are where that roster has them."""
        passes = np.arange(self.tasks.shape[1])
        return np.asarray(self.rosters[:, passes, slots[self.tasks]].mean(axis=2).T)

    def pull(self, phase: float, slots: Ints) -> Floats:
        """[side, roster]: how strongly it is drawn there at this phase of the cooling."""
        firmness, pull = (min(phase, TIED) / TIED) ** 2, np.zeros(self.open.shape)
        if self.has_several_passes:
            pull += AGREEING * self._agreement(slots)
        # Once tied, a side cannot give way to a full day. So if its stretch may part, it is not drawn.
        if self.keeps_stretches_whole if self.has_several_passes else self.has_days_to_choose:
            pull += self._pull_of_the_street(slots)
        return firmness * pull

    def _pull_of_the_street(self, slots: Ints) -> Floats:
        """[side, roster]: how far the side's stretch, and its street near that, have those days."""
        on_those_days = self._best_of_each_pattern(self._agreement(slots)) ** 2
        shares = STRETCH * on_those_days + STREET * (self._nearby @ on_those_days)
        return self.over_stretches(shares)[:, self.pattern]

    def _best_of_each_pattern(self, by_roster: Floats) -> Floats:
        patterns = range(self.pattern.max() + 1)
        return np.column_stack([by_roster[:, self.pattern == own].max(axis=1) for own in patterns])

    def tie(self, appeal: Floats) -> None:
        """Leave each side only its best choice. One that no truck could spray on its stretch's days
        keeps days of its own."""
        if self.keeps_stretches_whole:
            by_pattern = self._best_of_each_pattern(np.where(self.open, appeal, -BARRED))
            chosen = self.over_stretches(by_pattern).argmax(axis=1)
            on_those_days = self.open & (self.pattern == chosen[:, None])
            self.open = np.where(on_those_days.any(axis=1, keepdims=True), on_those_days, self.open)
        best = np.where(self.open, appeal, -np.inf).argmax(axis=1)
        self.open &= np.arange(len(self.rosters)) == best[:, None]


def _same_street(spots: Floats, street: Ints, length: Floats) -> sparse.csr_array:
    """[side, other side]: the other's share of the same street near the first."""
    tree = cKDTree(np.column_stack([spots, 2 * STREET_M * street]))  # which sets the streets apart
    pairs = tree.sparse_distance_matrix(tree, STREET_M, output_type="ndarray")
    one, other = pairs["i"], pairs["j"]
    weight = length[other] / np.bincount(one, length[other])[one]
    return sparse.csr_array((weight, (one, other)))


class Rostering:
    def __init__(self, problem: Problem, data: Data, around: Neighbourhood) -> None:
        assert problem.week and problem.claims
        self.problem, self.data, self.around = problem, data, around
        self.kinds = [_Kind(problem, *kind) for kind in problem.week.kinds()]
        self.permitted, self.is_tied = problem.claims.slots, not problem.week.is_coupled
        self.has_choice = np.zeros(problem.tasks, bool)
        for kind in self.kinds:
            self.has_choice[kind.tasks] = kind.open.sum(axis=1, keepdims=True) > 1

    def deal(self, owner: np.ndarray, rng: np.random.Generator) -> None:
        """For the first solution only: each truck's sides go to its rosters in even patches."""
        for kind in self.kinds:
            chosen, first = kind.open.argmax(axis=1), kind.first
            for truck in np.unique(owner[first]):
                sides = np.flatnonzero((owner[first] == truck) & self.has_choice[first])
                if len(sides):
                    cost = np.where(kind.open[sides], 0.0, 100.0)
                    clustering = clusters.Clustering(
                        kind.spots[sides], self.problem.service[first[sides]] * 1.0,
                        cost, np.ones_like(cost), np.ones(len(kind.rosters)), (0.97, 1.03),
                    )  # fmt: skip
                    chosen[sides] = clusters.divide(clustering, rng, tries=1)
            allowed = kind.rosters[chosen] & self.permitted[kind.tasks]
            self.data.by_slot[kind.tasks] = BARRED * ~allowed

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
        for kind in self.kinds:
            appeal = nearby[kind.first] @ kind.rosters.any(axis=1).T
            if not (self.is_tied and kind.has_several_passes):
                appeal = appeal + kind.pull(phase, slots)
            if ties and kind.has_several_passes:
                kind.tie(appeal)
            self._set_fees(kind, self.field.fees(np.where(kind.open, appeal, -np.inf), kind.first))
        self.is_tied |= ties
        return ties

    def _set_fees(self, kind: _Kind, fees: np.ndarray) -> None:
        """A pass pays for a slot what the cheapest roster with it there would cost its side."""
        least = np.full((*kind.tasks.shape, kind.rosters.shape[2]), np.inf)
        for roster, fee in zip(kind.rosters, fees.T, strict=True):
            np.minimum(least, np.where(roster, fee[:, None, None], np.inf), out=least)
        allowed = self.permitted[kind.tasks] & np.isfinite(least)
        self.data.by_slot[kind.tasks] = np.where(allowed, np.minimum(least, BARRED // 4), BARRED)
