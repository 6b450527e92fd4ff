"""The threads of a search, and the rounds in which they cool."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from carp_gis._arrays import Bools
from carp_gis._model.arcs import task_of
from carp_gis._model.problem import Problem
from carp_gis._solver.budget import Budget, Start
from carp_gis._solver.data import Allowance, prepare, set_allowance
from carp_gis._solver.oversight import Sighting
from carp_gis._solver.timing.feedback import Feedback
from carp_gis._solver.tuned import jam
from carp_gis._solver.tuned.guide.guide import FROZEN, Guide
from carp_gis._solver.tuned.kernel.objective import objective, set_phase
from carp_gis._solver.tuned.recombine import TripPool, can_recombine
from carp_gis._solver.tuned.start import first_solution
from carp_gis._solver.tuned.state import Packed, as_packed, owners, packed_of
from carp_gis._solver.tuned.teamwork import count_parts, join, share_out
from carp_gis._solver.tuned.terms.fees import set_truck_fees
from carp_gis._solver.tuned.terms.tanks import SETTLED
from carp_gis._solver.tuned.worker import Worker

ROUNDS, FINISHING_ROUNDS = 200, 40  # in a cooling, and in a quick one
# The search may end when its best score is at most the first of these times its present one. If
# time is up, the second will do.
NEAR, USABLE = 1.005, 1.1
# Where a round need not be repeatable, it is worked in this many slices.
SLICES = 12
# The timetable is consulted this many times in a cooling, up to the phase at which all is frozen.
LESSONS = 30
# A quick cooling begins at no later phase than the first of these, or the second if it only mends.
FINISHING_PHASE, MENDING_PHASE = 0.9, 0.96


class Team:
    def __init__(
        self,
        problem: Problem,
        seed: int,
        pool: ThreadPoolExecutor,
        repeatable: bool = True,
        start: Start | None = None,
    ) -> None:
        self.repeatable = repeatable
        given = start.allowance if start else None
        self.feedback = Feedback(problem) if problem.needs_timetable and not given else None
        allowance, self._next_lesson = self.feedback.allowance if self.feedback else given, 0.0
        self.problem, self.pool = problem, pool
        self.data = prepare(problem, watch=allowance.watch if allowance else None)
        self.warmth = start.phase if start else 0.0
        set_truck_fees(problem, self.data)
        is_guided = problem.has_fees and (problem.territorial or problem.week)
        self.guide = Guide(problem, self.data, seed, start) if is_guided else None
        kept = start.trips if start else None
        first = self.guide.first if self.guide else first_solution(problem, self.data, kept)
        self.workers = [Worker(problem, self.data, first, seed, t) for t in range(problem.threads)]
        self.parts = count_parts(problem, len(first.trips))
        self.rng = np.random.default_rng(seed)
        self.phase, self.moves = 0.0, 0
        self.seen = TripPool(problem) if can_recombine(problem) else None
        self._must_fix_limit = bool(self.workers[0].steering["fixed_price"][0])
        if allowance:
            self._allow(allowance, first, for_good=True)
        self.workers[0].work(0)  # compiles, before the clock starts

    @property
    def leader(self) -> Worker:
        return min(self.workers, key=lambda worker: worker.rank)

    def sighting(self) -> Sighting:
        best, present = self.leader.best, packed_of(self.workers[0].state)
        return Sighting(best.solution(self.problem), present.solution(self.problem), self.phase)

    def resume(self, sighting: Sighting) -> None:
        """Go on from where another search of the same problem had got to."""
        for solution in (sighting.best, sighting.present):
            if sum(map(len, solution)) <= self.workers[0].total["most_trips"][0]:
                self._all_take(as_packed(self.problem, solution))
        self.phase = sighting.phase

    def set_phase(self, phase: float, moves: float) -> None:
        """`phase` goes from 0 to 1 in one cooling of about this many moves."""
        self.phase = phase
        detour, trips = self.data.rules["scale"][0], self.workers[0].total["trips"][0]
        for worker in self.workers:
            set_phase(worker.steering, phase, moves, self.problem.tasks / self.parts, trips, detour)

    def cool(self, progress: Callable[[], float], moves: float, rounds: int = ROUNDS) -> None:
        """Anneal from hot to cold while `progress` goes from 0 to 1. `moves` is a first guess."""
        size = int(max(100, min(max(200_000, 100 * self.problem.tasks), moves / rounds)))
        apart, began, next_cut = self.parts > 1, self.moves, 0.0
        while (done := progress()) < 1:
            phase = self.warmth + (1 - self.warmth) * done
            if apart and phase > 0.95:  # only a whole solution can be recorded as the best
                apart = False
                self._all_take(packed_of(self.workers[0].state))
            if done > 0.02 and self.moves > began:  # the speed of this machine is known by now
                moves = (self.moves - began) / done
            self._consult_timetable(phase, self.workers[:1] if apart else self.workers)
            self._consult_guide(phase, self.workers[:1] if apart else self.workers)
            self.set_phase(max(0.0, phase), moves)
            if apart:
                self._round_apart(size)
            else:
                self._round(size)
            if next_cut <= phase < jam.LAST_PHASE:
                owners = self.workers[:1] if apart else self.workers
                if sum(jam.ease_jam(self.problem, worker) for worker in owners):
                    next_cut = phase + jam.PAUSE
            if self.seen and phase > SETTLED:
                for worker in self.workers:
                    self.seen.collect(worker.state)
            if phase > 0.25 and self._must_fix_limit:
                self._fix_limit()
        if apart:
            self._all_take(packed_of(self.workers[0].state))

    def _consult_guide(self, phase: float, whole: list[Worker]) -> None:
        """`whole` are the workers that hold a whole solution. The guide follows the first."""
        if not (self.guide and self.guide.is_due(phase)):
            return
        present, *others = (packed_of(worker.state) for worker in whole)
        states = [worker.state for worker in self.workers]
        present, fallback = self.guide.update(phase, present, states)
        if self.guide.frozen or fallback:
            for worker in self.workers:
                worker.rescore(fallback)
            self._all_take(present)
        else:
            for worker, packed in zip(whole, [present, *others], strict=True):
                worker.take(packed)

    def _consult_timetable(self, phase: float, whole: list[Worker]) -> None:
        """`whole` are the workers that hold a whole solution. The lesson is taken from the first."""
        if not self.feedback or phase < self._next_lesson:
            return
        is_last = phase >= FROZEN
        self._next_lesson = np.inf if is_last else min(FROZEN, phase + 1 / LESSONS)
        present, *others = (packed_of(worker.state) for worker in whole)
        self.feedback.learn(present.solution(self.problem))
        self._allow(self.feedback.allowance, present, for_good=is_last)
        for worker, packed in zip(whole[1:], others, strict=True):
            worker.take(packed)

    def _allow(self, allowance: Allowance, present: Packed, for_good: bool) -> None:
        """Go on from `present` under these limits and tolls. If they are `for_good`, the best
        solutions so far are judged again by them."""
        set_allowance(self.problem, self.data, allowance)
        for worker in self.workers:
            worker.allow(self.problem, allowance)
            if for_good:
                worker.rescore()
            worker.take(present)

    def mend(self, allowance: Allowance, late: Bools, is_overdue: Callable[[], bool]) -> None:
        """Go on from the best solution until it meets these tighter limits. Only the days that have a
        `late` shift are worked on, so that the others keep their times."""
        best, days = self.leader.best, self.problem.shift_days
        self._allow(allowance, best, for_good=True)
        tasks = np.flatnonzero(np.isin(days, days[late])[owners(best)])
        for worker in self.workers:
            worker.attend_to(tasks)
        self._cool_quickly(MENDING_PHASE, len(tasks), is_overdue)

    def _round(self, moves: int) -> None:
        self.moves += moves
        if len(self.workers) == 1:
            self.workers[0].work(moves)
        elif self.repeatable:
            list(self.pool.map(lambda worker: worker.work(moves), self.workers))
        else:  # a thread that is ahead works on, in place of waiting for the others
            slices = [0] * len(self.workers)

            def keep_working(thread: int) -> None:
                try:
                    while min(slices) < SLICES:
                        self.workers[thread].work(moves // SLICES)
                        slices[thread] += 1
                finally:
                    slices[thread] = SLICES

            list(self.pool.map(keep_working, range(len(slices))))

    def _round_apart(self, moves: int) -> None:
        """Each thread improves a part of the first one's solution, which then gets them all."""
        workers, first = self.workers, self.workers[0]
        share_out(self.problem, self.data, [w.state for w in workers], self.parts, self.rng)
        for worker in workers:
            worker.steering["whole"] = False
        self._round(moves)
        time_weight = np.exp(np.mean([np.log(w.total["time_weight"]) for w in workers]))
        packed_parts = []
        for part in range(self.parts):
            state = min((worker.state for worker in workers[part :: self.parts]), key=objective)
            packed_parts.append(packed_of(state))
            tasks = task_of(packed_parts[-1].arcs)
            first.state.weight[tasks] = state.weight[tasks]
        for worker in workers:
            worker.total["time_weight"] = time_weight
        first.take(join(packed_parts))

    def _fix_limit(self) -> None:
        """With too little work for even days, fix the limit of a day once, so that later scores can
        be compared."""
        self._must_fix_limit, first = False, self.workers[0]
        limit, present = (
            0.98 * first.steering["balance"][0] * first.mean_day,
            packed_of(first.state),
        )
        for worker in self.workers:
            worker.state.shift["limit"] = limit
            worker.rescore()
        self._all_take(present)

    def _all_take(self, packed: Packed) -> None:
        for worker in self.workers:
            worker.state.weight[:] = self.workers[0].state.weight
            worker.take(packed)

    def recombine(self, budget: Budget) -> None:
        assert self.seen
        leader = self.leader
        leader.take(leader.best)
        self.seen.collect(leader.state)
        cover = self.seen.best_cover(leader.rank[1], budget)
        if cover and len(cover.trips) <= leader.total["most_trips"][0]:
            leader.take(cover)

    def finish(self, is_overdue: Callable[[], bool]) -> None:
        """Cool quickly if the search stopped early, or its good solutions still break a limit."""
        self._consult_timetable(1.0, self.workers)
        self._consult_guide(1.0, self.workers)
        self._cool_quickly(min(self.phase, FINISHING_PHASE), self.problem.tasks, is_overdue)

    def _cool_quickly(self, start: float, tasks: int, is_overdue: Callable[[], bool]) -> None:
        """A time limit ends this only once there is a usable solution. Until the tanks are mended,
        the best may still be the first one, which is twice as long."""
        moves = max(20_000, 30 * tasks)
        for step in range(1, FINISHING_ROUNDS + 1):
            breach, score = self.leader.rank
            present = min(worker.score for worker in self.workers)
            is_near = score <= NEAR * present or self.workers[0].steering["fixed_price"][0]
            is_usable = score <= USABLE * present
            if self.phase > FINISHING_PHASE and (
                (is_near and not breach) or (is_usable and is_overdue())
            ):
                return
            has_strayed = breach and present > USABLE * score
            if has_strayed and tasks == self.problem.tasks:  # a mending must keep to its days
                self._go_back_to_the_best()
            self.set_phase(min(1.0, start + (1 - start) * 2 * step / FINISHING_ROUNDS), moves)
            self._round(moves)

    def _go_back_to_the_best(self) -> None:
        """Where tanks and shifts are both full, a little excess water is passed from trip to trip,
        and each pass spoils the routes. So go on from the best solution, with tanks that take no
        excess."""
        best = self.leader.best
        for worker in self.workers:
            worker.state.weight[:] = worker.steering["most_weight"][0]
            worker.take(best)
