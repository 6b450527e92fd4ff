"""Changes to a row of stops, shared by the published method and its baseline."""

from carp_gis._arrays import Ints
from carp_gis._model.arcs import reversed_arc
from carp_gis._model.compiled.jit import inline, inner
from carp_gis._solver.data import Data, gap_price


@inner
def reverse(stops: Ints, first: int, last: int) -> None:
    while first < last:
        stops[first], stops[last] = stops[last], stops[first]
        first, last = first + 1, last - 1


@inline
def run_move_gain(data: Data, stops: Ints, first: int, last: int, after: int) -> int:
    """What is saved by moving stops[first…last] to after stops[after], which is not next before."""
    before, behind, host, onward = stops[first - 1], stops[last + 1], stops[after], stops[after + 1]
    old = gap_price(data, before, stops[first]) + gap_price(data, stops[last], behind)
    new = gap_price(data, host, stops[first]) + gap_price(data, stops[last], onward)
    return old + gap_price(data, host, onward) - new - gap_price(data, before, behind)


@inner
def move_run(stops: Ints, first: int, last: int, after: int) -> None:
    start, middle, end = (first, last, after) if after > last else (after + 1, first - 1, last)
    reverse(stops, start, middle)
    reverse(stops, middle + 1, end)
    reverse(stops, start, end)


@inner
def turn_round(data: Data, stops: Ints, at: int) -> bool:
    """Serve an either-way street in the other direction, if that is shorter."""
    before, arc, behind = stops[at - 1], stops[at], stops[at + 1]
    if data.stop[reversed_arc(arc)].row < 0:
        return False
    old = gap_price(data, before, arc) + gap_price(data, arc, behind)
    if (
        gap_price(data, before, reversed_arc(arc)) + gap_price(data, reversed_arc(arc), behind)
        >= old
    ):
        return False
    stops[at] = reversed_arc(arc)
    return True
