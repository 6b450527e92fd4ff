"""A printable page for each truck, and in a week for each of its days: every trip's map and
directions."""

from functools import cache

from carp_gis._outputs.pages.printed import PageWords, template, workdays
from carp_gis._outputs.pages.sketch import Sketcher
from carp_gis._outputs.style import colour
from carp_gis._routes.record.record import Record


def sheet_files(record: Record, sketcher: Sketcher) -> dict[str, str]:
    common = PageWords(record).context

    @cache
    def maps_and_directions(index: int) -> str:
        view, steps = record.trips[index], record.directions[index]
        maps = sketcher.trip_maps(view, steps)
        return template("trip.html").render(common, view=view, steps=steps, maps=maps)

    return {
        f"sheets/{workday.file}": template("sheet.html").render(
            common | workday._asdict(),
            colour=colour(workday.truck_index),
            routes=list(map(maps_and_directions, workday.twins)),
        )
        for workday in workdays(record)
    }
