"""The points of one file or sheet, from the cells that were read to arrays."""

import datetime
from collections import defaultdict
from collections.abc import Callable, Collection, Hashable, Iterable, Sequence
from dataclasses import dataclass
from itertools import count

import numpy as np

from carp_gis._arrays import Bools, Floats, Ints
from carp_gis._errors import InputError, text_of
from carp_gis._messages import Message, Text, listed, located, sentences
from carp_gis._sources.ledger import cell_place, row_place
from carp_gis._sources.tables import is_blank, label
from carp_gis._sources.tables.rows import angle_of, is_west_or_south
from carp_gis._sources.tracks.columns import OFF, UNKNOWN, has_no_fix, switch
from carp_gis._values.times import DAY_S
from carp_gis._values.timestamps import EPOCH, Stamp, dates_by_order, stamp_of

# What a truck may be called, the surest first: a GPX track's name, and then its file's.
Names = tuple[str, ...]
_NO_STAMP = Stamp("", np.nan)
_NEAR_ZERO = 0.01  # degrees


@dataclass
class Track:
    """The arrays are by point, in the order of the file."""

    title: Text | str  # for messages
    headings: dict[str, str]
    names: list[Names]
    truck: Ints  # its place among `names`
    clock_s: Floats  # since 1970, by the clock that it was written in
    offset_s: Floats  # of that clock from UTC, or NaN if it does not say
    lat: Floats
    lon: Floats
    spray: Ints  # ON, OFF or UNKNOWN
    notes: list[Text]


