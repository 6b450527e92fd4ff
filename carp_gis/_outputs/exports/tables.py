"""The plan as tables: GeoDataFrames and trips.csv."""

from __future__ import annotations

import csv
import io
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from carp_gis._errors import InputError
from carp_gis._messages import Message
from carp_gis._outputs.names import printable
from carp_gis._outputs.style import colour
from carp_gis._outputs.words import Words
from carp_gis._routes.features import Course, Leg, course_of, feature, line_of
from carp_gis._routes.record.record import Record
from carp_gis._sources.geo.geometry import lines_of

if TYPE_CHECKING:
    from geopandas import GeoDataFrame


def trip_rows(record: Record) -> list[dict[str, object]]:
    words, rows = Words(record), []
    has_timetable = record.has_timetable
    for view in record.trips:
        trip = view.trip
        row: dict[str, object] = {
            "truck": view.truck["id"],
            "trip": view.number,
            **{key: trip[key] for key in ("day", "period") if key in trip},
            "start": words.clock(trip["start_s"]),
            "end": words.clock(view.end_s),
            "duration_s": round(trip["duration_s"]),
            "distance_m": round(trip["distance_m"], 1),
            "spray_m": round(trip["spray_m"], 1),
            "dry_m": round(trip["distance_m"] - trip["spray_m"], 1),
            "water_l": round(trip["water_l"], 1),
            "tank_l": view.truck["tank_l"],
            "u_turns": trip["u_turns"],
            "streets": "; ".join(sprayed_streets(view.legs)),
        }
        if has_timetable:
            row["tap"] = trip.get("tap") or ""
            row["wait_s"], row["fill_s"] = round(view.wait_s), round(record.fill_s(trip))
        if record.days[1:]:
            row["number"] = view.day_number
        rows.append(row)
    return rows


def sprayed_streets(legs: list[Leg]) -> list[str]:
    names = (leg["properties"]["street"] for leg in legs if leg["properties"]["spray"])
    return list(dict.fromkeys(filter(None, names)))


def write_new_table(path: Path, rows: list[dict[str, object]]) -> None:
    if path.suffix.lower() != ".csv":
        raise InputError(
            Message(
                "table.not_csv",
                "--out {path}: the table is a file whose name ends in .csv.",
                path=path,
            )
        )
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("xb") as file:
            file.write(as_csv(rows).encode("utf-8", "replace"))
    except FileExistsError:
        raise InputError(
            Message(
                "file.exists",
                "{path} is already there, and may have been edited. Delete it, or change --out.",
                path=path,
            )
        ) from None
    except OSError as error:
        raise unwritable(path, error) from None


def unwritable(path: Path, error: OSError) -> InputError:
    return InputError(
        Message(
            "file.unwritable",
            "{path} cannot be written ({cause}). Change --out.",
            path=path,
            cause=error.strerror,
        )
    )


def as_csv(rows: list[dict[str, object]]) -> str:
    """The rows as CSV text. It begins with a byte-order mark, by which Excel knows UTF-8."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(rows[0])
    writer.writerows([_as_text(cell) for cell in row.values()] for row in rows)
    return "\ufeff" + text.getvalue()


def _as_text(cell: object) -> object:
    """An apostrophe keeps a spreadsheet from running a name as a formula. One goes after a
    semicolon too, where an Excel set for semicolons would start a new cell."""
    if not isinstance(cell, str):
        return cell
    starts = tuple('=+-@＝＋－＠"')
    return ";".join(
        "'" * part.lstrip().startswith(starts) + part for part in printable(cell).split(";")
    )


def layer(record: Record, name: str) -> GeoDataFrame:
    """One of the layers of plan.gpkg, or the district's area."""
    import geopandas

    if name == "legs":
        colours = {truck["id"]: colour(i) for i, truck in enumerate(record.document["trucks"])}
        facts = [leg["properties"] for leg in record.legs]
        rows = [{**leg, "colour": colours[leg["truck"]]} for leg in facts]
        return _line_layer(rows, list(map(line_of, record.legs)))
    if name == "trips":
        return _line_layer(trip_rows(record), [course_of(view.legs) for view in record.trips])
    if name == "depots":
        return _station_layer(record)
    features = getattr(record, name)
    columns = None if features else ["geometry", "street", "reason", "length_m"]
    return geopandas.GeoDataFrame.from_features(features, 4326, columns)


def _line_layer(rows: Sequence[Mapping[str, object]], courses: list[Course]) -> GeoDataFrame:
    """This is much faster than making a layer from features."""
    import geopandas
    import pandas

    frame = pandas.DataFrame(rows)
    frame.insert(0, "geometry", lines_of(courses))
    return geopandas.GeoDataFrame(frame, crs=4326)


def _station_layer(record: Record) -> GeoDataFrame:
    import geopandas

    used = [view.trip["start"] for view in record.trips]
    features = [
        feature({"type": "Point", "coordinates": point}, {"kind": kind, "fills": used.count(point)})
        for point, kind in record.stations
    ]
    layer = geopandas.GeoDataFrame.from_features(features, 4326)
    if names := record.tap_names:
        layer["name"] = [names.get(tuple(point), "") for point, _ in record.stations]
    return layer
