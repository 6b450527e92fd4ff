"""What the user asked for, and the hours that the advice may change."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from carp_gis._messages import Text
from carp_gis._model.bottleneck import Bottleneck
from carp_gis._model.problem import Problem
from carp_gis._network.tags.selection import Duty
from carp_gis._settings import Settings
from carp_gis._sources.fleet.trucks import ListedTruck
from carp_gis._values.times import Ranges

Periods = Ranges


@dataclass(frozen=True)
class Request:
    """A problem, and what it was made from."""

    problem: Problem
    fleet: Sequence[ListedTruck]
    settings: Settings
    duties: frozenset[Duty] = frozenset()
    street: Callable[[int], str] = str  # gives the name of a task's street


class Hours(NamedTuple):
    """When and how far the trucks may work, as the user would state it."""

    fleet: Sequence[ListedTruck]
    periods: Periods | None


class Findings(NamedTuple):
    """Why the work does not fit, and what was found to help."""

    cause: Text | None
    bottleneck: Bottleneck | None
    fits_with_a_bay: bool  # with one more at the bottleneck
    hours: Hours | None
    more_trucks: int
    largest: str  # the truck that those would be like
