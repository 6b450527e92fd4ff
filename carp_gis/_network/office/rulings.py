"""Deciding what holds for a side when several rows are about it.

Each column is decided by the most specific row that fills it. Equally specific rows that give
different days or hours add up, as in a schedule with a row for each day. On anything else they must
agree.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import combinations, groupby
from typing import Any, NamedTuple

from carp_gis._errors import InputError
from carp_gis._messages import Message, sentences
from carp_gis._network.link_numbers import edge_of
from carp_gis._network.office.street_finder import Hit
from carp_gis._network.streets.roads import UNIT_M, RoadNetwork
from carp_gis._network.tags.street_names import UNNAMED_STREET
from carp_gis._sources.streets.rules import StreetRule
from carp_gis._values.dates import Weeks
from carp_gis._values.times import DAY_S

# Two sections or shapes may overlap for this long without a clash, as their ends are seldom exact.
OVERLAP_M = (
    60  # of the sides of two sections or shapes, which is only their ends being a little off
)
_SUBJECTS = {
    "trucks": Message("subject.truck", "the truck"),
    "max_tank_l": Message("subject.max_tank", "max_tank"),
    "per_week": Message("subject.days", "the days"),
    "visits": Message("subject.times", "the days or hours"),
    "hours": Message("subject.hours", "hours"),
    "passes": Message("subject.passes", "passes"),
    "spray": Message("subject.spray", "whether to spray"),
    "rate": Message("subject.rate", "rate"),
    "sides": Message("subject.sides", "sides"),
    "priority": Message("subject.priority", "priority"),
}
Hours = tuple[tuple[int, int], ...]


class Visit(NamedTuple):
    """When a side is sprayed. None leaves it to the options."""

    days: tuple[int, ...] | None = None
    per_week: int | None = None
    hours: Hours | None = None
    passes: int | None = None
    weeks: Weeks | None = None


class Clash(NamedTuple):
    one: StreetRule
    other: StreetRule
    column: str


@dataclass
class Ruling:
    said: dict[str, Any] = field(default_factory=dict)
    visits: list[Visit] = field(default_factory=lambda: [Visit()])
    clashes: list[Clash] = field(default_factory=list)


def by_link(hits: Sequence[Hit]) -> dict[int, list[Hit]]:
    """Group the hits by link, the most specific first. If two sections only meet in a junction, the
    links in that junction go to the first of them."""
    groups = defaultdict(list)
    for hit in hits:
        groups[hit.link].append(hit)
    for link, own in groups.items():
        own.sort(key=lambda hit: hit.rank, reverse=True)
        first = next((hit.rule for hit in own if not hit.rank.is_sure), None)
        groups[link] = [h for h in own if h.rank.is_sure or (first and h.rule.place == first.place)]
    return groups


def ruling_of(hits: Sequence[Hit], columns: Sequence[str]) -> Ruling:
    """Combine the rows about one side. `hits` has the most specific first."""
    ruling = Ruling()
    for column in columns:
        filling = [hit for hit in hits if getattr(hit.rule, column) is not None]
        if not filling:
            continue
        first, *others = filling
        ruling.said[column] = getattr(first.rule, column)
        ruling.clashes += [
            Clash(first.rule, hit.rule, column)
            for hit in others
            if hit.rank == first.rank and getattr(hit.rule, column) != ruling.said[column]
        ]
    for _, level in groupby(reversed(hits), lambda hit: hit.rank):
        rules = [hit.rule for hit in level if _visit(hit.rule) != Visit()][::-1]
        ruling.clashes += _timing_clashes(rules)
        for _, alike in groupby(sorted(rules, key=_says_how_much), _says_how_much):
            ruling.visits = _overruled(ruling.visits, [_visit(rule) for rule in alike])
    return ruling


def _visit(rule: StreetRule) -> Visit:
    per_week = None if rule.days else rule.per_week
    return Visit(rule.days, per_week, rule.hours, rule.passes, rule.weeks)


def _says_how_much(rule: StreetRule) -> int:
    """A sort key. Equally specific rows that fill different columns are combined in this order."""
    return 2 if rule.days or rule.per_week else 1 if rule.hours else 0


def _overruled(usual: list[Visit], stated: list[Visit]) -> list[Visit]:
    visits = []
    for visit in stated:
        bases = usual
        if visit.days or visit.per_week:
            bases = [as_one(usual)._replace(days=visit.days, per_week=visit.per_week)]
        visits += [
            base._replace(
                hours=visit.hours or base.hours,
                passes=visit.passes or base.passes,
                weeks=visit.weeks or base.weeks,
            )
            for base in bases
        ]
    return list(dict.fromkeys(visits))


def as_one(visits: Sequence[Visit]) -> Visit:
    """A visit on no particular day, at any of these hours."""
    is_limited = all(visit.hours for visit in visits)
    hours = {span for visit in visits for span in visit.hours or ()}
    return Visit(
        hours=tuple(sorted(hours)) if is_limited else None,
        passes=max(visit.passes or 0 for visit in visits) or None,
    )


def _timing_clashes(rules: list[StreetRule]) -> Iterator[Clash]:
    distinct = {_visit(rule): rule for rule in reversed(rules)}
    for (a, one), (b, other) in combinations(reversed(distinct.items()), 2):
        has_days = [bool(visit.days or visit.per_week) for visit in (a, b)]
        if a.weeks and b.weeks and set(a.weeks).isdisjoint(b.weeks):
            continue
        if all(has_days) and not (a.days and b.days) and a[:2] != b[:2]:
            yield Clash(one, other, "per_week")
        elif (a.days and b.days and not set(a.days) & set(b.days)) or (
            has_days[0] == has_days[1] and _are_apart(a.hours, b.hours)
        ):
            continue
        elif a.hours != b.hours and (all(has_days) or (a.hours and b.hours)):
            yield Clash(one, other, "hours")
        elif a.passes != b.passes and (all(has_days) or (a.passes and b.passes)):
            yield Clash(one, other, "passes")


def _are_apart(one: Hours | None, other: Hours | None) -> bool:
    if not (one and other):
        return False
    shifted = [(a + day, b + day) for a, b in other for day in (-DAY_S, 0, DAY_S)]
    return all(min(b, d) <= max(a, c) for a, b in one for c, d in shifted)


class Clashes:
    """Adds up for how many metres rows clash, as the ends of two sections may overlap a little."""

    def __init__(self, network: RoadNetwork) -> None:
        self._network, self._length_m = network, Counter[tuple[Clash, str]]()

    def add(self, link: int, clashes: Sequence[Clash]) -> None:
        edge = self._network.edges[edge_of(link)]
        for clash in clashes:
            self._length_m[clash, edge.road.name] += round(edge.length * UNIT_M)

    def real(self) -> Iterator[tuple[Clash, str]]:
        """The clashes that are more than a small overlap, each with the name of its street."""
        for (clash, street), length_m in self._length_m.items():
            rule = clash.one
            has_ends = rule.start or rule.end or rule.section or rule.shape is not None
            if length_m >= OVERLAP_M or not has_ends:
                yield clash, street


def disagreement(clash: Clash, street: str) -> InputError:
    one, other, column = clash
    place = street if one.shape is not None or one.own_ways else one.street or one.way
    fault = Message(
        "streets.disagree",
        "{one} and {other} disagree on {subject} for {street}. Keep one, or give each its own "
        "section or side.",
        one=one.origin.place,
        other=other.origin.place,
        subject=_SUBJECTS.get(column, column),
        street=place or ", ".join(one.road_class or ()) or UNNAMED_STREET,
    )
    by_number = Message(
        "streets.no_house_numbers",
        "The map does not tell even from odd: write left, right or a compass direction.",
    )
    return InputError(sentences(fault, by_number if one.side in ("even", "odd") else None))
