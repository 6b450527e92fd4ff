import math
import os
import signal
from dataclasses import replace

import numpy as np
import pytest
from helpers.machine import SAMPLE
from helpers.tiny import VARIANTS, optimum, random_problem
from helpers.town import grid
from pandas import DataFrame

from carp_gis._model.paths import distances
from carp_gis._model.paths.graph import TICK
from carp_gis._model.timetable.days import Clock, overtime_s
from carp_gis._pipeline import reduced
from carp_gis._settings import Settings, settings_for
from carp_gis._solver.budget import Budget
from carp_gis._solver.check import find_faults
from carp_gis._solver.data import ticks
from carp_gis._solver.run import run_search
from carp_gis._solver.tuned import jam
from carp_gis._solver.tuned.kernel.anneal import anneal
from carp_gis._solver.tuned.kernel.objective import objective
from carp_gis._solver.tuned.state import packed_of
from carp_gis._solver.tuned.team import Team
from carp_gis._solver.tuned.terms import tanks


def solve(problem, iterations=3000, seed=0):
    return run_search(problem, Settings(), Budget(None, iterations, seed))


@pytest.mark.parametrize("variant", VARIANTS)
def test_equals_brute_force(variant):
    feasible = 0
    for seed in range(12):
        problem = random_problem(seed, **VARIANTS[variant])
        best, result = optimum(problem), solve(problem)
        if best == math.inf:
            assert overtime_s(problem, result.solution) > 0
        else:
            feasible += 1
            assert (result.cost, overtime_s(problem, result.solution)) == (best, 0), seed
    assert feasible >= 6


@pytest.fixture(params=["matrix", "hubs"])
def any_distances(request, monkeypatch):
    """A district's full matrix, or a city's figures by way of hubs, which are not symmetric."""
    if request.param == "hubs":
        monkeypatch.setattr(distances, "FULL_MATRIX_ROWS", 3)
        monkeypatch.setattr(distances, "NEAR_COLUMNS", 6)
        monkeypatch.setattr(distances, "ROWS_PER_HUB", 5)


@pytest.mark.parametrize("variant", VARIANTS)
def test_plans_pass_the_checker(variant, any_distances):
    for seed in range(3):
        problem = random_problem(seed, tasks=60, **VARIANTS[variant])
        result = solve(problem, 500)
        assert not find_faults(problem, result.solution, result.cost)


def assert_prices_are_changes(problem, worker):
    """Move by move, and then the totals that the moves have added up."""
    worker.steering["countdown"], made = 10**9, 0  # the penalties stay as they are
    for _ in range(4000):
        before, trips = objective(worker.state), set(np.flatnonzero(worker.state.trip["size"]))
        worker.total["last_change"] = np.nan
        anneal(worker.data, worker.state, worker.control, 1)
        change, price = objective(worker.state) - before, worker.total["last_change"][0]
        if np.isnan(price):
            assert change == 0
        elif problem.stations > 1 and trips - set(np.flatnonzero(worker.state.trip["size"])):
            shortest = problem.lookup.distances.full
            # A station that is left out may save more.
            assert change <= price + TICK or not shortest
        else:
            made += 1
            assert change == pytest.approx(price, abs=1e-3)
    assert made > 500
    solution = packed_of(worker.state).solution(problem)
    drives = sum(
        problem.prices((s := problem.stops(t))[:-1], s[1:]).sum() for d in solution for t in d
    )
    assert worker.total["price"][0] == drives + problem.trip_cost * TICK * sum(map(len, solution))
    return solution


@pytest.mark.parametrize("variant", VARIANTS)
def test_every_price_is_the_change_of_the_recounted_cost(variant, any_distances):
    problem = random_problem(1, tasks=30, **VARIANTS[variant])
    if problem.is_time_limited:  # so tight that the time penalty is always in play
        problem = problem.with_limits([300] * len(problem.shifts))
    team = Team(problem, 0, None)
    team.set_phase(0, 1e6)
    worker = team.workers[0]
    solution = assert_prices_are_changes(problem, worker)
    seconds = worker.state.shift["time"] / TICK / problem.pace.dry_m_s
    assert seconds == pytest.approx(problem.days_s(solution))


A_WEEK = {"days": "mon-fri", "per_week": 2, "periods": "05:00-07:00,09:00-10:00", "passes": 2}
WISHES = {
    "fees": {"style": "shortest", "assign": DataFrame({"street": ["Row 1"], "truck": ["T1, T3"]})},
    "territories": {},
    "a week": A_WEEK | {"style": "shortest"},
    "all": A_WEEK | {"passes": 1, "refill": "0.0027,10.0027", "sides": "either"},
    "ranges and queues": A_WEEK
    | {
        "bays": 1,
        "fill_rate": 300,
        "sides": "either",
        "fleet": DataFrame({"tank": ["1t", "1t", "2t"], "range": [2, None, 3]}),
    },
}


