"""Bursts: spraying that goes on and off again within a short way. Each has a price.

No drive's price can hold that, as a burst depends on the drives at both of its ends. `refresh`
counts the bursts of a trip into its fee, so their total is a part of that of the fees.
"""

from typing import NamedTuple

from carp_gis._model.arcs import reversed_arc
from carp_gis._model.compiled.jit import inline, inner, wide
from carp_gis._solver.data import Data, gap_time, is_burst
from carp_gis._solver.tuned.state import Run, State


class _Tally(NamedTuple):
    """A count of bursts, so far along some runs that are put one after another."""

    bursts: int
    sprayed: int  # the length since the spray last went on
    last_arc: int  # or -1 before the first


@inline
def present_bursts(data: Data, state: State, run: Run) -> int:
    """The most that can be saved in bursts by moving this run."""
    in_burst = state.in_burst[run.trip]
    count = in_burst[run.start] + in_burst[run.start + 1] + in_burst[run.end]
    return (count + in_burst[run.end + 1]) * data.rules[0].burst_price


@inline
def _steady(data: Data, state: State, run: Run, step: int) -> tuple[int, bool]:
    """For what length the spray stays on from the run's start (step 1) or back from its end, and
    whether that is all of the run. The count stops once it is too long for a burst."""
    cells, length = state.cell[run.trip], 0
    position, last = (run.start + 1, run.end) if step > 0 else (run.end, run.start + 1)
    while True:
        length += data.stop[cells[position].stop].length
        cut = min(position, position + step)
        if position == last or cells[cut].dry or not is_burst(data, length):
            return length, position == last
        position += step


@inner
def _then(data: Data, state: State, tally: _Tally, run: Run, step: int) -> _Tally:
    """Go on over a run, backwards if `step` is -1. The bursts that lie wholly within it are left
    out, as no move of the run changes them."""
    if run.start == run.end:
        return tally
    cells, bursts, sprayed = state.cell[run.trip], tally.bursts, tally.sprayed
    first, last = wide(cells[run.start + 1].stop), wide(cells[run.end].stop)
    if step < 0:
        first, last = reversed_arc(last), reversed_arc(first)
    if tally.last_arc >= 0 and gap_time(data, tally.last_arc, first):
        bursts, sprayed = bursts + is_burst(data, sprayed), 0
    opening, is_all = _steady(data, state, run, step)
    if is_all:
        return _Tally(bursts, sprayed + opening, last)
    closing, _ = _steady(data, state, run, -step)
    return _Tally(bursts + is_burst(data, sprayed + opening), closing, last)


@inline
def _up_to(data: Data, state: State, run: Run) -> _Tally:
    """Begin a count with what comes before a run in its trip."""
    return _then(data, state, _Tally(0, 0, -1), Run(run.trip, wide(0), run.start), wide(1))


@inline
def _to_the_end(data: Data, state: State, tally: _Tally, run: Run) -> int:
    """End a count with what follows a run in its trip."""
    rest = Run(run.trip, run.end, wide(state.trip[run.trip].size))
    tally = _then(data, state, tally, rest, wide(1))
    return tally.bursts + is_burst(data, tally.sprayed)


@inner
def burst_change(data: Data, state: State, hole: Run, run: Run, step: int) -> int:
    """How much more the bursts of the hole's trip cost with the run in it."""
    before = _up_to(data, state, hole)
    old = _to_the_end(data, state, _then(data, state, before, hole, wide(1)), hole)
    new = _to_the_end(data, state, _then(data, state, before, run, step), hole)
    return (new - old) * data.rules[0].burst_price


@inner
def burst_change_within(data: Data, state: State, a: Run, b: Run, step_a: int, step_b: int) -> int:
    """The same when two runs of one trip change places. Each step tells how that run is put in."""
    if a.start > b.start:
        a, b, step_a, step_b = b, a, step_b, step_a
    between, onward = Run(a.trip, a.end, b.start), wide(1)
    old = new = _up_to(data, state, a)
    for run in (a, between, b):
        old = _then(data, state, old, run, onward)
    for run, step in ((b, step_b), (between, onward), (a, step_a)):
        new = _then(data, state, new, run, step)
    more = _to_the_end(data, state, new, b) - _to_the_end(data, state, old, b)
    return more * data.rules[0].burst_price
