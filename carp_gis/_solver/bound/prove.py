"""Raising the bound step by step until its time is up. Every step's figure is true on its own."""

import math
from collections.abc import Callable
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from carp_gis._model.arcs import task_of
from carp_gis._model.paths.graph import AVOIDED, PREFERRED, TICK, graph_of
from carp_gis._model.problem import Problem
from carp_gis._reporting import stage
from carp_gis._solver.bound.cuts import violated_cuts
from carp_gis._solver.bound.flow import FlowProgram, add_rows
from carp_gis._solver.bound.pruning import pruned
from carp_gis._solver.budget import Budget

SMALL_COLUMNS = 6000  # more levels of water are tried while the program stays this small
# Up to this many nodes, the simplex method and a search for whole numbers are worth their time.
SMALL_GRAPH = 1500


def prove(problem: Problem, known_cost: int, seconds: float) -> int:
    """A cost that no plan is below. `known_cost` is that of a real plan."""
    problem = problem.without(PREFERRED, AVOIDED)
    service, budget = int(problem.service.sum()), Budget(seconds)
    with stage("bound") as report, budget.running():
        dry = _out_and_back(problem) - service
        goal = known_cost - service - 1 + 1e-3  # costs are whole, so above this the plan is optimal
        if dry < goal and budget.spent(0) < 1:
            levels = int(np.clip(SMALL_COLUMNS // (len(problem.graph.head) + problem.tasks), 2, 9))
            program = FlowProgram(pruned(problem, budget), known_cost, levels)
            highs = program.solver()
            _stop_on_interrupt(highs, budget, report)
            dry = max(dry, _cut_rounds(program, highs, budget, goal))
            if dry < goal and problem.graph.size <= SMALL_GRAPH:
                dry = max(dry, _whole_numbers(program, highs, budget, goal))
    bound = service + max(0, math.ceil(dry - 1e-3))
    assert bound <= known_cost, "the lower bound is above the cost of a real plan"
    return bound


def _out_and_back(problem: Problem) -> float:
    """A trip costs at least the drive from water through any one of its arcs to water, and so at
    least the mean of those drives, weighted by the arcs' shares of the tank."""
    count, tank = problem.arcs, max(truck.tank_ml for truck in problem.trucks)
    # A trip also moves along the arcs that it serves, which a file may make cheaper than dry.
    arcs = np.flatnonzero(problem.enter[:count] >= 0)
    graph = graph_of(
        problem.graph.size,
        np.concatenate([problem.graph.tail, problem.enter[arcs]]),
        np.concatenate([problem.graph.head, problem.leave[arcs]]),
        np.concatenate([problem.graph.weight // TICK, problem.service[task_of(arcs)]]),
    )
    there = graph.reached_from(problem.leave[count:])[problem.enter[:count]].astype(float)
    back = graph.reversed().reached_from(problem.enter[count:])[problem.leave[:count]]
    drives = np.where(problem.enter[:count] >= 0, there + back, np.inf).reshape(-1, 2).min(axis=1)
    return float(
        (problem.demand_ml / tank * (drives + problem.service + problem.trip_cost)).sum()
    ) * (1 - 1e-12)


def _stop_on_interrupt(
    highs: highspy.Highs, budget: Budget, report: Callable[[float], None]
) -> None:
    def check(event: Any) -> None:
        report(budget.spent(0))
        if budget.spent(0) >= 1:
            event.interrupt()

    for callback in (highs.cbIpmInterrupt, highs.cbSimplexInterrupt, highs.cbMipInterrupt):
        callback.subscribe(check)


def _run(highs: highspy.Highs, budget: Budget, clock_s: float) -> bool:
    """Run the solver if any time is left. It counts its limit from `clock_s` seconds ago."""
    if budget.spent(0) >= 1:
        return False
    highs.setOptionValue("time_limit", clock_s + budget.left_s)
    highs.run()
    return True


def _cut_rounds(program: FlowProgram, highs: highspy.Highs, budget: Budget, goal: float) -> float:
    small, rng = program.problem.graph.size <= SMALL_GRAPH, np.random.default_rng(0)
    if not small:
        highs.setOptionValue("solver", "ipm")
        highs.setOptionValue("ipm_optimality_tolerance", 1e-4)
        highs.setOptionValue("run_crossover", "off")
    best, fruitless = 0.0, 0.0
    while best < goal and fruitless < 3 and _run(highs, budget, highs.getRunTime()):
        prices = np.array(highs.getSolution().row_dual)
        if len(prices) != len(program.need):
            break
        proved = program.proved_by(prices)
        fruitless, best = (fruitless + 1) * (proved < best + 1e-6 * goal), max(best, proved)
        if small and budget.spent(0) > 0.5:
            break
        driven, cuts = program.driven(highs), []
        for cut in violated_cuts(program, driven, prices, rng):
            if budget.spent(0) >= 1:
                return best
            cuts += [cut] if cut else []
        if not small or len(program.need) > program.equalities + 2000:
            program.drop_idle_cuts(highs, prices)
        if cuts:
            program.add_cuts(highs, cuts)
        fruitless -= 0.75 * bool(cuts and small and fruitless)
    return best


def _whole_numbers(
    program: FlowProgram, highs: highspy.Highs, budget: Budget, goal: float
) -> float:
    """Branch on how often each passage is driven. This figure rests on HiGHS's own tolerances."""
    passages = program.passages
    highs.addVars(passages, np.zeros(passages), program.most)
    highs.changeColsIntegrality(
        passages, len(program.cost) + np.arange(passages), np.ones(passages, np.uint8)
    )
    same = sparse.eye_array(passages, format="csr")
    add_rows(
        highs, sparse.hstack([program.use, -same], "csr"), np.zeros(passages), np.zeros(passages)
    )
    highs.setOptionValue("mip_rel_gap", 0.0)
    highs.setOptionValue("mip_abs_gap", 0.5 / program.scale)
    finished = highspy.HighsModelStatus
    if not _run(highs, budget, 0) or highs.getModelStatus() not in (
        finished.kOptimal,
        finished.kTimeLimit,
        finished.kInterrupt,
    ):
        return 0.0
    proved = highs.getInfo().mip_dual_bound * program.scale
    return float(proved - 1e-6 * goal) if math.isfinite(proved) else 0.0
