"""A printable page for each truck: every trip's map and directions."""

import jinja2

from carp_gis._outputs.names import truck_files
from carp_gis._outputs.sketch import Sketcher
from carp_gis._outputs.style import colour
from carp_gis._outputs.webmap import asset
from carp_gis._outputs.words import Words
from carp_gis._routes.record import Record


def sheet_files(record: Record) -> dict[str, str]:
    words, plan = Words(record), record.document
    environment = jinja2.Environment(autoescape=True, trim_blocks=True)
    environment.filters["litres"] = lambda litres: f"{litres:,.0f} L"
    environment.filters["span"] = lambda m: f"{m:.0f} m" if m < 1000 else f"{m / 1000:,.1f} km"
    template, sketcher = environment.from_string(asset("sheet.html")), Sketcher(record, words)
    pages, trips = {}, list(zip(record.trips, record.directions, strict=True))
    for index, (truck, stem) in enumerate(zip(plan["trucks"], truck_files(record), strict=True)):
        views = [pair for pair in trips if pair[0].truck is truck]
        pages[f"sheets/{stem}.html"] = template.render(
            say=dict(words),
            words=words,
            clock=words.clock,
            place=plan["place"],
            credit=plan["from_osm"],
            truck=truck,
            colour=colour(index),
            trips=[(view, steps, sketcher.maps(view, steps)) for view, steps in views],
        )
    return pages
