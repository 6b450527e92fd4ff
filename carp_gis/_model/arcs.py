"""How arcs are numbered. These functions work on numbers and on arrays, in compiled code too.

A *task* is a stretch to be sprayed once. Its *arc* is the task in one direction of travel: arc
`2 * task` runs as the task was drawn, and arc `2 * task + 1` runs the other way.
"""

from carp_gis._arrays import Numbers
from carp_gis._model.compiled.jit import shared


@shared
def arc_of(task: Numbers) -> Numbers:
    """The arc that runs as the task was drawn."""
    return 2 * task


@shared
def arc_count(tasks: int) -> int:
    """How many arc numbers these tasks have. It is also the stop number of the first station."""
    return 2 * tasks


@shared
def task_of(arc: Numbers) -> Numbers:
    return arc >> 1


@shared
def reversed_arc(arc: Numbers) -> Numbers:
    """The same task in the other direction."""
    return arc ^ 1


@shared
def reversed_if(arc: int, condition: int) -> int:
    return arc ^ condition


@shared
def is_reversed(arc: Numbers) -> Numbers:
    """1 if the arc runs against its task, and otherwise 0."""
    return arc & 1
