"""One thread's copy of the solution, and the best that it has seen."""

from carp_gis._model.instance import Problem
from carp_gis._solver.data import Data
from carp_gis._solver.tuned.anneal import GENTLE_WEIGHT, anneal, new_control, remember
from carp_gis._solver.tuned.days import new_days, rework_days
from carp_gis._solver.tuned.state import Layout, load, new_state

# The tank penalty doubles its rate at a quarter of a mean arc's water. Were it linear, a few trips
# would take on all the excess, and the late repair of those would undo the search's work.
CURVE = 4.0
CITY_MARGIN = 0.005  # in a city, far drives take a little less time than the search thinks


class Worker:
    def __init__(self, problem: Problem, data: Data, first: Layout, *seeds: int) -> None:
        self.data = data
        self.state = new_state(problem, len(first.trips), *seeds)
        self.control = new_control(self.state)
        self.days = new_days(data, len(problem.trucks))
        self.dial, self.total = self.control.dial, self.state.total
        demand = max(1.0, problem.demand_ml.mean())
        weight = data.rules["scale"][0] / demand
        self.dial["least_weight"], self.dial["most_weight"] = weight / 100, weight * 100_000
        self.state.weight[:], self.total["curve"] = weight, CURVE / demand
        self.total["time_weight"] = 1.0
        load(data, self.state, first)
        if problem.shares_work:
            self._share_work(problem, first)
        self._most_trips = int(self.total["most_trips"][0])
        remember(data, self.state, self.control)

    def _share_work(self, problem: Problem, first: Layout) -> None:
        margin = 0 if self.data.distances.full else CITY_MARGIN
        self.dial["balance"] = 1 + max(0.0, (problem.balance or 0.0) - margin)
        self.state.truck["limit"] = self.dial["balance"][0] * self.mean_day
        if len(first.trips) >= 2 * len(problem.trucks):
            self.total["idle"] = self.mean_day / 4
        else:
            # Too little work for the rule: days are evened out at a fixed price, with no new trips.
            self.dial["gentle"], self.total["time_weight"] = True, GENTLE_WEIGHT
            self.total["most_trips"] = len(first.trips)

    @property
    def mean_day(self) -> float:
        return float(self.state.truck["time"].mean())

    def take(self, layout: Layout) -> None:
        """Go on with this whole solution."""
        self.state.truck["elsewhere"], self.state.truck["open"] = 0, True
        self.dial["whole"], self.total["most_trips"] = True, self._most_trips
        load(self.data, self.state, layout)
        remember(self.data, self.state, self.control)

    def work(self, moves: int) -> None:
        if self.data.rules["stations"][0] == 1:
            anneal(self.data, self.state, self.control, moves)
            return
        batch = 200 + 20 * int(self.total["active"][0])
        for done in range(0, max(moves, 1), batch):
            size = min(batch, moves - done)
            rework_days(self.data, self.state, self.days, self.dial["temperature"][0], size // 2)
            anneal(self.data, self.state, self.control, size)

    @property
    def rank(self) -> tuple[int, float]:
        """Of its best: how far that breaks the shift or the balance, then its cost."""
        return int(self.dial["best_fault"][0]), float(self.dial["best_score"][0])

    @property
    def best(self) -> Layout:
        trips, arcs = self.control.best
        return Layout(trips[: self.dial["best_trips"][0]].copy(), arcs.copy())
