"""Which of today's sides were the scraps of a kept plan."""

from carp_gis._network.reduction import Reduction
from carp_gis._network.scraps import Settled
from carp_gis._routes.earlier.passes import TaskFinder
from carp_gis._routes.features import line_of
from carp_gis._routes.record.record import Record


def settled_by(old: Record, reduction: Reduction) -> Settled | None:
    """Its scraps stay scraps, and what else it sprayed does not become one. A side that is new or
    open again is judged afresh, and so is every side if the plan is of a release that knew no
    scraps."""
    if "scraps_m" not in old.document["totals"]:
        return None
    finder = TaskFinder(reduction.network, reduction.tasks)
    wet = (line_of(leg) for leg in old.legs if leg["properties"]["spray"])
    # A week repeats most of its lines, and each is looked for once.
    sprayed = {tuple(map(tuple, line)): line for line in wet}.values()
    return Settled(finder.lying_on(map(line_of, old.scraps)), finder.lying_on(sprayed))
