"""On which of a plan's days a closure holds. Where that is in doubt, it holds."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import date
from typing import NamedTuple

from carp_gis import _values as v
from carp_gis._messages import Message
from carp_gis._settings.calendar import Calendar
from carp_gis._sources.streets import words
from carp_gis._sources.tables import Row, label
from carp_gis._values.dates import readings

_DATES = ("start_date", "end_date", "dates")
_NO_DATE = re.compile(
    r"tb[acd]|open(-ended)?|none|null|unknown|ongoing|permanent|indefinite(ly)?"
    r"|until further notice|待定|长期|另行通知|无"
)


class Term(NamedTuple):
    """When a closure holds."""

    weekdays: tuple[int, ...] | None = None
    first: date = date.min
    last: date = date.max

    def days_in(self, calendar: Calendar) -> tuple[int, ...]:
        return tuple(day for day in calendar.days if self._holds_on(calendar.date_of(day)))

    def _holds_on(self, day: date) -> bool:
        return self.first <= day <= self.last and day.weekday() in (self.weekdays or range(7))


def split_off_days(text: str) -> tuple[str, tuple[int, ...] | None]:
    """'Main Street:tue' is that street, on Tuesday."""
    name, _, days = text.replace("：", ":").rpartition(":")
    with suppress(ValueError):
        if name.strip():
            return text[: len(name)].strip(), v.weekdays(days)
    return text, None


def terms_of(rows: Sequence[Row], today: date) -> list[Term]:
    cells = [row.cells[key] for row in rows for key in _DATES if key in row.cells]
    reader = _Dates(today, _is_day_first(cells, today))
    return [reader.term(row) for row in rows]


def _is_day_first(cells: list[object], today: date) -> bool | None:
    """What a table's dates such as 25/03/2027 prove of the others, if they prove anything."""
    proofs = set()
    for cell in cells:
        match = re.search(r"(?<![\d/-])(\d\d?)[-/](\d\d?)\b", v.tidy(cell))
        if match and match[1] != match[2] and len(found := readings(cell, today)) == 1:
            proofs.add(found[0].day == int(match[1]))
    return proofs.pop() if len(proofs) == 1 else None


class _Dates(NamedTuple):
    today: date
    is_day_first: bool | None

    def term(self, row: Row) -> Term:
        starts, ends = self._of(row, "start_date"), self._of(row, "end_date")
        if not (starts or ends):
            starts = ends = self._one_or_two(row)
        term = Term(_weekdays(row), min(starts, default=date.min), max(ends, default=date.max))
        if term.first > term.last:
            raise row.error(
                Message(
                    "closed.ends_first",
                    "it ends on {last}, before it starts on {first}. Correct one of them.",
                    first=term.first.isoformat(),
                    last=term.last.isoformat(),
                )
            )
        return term

    def _one_or_two(self, row: Row) -> list[date]:
        """From a single column, which has the one day, or the first and the last."""
        ends = re.split(
            r"\s[-–—]\s|[~〜–—至到]|\bto\b|\buntil\b", v.tidy(row.cells.get("dates", ""))
        )
        if len(ends) == 2 and all(found := [self._readings(end.strip()) for end in ends]):
            return [*found[0], *found[1]]
        return self._of(row, "dates")

    def _readings(self, cell: object) -> list[date]:
        found = readings(cell, self.today)
        if len(found) < 2 or self.is_day_first is None:
            return found
        first = int(re.findall(r"\d+", v.tidy(cell))[0])
        return [own for own in found if (own.day == first) == self.is_day_first]

    def _of(self, row: Row, key: str) -> list[date]:
        if key not in row.cells or _NO_DATE.fullmatch(v.tidy(row.cells[key])):
            return []
        found = row.need(key, self._readings)
        if not found:
            _remark_unread(row, key)
        elif len(found) > 1:
            row.origin.remark(
                Message(
                    "closed.two_dates",
                    "{cell!r} may be {one} or {other}, so the closure is taken to hold for both. "
                    "Write it like {one}.",
                    cell=label(row.cells[key]),
                    one=found[0].isoformat(),
                    other=found[1].isoformat(),
                )
            )
        return found


def _weekdays(row: Row) -> tuple[int, ...] | None:
    if "days" in row.cells:
        try:
            return words.days(row.cells["days"])
        except ValueError:
            _remark_unread(row, "days")
    return None


def _remark_unread(row: Row, key: str) -> None:
    row.origin.remark(
        Message(
            "closed.when_unread",
            "{heading} {cell!r} is not understood, so it does not limit the closure.",
            heading=row.table.headings[key],
            cell=label(row.cells[key]),
        )
    )
