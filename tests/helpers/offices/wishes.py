"""What the manual says that an office's options and tables mean for each side of a block."""

from dataclasses import dataclass, replace

import networkx

from helpers.offices.city import LIMITS
from helpers.offices.office import Row

MAIN = {"primary", "tertiary"}
CLASSES = {
    "main": MAIN,
    "all": MAIN | {"residential"},
    "none": set(),
    "primary,residential": {"primary", "residential"},
    "main,expressway": MAIN | {"expressway"},
}


@dataclass
class Wish:
    rows: list  # one for each set of passes
    rate: float
    either: bool
    team: tuple | None


def home_of(office, truck):
    others = [other for other in office.trucks if not other.depot]
    return truck.depot or office.depots[others.index(truck) % len(office.depots)]


def truck_size(office):
    def given(option, usual):
        value = office.options.get(option, usual)
        return 0 if value == "off" else value

    heaviest = max(truck.tank_l for truck in office.trucks) / 1000
    heights = [truck.height for truck in office.trucks if truck.height]
    weight = given("truck_weight", heaviest)
    height = given("truck_height", 2.2)
    return {
        "truck_weight": weight,
        "truck_height": height and max([height, *heights]),
        "truck_width": given("truck_width", 2),
        "truck_length": given("truck_length", 4),
        "axle_load": given("axle_load", weight / 4),
    }


def open_sides(office, day):
    """On this day of the plan."""
    size, sides = truck_size(office), set()
    for street in office.city.streets:
        sides |= set(street.sides())
        if street.limit and size[LIMITS[street.limit][0]] > LIMITS[street.limit][1]:
            sides -= set(street.sides(flow=street.limit_flow))
    for closure in (one for one in office.closures if one.holds_on(office.date_of(day))):
        place = closure.place
        sides -= set(place.street.sides(place.first, place.last, closure.flow))
    return sides


def _turns(office, day):
    """With U-turns only where three open roads meet."""
    sides = open_sides(office, day)
    roads = networkx.Graph(list(sides))
    return networkx.DiGraph(
        ((a, b), (b, c))
        for a, b in sides
        for c in roads[b]
        if (b, c) in sides and (a, b, c) not in office.city.bans and (c != a or len(roads[b]) > 2)
    )


def reachable_sides(office, day):
    """Those on a round trip from a depot."""
    turns, outer = _turns(office, day), office.city.streets[0].blocks()[0]
    return networkx.descendants(turns, outer) & networkx.ancestors(turns, outer) | {outer}


def has_way_home(office, day, side):
    """Whether open roads lead home from the end of this side, which may itself be closed."""
    leading_home = networkx.ancestors(_turns(office, day), office.city.streets[0].blocks()[0])
    onward = (one for one in leading_home if one[0] == side[1] and one != side[::-1])
    return side in leading_home or any((*side, one[1]) not in office.city.bans for one in onward)


def wish_at(office, street, side, point):
    """None if that point of that side is not to be sprayed."""
    form, reach = office.area or (None, None)
    if form in ("box", "polygon") and point[0] > reach:
        return None
    is_usual = street.kind in CLASSES[office.roads]
    rows = [row for row in office.rows if row.place.holds(side)]
    usual = [Row(None)] if is_usual else []
    has_own_kerbs = any(row.kerb for row in rows)
    if not rows:
        rows = usual
    elif has_own_kerbs:
        rows = _by_kerb(office, street, side, rows, usual)
    rows = [due for row in rows if (due := _as_due(office, row))]
    if not (rows and rows[0].spray):
        return None
    if street.flow and not has_own_kerbs:
        rows = rows * office.options.get("oneway_passes", 1)
    own_rate = 1.25 if office.city.is_layer and street.kind == "tertiary" else None
    rate = rows[0].rate or own_rate or office.options.get("litres_per_metre", 2)
    sides = "both" if street.flow or has_own_kerbs else rows[0].sides or office.options.get("sides")
    return Wish(rows, rate, sides == "either", _team(office, side, point))


def _as_due(office, row):
    if not row.weeks:
        return row
    days = tuple(day for day in row.days if (office.date_of(day).day + 6) // 7 in row.weeks)
    return replace(row, days=days) if days else None


def _by_kerb(office, street, side, rows, usual):
    if street.flow:
        return rows
    is_along = side in street.blocks()
    keeps_right = office.options.get("driving_side") != "left"
    return [row for row in rows if (row.kerb > 0) == (is_along == keeps_right)] or usual


def _team(office, side, point):
    if office.zones:
        border, west, east = office.zones
        return west if point[0] < border else east
    return next((team for place, team in office.assigned if place.holds(side)), None)
