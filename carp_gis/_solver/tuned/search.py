"""The course of a search: its coolings and restarts."""

import math
from concurrent.futures import ThreadPoolExecutor

from carp_gis._model.paths.graph import TICK
from carp_gis._model.problem import Problem, Solution
from carp_gis._model.timetable.days import Timetable, overtime_s
from carp_gis._reporting import stage
from carp_gis._solver.budget import Budget, Result, Start
from carp_gis._solver.timing.arranging import arranged
from carp_gis._solver.tuned.team import Team

MOVES_PER_ITERATION = 100
MOVES_PER_SECOND = 8e6  # a rough figure, for the number of coolings and their first pace
# One cooling makes up to this many moves for each task. Time beyond that is better spent on another
# cooling.
MOVES_PER_TASK = 150_000
MOST_RESTARTS = 12
# This share of the time is kept for putting the best trips together at the end.
RECOMBINING = 0.15
# This share is kept for making the best solution hold in the timetable.
HOLDING = 0.05
# That is tried this many times, but only the second number once the time is up.
MOST_MENDINGS, MENDINGS_OVERDUE = 12, 3


def search(problem: Problem, budget: Budget, start: Start | None = None) -> Result:
    moves = min(
        (budget.iterations or math.inf) * MOVES_PER_ITERATION,
        (budget.seconds or math.inf) * MOVES_PER_SECOND,
    )
    coolings = int(max(1, moves / (MOVES_PER_TASK * max(10, problem.tasks))))
    if coolings == 1 or start or not (problem.week and problem.week.is_coupled):
        return _search(problem, budget, start, moves, coolings)
    # A first cooling ties each side to a roster, so spare time goes to whole new searches.
    results, count = [], min(coolings, MOST_RESTARTS)
    for seed in range(count):
        with budget.part(1 / count, seed) as part:
            results.append(_search(problem, part, None, moves / count, coolings // count))
    return min(results, key=lambda result: (overtime_s(problem, result.solution), result.score))


def _search(
    problem: Problem, budget: Budget, start: Start | None, moves: float, coolings: int
) -> Result:
    service = int(problem.service.sum())
    history: list[tuple[float, int]] = []
    with ThreadPoolExecutor(problem.threads) as pool:
        team, done = Team(problem, budget.seed, pool, budget.iterations is not None, start), 0
        kept_back = RECOMBINING * bool(team.seen) + HOLDING * bool(team.feedback)
        share = 1 - kept_back * bool(budget.seconds)

        def progress() -> float:
            cost = service + int(team.leader.steering["best_price"][0]) // TICK
            if not history or cost != history[-1][1]:
                history.append((budget.elapsed_s, cost))
            report(spent := budget.spent(team.moves / MOVES_PER_ITERATION))
            reached = budget.target is not None and cost <= budget.target
            return math.inf if reached or spent >= share else spent / share * coolings - done

        with stage("search") as report, budget.running():
            while done < coolings and progress() < math.inf:
                team.cool(progress, moves / coolings)
                done += 1
            team.finish(lambda: budget.is_overdue)
            if team.seen and not budget.interrupted and history[-1][1] != budget.target:
                team.recombine(budget)
            solution, cost = (
                _holding(problem, team, budget) if team.feedback else _best(problem, team)
            )
            progress()
    return Result(solution, cost, history, budget.elapsed_s, team.leader.rank[1])


def _best(problem: Problem, team: Team) -> tuple[Solution, int]:
    """The best solution, and its cost as the search counted it."""
    solution, price = team.leader.best.solution(problem), int(team.leader.steering["best_price"][0])
    return solution, int(problem.service.sum()) + _cost_in(problem, solution, price)


def _holding(problem: Problem, team: Team, budget: Budget) -> tuple[Solution, int]:
    """The best solution as it is arranged, and its cost. While that does not hold in the timetable,
    the search goes on with less time for the late shifts. It gives up when it cannot meet even its
    own limits."""
    assert team.feedback
    attempts, breaches = [], 0
    for number in range(MOST_MENDINGS + 1):
        searched, cost = _best(problem, team)
        solution = arranged(problem, searched, only_to_fit=True)
        lateness_s = Timetable.of(problem, solution).lateness_s
        late_s = float(lateness_s.max())
        attempts.append((late_s, cost - problem.cost(searched), solution))
        has_breach = problem.is_limited and team.leader.rank[0] > 1
        breaches = breaches + 1 if has_breach else 0
        is_too_late = budget.interrupted or (budget.is_overdue and number >= MENDINGS_OVERDUE)
        if not late_s or is_too_late or breaches > 2 or number == MOST_MENDINGS:
            break
        team.feedback.tighten(searched, solution, frees_the_rest=has_breach)
        team.mend(team.feedback.allowance, lateness_s > 0, lambda: budget.is_overdue)
    late_s, miscount, solution = min(attempts)
    solution = solution if late_s else arranged(problem, solution)
    return solution, miscount + problem.cost(solution)


def _cost_in(problem: Problem, solution: Solution, price: int) -> int:
    """Turn the search's own sum into a cost, by taking out what is only preferred and the count of
    U-turns."""
    for trip in (trip for day in solution for trip in day):
        stops = problem.stops(trip)
        plain = problem.weights(stops[:-1], stops[1:])
        price -= int((problem.prices(stops[:-1], stops[1:]) - plain + plain % TICK).sum())
    return price // TICK
