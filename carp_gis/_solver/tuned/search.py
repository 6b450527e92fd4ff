"""The course of a search: cooling, restarts, threads, and the fleet's rules."""

import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from carp_gis._model.graph import TICK
from carp_gis._model.instance import Problem, Solution, Trip
from carp_gis._progress import stage
from carp_gis._solver.budget import Budget, Result
from carp_gis._solver.tuned.anneal import anneal, new_control, remember
from carp_gis._solver.data import ENDLESS, Data, prepare
from carp_gis._solver.tuned.days import new_days, rework_days
from carp_gis._solver.tuned.start import first_layout
from carp_gis._solver.tuned.state import Layout, layout_of, load, new_state, objective
from carp_gis._solver.tuned.teamwork import count_parts, join, share_out
import os
_P = lambda k, d: float(os.environ.get(k, d))

MOVES_PER_ITERATION = 100
ROUND_MOVES = 200_000
GENTLE_WEIGHT = 2.0


class Worker:
    """One thread's copy of the solution, and the best that it has seen."""

    def __init__(self, problem: Problem, data: Data, first: Layout, *seeds: int) -> None:
        self.data = data
        self.state = new_state(problem, len(first.trips), *seeds)
        self.control = new_control(self.state)
        self.days = new_days(data, len(problem.trucks))
        self.dial, self.total = self.control.dial, self.state.total
        demand = max(1.0, problem.demand_ml.mean())
        weight = data.rules["scale"][0] / demand
        self.dial["least_weight"], self.dial["most_weight"] = weight / 100, weight * 10_000
        self.state.weight[:], self.total["time_weight"] = weight * _P("W0", 1), 1.0
        self.total["curve"] = _P("CURVE", 4) / demand
        self.dial["local"] = _P("LOCAL", 1)
        self.most_trips = int(self.total["most_trips"][0])
        load(data, self.state, first)
        if problem.shares_work:
            self._share_work(problem, first)
        remember(self.state, self.control)

    def _share_work(self, problem: Problem, first: Layout) -> None:
        balance = 1 + (problem.balance or 0.0)
        if not self.data.distances.full:  # far drives are a little shorter than the search thinks
            balance = max(1.0, balance - 0.005)
        self.dial["balance"] = balance
        self.state.truck["limit"] = balance * self.state.truck["time"].mean()
        if len(first.trips) >= 2 * len(problem.trucks):
            self.total["idle"] = self.state.truck["time"].mean() / 4
        else:
            # Too little work for the rule: days are evened out at a fixed price, with no new trips.
            self.dial["gentle"], self.total["time_weight"] = True, GENTLE_WEIGHT
            self.total["most_trips"] = self.most_trips = len(first.trips)

    def take(self, layout: Layout) -> None:
        """Go on with this whole solution."""
        self.state.truck["elsewhere"], self.state.truck["open"] = 0, True
        self.dial["whole"], self.total["most_trips"] = True, self.most_trips
        load(self.data, self.state, layout)
        remember(self.state, self.control)

    def work(self, moves: int) -> None:
        if self.data.rules["stations"][0] == 1:
            anneal(self.data, self.state, self.control, moves)
            return
        batch = 200 + int(_P("BATCH", 20)) * int(self.total["active"][0])
        for done in range(0, max(moves, 1), batch):
            size = min(batch, moves - done)
            rework_days(self.data, self.state, self.days, self.dial["temperature"][0], int(size * _P("DAYS", 0.5)))
            anneal(self.data, self.state, self.control, size)

    @property
    def rank(self) -> tuple[int, float]:
        return int(self.dial["best_fault"][0]), float(self.dial["best_score"][0])

    @property
    def best(self) -> Layout:
        trips, arcs = self.control.best
        return Layout(trips[: self.dial["best_trips"][0]].copy(), arcs.copy())


