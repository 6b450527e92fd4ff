"""Which trucks are to work, judged from a rough first solution."""

import numpy as np

from carp_gis._model.problem import Problem, Solution

# Whole trips can fill only about this share of a week's periods.
PACKED = 0.9
# With fewer trips than this for each truck, the work cannot be shared evenly.
TRIPS_A_DAY = 2


def working_trucks(problem: Problem, rough: Solution) -> np.ndarray:
    """The indices of the trucks that get a territory.

    That is all of them if the work is to be shared. Otherwise it is the largest tanks, as many as
    the shifts need, and in a week more if there is enough work for them.
    """
    trucks = problem.trucks
    if problem.shares_work:
        return np.arange(len(trucks))
    used = {int(truck) for truck, day in zip(problem.truck_index, rough, strict=True) if day}
    if not (problem.is_time_limited or problem.week):
        return np.array(sorted(used))
    order = sorted(range(len(trucks)), key=lambda truck: -trucks[truck].tank_l)
    needed = set(
        {trucks[truck].depot: truck for truck in reversed(order) if truck in used}.values()
    )
    for allowed in np.unique(problem.allowed, axis=0):
        if not allowed[list(needed)].any():
            needed.add(next(truck for truck in order if allowed[truck]))
    wanted = 0
    if problem.week and problem.week.balance is not None:
        wanted = sum(map(len, rough)) // (TRIPS_A_DAY * len(set(problem.week.day)))
    work = _work_by_window(problem, sum(problem.days_s(rough)))
    shifts_s, slots = problem.limits_s * problem.within_range, problem.shift_slots
    for truck in order:
        is_working = np.isin(problem.truck_index, list(needed))
        suffices = all(
            shifts_s[is_working & window[slots]].sum() >= seconds for window, seconds in work
        )
        if suffices and len(needed) >= wanted:
            break
        needed.add(truck)
    return np.array(sorted(needed))


def _work_by_window(problem: Problem, work_s: float) -> list[tuple[np.ndarray, float]]:
    """Sets of slots, each with the time of the work that must be done within it."""
    if not (problem.week and problem.claims):
        return [(np.ones(1, bool), work_s)]
    slots, seconds = (
        problem.claims.slots,
        problem.service * (work_s / PACKED / problem.service.sum()),
    )
    windows = [*np.unique(slots, axis=0), np.asarray(slots.any(axis=0))]
    return [(window, seconds[~(slots & ~window).any(axis=1)].sum()) for window in windows]
