"""Planning one day again, after a closure or the loss of a truck. What does not fit is left out."""

from collections.abc import Collection

import numpy as np

from carp_gis._arrays import Ints
from carp_gis._model.parts import tasks_of
from carp_gis._model.problem import USUAL_DRY, Problem, Solution
from carp_gis._model.timetable.days import overtime_s
from carp_gis._settings import Settings
from carp_gis._solver.budget import Budget
from carp_gis._solver.check import check
from carp_gis._solver.strategies import partial, shortfall
from carp_gis._solver.strategies.course import Outcome, kept_of
from carp_gis._solver.strategies.keeper import Kept
from carp_gis._solver.strategies.keeping import mend

# Work is left out and the day is mended again, up to this many times.
ROUNDS = 3
# A truck with no shift may be out this much longer than it was to be, to drive round a closure.
DETOUR_SHARE = 0.05


def mend_day(
    problem: Problem, kept: Kept, priority: Ints, settings: Settings, budget: Budget
) -> Outcome:
    """Each pass must be a side of its own. Of passes that are equally important, those that have
    lost their trip are left out first, so that the other drivers keep their work."""
    is_loose = np.ones(problem.tasks, bool)
    is_loose[[task for day in kept.trips for task in tasks_of(day)]] = False
    sides = partial.SidesByPriority(problem, 2 * priority + is_loose)
    hopeless = {task for task in shortfall.too_far(problem) if is_loose[task]}
    left_out = hopeless | set(np.flatnonzero(kept.left_out).tolist())
    solution = _mended(problem, kept, left_out, settings, budget)
    for _ in range(ROUNDS):
        if not overtime_s(problem, solution) or budget.is_spent:
            break
        left_out = left_out | partial.surplus_of(sides, solution, left_out)
        solution = _mended(problem, kept, left_out, settings, budget)
    solution, left_out = partial.cut_to_fit(sides, solution, left_out)
    if not kept.left_out.any():  # which were tried when they were left out
        solution, rest = partial.take_back(sides, solution, left_out - hopeless)
        left_out = rest | hopeless
    served = partial.part_without(problem, left_out)
    check(served.problem, served.inward(solution), cost := problem.cost(solution))
    return Outcome(solution, cost, left_out)


def _mended(
    problem: Problem, kept: Kept, left_out: Collection[int], settings: Settings, budget: Budget
) -> Solution:
    if len(left_out) == problem.tasks:
        return [[] for _ in problem.shifts]
    part = partial.part_without(problem, set(left_out))
    own = kept_of(problem, part, kept, set(left_out))
    with budget.part(1, most=0.5) as share:
        return part.outward(mend(_evenly(part.problem, own, settings), own, settings, share))


def _evenly(problem: Problem, kept: Kept, settings: Settings) -> Problem:
    """Trucks with no shift get limits at which they all end at about the same time, so that no one
    of them is given all the work. Nothing is left out for these limits."""
    has_no_limit = np.isinf(problem.limits_s)
    if settings.balance is None or not has_no_limit.any():
        return problem
    own_s, served = np.array(problem.days_s(kept.trips)), np.zeros(problem.tasks, bool)
    served[[task for day in kept.trips for task in tasks_of(day)]] = True
    spray_m = float(problem.service[~served].sum()) * problem.unit_m
    more_s = problem.pace.seconds(spray_m, USUAL_DRY * spray_m)
    more_s += problem.demand_ml[~served].sum() / problem.mean_tank_ml * problem.usual_fill_s
    starts_s = np.array([shift.start_s for shift in problem.shifts])
    lags_s = starts_s - min(shift.start_s for shift in problem.shifts if not shift.limit_s)
    mean_s = ((lags_s + own_s)[has_no_limit].sum() + more_s) / has_no_limit.sum()
    even_s = (1 + settings.balance / 100) * mean_s - lags_s
    limits_s = np.maximum(np.maximum(even_s, (1 + DETOUR_SHARE) * own_s), 1)
    return problem.with_limits(np.where(has_no_limit, limits_s, problem.limits_s))
