"""From a problem to the plan that is handed out: a search or a kept plan, within its shifts."""

from dataclasses import dataclass, field, replace

import numpy as np

from carp_gis._model.parts import Part, tasks_of, without_tasks
from carp_gis._model.problem import Problem, Solution
from carp_gis._model.timetable.days import overtime_s
from carp_gis._settings import Settings
from carp_gis._solver.budget import Budget, Result
from carp_gis._solver.check import check
from carp_gis._solver.run import check_method, run_search
from carp_gis._solver.strategies import partial, shortfall
from carp_gis._solver.strategies.keeper import Kept
from carp_gis._solver.strategies.keeping import keep


@dataclass(frozen=True)
class Outcome:
    solution: Solution
    cost: int
    left_out: set[int] = field(default_factory=set)  # tasks


def solve_problem(
    problem: Problem,
    settings: Settings,
    budget: Budget,
    street: shortfall.Namer = str,
    kept: Kept | None = None,
    priority: np.ndarray | None = None,
) -> Outcome:
    """Search afresh, or change a kept plan.

    If `priority` gives a rank for each task, work that does not fit is left out. Without it, or if
    nothing at all fits, the outcome may be longer than its shifts allow.
    """
    check_method(problem, settings.method)
    shortfall.check_claims(problem, street)
    if priority is not None and problem.is_limited:
        outcome = _as_much_as_fits(problem, priority, settings, budget, kept)
        if any(outcome.solution):
            return outcome
        kept = None
    result = None
    if kept:
        with budget.part(1, most=0.7 if problem.is_limited else 1) as part:
            result = keep(kept.tied(problem), kept, settings, part)
    if result is None or (overtime_s(problem, result.solution) and not budget.interrupted):
        result = run_search(problem, settings, budget)
    return Outcome(result.solution, result.cost)


def _search(problem: Problem, settings: Settings, budget: Budget, kept: Kept | None) -> Result:
    return keep(problem, kept, settings, budget) if kept else run_search(problem, settings, budget)


def _as_much_as_fits(
    whole: Problem, priority: np.ndarray, settings: Settings, budget: Budget, kept: Kept | None
) -> Outcome:
    problem = kept.tied(whole) if kept else whole
    sides = partial.SidesByPriority(problem, priority)

    def attempt(left_out: set[int], most: float) -> tuple[Solution, set[int]]:
        if len(left_out) == problem.tasks:
            return [[] for _ in problem.shifts], left_out
        part = partial.part_without(problem, left_out)
        own = kept and kept_of(problem, part, kept, left_out)
        with budget.part(1, most=most) as share:
            with share.part(1, most=partial.FIRST_SEARCH) as first:
                found = part.outward(_search(part.problem, settings, first, own).solution)
            if (
                kept
                and kept.has_same_limits
                and found == kept.trips
                and not overtime_s(problem, found)
            ):
                return found, left_out
            return partial.trim(sides, found, left_out, settings, share, polishes=not kept)

    too_far = sides.completed(shortfall.too_far(whole))
    before = sides.completed(set(np.flatnonzero(kept.left_out).tolist())) if kept else set()
    may_reopen = bool(kept and before and not kept.has_same_limits)
    solution, left_out = attempt(too_far | before, most=0.5 if may_reopen else 1)
    if kept and may_reopen and (waiting := sorted(left_out - too_far)):
        served = [task for day in solution for task in tasks_of(day)]
        is_unfair = sides.priority[waiting].min() < sides.priority[served].max(initial=0)
        if is_unfair or not kept.same_fleet:
            solution, left_out = attempt(too_far, most=1)
    if any(solution):
        served_part = partial.part_without(problem, left_out)
        check(served_part.problem, served_part.inward(solution), problem.cost(solution))
    return Outcome(solution, problem.cost(solution), left_out)


def kept_of(problem: Problem, part: Part, kept: Kept, left_out: set[int]) -> Kept:
    trips = without_tasks(problem, kept.trips, left_out)
    pairs = list(
        zip(
            *([t for day in days for t in day] for days in (trips, part.inward(trips))), strict=True
        )
    )
    return replace(
        kept,
        trips=part.inward(trips),
        intact=frozenset(inner for trip, inner in pairs if trip in kept.intact),
        touched=frozenset(
            inner for trip, inner in pairs if trip in kept.touched or trip not in kept.intact
        ),
        usual=kept.usual[part.tasks],
        left_out=kept.left_out[part.tasks],
        slots=None,
    )
