"""Which of today's sides were the scraps of a kept plan."""

from collections.abc import Iterable

import numpy as np

from carp_gis._arrays import Bools
from carp_gis._network.problem.arcs import task_lines
from carp_gis._network.reduction import Reduction
from carp_gis._network.scraps import Settled
from carp_gis._network.streets.kerb import middles_of
from carp_gis._routes.earlier.kept import on_lines
from carp_gis._routes.features import Course, line_of
from carp_gis._routes.record.record import Record


def settled_by(old: Record, reduction: Reduction) -> Settled | None:
    """Its scraps stay scraps, and what else it sprayed does not become one. A side that is new or
    open again is judged afresh, and so is every side if the plan is of a release that knew no
    scraps."""
    if "scraps_m" not in old.document["totals"]:
        return None
    middles = middles_of(task_lines(reduction.network, reduction.tasks))

    def lying_on(courses: Iterable[Course]) -> Bools:
        found = np.zeros(len(reduction.tasks), bool)
        if lines := list(courses):
            found[on_lines(reduction, middles, lines).point] = True
        return found

    sprayed = (line_of(leg) for leg in old.legs if leg["properties"]["spray"])
    return Settled(lying_on(map(line_of, old.scraps)), lying_on(sprayed))
