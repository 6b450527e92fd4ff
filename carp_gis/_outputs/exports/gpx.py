"""A GPX 1.1 track for each trip, with waypoints where the spray goes on and off."""

from itertools import count
from xml.sax.saxutils import escape

from carp_gis._outputs.names import printable, truck_files
from carp_gis._outputs.words import Words
from carp_gis._routes.directions.steps import steady_spray
from carp_gis._routes.features import line_of
from carp_gis._routes.record.record import Record, TripView

_HEAD = (
    '<?xml version="1.0" encoding="UTF-8"?>\n'
    '<gpx xmlns="http://www.topografix.com/GPX/1/1" version="1.1" creator="carp-gis">'
)
_CREDIT = (
    '<copyright author="OpenStreetMap contributors">'
    "<license>https://opendatacommons.org/licenses/odbl/</license></copyright>"
)


def gpx_files(record: Record) -> dict[str, str]:
    words, stems = Words(record), truck_files(record)
    return {
        f"gpx/{stems[view.truck_index]}-trip-{view.number:02}.gpx": _trip(view, words)
        for view in record.trips
    }


def _element(tag: str, text: str) -> str:
    return f"<{tag}>{escape(printable(text))}</{tag}>" if text else ""


def _waypoint(point: list[float], name: str, symbol: str, street: str = "") -> str:
    about = _element("name", name) + _element("desc", street) + _element("sym", symbol)
    return f'<wpt lat="{point[1]:.7f}" lon="{point[0]:.7f}">{about}</wpt>'


def _trip(view: TripView, words: Words) -> str:
    """The GPX of one trip. It is written as text, because a library that makes an object for each
    point is slow for a city."""
    fill, arrive = words.ends(view)
    points, spraying = line_of(view.legs[0])[:1], False
    marks, switches = [_waypoint(points[0], fill, "Drinking Water")], count(2)

    def switch(on: bool, street: str) -> None:
        name = f"{words['spray_on' if on else 'spray_off']} {next(switches) // 2}"
        marks.append(_waypoint(points[-1], name, "Flag, Green" if on else "Flag, Red", street))

    for leg, wet in zip(view.legs, steady_spray(view.legs), strict=True):
        if leg["properties"].get("break_s"):
            if spraying:
                switch(spraying := False, "")
            until = words["break_until"].format(time=words.clock(leg["properties"]["start_s"]))
            marks.append(_waypoint(points[-1], until, "Restaurant"))
        if wet != spraying:
            switch(spraying := wet, leg["properties"]["street"])
        points += line_of(leg)[1:]
    if spraying:
        switch(False, "")
    marks.append(_waypoint(points[-1], arrive, "Flag, Blue"))
    name = _element("name", f"{view.truck['id']} {words['trip_n'].format(n=view.number)}")
    return "\n".join([
        _HEAD,
        f"<metadata>{name}{_CREDIT if words.plan['from_osm'] else ''}</metadata>",
        *marks,
        f"<trk>{name}<trkseg>",
        *[f'<trkpt lat="{lat:.7f}" lon="{lon:.7f}"/>' for lon, lat in points],
        "</trkseg></trk>\n</gpx>\n",
    ])  # fmt: skip
