"""Planning again with as little change as is sensible: which of a kept plan's trips are searched.

Trips that a change has touched are searched again, with a few of their neighbours, and the rest
stand still. Only a change of fleet, one that this cannot absorb, or a large saving frees them all.
In a week, and in a day that is planned again, few changes come before short routes.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from scipy.spatial import cKDTree

from carp_gis._messages import Message
from carp_gis._model.parts import tasks_of
from carp_gis._model.problem import Problem, Solution
from carp_gis._model.timetable.days import Timetable
from carp_gis._reporting import say
from carp_gis._settings import Settings
from carp_gis._solver.budget import Budget, Result
from carp_gis._solver.check import check
from carp_gis._solver.strategies.keeper import LENIENCE, Keeper, Kept, Loop

# Three searches are tried. They free this many neighbouring trips for each touched one.
COMPANIONS = (1, 3, 6)
# At most this share of all trips is freed as such neighbours.
MOST_FREED = 0.25
# Where few changes come first, a saving is no reason to renew more than this share of the trips.
MOST_RENEWED = 0.1
# With no limit given, yet more trips are freed only if the last ones saved this share of the
# whole price.
WIDENING_SAVES = 0.0005
# Nor, where few changes come first, are neighbours freed for a saving if the search would then have
# more than this many tasks.
MOST_FOR_A_SAVING = 600
# If more than this share of the work is new, all trips are searched again.
MOST_NEW = 0.15
# When there is new work, this share of the time goes to a search of all trips.
REVIEW_SHARE = 0.6
# That search's plan is taken only if it saves this share of the whole price.
REVIEW_SAVES = 0.01
# Mending gets this share of a time limit, so that some is left if all trips must be searched.
MENDING = 0.6

# The lower, the better. It begins with the overtime and the imbalance, and ends with the price.
Rank = tuple[float, ...]


def keep(problem: Problem, kept: Kept, settings: Settings, budget: Budget) -> Result:
    keeper, solution = Keeper(problem, kept, settings), None
    if kept.same_fleet and problem.service[keeper.new].sum() <= MOST_NEW * problem.service.sum():
        with budget.part(1, most=MENDING) as part:
            solution = _mended(keeper, part)
    score = keeper.score(solution) if solution else None
    if not (solution and score) or score.overtime_s or score.imbalance > LENIENCE:
        whole = keeper.searched_whole(budget)
        solution = min([solution, whole], key=keeper.score) if solution else whole
    check(problem, solution, problem.cost(solution))
    return Result(solution, problem.cost(solution))


def mend(problem: Problem, kept: Kept, settings: Settings, budget: Budget) -> Solution:
    """As `keep`, but the territories stand, however much has changed. It may not hold."""
    return _mended(Keeper(problem, kept, settings), budget)


def _mended(keeper: Keeper, budget: Budget) -> Solution:
    """Search only the trips that the change touches, and their neighbours."""
    kept, late = keeper.kept, keeper.late_shifts(keeper.kept.trips).tolist()
    seeds = [loop for loop in keeper.loops if not kept.touched.isdisjoint(loop.trips)]
    for shift in late:
        own = [loop for loop in keeper.loops if loop.shift == shift]
        seeds += own[-1:] if set(own).isdisjoint(seeds) else []
    if not (seeds or len(keeper.new)):
        return kept.trips
    options = [] if len(keeper.new) else [kept.trips]
    if kept.is_sparing:
        return _sparingly(keeper, options, seeds, late, budget)
    review = REVIEW_SHARE if len(keeper.new) else 0
    for number, freed in enumerate(dict.fromkeys(_with_companions(keeper, seeds))):
        options.append(keeper.searched(freed, budget, (1 - review) / len(COMPANIONS)))
        if number and _gains_little(list(map(keeper.score, options)), budget):
            break
    best = min(options, key=keeper.score)
    return _reviewed(keeper, best, budget, review) if review else best


def _sparingly(
    keeper: Keeper, options: list[Solution], seeds: list[Loop], late: list[int], budget: Budget
) -> Solution:
    """Free as few trips as it takes for a solution that holds. The first search frees only late
    ones, and so gives new work trips of its own. Then free the touched ones and their neighbours
    too, while that does not renew too many."""
    most, share = MOST_RENEWED * sum(map(len, keeper.kept.trips)), 1 / len(COMPANIONS)

    def rank(option: Solution) -> Rank:
        overtime_s, imbalance, price = keeper.score(option).lenient()
        return overtime_s, imbalance, max(most, keeper.renewed(option)), price

    freed = [loop for loop in seeds if loop.shift in late]
    if freed or len(keeper.new):
        options.append(keeper.searched(tuple(freed), budget, share))
    while keeper.score(best := min(options, key=rank)).overtime_s and not budget.interrupted:
        if not (more := _to_make_room(keeper, best, freed)):
            return best
        freed += more
        options.append(_day_by_day(keeper, keeper.searched(tuple(freed), budget, share), best))
    tried = {frozenset(freed)}
    for loops in (seeds, *_with_companions(keeper, seeds)):
        wider = frozenset([*freed, *loops])
        is_slow = sum(len(tasks_of(loop.trips)) for loop in wider) > MOST_FOR_A_SAVING
        is_only_for_a_saving = loops is not seeds and _holds(min(map(rank, options)))
        if budget.stops_early and is_slow and is_only_for_a_saving:
            break
        if wider not in tried and keeper.renewed(options[-1]) <= most:
            tried.add(wider)
            in_order = tuple(loop for loop in keeper.loops if loop in wider)
            options.append(keeper.searched(in_order, budget, share))
            if loops is not seeds and _gains_little(list(map(rank, options)), budget):
                break
    return min(options, key=rank)


def _holds(rank: Rank) -> bool:
    overtime_s, imbalance, *_ = rank
    return not (overtime_s or imbalance)


def _gains_little(ranks: Sequence[Rank], budget: Budget) -> bool:
    """Whether to free no more trips, as the last search gained little on an earlier one that holds."""
    *firsts, price = best_before = min(ranks[:-1])
    is_no_better = ranks[-1] >= (*firsts, (1 - WIDENING_SAVES) * price)
    return budget.stops_early and is_no_better and _holds(best_before)


def _day_by_day(keeper: Keeper, solution: Solution, other: Solution) -> Solution:
    """The solution with each day of the other that has the same work, and is less late or renews
    fewer trips. So a day that already holds does not pay for those that need a wider search."""
    days = keeper.problem.shift_days

    def work_on(day: int, option: Solution) -> set[int]:
        return {task for shift in np.flatnonzero(days == day) for task in tasks_of(option[shift])}

    def burden(option: Solution) -> tuple[float, int]:
        return Timetable(keeper.clock, option).lateness_s.sum(), keeper.renewed(option)

    for day in np.unique(days).tolist():
        if work_on(day, solution) == work_on(day, other):
            mixed = [(other if own == day else solution)[shift] for shift, own in enumerate(days)]
            solution = min(solution, mixed, key=burden)
    return solution


def _to_make_room(keeper: Keeper, solution: Solution, freed: list[Loop]) -> list[Loop]:
    """The loops to free next, as this solution is late: those of its late shifts, or else twice
    as many of the nearest on the same days."""
    late, days = keeper.late_shifts(solution), keeper.problem.shift_days
    others = [x for x in keeper.loops if x not in freed and days[x.shift] in days[late]]
    if own := [loop for loop in others if loop.shift in late]:
        return own
    tasks = [task for shift in late for task in tasks_of(solution[shift])]
    return _by_nearness(keeper, others, tasks)[: max(2, len(freed))]


def _by_nearness(keeper: Keeper, loops: list[Loop], tasks: Sequence[int]) -> list[Loop]:
    spots = keeper.problem.spots.mean(axis=1)
    tree = cKDTree(spots[tasks])

    def away(loop: Loop) -> float:
        return float(np.sort(tree.query(spots[tasks_of(loop.trips)])[0])[:3].mean())

    return sorted(loops, key=away)


def _reviewed(keeper: Keeper, mended: Solution, budget: Budget, share: float) -> Solution:
    """The mended plan, or else a search of all trips if that is clearly better.

    New work that is fitted in day after day adds trips, and only a search of all can save one.
    """
    whole = keeper.searched(tuple(keeper.loops), budget, share)
    offer, bar = keeper.score(whole).lenient(), keeper.score(mended).lenient()
    if offer >= bar._replace(price=(1 - REVIEW_SAVES) * bar.price):
        return mended
    say(
        Message(
            "keep.widened",
            "Some trips that the change does not touch are planned anew too, as that saves "
            "much driving.",
        )
    )
    return whole


def _with_companions(keeper: Keeper, seeds: list[Loop]) -> Iterator[tuple[Loop, ...]]:
    """The sets of loops to free: the seeds, with more and more of the loops that pass nearest
    to them and to the new tasks."""
    tasks = [*(task for seed in seeds for task in tasks_of(seed.trips)), *keeper.new.tolist()]
    days, could_serve = keeper.problem.shift_days, keeper.problem.may_serve[tasks].any(axis=0)
    others = [x for x in keeper.loops if x not in seeds and days[x.shift] in days[could_serve]]
    others = _by_nearness(keeper, others, tasks)
    tank = min(truck.tank_ml for truck in keeper.problem.trucks)
    need = len(seeds) + math.ceil(keeper.problem.demand_ml[keeper.new].sum() / tank)
    for count in COMPANIONS:
        yield (*seeds, *others[: min(count * need, max(2, int(MOST_FREED * len(keeper.loops))))])
