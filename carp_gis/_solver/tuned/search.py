"""The course of a search: its coolings and restarts."""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial

from carp_gis._model.paths.graph import TICK
from carp_gis._model.problem import Problem, Solution
from carp_gis._model.timetable.days import Timetable, overtime_s
from carp_gis._reporting import stage
from carp_gis._solver.budget import Budget, Result, Start
from carp_gis._solver.oversight import key_for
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
# With no limit from the user, a search ends after this many whole coolings that gain nothing.
PATIENCE = 3
# Trips that need only small changes get a first cooling of this many moves for each task, in this
# many rounds. A longer one follows if it gained this share of their score.
FIRST_MOVES_PER_TASK, SHORT_ROUNDS, LEAST_GAIN = 700, 30, 0.005
SIGHTING_S = 0.2  # how often an overseer is shown the search

Rank = tuple[float, float]  # how far a solution breaks a limit, and its score


def search(problem: Problem, budget: Budget, start: Start | None = None) -> Result:
    moves = min(
        (budget.iterations or math.inf) * MOVES_PER_ITERATION,
        (budget.seconds or math.inf) * MOVES_PER_SECOND,
    )
    coolings = int(max(1, moves / (MOVES_PER_TASK * max(10, problem.tasks))))
    if coolings == 1 or start or not (problem.week and problem.week.is_coupled):
        return _search(problem, budget, start, moves, coolings)
    # A first cooling ties each side to a roster, so spare time goes to whole new searches.
    results, count = list[Result](), min(coolings, MOST_RESTARTS)

    def rank(result: Result) -> Rank:
        return overtime_s(problem, result.solution), result.score

    for seed in range(count):
        with budget.part(1 / count, seed) as part:
            results.append(_search(problem, part, None, moves / count, coolings // count))
        if budget.interrupted or (budget.stops_early and _is_idle([*map(rank, results)], PATIENCE)):
            break
    return min(results, key=rank)


def _is_idle(ranks: list[Rank], patience: int, least_gain: float = 0.0) -> bool:
    """Whether the last `patience` of these have gained nothing on those before."""
    if len(ranks) <= patience:
        return False
    breach, score = min(ranks[:-patience])
    return min(ranks) >= (breach, score - least_gain * abs(score))


class _Course:
    """The coolings of one search, and what it tells of them."""

    def __init__(self, team: Team, budget: Budget, report: Callable[[float], None]) -> None:
        self.team, self.budget, self._report = team, budget, report
        self.history: list[tuple[float, int]] = []
        self._service, self._next_sighting_s = int(team.problem.service.sum()), 0.0
        kept_back = RECOMBINING * bool(team.seen) + HOLDING * bool(team.feedback)
        self._share = 1 - kept_back * bool(budget.seconds)

    def progress(self) -> float:
        """The share that is spent of the budget for cooling. It is infinite when that must end."""
        team, budget = self.team, self.budget
        cost = self._service + int(team.leader.steering["best_price"][0]) // TICK
        if not self.history or cost != self.history[-1][1]:
            self.history.append((budget.elapsed_s, cost))
        self._report(spent := budget.spent(team.moves / MOVES_PER_ITERATION))
        if budget.elapsed_s >= self._next_sighting_s:
            self.show()
        reached = budget.target is not None and cost <= budget.target
        return math.inf if reached or spent >= self._share else spent / self._share

    def show(self) -> None:
        """Let whoever oversees the search see how far it has got."""
        if self.budget.oversight.is_watched:
            self.budget.oversight.seen[key_for(self.team.problem)] = self.team.sighting()
            self._next_sighting_s = self.budget.elapsed_s + SIGHTING_S

    def cool_evenly(self, moves: float, coolings: int) -> None:
        """The budget is shared among this many coolings."""
        ranks: list[Rank] = []
        while len(ranks) < coolings and self.progress() < math.inf:
            self.team.cool(lambda: self.progress() * coolings - len(ranks), moves / coolings)
            ranks.append(self.team.leader.rank)
            if self.budget.stops_early and _is_idle(ranks, PATIENCE):
                return

    def cool_while_it_gains(self) -> None:
        """A short cooling, and then longer ones. It has more patience while a limit is broken."""
        team, ranks = self.team, list[Rank]([self.team.leader.rank])
        moves = FIRST_MOVES_PER_TASK * max(10, team.problem.tasks)
        while (spent := self.progress()) < math.inf:
            team.cool(partial(self._share_done, team.moves, moves, spent), moves, SHORT_ROUNDS)
            ranks.append(team.leader.rank)
            if _is_idle(ranks, 2 if ranks[-1][0] else 1, LEAST_GAIN):
                return
            moves *= 2

    def _share_done(self, moves_before: int, moves: int, spent_before: float) -> float:
        """Of a cooling with this many moves. It is hurried if the budget would end before it."""
        by_budget = (self.progress() - spent_before) / (1 - spent_before)
        return max((self.team.moves - moves_before) / moves, 2 * by_budget - 1)


def _search(
    problem: Problem, budget: Budget, start: Start | None, moves: float, coolings: int
) -> Result:
    is_short = bool(budget.stops_early and start and start.is_nearly_done)
    with ThreadPoolExecutor(problem.threads) as pool:
        team = Team(problem, budget.seed, pool, is_short or budget.iterations is not None, start)
        if sighting := budget.oversight.to_resume.get(key_for(problem)):
            team.resume(sighting)
        with stage("search") as report, budget.running():
            course = _Course(team, budget, report)
            if is_short:
                course.cool_while_it_gains()
            else:
                course.cool_evenly(moves, coolings)
            team.finish(lambda: budget.is_overdue)
            if team.seen and not budget.interrupted and course.history[-1][1] != budget.target:
                team.recombine(budget)
            solution, cost = (
                _holding(problem, team, budget) if team.feedback else _best(problem, team)
            )
            course.progress()
            course.show()
    return Result(solution, cost, course.history, budget.elapsed_s, team.leader.rank[1])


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