@pytest.mark.parametrize("wishes", WISHES)
def test_prices_hold_with_fees_territories_and_a_week(wishes):
    options = {"osm": grid(6).save(), "depot": "0,10", "fleet": "2x1t,1x2t", "threads": 1}
    problem = reduced(settings_for("plan", options | WISHES[wishes])).problem
    if wishes in ("fees", "all"):
        fees = np.random.default_rng(0).integers(0, 5000, (problem.tasks, len(problem.trucks)))
        problem = replace(problem, fees=fees * TICK)
    team = Team(problem, 0, None)
    team._consult_timetable(0.3, team.workers)
    team._consult_guide(0.3, team.workers)
    team.set_phase(0, 1e6)
    worker, data = team.workers[0], team.data
    assert (worker.total["share_weight"][0] > 0) == (wishes != "fees")
    solution = assert_prices_are_changes(problem, worker)

    tasks = [[arc // 2 for trip in day for arc in trip.arcs] for day in solution]
    paid = sum(
        int(data.by_truck[task, truck]) + int(data.by_slot[task, shift.slot])
        for own, truck, shift in zip(tasks, problem.truck_index, problem.shifts, strict=True)
        for task in own
    )
    tolls = data.filling["toll"][data.shift["watch"]]
    assert tolls.any() == ("queues" in wishes)
    paid += sum(tolls[shift, trip.start] for shift, day in enumerate(solution) for trip in day)
    assert worker.total["fee"][0] == paid > 0
    if problem.has_ranges:
        clock, shifts = Clock(problem), worker.state.shift
        assert shifts["length"] / TICK * problem.unit_m == pytest.approx(
            clock.distances_m(solution)
        )
        assert shifts["time"] / ticks(problem, 1) == pytest.approx(clock.days_s(solution), abs=0.01)
    assert all(problem.may_serve[own, entry].all() for entry, own in enumerate(tasks))
    assert list(worker.state.shift["load"]) == [problem.demand_ml[own].sum() for own in tasks]


@pytest.mark.parametrize("options", [{}, {"refill": "hydrants"}, {"fleet": "1x9t"}])
def test_prices_hold_with_bursts(options):
    sample = {"osm": str(SAMPLE.with_name("helsinki.osm.pbf")), "fleet": "3x4t", "threads": 1}
    problem = reduced(settings_for("plan", sample | options, {})).problem
    team = Team(replace(problem, territorial=False), 0, None)
    team.set_phase(0, 1e6)
    worker = team.workers[0]
    solution = assert_prices_are_changes(problem, worker)
    paid = sum(problem.price(trip) for day in solution for trip in day)
    assert paid - worker.total["price"][0] == worker.total["fee"][0] > 0


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("refills", [0, 3])
def test_same_seed_and_iterations_give_the_same_plan(threads, refills):
    problem = random_problem(2, 700, (20, 30) * 4, refills=refills, balance=0.15, threads=threads)
    first, second, other = (solve(problem, 4000, seed) for seed in (5, 5, 6))
    assert first.solution == second.solution != other.solution
    assert not problem.is_uneven(problem.days_s(first.solution))


@pytest.mark.parametrize("seed", range(6))
def test_work_is_shared_with_no_needless_trip(seed):
    problem = random_problem(seed, 90, (7, 7, 12, 16), balance=0.1)
    solution = solve(problem, 6000).solution
    days = problem.days_s(solution)
    assert min(days) > 0 and max(days) <= 1.1 * np.mean(days)
    for truck, day in zip(problem.trucks, solution, strict=True):
        loads = sorted(problem.figures(trip).water_ml for trip in day)
        assert len(loads) < 2 or loads[0] + loads[1] > truck.tank_ml


def test_recombining_finds_what_no_single_plan_had():
    problem = random_problem(5, 60)
    team = Team(problem, 0, None)
    team.set_phase(0.5, 1e5)
    for _ in range(200):
        team.workers[0].work(300)
        team.seen.collect(team.workers[0].state)
    before = team.leader.rank
    team.recombine(Budget())
    solution = team.leader.best.solution(problem)
    assert team.leader.rank < before and not find_faults(problem, solution, problem.cost(solution))


@pytest.mark.parametrize("seed", range(2))
def test_water_that_just_fits_the_tanks_does_not_jam_the_search(seed, monkeypatch):
    remote = random_problem(seed, 400, trip_cost=100)
    demand = np.random.default_rng(seed).integers(10, 700, remote.tasks)
    truck = replace(remote.trucks[0], tank_l=demand.sum() / 1000 / 15.92)
    problem = replace(remote, demand_ml=demand, trucks=(truck,))
    freed = solve(problem, 8000).cost
    monkeypatch.setattr(jam, "JAMMED", math.inf)
    assert freed < 0.97 * solve(problem, 8000).cost


def test_a_jam_is_not_eased_when_no_trip_can_be_cut():
    problem = replace(random_problem(0, 5), demand_ml=np.full(5, 9000))
    team = Team(problem, 0, None)
    team.set_phase(0.1, 1e6)
    team.workers[0].state.trip["weight"] = 1e9
    assert not jam.ease_jam(problem, team.workers[0])


@pytest.mark.parametrize("guess", [1e5, 1e8])
def test_penalties_keep_their_pace_on_a_machine_of_any_speed(guess):
    team, moves = Team(random_problem(0, 400), 0, None), 4e6
    team.cool(lambda: team.moves / moves, guess)
    assert team.workers[0].steering["tank_pace"][0] == pytest.approx(tanks.TIGHTENING_PACE / moves)


def test_little_work_is_not_split_to_even_the_days():
    problem = random_problem(3, 8, (100,) * 5, balance=0.15)
    result = solve(problem)
    assert sum(map(len, result.solution)) == 1
    assert result.cost == solve(replace(problem, balance=None)).cost


def test_trucks_that_a_shift_does_not_need_stay_idle():
    problem = random_problem(3, 20, (10,) * 6, shift=6.0)
    assert sum(map(bool, solve(problem).solution)) == 1


@pytest.mark.parametrize("tasks", [1, 2])
def test_the_smallest_problems(tasks):
    for variant in ("plain", "either", "refills", "depots"):
        problem = random_problem(0, tasks, **VARIANTS[variant])
        assert solve(problem, 200).cost == optimum(problem)


def test_ctrl_c_returns_a_good_plan(monkeypatch):
    problem, rounds, real = random_problem(0, 400, (40,)), [], Team._round

    def interrupting(team, moves):
        rounds.append(moves)
        if len(rounds) == 3:
            os.kill(os.getpid(), signal.SIGINT)
        real(team, moves)

    monkeypatch.setattr(Team, "_round", interrupting)
    budget, handler = Budget(None, 10**9), signal.getsignal(signal.SIGINT)
    result = run_search(problem, Settings(), budget)
    assert budget.interrupted and signal.getsignal(signal.SIGINT) is handler
    assert result.cost < 0.95 * result.history[0][1]


def test_city_distances_are_exact_nearby_and_never_too_low(monkeypatch):
    full = random_problem(4, 500, (30,), refills=2)
    stops = np.flatnonzero(full.enter >= 0)
    exact = full.weights(stops[:, None], stops) // TICK
    monkeypatch.setattr(distances, "FULL_MATRIX_ROWS", 10)
    monkeypatch.setattr(distances, "NEAR_COLUMNS", 150)
    city = random_problem(4, 500, (30,), refills=2)
    rough = city.weights(stops[:, None], stops) // TICK
    assert not city.lookup.distances.full
    assert (rough >= exact).all() and (rough > exact).any()
    assert (rough[-3:] == exact[-3:]).all() and (rough[:, -3:] == exact[:, -3:]).all()
    nearest = exact.argsort(axis=1)[:, :3]
    assert (np.take_along_axis(rough == exact, nearest, 1)).mean() > 0.95
    result = solve(city)
    assert not find_faults(full, result.solution, full.cost(result.solution))


def test_a_time_limit_that_is_too_short_does_not_leave_the_first_solution():
    problem = random_problem(0, 1500, (30,))
    result = run_search(problem, Settings(), Budget(1e-9, total_s=1e-9))
    assert result.cost < 0.9 * result.history[0][1]


def test_a_solution_is_packed_whole_while_only_some_of_its_tasks_are_worked_on():
    problem = reduced(settings_for("plan", {"osm": grid(4).save(), "fleet": "2x2t"})).problem
    worker = Team(problem, 0, None).workers[0]
    whole = packed_of(worker.state)
    worker.attend_to(np.arange(2))
    assert len(whole.arcs) == problem.tasks > 2
    assert packed_of(worker.state).arcs.tolist() == whole.arcs.tolist()
