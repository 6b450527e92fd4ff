"""Territories: where they begin, and how they give way to the routes during a search.

A task's fee on a truck is its length, times how far that truck's share of the work nearby is below
the leading truck's. The shares follow the routes with a lag, over a neighbourhood that narrows as
the search cools. So borders move to where one-ways and the way to water want them.
"""

import numpy as np

from carp_gis._model.arcs import arc_of
from carp_gis._model.paths.graph import NO_WAY, TICK
from carp_gis._model.problem import Problem
from carp_gis._solver.data import Data
from carp_gis._solver.tuned.guide import clusters
from carp_gis._solver.tuned.guide.neighbourhood import Neighbourhood

STRENGTH = 2.0  # metres of detour worth driving so that one metre is sprayed in the right territory
HELD = 0.12  # the phase until which the first territories stand still
# In each update, the territories move this share of the way towards the present routes.
FOLLOWING = 0.4
# At the start of a cooling, the neighbourhood reaches this many steps out.
WIDEST = 10
LOCAL_DRY = 0.3  # a guess at the dry metres between streets, for each sprayed one
OUT_OF_REACH = 1000.0


def first_owners(
    problem: Problem,
    data: Data,
    working: np.ndarray,
    band: tuple[float, float],
    rng: np.random.Generator,
) -> np.ndarray:
    """The first territories: by task, one of the `working` trucks. Large tanks go where water is
    far, and the days come out about even."""
    trucks = [problem.trucks[index] for index in working]
    arcs, length = arc_of(np.arange(problem.tasks)), problem.service * float(TICK)
    water = data.near_station["gap"][:, arcs, 0].sum(axis=0, dtype=float)  # to a refill and back
    homes = np.array([problem.station_stop(truck.depot) for truck in trucks])
    there, back = problem.prices(homes, arcs[:, None]), problem.prices(arcs[:, None], homes)
    tankfuls = problem.demand_ml[:, None] / np.array([truck.tank_ml for truck in trucks])
    working_days = (
        problem.demand_ml / problem.demand_ml.sum() * np.isin(problem.truck_index, working).sum()
    )
    driving = tankfuls * water[:, None] + working_days[:, None] * (there + back - water[:, None])
    time = driving + tankfuls * data.rules["fill"][0]
    time += (data.stop["time"][arcs] + LOCAL_DRY * length)[:, None]
    able = (np.maximum(there, back) < NO_WAY) & (tankfuls <= 1)
    able &= problem.allowed[:, working]
    if problem.claims:
        able &= problem.claims.slots @ problem.works[working].T
    fees = 0 if problem.fees is None else problem.fees[:, working]
    shifts = problem.within_range * [shift.limit_s or 86_400 for shift in problem.shifts]
    clustering = clusters.Clustering(
        problem.spots.mean(axis=1),
        length,
        np.where(able, (driving + fees) / length[:, None], OUT_OF_REACH),
        np.where(able, time / length[:, None], np.median(time / length[:, None])),
        np.bincount(problem.truck_index, shifts)[working],
        band,
    )
    return np.asarray(working[clusters.divide(clustering, rng)])


class Field:
    """The fees that draw neighbouring tasks to the same label, such as a truck."""

    def __init__(
        self,
        problem: Problem,
        around: Neighbourhood,
        marks: np.ndarray,
        dissolves_islands: bool = True,
    ) -> None:
        """`marks` is [task, label], as `Neighbourhood.shares` takes them."""
        self.around, self.marks = around, marks.astype(np.float32)
        self.dissolves_islands = dissolves_islands
        self.length = (problem.service * float(TICK))[:, None]

    def follow(self, marks: np.ndarray, phase: float) -> None:
        if phase > HELD:
            if self.dissolves_islands:  # they go to whoever is next door
                marks = marks * ~self.around.islands(marks)[:, None]
            self.marks += FOLLOWING * (marks - self.marks)
            self.marks[self.marks < 0.01] = 0

    def shares(self, phase: float) -> np.ndarray:
        return self.around.shares(self.marks, max(1, round(WIDEST ** (1 - phase / 0.7))))

    def fees(self, shares: np.ndarray, tasks: np.ndarray | slice = slice(None)) -> np.ndarray:
        behind = shares.max(axis=1, keepdims=True) - shares
        return np.asarray(STRENGTH * self.length[tasks] * behind)


class Territories:
    """A field for each crew. The trucks of the night divide the district among themselves, whatever
    those of the day do."""

    def __init__(self, problem: Problem, around: Neighbourhood, marks: np.ndarray) -> None:
        """`marks` is [task, truck]."""
        self._shape = marks.shape
        self._fields = [
            (crew, Field(problem, around, marks[:, crew])) for crew in crews_of(problem)
        ]

    def follow(self, marks: np.ndarray, phase: float) -> None:
        for crew, field in self._fields:
            field.follow(marks[:, crew], phase)

    def fees(self, phase: float) -> np.ndarray:
        """[task, truck]."""
        fees = np.zeros(self._shape)
        for crew, field in self._fields:
            fees[:, crew] = field.fees(field.shares(phase))
        return fees


def crews_of(problem: Problem) -> list[np.ndarray]:
    """The indices of each crew's trucks. The crew with the most hours comes first."""
    crew = np.array([truck.crew for truck in problem.trucks])
    crews = [np.flatnonzero(crew == number) for number in np.unique(crew)]
    return sorted(crews, key=lambda own: -sum(problem.trucks[index].working_s for index in own))


def marks_of(labels: np.ndarray, count: int) -> np.ndarray:
    return np.asarray(labels[:, None] == np.arange(count), np.float32)
