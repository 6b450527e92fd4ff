"""Work that cannot be done as asked: which it is, and what would help."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from carp_gis._errors import InputError
from carp_gis._model.graph import NO_WAY, TICK
from carp_gis._model.instance import Problem, Solution, Truck
from carp_gis._model.parts import tasks_of
from carp_gis._progress import say
from carp_gis._settings import Settings
from carp_gis._solver.budget import Budget, Result
from carp_gis._solver.run import run_search
from carp_gis._values import MOST_TRUCKS, hours_text

EVEN = 0.01  # the balance that stands for "the shortest longest day"
MOST_TRIALS = 12  # of larger fleets
TRIAL_S = 5
Namer = Callable[[int], str]  # the street of a task


def evened(problem: Problem) -> Problem:
    trucks = tuple(replace(truck, shift_s=None) for truck in problem.trucks)
    return replace(problem, trucks=trucks, balance=EVEN)


def _alone_s(problem: Problem) -> np.ndarray:
    """[task, entry of `trucks`]: the time of a trip for that task alone; infinite with no way."""
    homes = 2 * problem.tasks + np.arange(problem.depots)
    times = []
    for arcs in (np.arange(turned, 2 * problem.tasks, 2)[:, None] for turned in (0, 1)):
        arcs = np.where(problem.enter[arcs] >= 0, arcs, arcs - 1)
        drives = np.stack([problem.weights(homes, arcs), problem.weights(arcs, homes)])
        dry_m = (drives // TICK - drives % TICK * problem.u_turn).sum(axis=0) * problem.unit_m
        seconds = problem.pace.seconds(problem.service[:, None] * problem.unit_m, dry_m, fills=1)
        times.append(np.where((drives < NO_WAY).all(axis=0), seconds, np.inf))
    return np.asarray(np.minimum(*times)[:, [truck.depot for truck in problem.trucks]])


def check_claims(problem: Problem, street: Namer) -> None:
    """Each task needs a truck that may spray it and can reach it."""
    if not (claims := problem.claims):
        return
    fits = problem.demand_ml[:, None] <= np.array([truck.tank_ml for truck in problem.trucks])
    able = problem.may_serve & fits & np.isfinite(_alone_s(problem))
    for task in np.flatnonzero(~able.any(axis=1))[:1].tolist():
        team = sorted(claims.teams[claims.team[task]]) if claims.team[task] >= 0 else []
        subject = (
            f"{street(task)} is assigned to {', '.join(team)}, but"
            if team
            else f"For {street(task)},"
        )
        if not problem.allowed[task].any():
            raise InputError(
                f"{subject} no such truck has a tank of at most {claims.max_tank_l[task]:,.0f} L, "
                "its max_tank. Raise that, or give it a smaller truck."
            )
        if not problem.may_serve[task].any():
            raise InputError(
                f"{subject} no truck that may spray it works at its hours. Change those or the shifts."
            )
        raise InputError(
            f"{subject} no truck that may spray it can get there from its depot and back. "
            "Give it to a truck of another depot."
        )


def too_far(problem: Problem) -> set[int]:
    """The tasks for which no shift is long enough even to get there and back."""
    shifts = np.array([truck.shift_s or np.inf for truck in problem.trucks])
    return set(
        np.flatnonzero(~(problem.may_serve & (_alone_s(problem) <= shifts)).any(axis=1)).tolist()
    )


def check_periods(problem: Problem, street: Namer) -> None:
    if problem.week and (tasks := sorted(too_far(problem))):
        needed = np.where(problem.may_serve, _alone_s(problem), np.inf)[tasks].min(axis=1)
        raise InputError(
            f"No period is long enough to fill the tank, spray {street(tasks[needed.argmax()])} and "
            f"return: that takes {hours_text(needed.max() + 2)}. Lengthen its periods, or leave such "
            "streets out with --partial."
        )


def fit_or_explain(
    problem: Problem, result: Result, settings: Settings, budget: Budget, street: Namer
) -> Result:
    """A result within its shifts, or an error that says what would do."""
    if not problem.overtime_s(result.solution):
        return result
    if budget.interrupted:
        raise KeyboardInterrupt
    _check_assignments(problem, result.solution, street)
    say("No plan fits so far. Finding out what would do.")
    short = replace(budget, seconds=budget.seconds and min(budget.seconds, TRIAL_S))
    if problem.week:
        longer = hours_text(problem.overtime_s(result.solution) + 2)
        unit = "period" if settings.periods else "shift"
        advice = f"The work does not fit in the {unit}s. It would if each were {longer} longer: allow that"
    else:
        even = run_search(evened(problem), settings, short)
        if not problem.overtime_s(even.solution):
            return even
        longest = hours_text(min(max(problem.days_s(r.solution)) for r in (result, even)) + 2)
        advice = f"The fleet cannot finish within its shift. The shortest shift found is {longest}: allow that"
    more = _more_trucks(problem, settings, short, sum(problem.days_s(result.solution)))
    extra = f", or add {more} more truck{'s' * (more > 1)} like the largest" if more else ""
    partial = " With --partial, the least important is left out." * (problem.spots is not None)
    raise InputError(f"{advice}{extra}. Refill points would help too.{partial}")


def _check_assignments(problem: Problem, solution: Solution, street: Namer) -> None:
    """A truck that is late with little but its own work cannot be helped by others."""
    for truck, day, late in zip(
        problem.trucks, solution, problem.lateness_s(solution), strict=True
    ):
        tasks = np.array(tasks_of(day), int)
        if not (late and problem.claims):
            continue
        own = tasks[(problem.claims.team[tasks] >= 0) & (problem.allowed[tasks].sum(axis=1) == 1)]
        if problem.service[own].sum() > 0.9 * problem.service[tasks].sum():
            streets = list(
                dict.fromkeys(map(street, own[np.argsort(-problem.service[own])].tolist()))
            )
            raise InputError(
                f"{truck.id} cannot finish what is assigned to it ({', '.join(streets[:3])}"
                f"{', …' * (len(streets) > 3)}) within its shift: it needs {hours_text(late + 2)} "
                "more. Assign it less, or lengthen the shift."
            )


def _more_trucks(problem: Problem, settings: Settings, budget: Budget, work_s: float) -> int:
    """The least number of further trucks with which a plan was found, or 0."""

    def hours(entries: tuple[Truck, ...]) -> float:
        return sum(truck.shift_s or math.inf for truck in entries)

    fleet = problem.fleet
    largest = max(fleet, key=lambda entries: (entries[0].tank_l, len(entries), hours(entries)))
    more = max(1, math.ceil(max(0, work_s - sum(map(hours, fleet))) / max(map(hours, fleet))))
    too_few, enough = 0, 0
    for _ in range(MOST_TRIALS):
        if budget.interrupted or len(fleet) + more > MOST_TRUCKS or more == too_few:
            break
        larger = problem.with_fleet(fleet + [largest] * more)
        solution = run_search(larger, settings, budget).solution
        working = set(larger.crew[[bool(day) for day in solution]].tolist())
        if not larger.overtime_s(solution):
            enough = max(too_few + 1, sum(crew >= len(fleet) for crew in working))
        elif enough or len(working) == larger.crews:
            too_few = more
        else:  # trucks stand idle, so the far streets are the trouble
            break
        more = (too_few + enough) // 2 if enough else more + 1 + more // 4
    return enough
