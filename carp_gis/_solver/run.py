"""One search from start to finish: its budget, its method, and the check of what it found."""

from carp_gis._errors import InputError
from carp_gis._messages import Message
from carp_gis._model.problem import Problem, Solution
from carp_gis._model.timetable.days import Timetable
from carp_gis._settings import Settings
from carp_gis._solver.budget import Budget, Result, Start
from carp_gis._solver.check import check
from carp_gis._solver.sharing import in_fewer_parts, settle_days

# Where a plan is kept, the search gets at most this share of its usual time.
KEEPING = 0.3


def budget_for(problem: Problem, settings: Settings, keeps: bool = False) -> Budget:
    """The time for a plan. A limit that the user set covers all its searches together, and the
    default is the most that each of them may take."""
    seconds = settings.time_limit
    if has_no_limit := seconds is None and settings.iterations is None:
        # The other methods have stop rules of their own, which a short limit would cut off.
        seconds = min(30, max(2, problem.tasks // 100)) if settings.method == "tuned" else 30
        seconds *= KEEPING if keeps else 1
    return Budget(
        seconds,
        settings.iterations,
        settings.seed,
        total_s=settings.time_limit,
        stops_early=has_no_limit,
    )


def check_method(problem: Problem, method: str) -> None:
    if method != "tuned" and (problem.stations > 1 or problem.is_limited):
        raise InputError(
            Message(
                "method.one_depot",
                "--method {method} has one depot, and no refill points, shifts or ranges. Leave "
                "those out, or use --method tuned.",
                method=method,
            )
        )
    if method != "tuned" and (problem.week or problem.claims):
        raise InputError(
            Message(
                "method.one_day",
                "--method {method} plans one day, in which any truck may spray any street. Leave "
                "out --days, --periods, --assign and max_tank, or use --method tuned.",
                method=method,
            )
        )
    if method == "ma" and len({truck.tank_l for truck in problem.trucks}) > 1:
        raise InputError(
            Message(
                "method.one_tank", "--method ma is for one tank size. Give a fleet such as 3x8t."
            )
        )


def run_search(
    problem: Problem, settings: Settings, budget: Budget, start: Start | None = None
) -> Result:
    """Search, and check the result. It may still be longer than a shift allows."""
    with budget.part(1) as part:
        return _checked_search(problem, settings, part, start)


def _checked_search(
    problem: Problem, settings: Settings, budget: Budget, start: Start | None
) -> Result:
    if settings.method == "published":
        from carp_gis._solver.reference import published

        result = published.search(problem, budget, settings)
    elif settings.method == "ma":
        from carp_gis._solver.reference import memetic

        result = memetic.search(problem, budget)
    else:
        from carp_gis._solver.tuned.search import search

        result = search(problem, budget, start)
        check(problem, result.solution, result.cost)
        result.solution = _no_later(problem, result.solution, settle_days(problem, result.solution))
        if not start:  # the trips of a kept plan keep their times
            result.solution = in_fewer_parts(problem, result.solution)
        result.cost = min(result.cost, problem.cost(result.solution))
    check(problem, result.solution, result.cost)
    return result


def _no_later(problem: Problem, arranged: Solution, tidied: Solution) -> Solution:
    """Tidying knows nothing of queues, so it stands only if it adds no lateness and no wait."""
    if not problem.needs_timetable or tidied == arranged:
        return tidied
    before, after = (Timetable.of(problem, solution) for solution in (arranged, tidied))
    is_no_worse = (
        after.lateness_s.max() <= before.lateness_s.max() and after.wait_s <= before.wait_s
    )
    return tidied if is_no_worse else arranged