class Collected:
    """Takes batches of cells. A row that is of no use is left out and counted."""

    def __init__(
        self, title: Text | str, headings: dict[str, str], fallback: Names, is_gpx: bool = False
    ) -> None:
        """`fallback` names the truck if the rows do not."""
        self._title, self._headings, self._fallback = title, headings, fallback
        self._is_gpx, self.rows = is_gpx, 0
        self._columns = defaultdict[str, list[np.ndarray]](list)
        self._trucks = defaultdict[Hashable, int](count().__next__)
        self._days = defaultdict[str, int](count().__next__)
        self._odd_cells: dict[str, tuple[int, object]] = {}  # by key: the first, with its row

    def add(self, lines: list[int], cells: dict[str, list[object]]) -> None:
        self.rows += len(lines)
        stamps = [stamp_of(cell) or _NO_STAMP for cell in cells["time"]]
        days, times_s, offsets_s = zip(*stamps, strict=True) if stamps else ((), (), ())
        if "date" in cells:
            days = tuple(
                own or _day_of(cell) for own, cell in zip(days, cells["date"], strict=True)
            )
        own = {
            "line": np.array(lines, np.int32),
            "day": np.array([self._days[day] for day in days], np.int32),
            "time": np.array(times_s, float),
            "offset": np.array(offsets_s, np.float32),
            **{key: self._angles(key, lines, cells[key]) for key in ("lat", "lon")},
            "truck": self._each(cells.get("truck"), lambda cell: self._trucks[_truck(cell)], lines),
            "no_fix": self._each(cells.get("valid"), has_no_fix, lines).astype(bool),
            "spray": self._switches(lines, cells.get("spray")).astype(np.int8),
        }
        for key, values in own.items():
            self._columns[key].append(values)
        for key in ("time", "lat", "lon"):
            for at in np.flatnonzero(np.isnan(own[key]))[:1].tolist():
                self._odd_cells.setdefault(key, (lines[at], cells[key][at]))

    @staticmethod
    def _each(cells: list[object] | None, parse: Callable[[object], int], lines: list[int]) -> Ints:
        """For a column with few different values. One that is missing is like one of empty cells."""
        if cells is None:
            return np.full(len(lines), parse(None), np.int32)
        values = {cell: parse(cell) for cell in dict.fromkeys(cells)}
        return np.array([values[cell] for cell in cells], np.int32)

    def _switches(self, lines: list[int], cells: list[object] | None) -> Ints:
        def parse(cell: object) -> int:
            try:
                return switch(cell)
            except ValueError as error:
                assert cells
                heading = self._headings["spray"]
                if label(cell) == heading:  # the header once more
                    return UNKNOWN
                way_out = Message(
                    "cell.or_ignore",
                    'If that column is something else, add --column "ignore={heading}".',
                    heading=heading,
                )
                place = cell_place(self._place(lines[cells.index(cell)]), heading)
                raise InputError(located(place, sentences(text_of(error), way_out))) from None

        return self._each(cells, parse, lines)

    def _angles(self, key: str, lines: list[int], cells: list[object]) -> Floats:
        heading = self._headings[key]

        def parse(cell: object, line: int) -> float:
            try:
                return angle_of(cell, key, heading)
            except ValueError as error:
                if text_of(error).code == "point.wrong_letter" and any(map(str.isdigit, str(cell))):
                    raise InputError(located(self._place(line), text_of(error))) from None
                return np.nan

        try:
            angles = np.array(cells, float)
        except (ValueError, TypeError):
            return np.array(list(map(parse, cells, lines)), float)
        angles[~np.isfinite(angles)] = np.nan
        return -np.abs(angles) if is_west_or_south(heading) else angles

    def _place(self, line: int) -> Text:
        if self._is_gpx:
            return Message(
                "place.point", "{source}, point {number}", source=self._title, number=line
            )
        return row_place(self._title, line)

    def finished(self, dates: Sequence[datetime.date]) -> Track | None:
        """`dates` are those of the plan, which settle a day that could be read in two ways. The
        result is None if there were no rows."""
        if not self.rows:
            return None
        own = {key: np.concatenate(self._columns.pop(key)) for key in list(self._columns)}
        notes: list[Text] = []
        clock_s = self._midnights_s(own["day"], dates, notes)[own["day"]] + own["time"]
        at_zero = (np.abs(own["lat"]) < _NEAR_ZERO) & (np.abs(own["lon"]) < _NEAR_ZERO)
        faults = {
            Message("tracks.no_time", "with no readable time"): np.isnan(clock_s),
            Message("tracks.no_position", "with no readable position"): np.isnan(
                own["lat"] + own["lon"]
            ),
            Message("tracks.at_zero", "at 0,0, which a tracker writes when it has no fix"): at_zero,
            Message("tracks.no_fix", "that the tracker marks as having no fix"): own["no_fix"],
        }
        kept = self._without(faults, own["line"], notes)
        truck, names = self._named(own["truck"], kept, notes)
        spray = own["spray"][kept]
        if "spray" in self._headings and not (spray == OFF).any() and (spray != UNKNOWN).any():
            spray[spray == UNKNOWN] = OFF  # a column of ticks
        return Track(
            self._title, self._headings, names, truck, clock_s[kept], own["offset"][kept].astype(float),
            own["lat"][kept], own["lon"][kept], spray, notes,
        )  # fmt: skip

    def _without(self, faults: dict[Message, Bools], lines: Ints, notes: list[Text]) -> Bools:
        kept, counts = np.ones(len(lines), bool), []
        for fault, marks in faults.items():
            if len(rows := lines[marks & kept]):
                counts.append(
                    Message(
                        "tracks.fault_count",
                        "{count:,} {fault} (the first is number {first})",
                        count=len(rows),
                        fault=fault,
                        first=int(rows[0]),
                    )
                )
            kept &= ~marks
        if not kept.any():
            nothing = Message(
                "tracks.nothing_usable",
                "{source} has no point that can be used: it has {counts}.",
                source=self._title,
                counts=listed(counts),
            )
            raise InputError(sentences(nothing, *self._examples()))
        if counts:
            notes.append(
                Message(
                    "tracks.left_out",
                    "{source}: rows that are left out: {counts}.",
                    source=self._title,
                    counts=listed(counts),
                )
            )
        return kept

    def _examples(self) -> Iterable[Text]:
        for key, (line, cell) in self._odd_cells.items():
            fault = Message(
                "tracks.odd_cell", "{value!r} is not understood.", value=str(cell or "")
            )
            yield located(cell_place(self._place(line), self._headings[key]), fault)
        if "time" in self._odd_cells:
            yield Message(
                "tracks.time_form", "Each point needs a time, such as 2027-03-01 06:00:15."
            )

    def _named(self, truck: Ints, kept: Bools, notes: list[Text]) -> tuple[Ints, list[Names]]:
        """A row with no truck has that of the row above, as below a merged cell."""
        names = [name if isinstance(name, tuple) else (str(name),) for name in self._trucks]
        if "" in self._trucks:
            is_nameless = truck == self._trucks[""]
            names[self._trucks[""]] = self._fallback
            truck = truck[np.maximum.accumulate(np.arange(len(truck)) * ~is_nameless)]
            if len(names) > 1 and (rows := int((is_nameless & kept).sum())):
                notes.append(
                    Message(
                        "tracks.truck_above",
                        "{source}: rows that name no truck get the one above them: {count:,}.",
                        source=self._title,
                        count=rows,
                    )
                )
        used, truck = np.unique(truck[kept], return_inverse=True)
        return truck, [names[number] for number in used.tolist()]

    def _midnights_s(self, day: Ints, dates: Sequence[datetime.date], notes: list[Text]) -> Floats:
        """For each of the days that are written. A file writes all its dates in one order."""
        if not any(self._days):
            return self._with_no_dates(dates, notes)
        rows = np.bincount(day, minlength=len(self._days))
        orders = list(zip(*(dates_by_order(text, dates[0]) for text in self._days), strict=True))
        unread = [sum(n for n, date in zip(rows, own, strict=True) if not date) for own in orders]
        possible = list(
            dict.fromkeys(o for o, n in zip(orders, unread, strict=True) if n == min(unread))
        )
        chosen = min(possible, key=lambda own: _oddness(list(filter(None, own)), dates))
        if len(possible) > 1:
            text, date = next(
                (text, own[0])
                for text, *own in zip(self._days, chosen, *possible, strict=True)
                if len(set(own)) > 1
            )
            notes.append(
                Message(
                    "tracks.date_order",
                    "{source}: {text} is taken to be {date}. If it is another day, give that with "
                    "--date.",
                    source=self._title,
                    text=text,
                    date=str(date),
                )
            )
        return np.array([(date - EPOCH).days * DAY_S if date else np.nan for date in chosen])

    def _with_no_dates(self, dates: Sequence[datetime.date], notes: list[Text]) -> Floats:
        notes.append(
            Message(
                "tracks.no_dates",
                "{source} has times but no dates, so they are taken to be on {date}. If it is "
                "another day, give that with --date.",
                source=self._title,
                date=str(dates[0]),
            )
        )
        return np.array([(dates[0] - EPOCH).days * DAY_S], float)


def _oddness(found: list[datetime.date], planned: Collection[datetime.date]) -> tuple[int, ...]:
    """A sort key. The plan's own days are likeliest, then days in a row, and then past ones."""
    if not found:
        return (0,)
    span = (max(found) - min(found)).days
    away = abs(min(found) - min(planned)).days
    return set(found).isdisjoint(planned), span, min(found) > datetime.date.today(), away


def _day_of(cell: object) -> str:
    stamp = stamp_of(cell)
    return stamp.day if stamp else "" if is_blank(cell) else label(cell)


def _truck(cell: object) -> Hashable:
    return cell if isinstance(cell, tuple) else "" if is_blank(cell) else label(cell)
