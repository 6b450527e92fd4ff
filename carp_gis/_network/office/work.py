"""The office's street table, applied to the sides of the network."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cache
from typing import Any, NamedTuple

from carp_gis._messages import Message
from carp_gis._network.link_numbers import edge_of
from carp_gis._network.office.due import as_due
from carp_gis._network.office.rulings import (
    Clash,
    Clashes,
    Ruling,
    Visit,
    as_one,
    by_link,
    disagreement,
    ruling_of,
)
from carp_gis._network.office.street_finder import (
    BY_WAY,
    EVEN,
    FAR,
    NEAR,
    ODD,
    OUTSIDE,
    Hit,
    StreetFinder,
)
from carp_gis._network.streets.boundary import Boundary
from carp_gis._network.streets.roads import RoadNetwork
from carp_gis._network.tags.selection import Duty, Road
from carp_gis._settings import Settings
from carp_gis._settings.calendar import Calendar
from carp_gis._sources.streets.rules import StreetRule

_COLUMNS = ("spray", "rate", "sides", "max_tank_l", "priority")


class _Work(NamedTuple):
    """What is asked of one side, or of one kerb of a one-way street."""

    spray: bool
    rate: float
    either: bool
    max_tank_l: float | None
    priority: int | None
    visits: tuple[Visit, ...]


def apply_streets(
    network: RoadNetwork,
    rules: Sequence[StreetRule],
    boundary: Boundary,
    settings: Settings,
    calendar: Calendar,
) -> set[int]:
    """Return the links on which a row says whether to spray."""
    finder = StreetFinder(network, boundary, "work")
    hits = finder.hits(rules)
    finder.report_misses()
    table = _Table(network, settings, calendar)
    for link, own in by_link(hits).items():
        if road := network.road(link):
            network.set_road(link, table.listed(link, road, own))
    for clash, street in table.clashes.real():
        raise disagreement(clash, street)
    _settle(network, hits, boundary)
    return {hit.link for hit in hits if hit.rule.spray is not None}


class _Table:
    def __init__(self, network: RoadNetwork, settings: Settings, calendar: Calendar) -> None:
        self.settings, self.calendar, self.clashes = settings, calendar, Clashes(network)
        self._rulings: dict[Any, Ruling] = {}  # many sides have the same rows
        self._as_due = cache(self._due_and_joined)

    def listed(self, link: int, road: Road, hits: list[Hit]) -> Road:
        named = {hit.kerb for hit in hits}
        kerbs = (NEAR, FAR) if named & {NEAR, FAR} else (EVEN, ODD) if EVEN in named else (None,)
        works = [self._work(link, road, [h for h in hits if h.kerb in (None, k)]) for k in kerbs]
        if kerbs == (EVEN, ODD):  # the map does not tell which this side is
            if works[0] != works[1]:
                even, odd = (next(h.rule for h in hits if h.kerb == kerb) for kerb in kerbs)
                self.clashes.add(link, [Clash(even, odd, _first_difference(*works))])
            works = works[:1]
        wet = [work for work in works if work.spray] or works[:1]
        if len({work.rate for work in wet}) > 1:
            for hit in (hit for hit in hits if hit.kerb and hit.rule.rate):
                hit.rule.origin.remark(
                    Message(
                        "side.higher_rate",
                        "both kerbs of a one-way street get the higher of their rates.",
                    )
                )
        visits = [visit for work in wet for visit in work.visits]
        if len(works) == 1:
            visits *= self.settings.oneway_passes if road.oneway else 1
        elif self.settings.oneway_passes == 1:  # then one pass can serve both kerbs
            visits = list(self._joined(visits))
        max_tank_l = min(filter(None, (work.max_tank_l for work in wet)), default=None)
        priority = min(filter(None, (work.priority for work in wet)), default=None)
        return road._replace(
            spray=wet[0].spray,
            rate=max(work.rate for work in wet),
            either=wet[0].either,
            is_named=any(hit.rank.names_a_street for hit in hits),
            duties=tuple(Duty(max_tank_l, priority=priority, **v._asdict()) for v in visits),
        )

    def _work(self, link: int, road: Road, hits: list[Hit]) -> _Work:
        if (key := tuple((hit.rule, hit.rank) for hit in hits)) not in self._rulings:
            self._rulings[key] = ruling_of(hits, _COLUMNS)
        ruling = self._rulings[key]
        visits = self._as_due(tuple(ruling.visits), road.name)
        self.clashes.add(link, ruling.clashes)
        said = ruling.said
        rate, spray = said.get("rate") or road.rate, said.get("spray", road.spray)
        may_be_wet = road.spray or not road.tunnel or any(hit.rank.kind == BY_WAY for hit in hits)
        return _Work(
            spray and rate > 0 and may_be_wet,
            rate,
            said["sides"] == "either" if "sides" in said else road.either,
            said.get("max_tank_l"),
            said.get("priority"),
            visits,
        )

    def _due_and_joined(self, visits: Sequence[Visit], street: str) -> tuple[Visit, ...]:
        return self._joined(as_due(visits, street, self.calendar, self.settings))

    def _joined(self, visits: Sequence[Visit]) -> tuple[Visit, ...]:
        """The fewest visits that do all that these ask, as far as the plan has days and hours."""
        settings = self.settings
        if not visits:
            return ()
        if not settings.days:
            is_one_day = len({visit[:2] for visit in visits}) == 1
            visits = [as_one([visit]) for visit in visits] if is_one_day else [as_one(visits)]
        if not settings.periods:
            visits = [visit._replace(hours=None) for visit in visits]
        if not settings.is_week:
            return (Visit(),)
        alike = defaultdict(list)
        for visit in dict.fromkeys(visits):
            alike[Visit(hours=visit.hours, passes=visit.passes)].append(visit)
        joined = []
        for daily, own in alike.items():
            weekly = {day for visit in own if not visit.weeks for day in visit.days or ()}
            others = {day for visit in own for day in visit.days or ()} - weekly
            weeks = tuple(sorted({week for visit in own for week in visit.weeks or ()}))
            if daily in own and not settings.per_week:
                joined.append(daily)
            else:
                joined += [daily._replace(days=tuple(sorted(weekly)))] if weekly else []
                joined += (
                    [daily._replace(days=tuple(sorted(others)), weeks=weeks)] if others else []
                )
                joined += [visit for visit in own if not visit.days]
        return tuple(sorted(joined, key=repr))


def _first_difference(one: _Work, other: _Work) -> str:
    column = next(key for key in _Work._fields if getattr(one, key) != getattr(other, key))
    return "sides" if column == "either" else column


def _settle(network: RoadNetwork, hits: list[Hit], boundary: Boundary) -> None:
    """Enter each row's fate in the ledger. One that asks for work counts as applied only if it has
    some street to spray in the district."""
    links = defaultdict(list)
    for hit in hits:
        if hit.rule.spray is False or hit.rule.own_ways:
            hit.rule.origin.apply()
        else:
            links[hit.rule].append(hit.link)
    inside = boundary.lengths_inside({edge_of(link) for own in links.values() for link in own})
    for rule, own in links.items():
        roads = [road for link in own if inside[edge_of(link)] and (road := network.road(link))]
        if not roads:
            rule.origin.leave_out(OUTSIDE)
        elif any(road.spray for road in roads):
            rule.origin.apply()
        elif all(road.tunnel for road in roads):
            rule.origin.leave_out(
                Message("row.tunnel", "it is a tunnel, which only a row with its way id adds.")
            )
        elif rule.spray:
            rule.origin.leave_out(
                Message("row.overruled", "other rows, or a rate of 0, leave all of it out.")
            )
        else:
            rule.origin.leave_out(
                Message(
                    "row.no_work",
                    "it has no street to spray. To add its streets, give it spray=yes.",
                )
            )
