"""One thread's copy of the solution, and the best that it has seen."""

import numpy as np

from carp_gis._arrays import Ints
from carp_gis._model.problem import Problem
from carp_gis._solver.data import ENDLESS, Allowance, Data, length_ticks, ticks
from carp_gis._solver.tuned.kernel.anneal import anneal, new_control, remember
from carp_gis._solver.tuned.kernel.refills import forget_refills, new_days, rework_days
from carp_gis._solver.tuned.state import Packed, load, new_state
from carp_gis._solver.tuned.terms import fees, hours, ranges, shares, tanks


class Worker:
    def __init__(self, problem: Problem, data: Data, first: Packed, *seeds: int) -> None:
        self.data = data
        self.state = new_state(problem, len(first.trips), *seeds)
        self.control = new_control(self.state)
        self.days = new_days(data, len(problem.shifts))
        self.steering, self.total = self.control.steering, self.state.total
        tanks.begin(problem, data, self.state, self.steering)
        load(data, self.state, first)
        hours.begin(problem, data, self.state, self.steering)
        ranges.begin(self.state)
        self._most_trips = int(self.total["most_trips"][0])
        remember(data, self.state, self.control)

    @property
    def mean_day(self) -> float:
        return float(self.state.shift["time"].mean())

    def allow(self, problem: Problem, allowance: Allowance) -> None:
        """Take on new limits and tolls. They count from the next solution that it takes."""
        if problem.is_time_limited:  # otherwise the limits are those of the balance
            self.state.shift["limit"] = np.minimum(ticks(problem, 1) * allowance.times_s, ENDLESS)
        self.state.shift["most_length"] = length_ticks(problem, allowance.lengths_m)
        forget_refills(self.days)

    def take(self, packed: Packed) -> None:
        """Go on with this whole solution."""
        shift = self.state.shift
        shift["elsewhere"] = shift["load_elsewhere"] = shift["length_elsewhere"] = 0
        shift["open"] = True
        self.steering["whole"], self.total["most_trips"] = True, self._most_trips
        load(self.data, self.state, packed)
        remember(self.data, self.state, self.control)

    def attend_to(self, tasks: Ints) -> None:
        """Begin moves only from these tasks, until it takes another solution."""
        self.state.active[: len(tasks)], self.total["active"] = tasks, len(tasks)

    def rescore(self, in_its_place: Packed | None = None) -> None:
        """Score the best solution again, or another in its place, after a change to what the search
        pays."""
        best = in_its_place or self.best
        self.steering["best_breach"], self.steering["best_score"] = ENDLESS, np.inf
        self.take(best)

    @property
    def score(self) -> float:
        """The score of the present solution, without the penalties for time that `remember` adds."""
        return float(self.total["price"][0] + fees.total(self.state) + shares.total(self.state))

    def work(self, moves: int) -> None:
        if self.data.rules["stations"][0] == 1:
            anneal(self.data, self.state, self.control, moves)
            return
        batch = 200 + 20 * int(self.total["active"][0])
        for done in range(0, max(moves, 1), batch):
            size = min(batch, moves - done)
            rework_days(
                self.data, self.state, self.days, self.steering["temperature"][0], size // 2
            )
            anneal(self.data, self.state, self.control, size)

    @property
    def rank(self) -> tuple[int, float]:
        """How good its best solution is: first how far that breaks a shift or the balance, then its
        score."""
        return int(self.steering["best_breach"][0]), float(self.steering["best_score"][0])

    @property
    def best(self) -> Packed:
        trips, arcs = self.control.best
        return Packed(trips[: self.steering["best_trips"][0]].copy(), arcs.copy())