class Team:
    def __init__(self, problem: Problem, seed: int, pool: ThreadPoolExecutor) -> None:
        self.problem, self.pool, self.data = problem, pool, prepare(problem)
        first = first_layout(problem, self.data)
        self.workers = [Worker(problem, self.data, first, seed, t) for t in range(problem.threads)]
        self.parts = count_parts(problem, len(first.trips))
        self.rng = np.random.default_rng(seed)
        self.workers[0].work(0)  # compiles, before the clock starts

    @property
    def leader(self) -> Worker:
        return min(self.workers, key=lambda worker: worker.rank)

    def set_phase(self, phase: float, moves: float) -> None:
        """`phase` goes from 0 to 1 in one cooling of about this many moves."""
        scale = self.data.rules["scale"][0]
        hot, cold = _P("HOT", 0.6), _P("COLD", 0.02)
        ending = min(1.0, max(0.0, (phase - _P("END", 0.5)) / (0.95 - _P("END", 0.5))))
        for worker in self.workers:
            trips = max(1, worker.total["trips"][0])
            share = _P("SHARE", 0.45) if phase > _P("EARLY", 0.3) else _P("S0", 0.1)
            worker.dial["temperature"] = scale * hot * (cold / hot) ** phase
            worker.dial["overfull_share"] = share * min(1, _P("LAST", 0.5) / trips / share) ** ending
            worker.dial["late_share"] = 0.7 - 0.4 * ending
            worker.dial["pace"] = min(0.1, _P("PACE", 300) * (256 + self.problem.tasks) / moves)

    def round(self, moves: int, apart: bool) -> None:
        workers = self.workers
        if apart:
            share_out(self.problem, self.data, [w.state for w in workers], self.parts, self.rng)
            for worker in workers:
                worker.dial["whole"] = False
        if len(workers) == 1:
            workers[0].work(moves)
        else:
            list(self.pool.map(lambda worker: worker.work(moves), workers))
        if apart:
            mean = np.exp(np.mean([np.log(w.total["time_weight"]) for w in workers]))
            for worker in workers:
                worker.total["time_weight"] = mean
            teams = [[w.state for w in workers[part :: self.parts]] for part in range(self.parts)]
            best = [min(team, key=objective) if len(team) > 1 else team[0] for team in teams]
            layouts = [layout_of(state) for state in best]
            for state, layout in zip(best, layouts, strict=True):
                workers[0].state.weight[layout.arcs >> 1] = state.weight[layout.arcs >> 1]
            workers[0].take(join(layouts))
            workers[0].work(2048 * self.problem.shares_work)  # lets the limit follow the mean day

    def cool(self, budget: Budget, span: tuple[float, float], moves: float, log: "Log") -> None:
        """Anneal from hot to cold while the budget's share goes through `span`."""
        size = int(min(max(ROUND_MOVES, 200 * self.problem.tasks), max(100, moves / 200)))
        apart = self.parts > 1
        while (spent := budget.spent(log.iterations)) < span[1]:
            phase = max(0.0, (spent - span[0]) / (span[1] - span[0]))
            if apart and phase > 0.95:
                apart = False
                self.all_take(layout_of(self.workers[0].state))
            self.set_phase(phase, moves)
            self.round(size, apart)
            self._settle_limit(phase)
            log.note(size, self.leader)
            if _P("TRACE",0) and int(phase*20)!=getattr(self,'_p',-1):
                self._p=int(phase*20); w=self.workers[0]; layout_of(w.state); print(round(phase,2),w.total['cost'][0]//16+log.service,w.total['trips'][0],w.total['overfull'][0],np.round(np.percentile(w.state.weight,[10,50,90])/w.dial['least_weight'][0]/100,2),log.history[-1][1],w.total['time_weight'],w.rank[0])

    def _settle_limit(self, phase: float) -> None:
        """With little work the limit of a day is fixed early, so that scores can be compared."""
        first = self.workers[0]
        if first.dial["gentle"][0] and phase < 0.3:
            limit = 0.98 * first.dial["balance"][0] * first.state.truck["time"].mean()
            if limit < first.state.truck["limit"][0]:
                for worker in self.workers:
                    worker.state.truck["limit"] = limit
                    current, best = layout_of(worker.state), worker.best
                    whole = worker.dial["whole"][0]
                    worker.dial["best_score"] = np.inf
                    worker.take(best)
                    if whole:
                        worker.take(current)

    def all_take(self, layout: Layout) -> None:
        for worker in self.workers:
            worker.state.weight[:] = self.workers[0].state.weight
            worker.take(layout)

    def mend(self, budget: Budget) -> None:
        """If a budget was too small to meet the shift or the balance, try a little longer."""
        moves = max(20_000, 100 * self.problem.tasks)
        if self.leader.rank[0]:
            self.all_take(self.leader.best)
        for step in range(40):
            if not self.leader.rank[0] or budget.interrupted:
                return
            self.set_phase(0.7 + 0.3 * step / 40, 40 * moves)
            self.round(moves, apart=False)


class Log:
    def __init__(self, problem: Problem, budget: Budget, report) -> None:
        self.budget, self.report = budget, report
        self.service = int(problem.service.sum())
        self.iterations = 0.0
        self.history: list[tuple[float, int]] = []

    def note(self, moves: int, leader: Worker) -> None:
        self.iterations += moves / MOVES_PER_ITERATION
        cost = self.service + int(leader.dial["best_cost"][0]) // TICK
        if not self.history or cost != self.history[-1][1]:
            self.history.append((self.budget.elapsed_s, cost))
        self.report(self.budget.spent(self.iterations))


def search(problem: Problem, budget: Budget) -> Result:
    with ThreadPoolExecutor(problem.threads) as pool:
        team = Team(problem, budget.seed, pool)
        with stage("search") as report, budget.running():
            log = Log(problem, budget, report)
            moves = min(
                (budget.iterations or math.inf) * MOVES_PER_ITERATION,
                (budget.seconds or math.inf) * 15e6,
            )
            coolings = int(max(1, min(200, moves / (_P("CYC", 2e5) * problem.tasks))))
            for cooling in range(coolings):
                span = cooling / coolings, (cooling + 1) / coolings
                if cooling and _P("REBEST", 0):
                    team.all_take(team.leader.best)
                team.cool(budget, span, moves / coolings, log)
            team.mend(budget)
            log.note(0, team.leader)
    solution = _solution(problem, team.leader.best)
    search.info = (log.iterations / 1e4, np.median(team.workers[0].state.weight)/team.workers[0].dial["least_weight"][0]/100, team.data.rules["scale"][0]/16)
    turns = sum(_turns(problem, trip) for day in solution for trip in day)
    cost = log.service + (int(team.leader.dial["best_cost"][0]) - turns) // TICK
    return Result(solution, cost, log.history, budget.elapsed_s)


def _turns(problem: Problem, trip: Trip) -> int:
    stops = problem.stops(trip)
    return int((problem.weights(stops[:-1], stops[1:]) % TICK).sum())


def _solution(problem: Problem, layout: Layout) -> Solution:
    solution: Solution = [[] for _ in problem.trucks]
    arcs, at, base = layout.arcs.tolist(), 0, 2 * problem.tasks
    for truck, start, end, size in layout.trips.tolist():
        solution[truck].append(Trip(start - base, tuple(arcs[at : at + size]), end - base))
        at += size
    return solution
