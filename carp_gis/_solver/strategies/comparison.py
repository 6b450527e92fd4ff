"""What an office's own division of the work costs."""

from dataclasses import replace

import numpy as np

from carp_gis._model.problem import Problem, Solution
from carp_gis._model.timetable.days import overtime_s
from carp_gis._settings import Settings
from carp_gis._solver.budget import Budget
from carp_gis._solver.run import run_search
from carp_gis._solver.strategies.course import Outcome


def distance_and_time(problem: Problem, solution: Solution) -> np.ndarray:
    """Metres and seconds, over all the days of a week."""
    total = np.zeros(2)
    for shift, day in zip(problem.shifts, solution, strict=True):
        for figures in map(problem.figures, day):
            total += problem.days_of(shift) * np.array([figures.distance_m, figures.seconds])
    return total


def saving_of_a_free_plan(
    problem: Problem, assigned: Outcome, settings: Settings, budget: Budget
) -> tuple[float, float, float, float] | None:
    """The metres and seconds of a plan with no assignments, in the same style, and how many of
    each it saves. None if none was found that fits."""
    assert problem.claims
    free = replace(problem, claims=replace(problem.claims, team=np.full(problem.tasks, -1)))
    solution = run_search(free, settings, budget).solution
    if overtime_s(free, solution):
        return None
    own = distance_and_time(free, solution)
    saved = distance_and_time(problem, assigned.solution) - own
    return own[0], own[1], saved[0], saved[1]
