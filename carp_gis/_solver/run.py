"""One search from start to finish: its budget, its method, and the check of what it found."""

import math
from dataclasses import replace

from carp_gis._errors import InputError
from carp_gis._model.instance import Problem, Truck
from carp_gis._progress import say
from carp_gis._settings import Settings
from carp_gis._solver.budget import Budget, Result, Start
from carp_gis._solver.check import check
from carp_gis._solver.sharing import settle_days
from carp_gis._values import MOST_TRUCKS, hours_text

EVEN = 0.01  # the balance that stands for "the shortest longest day"
MOST_TRIALS = 12  # of larger fleets


def budget_for(problem: Problem, settings: Settings) -> Budget:
    seconds = settings.time_limit
    if seconds is None and settings.iterations is None:
        # The other methods have stop rules of their own, which a short limit would cut off.
        seconds = min(30, max(2, problem.tasks // 100)) if settings.method == "tuned" else 30
    return Budget(seconds, settings.iterations, settings.seed)


def check_method(problem: Problem, method: str) -> None:
    if method != "tuned" and (problem.stations > 1 or problem.has_shift):
        raise InputError(
            f"--method {method} has one depot, and no refill points or shifts. "
            "Leave those out, or use --method tuned."
        )
    if method == "ma" and len({truck.tank_l for truck in problem.trucks}) > 1:
        raise InputError("--method ma is for one tank size. Give a fleet such as 3x8t.")


def run_search(
    problem: Problem, settings: Settings, budget: Budget, start: Start | None = None
) -> Result:
    """The checked result. It may still be over a shift."""
    if settings.method == "published":
        from carp_gis._solver import published

        result = published.search(problem, budget, settings)
    elif settings.method == "ma":
        from carp_gis._solver import memetic

        result = memetic.search(problem, budget)
    else:
        from carp_gis._solver.tuned.search import search

        result = search(problem, budget, start)
        check(problem, result.solution, result.cost)
        result.solution = settle_days(problem, result.solution)
        result.cost = min(result.cost, problem.cost(result.solution))
    check(problem, result.solution, result.cost)
    return result


def solve_problem(problem: Problem, settings: Settings, budget: Budget) -> Result:
    check_method(problem, settings.method)
    result = run_search(problem, settings, budget)
    if not problem.overtime_s(result.solution):
        return result
    if budget.interrupted:
        raise KeyboardInterrupt
    say("No plan fits the shift so far. Finding out what would do.")
    short = replace(budget, seconds=budget.seconds and min(budget.seconds, 5))
    even = run_search(evened(problem, problem.trucks), settings, short)
    if not problem.overtime_s(even.solution):
        return even
    longest = min(max(problem.days_s(r.solution)) for r in (result, even)) + 2
    more = _more_trucks(problem, settings, short, sum(problem.days_s(result.solution)))
    extra = f", or add {more} more truck{'s' * (more > 1)} like the largest" if more else ""
    raise InputError(
        f"The fleet cannot finish within its shift. The shortest shift found is "
        f"{hours_text(longest)}: allow that{extra}. Refill points would help too."
    )


def evened(problem: Problem, trucks: tuple[Truck, ...]) -> Problem:
    return replace(problem, trucks=tuple(replace(t, shift_s=None) for t in trucks), balance=EVEN)


def _more_trucks(problem: Problem, settings: Settings, budget: Budget, work_s: float) -> int:
    """The least number of further trucks with which a plan was found, or 0."""
    shifts = [truck.shift_s or math.inf for truck in problem.trucks]
    largest = max(problem.trucks, key=lambda truck: (truck.tank_l, truck.shift_s or 0))
    more = max(1, math.ceil(max(0, work_s - sum(shifts)) / max(shifts)))
    too_few, enough = 0, 0
    for _ in range(MOST_TRIALS):
        if budget.interrupted or len(shifts) + more > MOST_TRUCKS or more == too_few:
            break
        larger = problem.with_trucks(problem.trucks + (largest,) * more)
        solution = run_search(larger, settings, budget).solution
        if not larger.overtime_s(solution):
            idle = sum(not day for day in solution[len(shifts) :])
            enough = max(too_few + 1, more - idle)
        elif enough or all(solution):
            too_few = more
        else:  # trucks stand idle, so the far streets are the trouble
            break
        more = (too_few + enough) // 2 if enough else more + 1 + more // 4
    return enough
