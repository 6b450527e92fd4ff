"""A printable page for each truck, and in a week for each of its days: every trip's map and
directions."""

from collections.abc import Iterator, Sequence
from functools import cache

from carp_gis._outputs.pages.printed import PageWords, Workday, template, workdays
from carp_gis._outputs.pages.sketch import Sketcher
from carp_gis._outputs.pieces import Pieces
from carp_gis._outputs.style import colour
from carp_gis._routes.record.record import Record


def sheet_files(
    record: Record, truck: int, pieces: Pieces, sketcher: Sketcher, only: Sequence[Workday] = ()
) -> Iterator[tuple[str, str]]:
    words = PageWords(record)
    common = words.context

    @cache
    def maps_and_directions(index: int) -> str:
        view = record.trips[index]

        def maps() -> str:
            drawn = sketcher.trip_maps(view, record.steps_of(index))
            return template("trip_maps.html").render(common, maps=drawn)

        def directions() -> str:
            return template("trip.html").render(common, view=view, steps=record.steps_of(index))

        figures = record.start_s, view.trip["start_s"], view.end_s, view.trip["distance_m"]
        told = record.digests[index].timed, figures, list(map(str, words.ends(view)))
        return "\n".join([
            pieces.text(["maps", colour(truck), sketcher.inputs([index])], maps),
            pieces.text(["directions", told], directions),
        ])  # fmt: skip

    for workday in only or workdays(record, truck):
        page = template("sheet.html").render(
            common | workday._asdict(),
            colour=colour(truck),
            routes=list(map(maps_and_directions, workday.twins)),
        )
        yield f"sheets/{workday.file}", page
