"""A route card for each truck's day: one sheet of A4, for a driver who knows the town."""

import math
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import count, pairwise
from typing import NamedTuple

from markupsafe import Markup

from carp_gis._outputs.pages.card_layout import Ruler, layout_of, on_one_line
from carp_gis._outputs.pages.printed import PageWords, Workday, template, workdays
from carp_gis._outputs.pages.sketch import Mark, Sketcher
from carp_gis._outputs.pieces import Pieces
from carp_gis._outputs.style import colour
from carp_gis._routes.directions.outline import Line, outline
from carp_gis._routes.record.record import Record, TripView


class _Row(NamedTuple):
    number: int | None  # dry driving has none
    line: Line


def card_files(
    record: Record,
    truck: int,
    pieces: Pieces,
    sketcher: Sketcher,
    only: Sequence[Workday] = (),
) -> Iterator[tuple[str, str]]:
    """Each card's name and page, for all of the truck's days or `only` for these."""
    common, ruler = PageWords(record).context, Ruler(record)

    def lines_of(view: TripView) -> list[Line]:
        lines = outline(view.legs, record.turn_backs(view.legs))
        return [on_one_line(line, ruler) for line in lines]

    @cache
    def work_of(twins: tuple[int, ...], other_rows: int) -> dict[str, object]:
        """Days with the very same trips share this."""
        views, numbers = [record.trips[twin] for twin in twins], count(1)
        trips = list(map(lines_of, views))
        rows = [[_Row(next(numbers) if line.spray else None, line) for line in x] for x in trips]
        layout = layout_of(trips, other_rows, ruler)
        height = sketcher.day_height(views, layout.map_height)
        drawing = pieces.text(
            ["day", height, sketcher.inputs(twins)],
            lambda: sketcher.day_map(views, list(map(_marks, rows)), height),
        )
        return {
            "rows": rows,
            "colours": [colour(index) for index in range(len(rows))],
            "layout": layout,
            "drawing": Markup(drawing),
        }

    for workday in only or workdays(record, truck):
        work = work_of(workday.twins, _other_rows(record, workday.views)) if workday.views else {}
        page = template("card.html").render(common | workday._asdict() | work, colour=colour(truck))
        yield f"cards/{workday.file}", page


def _other_rows(record: Record, views: list[TripView]) -> int:
    """At most how many lines of a card tell of arrivals, waits, breaks and changes."""
    stops = sum(
        len(view.breaks) + bool(view.wait_s) + (view.resumes_s is not None) for view in views
    )
    marks = ("changes" in record.document) + ("week" in record.document)
    return 1 + 2 * stops + marks * len(views) + 2 * ("changes" in record.document)


def _marks(rows: list[_Row]) -> list[Mark]:
    """The numbers for the map: first where the spray goes on, and then those of the longer lines."""
    after_dry = {row.number for before, row in pairwise(rows) if not before.number} | {
        rows[0].number
    }
    if not any(row.number for row in rows):
        return []
    first, *others = [row for row in rows if row.number]
    others.sort(key=lambda row: (row.number not in after_dry, -row.line.length_m))
    return [
        Mark(line.leg, f"{number}", length_m=math.inf if number in after_dry else line.length_m)
        for number, line in (first, *others)
    ]
