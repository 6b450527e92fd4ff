"""Which of a side's visits are due on the plan's dates."""

import zlib
from collections.abc import Sequence

from carp_gis._network.office.rulings import Visit
from carp_gis._settings import Settings
from carp_gis._settings.calendar import Calendar
from carp_gis._values.dates import is_in_weeks
from carp_gis._values.days import Days, evenly_spaced


def as_due(
    visits: Sequence[Visit], street: str, calendar: Calendar, settings: Settings
) -> list[Visit]:
    """In a week, a visit that has weeks of the month gets those of its days that lie in them."""
    if not calendar.weekdays:
        return [visit for visit in visits if _is_due_today(visit, calendar, settings)]
    due = []
    for visit in visits:
        if not visit.weeks:
            due.append(visit)
            continue
        days = _days_of(visit, street, calendar.weekdays, settings)
        if days := tuple(day for day in days if is_in_weeks(calendar.date_of(day), visit.weeks)):
            due.append(visit._replace(days=days, per_week=None))
    return due


def _is_due_today(visit: Visit, calendar: Calendar, settings: Settings) -> bool:
    """A plan of one day minds the days of weekly work only if it was given a date."""
    if not (visit.weeks or settings.date):
        return True
    is_its_day = calendar.first.weekday() in (visit.days or range(7))
    return is_its_day and (not visit.weeks or is_in_weeks(calendar.first, visit.weeks))


def _days_of(visit: Visit, street: str, working: Days, settings: Settings) -> Days:
    """Where the table leaves them open, the street's name decides, so that they are the same in
    each of its weeks."""
    if visit.days:
        return visit.days if len(visit.days) < 7 else working
    count = min(len(working), visit.per_week or settings.per_week or len(working))
    choices = evenly_spaced(working, count)
    return choices[zlib.crc32(street.encode("utf-8", "replace")) % len(choices)]
