"""Parts of a problem and of its solution, for searches that leave the rest alone."""

from collections.abc import Collection, Iterable
from dataclasses import replace

import numpy as np

from carp_gis._arrays import Ints
from carp_gis._model.arcs import arc_of, reversed_arc, task_of
from carp_gis._model.paths.distances import FULL_MATRIX_ROWS, full_matrix
from carp_gis._model.paths.graph import NO_WAY
from carp_gis._model.problem import Lookup, Problem, Solution, Trip

ROWS_AT_ONCE = 64  # of a matrix that is copied, so that the copying needs little memory


class Part:
    """Some of a problem's tasks as a problem of their own, on the same distances."""

    def __init__(self, whole: Problem, tasks: Ints, whole_sides: bool = True) -> None:
        self.tasks = tasks
        self._arcs = np.column_stack([arc_of(tasks), reversed_arc(arc_of(tasks))]).ravel()
        self._inner = np.full(whole.arcs, -1)
        self._inner[self._arcs] = np.arange(len(self._arcs))
        stops = np.append(self._arcs, np.arange(whole.arcs, len(whole.enter)))
        distances, row, column = whole.lookup
        self.problem = replace(
            whole,
            enter=whole.enter[stops],
            leave=whole.leave[stops],
            demand_ml=whole.demand_ml[tasks],
            service=whole.service[tasks],
            opposite=np.zeros(0, int),
            side=np.zeros(0, int),
            claims=whole.claims and whole.claims.of(tasks),
            week=whole.week.of(tasks) if whole.week and whole_sides else None,
            fees=None if whole.fees is None else whole.fees[tasks],
            spots=whole.spots[tasks] if len(whole.spots) else whole.spots,
            _lookup=[Lookup(distances, row[stops], column[stops])],
        )

    def inward(self, solution: Solution) -> Solution:
        return _renumbered(solution, self._inner)

    def outward(self, solution: Solution) -> Solution:
        return _renumbered(solution, self._arcs)


def _renumbered(solution: Solution, number: Ints) -> Solution:
    return [
        [t._replace(arcs=tuple(number[list(t.arcs)].tolist())) for t in day] for day in solution
    ]


def tasks_of(trips: Iterable[Trip]) -> list[int]:
    return [task_of(arc) for trip in trips for arc in trip.arcs]


def chained(problem: Problem, shift: int, trips: Iterable[Trip]) -> list[Trip]:
    """Make a shift's day of these trips. Empty ones are dropped, each of the others starts where
    the one before it ends, and the day starts at the shift's origin and ends at the depot."""
    day: list[Trip] = []
    for trip in trips:
        if trip.arcs:
            day.append(trip._replace(start=day[-1].end if day else problem.origins[shift]))
    return [*day[:-1], day[-1]._replace(end=problem.shift_trucks[shift].depot)] if day else []


def without_tasks(problem: Problem, solution: Solution, tasks: Collection[int]) -> Solution:
    def rest(trip: Trip) -> Trip:
        return trip._replace(arcs=tuple(arc for arc in trip.arcs if task_of(arc) not in tasks))

    return [chained(problem, shift, map(rest, day)) for shift, day in enumerate(solution)]


def loops_of(day: list[Trip]) -> list[list[Trip]]:
    """The runs of trips that end at the depot. They do not depend on each other, except that one
    which begins elsewhere must stay the first."""
    ends = [number for number, trip in enumerate(day, 1) if trip.end == day[-1].end]
    return [day[start:end] for start, end in zip([0, *ends], ends, strict=False)]


def favouring(
    problem: Problem, solution: Solution, fee: int, firm: Collection[Trip] = (), firmness: int = 0
) -> Problem:
    """The problem in which each drive costs `fee` more, unless this solution makes that drive.

    Each drive from an arc costs `firmness` more too, unless one of the `firm` trips makes it. Every
    solution has as many of those drives, so this only holds the firm trips together.
    """
    _, row, column = problem.lookup
    stops = np.flatnonzero(row >= 0)
    _, one_of_each_row, rows = np.unique(row[stops], True, True)
    _, one_of_each_column, columns = np.unique(column[stops], True, True)
    if len(one_of_each_row) > FULL_MATRIX_ROWS:
        return problem
    row, column, targets = row.copy(), column.copy(), stops[one_of_each_column]
    row[stops], column[stops] = rows, columns
    price, plain = (np.empty((len(one_of_each_row), len(targets)), np.int32) for _ in range(2))
    for first in range(0, len(one_of_each_row), ROWS_AT_ONCE):
        some = slice(first, first + ROWS_AT_ONCE)
        origins = stops[one_of_each_row[some], None]
        more = fee + firmness * (origins < problem.arcs)
        price[some] = np.minimum(problem.prices(origins, targets) + more, NO_WAY)
        plain[some] = problem.weights(origins, targets)
    for trip in sorted((trip for day in solution for trip in day), key=firm.__contains__):
        own = problem.stops(trip)
        more = firmness * (trip not in firm) * (own[:-1] < problem.arcs)
        price[row[own[:-1]], column[own[1:]]] = np.minimum(
            problem.prices(own[:-1], own[1:]) + more, NO_WAY
        )
    lookup = Lookup(full_matrix(price, plain), row, column)
    return replace(problem, surcharge=firmness, _lookup=[lookup])
