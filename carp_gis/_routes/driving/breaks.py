"""Where on its way a truck stops for a break."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from carp_gis._model.timetable.outing import Pause
from carp_gis._routes.features import BareLeg, BareLegFacts, line_feature, line_of
from carp_gis._sources.geo.mapdata import SCALE, steps_m

# A truck stops at the end of a leg only if that and the next are this long. Shorter ones are parts
# of one junction.
CLEAR_M = 50


class Piece(NamedTuple):
    leg: BareLeg
    may_stop: bool  # it is no expressway, tunnel, bridge or roundabout


class _Spot(NamedTuple):
    """A place to stop. The fields are in the order in which places are chosen."""

    is_off_node: bool  # the leg must get a point of its own there
    is_unsafe: bool
    is_awkward: bool
    time_s: float
    leg: int
    share: float  # of that leg which is driven before the stop


def with_breaks(pieces: list[Piece], pauses: Sequence[Pause]) -> tuple[list[BareLeg], list[float]]:
    """The legs with these breaks in them, and the time at which each break begins."""
    starts_s = []
    for pause in pauses:
        spot = min(_spots(pieces, pause), default=None)
        starts_s.append(spot.time_s if spot else pause.start_s)
        if spot:  # there is none only if the trip is over by then, as in a city it may be
            pieces = _stopping(pieces, spot, pause.length_s)
    return [piece.leg for piece in pieces], starts_s


def _spots(pieces: list[Piece], pause: Pause) -> Iterator[_Spot]:
    assert pause.latest_s is not None
    for index, (leg, may_stop) in enumerate(pieces):
        facts = leg["properties"]
        start_s, end_s = facts["start_s"], facts["start_s"] + facts["duration_s"]
        if not index and start_s >= pause.start_s:  # it has not left the tap yet
            yield _Spot(False, False, False, start_s, 0, 0.0)
        elif pause.start_s <= start_s <= pause.latest_s:
            before = pieces[index - 1]
            is_clear = min(facts["length_m"], before.leg["properties"]["length_m"]) >= CLEAR_M
            yield _Spot(False, not before.may_stop, not is_clear, start_s, index, 0.0)
        if start_s < pause.latest_s and end_s > pause.start_s and facts["duration_s"]:
            yield _within(leg, index, may_stop, pause.start_s, pause.latest_s)


def shares_along(leg: BareLeg) -> np.ndarray:
    """How far along the leg each of its points is, from 0 to 1."""
    along_m = np.append(
        0, steps_m(np.rint(np.array(line_of(leg)) * SCALE).astype(np.int64)).cumsum()
    )
    return np.asarray(along_m / max(along_m[-1], 1e-9))


def _within(leg: BareLeg, index: int, may_stop: bool, from_s: float, until_s: float) -> _Spot:
    """At the first of the leg's own points that is reached in time, or else between two of them."""
    start_s, duration_s = leg["properties"]["start_s"], leg["properties"]["duration_s"]
    for share in shares_along(leg)[1:-1].tolist():
        if from_s <= (time_s := round(start_s + share * duration_s, 1)) <= until_s:
            return _Spot(False, not may_stop, True, time_s, index, share)
    time_s = (max(from_s, start_s) + min(until_s, start_s + duration_s)) / 2
    return _Spot(True, not may_stop, True, round(time_s, 1), index, (time_s - start_s) / duration_s)


def _stopping(pieces: list[Piece], spot: _Spot, length_s: float) -> list[Piece]:
    before, (leg, may_stop), after = pieces[: spot.leg], pieces[spot.leg], pieces[spot.leg + 1 :]
    if spot.share:
        first, leg = parted(leg, spot.share, spot.time_s)
        before = [*before, Piece(first, may_stop)]
    after = [Piece(leg, may_stop), *after]
    leg["properties"]["break_s"] = leg["properties"].get("break_s", 0.0) + length_s
    for piece in after:
        piece.leg["properties"]["start_s"] = round(piece.leg["properties"]["start_s"] + length_s, 1)
    return before + after


def parted(leg: BareLeg, share: float, time_s: float | None = None) -> tuple[BareLeg, BareLeg]:
    """The leg's two parts, if it is cut at this share of its length, which it reaches at that time."""
    facts, line, shares = leg["properties"], line_of(leg), shares_along(leg)
    if time_s is None:
        time_s = round(facts["start_s"] + share * facts["duration_s"], 1)
    point = [round(float(np.interp(share, shares, axis)), 7) for axis in zip(*line, strict=True)]
    first, second = facts.copy(), facts.copy()
    first["length_m"] = round(facts["length_m"] * share, 2)
    first["water_l"] = round(facts["water_l"] * share, 3)
    first["duration_s"] = round(time_s - facts["start_s"], 1)
    second["length_m"] = round(facts["length_m"] - first["length_m"], 2)
    second["water_l"] = round(facts["water_l"] - first["water_l"], 3)
    second["duration_s"] = round(facts["duration_s"] - first["duration_s"], 1)
    second["start_s"], second["turn"], second["exit"] = time_s, "", 0
    second.pop("break_s", None)
    second.pop("turn_back_m", None)
    _place_the_parting(first, second)
    head = line[: np.searchsorted(shares, share)]
    tail = line[np.searchsorted(shares, share, "right") :]
    return line_feature([*head, point], first), line_feature([point, *tail], second)


def _place_the_parting(first: BareLegFacts, second: BareLegFacts) -> None:
    """Tell the point between two parts of a leg by the cross street at the start of the whole."""
    first.pop("to_street", None)
    first.pop("to_m", None)
    if "from_street" in first:
        first["to_street"] = first["from_street"]
        first["to_m"] = second["from_m"] = round(first["from_m"] + first["length_m"])
