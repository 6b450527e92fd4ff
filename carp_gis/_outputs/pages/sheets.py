"""A printable page for each truck, and in a week for each of its days: every trip's map and
directions."""

from functools import cache

import jinja2

from carp_gis._outputs.names import sheet_name, truck_files
from carp_gis._outputs.pages.sketch import Sketcher
from carp_gis._outputs.pages.webmap import asset
from carp_gis._outputs.style import colour
from carp_gis._outputs.words import Words
from carp_gis._routes.record.record import Record


@cache
def _templates() -> tuple[jinja2.Template, jinja2.Template]:
    """For a sheet, and for one trip on it."""
    environment = jinja2.Environment(autoescape=True, trim_blocks=True)
    environment.filters["litres"] = lambda litres: f"{litres:,.0f} L"
    environment.filters["span"] = lambda m: f"{m:.0f} m" if m < 1000 else f"{m / 1000:,.1f} km"
    return environment.from_string(asset("sheet.html")), environment.from_string(asset("trip.html"))


def sheet_files(record: Record) -> dict[str, str]:
    words, plan, (page, route) = Words(record), record.document, _templates()
    common = {"say": dict(words), "words": words, "clock": words.clock, "plan": plan}
    sketcher = Sketcher(record, words)

    @cache
    def maps_and_directions(index: int) -> str:
        view, steps = record.trips[index], record.directions[index]
        return route.render(common, view=view, steps=steps, maps=sketcher.maps(view, steps))

    pages = {}
    for index, (truck, stem) in enumerate(zip(plan["trucks"], truck_files(record), strict=True)):
        for day in record.days if truck["trips"] else ():  # a truck that stays idle has none
            trips = [
                (view, maps_and_directions(twin))
                for view, twin in zip(record.trips, record.twins, strict=True)
                if view.truck is truck and view.trip.get("day") == day
            ]
            pages[f"sheets/{sheet_name(stem, day)}.html"] = page.render(
                common, truck=truck, day=day, colour=colour(index), trips=trips,
                own=[view.trip for view, _ in trips], breaks=[x for view, _ in trips for x in view.breaks],
            )  # fmt: skip
    return pages
