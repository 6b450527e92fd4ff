"""One day of a week as a problem of its own, on the roads as they are on that day."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from carp_gis._arrays import Bools
from carp_gis._model.trucks import Truck
from carp_gis._model.week import Slot, Week
from carp_gis._network.problem import unserved
from carp_gis._network.problem.arcs import Task
from carp_gis._network.problem.assembly import on_a_graph
from carp_gis._network.problem.shifts import trucks_of
from carp_gis._network.reduction import Reduction
from carp_gis._network.streets.turns import Turns
from carp_gis._network.tags import reasons
from carp_gis._settings import Settings


def closed_on(usual: Reduction, day: int) -> list[int]:
    """The links that are closed on this day, and open in the usual week."""
    roads = enumerate(usual.turns.links.roads)
    return [link for link, road in roads if road and day in road.closed_on and not road.blocked]


@dataclass(frozen=True)
class DayRoads:
    """The network has the same links as that of the usual week, which it leaves as it is."""

    usual: Reduction
    closed: Sequence[int] = ()

    @cached_property
    def turns(self) -> Turns:
        if not self.closed:
            return self.usual.turns
        network = replace(self.usual.network, edges=list(self.usual.network.edges))
        for link in self.closed:
            if road := network.road(link):
                network.set_road(link, road._replace(blocked=reasons.CLOSED))
        return Turns(network)

    @cached_property
    def yards(self) -> list[int]:
        return [self.usual.taps[depot][0] for depot in {t.depot for t in self.usual.problem.trucks}]

    @cached_property
    def on_round_trips(self) -> Bools:
        """By link."""
        return self.turns.links_among(self.turns.round_trips(self.yards))

    @cached_property
    def ways_home(self) -> Bools:
        """By state. A truck that is already out may be where none could now get to."""
        return self.turns.ways_home(self.yards)

    def why_lost(self, links: list[int]) -> dict[int, str]:
        return dict(unserved.explain(self.turns, links, (), self.yards))


def week_of_one(day: int, periods: Sequence[frozenset[int]], settings: Settings) -> Week | None:
    """A week of this day alone, whose tasks may each be in these periods."""
    if not settings.is_week:
        return None
    every_period, kinds = range(len(settings.periods or [0])), list(dict.fromkeys(periods))
    rosters = tuple(np.array([[[period in own for period in every_period]]]) for own in kinds)
    kind, apart = np.array([kinds.index(own) for own in periods], int), np.arange(len(periods))
    balance = None if settings.balance is None else settings.balance / 100
    slots = tuple(Slot((day,), period) for period in every_period)
    return Week(slots, rosters, kind, balance, stretch=apart, street=apart)


def trucks_on(usual: Reduction, day: int, settings: Settings) -> tuple[Truck, ...]:
    """The fleet with the shifts of one day, whose slots are its periods."""
    homes = [truck.depot for truck in usual.problem.trucks]
    return trucks_of(usual.district.fleet, homes, week_of_one(day, [], settings), settings)


def reduce_day(
    roads: DayRoads,
    tasks: list[Task],
    week: Week | None,
    trucks: tuple[Truck, ...],
    settings: Settings,
) -> Reduction:
    """Each pass counts as a side of its own, so that it can be left out alone."""
    turns, usual = roads.turns, roads.usual
    problem, link, node, stations = on_a_graph(
        turns, roads.ways_home, tasks, usual.taps, trucks, week, settings
    )
    return replace(
        usual, problem=replace(problem, side=np.arange(len(tasks)), balance=None),
        network=turns.network, turns=turns, tasks=tasks, link=link, node=node, stations=stations,
        unserved=[], occasional=[],
    )  # fmt: skip
