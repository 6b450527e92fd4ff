"""Cutting a trip short, and letting it go on another way."""

import math
from collections.abc import Sequence
from typing import cast

import numpy as np

from carp_gis._routes.driving.breaks import parted, shares_along
from carp_gis._routes.features import BareLeg, Leg, LegFacts, feature, line_of
from carp_gis._routes.record.document import BreakEntry, TripEntry
from carp_gis._routes.record.splicing import LooseTrip
from carp_gis._routes.record.tallies import rounded

# A trip is cut at a point that its leg already has, if there is one this near.
NEAR_M = 1.0


def legs_until(legs: Sequence[Leg], along_m: float, beyond_m: float = 0.0) -> list[Leg]:
    """The cut may move a little back, or up to `beyond_m` ahead, to a point of the map."""
    head = []
    for leg in legs:
        length_m = leg["properties"]["length_m"]
        if along_m + beyond_m >= length_m - 1e-6:
            head.append(leg)
            along_m -= length_m
            continue
        shares = shares_along(cast(BareLeg, leg))
        off_m = shares * length_m - along_m
        near = np.flatnonzero((off_m >= -NEAR_M) & (off_m <= beyond_m))
        if len(near):
            share = shares[near[np.abs(off_m[near]).argmin()]]
        else:  # it leaves no sliver before the next point
            share = (along_m - max(0.0, NEAR_M - off_m[off_m > 0].min())) / length_m
        if share > 0:
            head.append(cast(Leg, parted(cast(BareLeg, leg), float(share))[0]))
        break
    return head


def cut_short(trip: LooseTrip, legs: Sequence[Leg], u_turn_m: float) -> LooseTrip:
    """The trip of a truck that stops after these first legs."""
    stopped = with_legs(trip, legs, [], u_turn_m)
    return stopped._replace(entry={**stopped.entry, "cut_short": True})


def with_legs(
    trip: LooseTrip, legs: Sequence[BareLeg | Leg], more_breaks: list[BreakEntry], u_turn_m: float
) -> LooseTrip:
    """The trip with its first legs and any new ones, and with the figures that follow from them.
    `more_breaks` are those on the new legs."""
    marks = {key: value for key, value in trip.entry.items() if key in ("day", "period")}
    numbers = {"truck": trip.truck, "trip": 0, "seq": 0}
    facts = [cast(LegFacts, {**numbers, **leg["properties"], **marks}) for leg in legs]
    distance_m = sum(leg["length_m"] for leg in facts)
    u_turns = sum(leg["turn"] == "back" and not leg.get("turn_back_m") for leg in facts)
    figures = {
        "distance_m": distance_m,
        "spray_m": math.fsum(leg["length_m"] for leg in facts if leg["spray"]),
        "water_l": sum(leg["water_l"] for leg in facts),
        "duration_s": trip.entry["fill_s"] + sum(leg["duration_s"] for leg in facts),
        "u_turns": u_turns,
        "cost": distance_m + u_turns * u_turn_m,
        "end_s": facts[-1]["start_s"] + facts[-1]["duration_s"],
        "end": line_of(cast(Leg, legs[-1]))[-1],
    }
    taken = sum(bool(leg.get("break_s")) for leg in facts) - len(more_breaks)
    breaks = [pause for pause in trip.breaks if pause["on_road"]][:taken] + more_breaks
    own = [feature(leg["geometry"], about) for leg, about in zip(legs, facts, strict=True)]
    return LooseTrip(trip.truck, cast(TripEntry, {**trip.entry, **rounded(figures)}), own, breaks)
