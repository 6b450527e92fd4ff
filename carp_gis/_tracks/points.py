"""All tracks as one list of points: by the plan's trucks, on one clock, and in order."""

import datetime
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from carp_gis._arrays import Floats, Ints
from carp_gis._errors import InputError
from carp_gis._messages import Message, Text, listed
from carp_gis._routes.days.events import working_spans
from carp_gis._routes.record.record import Record
from carp_gis._settings import Settings
from carp_gis._sources.tracks.columns import UNKNOWN
from carp_gis._sources.tracks.track import Names, Track
from carp_gis._tracks.ground import Ground
from carp_gis._tracks.names import is_plainly, truck_called
from carp_gis._tracks.polyline import runs, spread
from carp_gis._values.times import DAY_S
from carp_gis._values.timestamps import time_zone

MOST_LISTED = 12
_ZONE_IN_A_HEADING = re.compile(r"(?i)(?:utc|gmt)(?: ?[+-]\d\d?(?::?\d\d)?)?")
_OF_GEOTAB = "sdate"  # the heading of its feed, which writes UTC and does not say so
_ALL_CHANGES_OF_CLOCK_S = 900  # they fall on such a step


class Points(NamedTuple):
    """By point. Each truck's are together, in the order of time."""

    truck: Ints  # its place among the names, of which the plan's trucks are the first
    time_s: Floats  # since 1970, in UTC
    clock_s: Floats  # the same by the district's clock
    lon: Floats
    lat: Floats
    spray: Ints

    def only(self, chosen: np.ndarray) -> "Points":
        return Points(*(column[chosen] for column in self))


def points_of(
    tracks: Sequence[Track], ground: Ground, settings: Settings, notes: list[Text]
) -> tuple[Points, list[str]]:
    """Return them with the names of the trucks."""
    trucks = _Trucks([truck["id"] for truck in ground.record.document["trucks"]], settings)
    parts = []
    for track in tracks:
        truck = np.array([trucks.number(names) for names in track.names], np.int32)[track.truck]
        time_s = _in_utc(track, ground, settings, notes)
        part = Points(truck, time_s, time_s, track.lon, track.lat, track.spray).only(truck >= 0)
        is_newest_first = np.sign(np.diff(part.time_s)).sum() < 0
        parts.append(part.only(np.arange(len(part.truck))[::-1]) if is_newest_first else part)
    notes += trucks.notes()
    points = Points(*map(np.concatenate, zip(*parts, strict=True)))
    if not len(points.truck):
        raise InputError(Message("tracks.all_ignored", "--ignore-truck leaves no track to check."))
    points = _in_order(points, notes)
    clock_s = points.time_s + _offsets_s(points.time_s, ground.zone, is_local=False)
    return points._replace(clock_s=clock_s, spray=_switches_held(points)), trucks.names


class _Trucks:
    def __init__(self, fleet: list[str], settings: Settings) -> None:
        self._fleet, self.names, self._ignored = fleet, list(fleet), list[str]()
        for typed in settings.ignore_truck:
            self._ignored += filter(None, map(str.strip, re.split("[,，、]", typed)))
        self._guessed, self._left_out = dict[str, str](), set[str]()

    def number(self, names: Names) -> int:
        """-1 for a vehicle that is left out."""
        truck, name = truck_called(names, self._fleet) or (names[0], names[0])
        ignored = (x for x in self._ignored if is_plainly(name, x) or is_plainly(truck, x))
        if found := next(ignored, None):
            self._left_out.add(found)
            return -1
        if not is_plainly(name, truck) and name != truck:
            self._guessed[name] = truck
        for number, known in enumerate(self.names):
            if known == truck or (number >= len(self._fleet) and is_plainly(truck, known)):
                return number
        self.names.append(truck)
        return len(self.names) - 1

    def notes(self) -> list[Text]:
        notes: list[Text] = []
        if self._guessed:
            pairs = (
                Message("tracks.name_as", "{name!r} as {truck}", name=name, truck=truck)
                for name, truck in self._guessed.items()
            )
            notes.append(
                Message(
                    "tracks.names_guessed",
                    "The tracks' trucks are taken to be the plan's: {pairs}.",
                    pairs=listed(pairs, MOST_LISTED),
                )
            )
        if strangers := self.names[len(self._fleet) :]:
            notes.append(
                Message(
                    "tracks.unknown_trucks",
                    "Not in the plan: {strangers}. What they drove counts as done. If one of them "
                    "does not spray, leave it out with --ignore-truck. The plan has {fleet}.",
                    strangers=listed(strangers, MOST_LISTED),
                    fleet=listed(self._fleet, MOST_LISTED),
                )
            )
        if unused := [name for name in self._ignored if name not in self._left_out]:
            notes.append(
                Message(
                    "tracks.ignored_unknown",
                    "--ignore-truck names no vehicle of the tracks: {names}.",
                    names=listed(unused),
                )
            )
        return notes


