"""The first run on a computer. A second process compiles the largest kernel, while this one reads
the map and compiles all the others."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from carp_gis._helper import Helper
from carp_gis._model.compiled.jit import compile_for, compiled_elsewhere, lacks_cached_code
from carp_gis._model.paths.distances import full_matrix
from carp_gis._model.paths.graph import graph_of, shortest_paths
from carp_gis._model.problem import Lookup, Problem
from carp_gis._model.taps import Tap
from carp_gis._model.trucks import Truck
from carp_gis._settings import Settings
from carp_gis._solver.data import prepare
from carp_gis._solver.tuned.kernel.anneal import anneal, new_control
from carp_gis._solver.tuned.state import new_state


@contextmanager
def compiling_beside(settings: Settings) -> Iterator[None]:
    if settings.cores < 2 or settings.method != "tuned" or not lacks_cached_code(anneal):
        yield
        return
    with Helper() as helper:
        done = helper.submit(compile_annealing)
        with compiled_elsewhere(anneal, done, meanwhile=_compile_what_follows):
            yield


def compile_annealing() -> None:
    """Compile it into the cache, for the types of argument that every problem gives it."""
    problem = _smallest_problem()
    state = new_state(problem, 1, 0)
    arguments = prepare(problem, neighbours=False), state, new_control(state), 0
    compile_for(anneal, arguments)


def _compile_what_follows() -> None:
    """The kernel that turns the search's trips into routes."""
    shortest_paths(_smallest_problem().graph, [(0, 0)])


def _smallest_problem() -> Problem:
    """One task, with its distances already known, so that no other kernel is needed."""
    one, node, entry = np.ones(1, int), np.zeros(3, np.int32), np.zeros((1, 1), np.int32)
    graph = graph_of(1, node[:1], node[:1], one)
    truck = Truck("", 1.0)
    lookup = Lookup(full_matrix(entry, entry), node, node)
    return Problem(graph, node, node, one, one, (truck,), (Tap(0),), _lookup=[lookup])
