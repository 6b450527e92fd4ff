"""A GPX 1.1 track for each trip, with waypoints where the spray goes on and off."""

from gpxpy.gpx import GPX, GPXTrack, GPXTrackPoint, GPXTrackSegment, GPXWaypoint

from carp_gis._outputs.names import printable, truck_files
from carp_gis._outputs.words import Words
from carp_gis._routes.record import Record, TripView, line_of


def gpx_files(record: Record) -> dict[str, str]:
    words, stems = Words(record), truck_files(record)
    return {
        f"gpx/{stems[view.truck_index]}-trip-{view.number:02}.gpx": _trip(view, words)
        for view in record.trips
    }


def _trip(view: TripView, words: Words) -> str:
    gpx = GPX()
    gpx.creator = "carp-gis"
    gpx.name = printable(f"{view.truck['id']} {words['trip_n'].format(n=view.number)}")
    if words.plan["from_osm"]:
        gpx.copyright_author = "OpenStreetMap contributors"
        gpx.copyright_license = "https://opendatacommons.org/licenses/odbl/"

    def mark(point: list[float], name: str, symbol: str, street: str = "") -> None:
        about = printable(street) or None
        gpx.waypoints.append(
            GPXWaypoint(point[1], point[0], name=name, symbol=symbol, description=about)
        )

    def switch(point: list[float], on: bool, street: str) -> None:
        name = f"{words['spray_on' if on else 'spray_off']} {(len(gpx.waypoints) + 1) // 2}"
        mark(point, name, "Flag, Green" if on else "Flag, Red", street)

    fill, arrive = words.ends(view)
    points, spraying = line_of(view.legs[0])[:1], False
    mark(points[0], fill, "Drinking Water")
    for leg in view.legs:
        if leg["properties"]["spray"] != spraying:
            spraying = not spraying
            switch(points[-1], spraying, leg["properties"]["street"])
        points += line_of(leg)[1:]
    if spraying:
        switch(points[-1], False, "")
    mark(points[-1], arrive, "Flag, Blue")
    gpx.tracks.append(track := GPXTrack(gpx.name))
    track.segments.append(GPXTrackSegment([GPXTrackPoint(lat, lon) for lon, lat in points]))
    return gpx.to_xml("1.1")