def _in_utc(track: Track, ground: Ground, settings: Settings, notes: list[Text]) -> Floats:
    is_bare, offset_s = np.isnan(track.offset_s), track.offset_s.copy()
    zone = _zone_of(track, ground, settings, notes) if is_bare.any() else ground.zone
    offset_s[is_bare] = _offsets_s(track.clock_s[is_bare], zone, is_local=True)
    time_s = track.clock_s - offset_s
    if (offset_s != _offsets_s(time_s, ground.zone, is_local=False)).mean() > 0.5:
        notes.append(
            Message(
                "tracks.zone",
                "The tracks' times are brought to the district's clock, that of {zone}.",
                zone=str(ground.zone),
            )
        )
    return np.asarray(time_s)


def _zone_of(
    track: Track, ground: Ground, settings: Settings, notes: list[Text]
) -> datetime.tzinfo:
    """Of the times that state none."""
    if zone := settings.zone_of_tracks:
        return zone
    if stated := _ZONE_IN_A_HEADING.search(heading := track.headings["time"]):
        return time_zone(stated[0])
    ahead_s = _offsets_s(track.clock_s, ground.zone, is_local=False)
    as_local, as_utc = (_share_at_work(track.clock_s + s, ground.record) for s in (0, ahead_s))
    if heading.lower() == _OF_GEOTAB and as_utc >= as_local:
        return datetime.UTC
    if as_local < 0.6 and as_utc > 0.9:
        notes.append(
            Message(
                "tracks.maybe_utc",
                "The times in {source} would fit the plan's hours far better if they were in UTC. "
                "If they are, give --timezone UTC.",
                source=track.title,
            )
        )
    return ground.zone


def _share_at_work(clock_s: Floats, record: Record) -> float:
    """Of these times, within the plan's working day or the hour after it."""
    starts_s, ends_s = zip(*working_spans(record).values(), strict=True)
    return float(np.mean((clock_s - min(starts_s)) % DAY_S <= max(ends_s) - min(starts_s) + 3600))


def _offsets_s(times_s: Floats, zone: datetime.tzinfo, is_local: bool) -> Floats:
    """How far the zone is ahead of UTC at these times, which are by its own clock or in UTC."""

    def offset_s(step: float) -> float:
        moment = datetime.datetime(1970, 1, 1) + datetime.timedelta(
            seconds=step * _ALL_CHANGES_OF_CLOCK_S
        )
        moment = moment.replace(tzinfo=zone if is_local else datetime.UTC).astimezone(zone)
        return (moment.utcoffset() or datetime.timedelta()).total_seconds()

    steps, place = np.unique(times_s // _ALL_CHANGES_OF_CLOCK_S, return_inverse=True)
    return np.array(list(map(offset_s, steps.tolist())), float)[place]


def _in_order(points: Points, notes: list[Text]) -> Points:
    """With no point twice. Different places at one time keep the order of their rows."""
    order = np.lexsort((points.lat, points.lon, points.time_s, points.truck))
    alike = points.only(order)
    kept = np.sort(order[runs(alike.truck, alike.time_s, alike.lon, alike.lat)[0]])
    if repeats := len(order) - len(kept):
        notes.append(
            Message(
                "tracks.repeats",
                "Rows that only repeat another are left out: {count:,}.",
                count=repeats,
            )
        )
    points = points.only(kept[np.lexsort((points.time_s[kept], points.truck[kept]))])
    firsts, lasts = runs(points.truck, points.time_s)
    counts = lasts - firsts + 1
    lacks_seconds = not (points.time_s % 60).any() and 1.2 < counts.mean() <= 60
    if lacks_seconds:
        notes.append(
            Message(
                "tracks.no_seconds",
                "The tracks' times have no seconds, as when a spreadsheet has saved them. The points "
                "of each minute are spread over it in the order of their rows.",
            )
        )
    run, rank = spread(counts)
    return points._replace(
        time_s=points.time_s + rank / counts[run] * (60 if lacks_seconds else 0.5)
    )


def _switches_held(points: Points) -> Ints:
    """Some trackers write a switch only when it changes. It holds for the rest of that hour."""
    is_known = points.spray != UNKNOWN
    last = np.maximum.accumulate(np.arange(len(is_known)) * is_known)
    holds = (points.truck[last] == points.truck) & (points.time_s - points.time_s[last] < 3600)
    return np.where(holds, points.spray[last], points.spray)
