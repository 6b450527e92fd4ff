"""The inequalities that a region gives. They hold for any region, however it was found."""

from collections.abc import Iterator
from itertools import chain
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from carp_gis._arrays import Bools, Floats, Ints
from carp_gis._model.arcs import task_of
from carp_gis._solver.bound.flow import Cut, FlowProgram
from carp_gis._solver.bound.regions import LEAST_VIOLATION, grown_regions, level_regions, support_of


def capacity_cut(program: FlowProgram, inside: Bools) -> Cut | None:
    """A region with no water that needs k tankfuls is entered at least k times. One with refill
    points but no depot is entered at least once."""
    touching = inside[program.tail[program.serving]] | inside[program.head[program.serving]]
    elsewhere = np.bincount(task_of(program.arcs[~touching]), minlength=program.problem.tasks)
    demand, water = (
        int(program.problem.demand_ml[elsewhere == 0].sum()),
        program.water[inside].max(),
    )
    if water == 2 or not demand:
        return None
    entering = np.flatnonzero(~inside[program.tail] & inside[program.head])
    return Cut(entering, 1 if water else -(-demand // program.tank))


def parity_cut(program: FlowProgram, inside: Bools) -> Cut | None:
    """Trucks cross a boundary an even number of times. If they cross it an odd number of times
    while serving, whichever directions they choose, then they also cross it dry."""
    crossing = inside[program.tail] != inside[program.head]
    tasks, count = task_of(program.arcs), program.problem.tasks
    across = np.bincount(tasks, crossing[program.serving], count)
    if ((across > 0) & (across < np.bincount(tasks))).any() or (across > 0).sum() % 2 == 0:
        return None
    crossing[program.serving] = False
    return Cut(np.flatnonzero(crossing), 1)


def _parity_regions(program: FlowProgram, driven: Floats) -> Iterator[Ints]:
    """The pieces that dry driving ties together, at several strengths."""
    size, edges = program.problem.graph.size, slice(0, program.edges)
    dry = sparse.csr_array(
        (driven[edges], (program.tail[edges], program.head[edges])), shape=(size, size)
    )
    for strength in (1e-6, 0.3, 0.6, np.inf):
        _, piece = connected_components(dry + dry.T > strength, directed=False)
        order = np.argsort(piece, kind="stable")
        yield from np.split(order, np.flatnonzero(np.diff(piece[order])) + 1)


def violated_cuts(
    program: FlowProgram, driven: Floats, prices: Floats, rng: np.random.Generator
) -> Iterator[Cut | None]:
    """Yields None for a region that gave nothing, so that the caller can watch the clock."""
    size = program.problem.graph.size
    support = support_of(program, driven)
    regions = chain(
        level_regions(support, program.tank, program.water_price(prices)),
        grown_regions(support, program.tank, rng),
    )
    trials: Iterator[Any] = ((capacity_cut, region) for region in regions)
    # Parity matters only where a street may be served either way between the same two nodes.
    both = np.intersect1d(program.tail[program.serving], program.head[program.serving]).size
    if both and len(program.arcs) > program.problem.tasks:
        trials = chain(
            trials, ((parity_cut, region) for region in _parity_regions(program, driven))
        )
    seen = set()
    for make, region in trials:
        inside = np.zeros(size, bool)
        inside[region] = True
        cut = make(program, inside)
        new = (
            cut
            and driven[cut.passages].sum() < cut.times - LEAST_VIOLATION
            and cut.passages.tobytes() not in seen
        )
        if cut and new:
            seen.add(cut.passages.tobytes())
        yield cut if new else None
