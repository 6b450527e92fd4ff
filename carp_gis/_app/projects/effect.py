"""What a step has changed in the plan, and what that costs."""

import msgspec

from carp_gis._routes.record.record import Record

_FIGURES = ("distance_m", "spray_m", "duration_s", "money", "trips")


class Effect(msgspec.Struct):
    more: dict[str, float]  # by the keys of a plan's totals
    new_trips: int
    trips: int
    trucks: list[str]  # whose routes have changed
    retimed: list[str]  # whose routes are the same, but at other times

    def reversed(self) -> "Effect":
        """That of going back to the plan before."""
        less, added = {key: -value for key, value in self.more.items()}, int(self.more["trips"])
        return Effect(less, self.new_trips - added, self.trips - added, self.trucks, self.retimed)


def effect_of(new: Record, old: Record) -> Effect:
    now, before = dict(new.document["totals"]), dict(old.document["totals"])
    more = {}
    for key in _FIGURES:
        own, earlier = now.get(key), before.get(key)
        if isinstance(own, int | float) and isinstance(earlier, int | float):
            more[key] = float(own - earlier)
    trips, changes = new.document["totals"]["trips"], new.document.get("changes")
    if not changes:
        return Effect(more, trips, trips, [], [])
    retimed = [truck for truck in changes.get("retimed", ()) if truck not in changes["trucks"]]
    return Effect(more, changes["new_trips"], trips, changes["trucks"], retimed)
