"""The plan as tables: GeoDataFrames and trips.csv."""

import csv
import io
from pathlib import Path
from typing import Any

from carp_gis._errors import InputError
from carp_gis._outputs.names import printable
from carp_gis._outputs.style import colour
from carp_gis._outputs.words import Words
from carp_gis._routes.features import Feature, feature, line_of
from carp_gis._routes.record.record import Record
from carp_gis._sources.geo.geometry import lines_of


def trip_rows(record: Record) -> list[dict[str, Any]]:
    words = Words(record)
    return [
        {
            "truck": truck["id"],
            "trip": number,
            **{key: trip[key] for key in ("day", "period") if key in trip},
            "start": words.clock(trip["start_s"]),
            "end": words.clock(trip["start_s"] + trip["duration_s"]),
            "duration_s": round(trip["duration_s"]),
            "distance_m": round(trip["distance_m"], 1),
            "spray_m": round(trip["spray_m"], 1),
            "dry_m": round(trip["distance_m"] - trip["spray_m"], 1),
            "water_l": round(trip["water_l"], 1),
            "tank_l": truck["tank_l"],
            "u_turns": trip["u_turns"],
            "streets": "; ".join(_sprayed_streets(legs)),
        }
        for truck, _, number, trip, legs in record.trips
    ]


def _sprayed_streets(legs: list[Feature]) -> list[str]:
    names = (leg["properties"]["street"] for leg in legs if leg["properties"]["spray"])
    return list(dict.fromkeys(filter(None, names)))


def write_new_table(path: Path, rows: list[dict[str, Any]]) -> None:
    if path.suffix.lower() != ".csv":
        raise InputError(f"--out {path}: the table is a file whose name ends in .csv.")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("xb") as file:
            file.write(as_csv(rows).encode("utf-8", "replace"))
    except FileExistsError:
        raise InputError(
            f"{path} is already there, and may have been edited. Delete it, or change --out."
        ) from None
    except OSError as error:
        raise InputError(f"{path} cannot be written ({error.strerror}). Change --out.") from None


def as_csv(rows: list[dict[str, Any]]) -> str:
    """With a byte-order mark, by which Excel knows UTF-8."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(rows[0])
    writer.writerows([_as_text(cell) for cell in row.values()] for row in rows)
    return "\ufeff" + text.getvalue()


def _as_text(cell: Any) -> Any:
    """An apostrophe keeps a spreadsheet from running a name as a formula. One goes after a
    semicolon too, where an Excel set for semicolons would start a new cell."""
    if not isinstance(cell, str):
        return cell
    starts = tuple('=+-@＝＋－＠"')
    return ";".join(
        "'" * part.lstrip().startswith(starts) + part for part in printable(cell).split(";")
    )


def layer(record: Record, name: str) -> Any:
    import geopandas
    import pandas

    plan = record.document
    columns = None
    if name == "legs":
        colours = {truck["id"]: colour(index) for index, truck in enumerate(plan["trucks"])}
        features = [
            leg
            | {"properties": leg["properties"] | {"colour": colours[leg["properties"]["truck"]]}}
            for leg in record.legs
        ]
    elif name == "trips":
        features = [
            feature(
                "LineString",
                [line_of(legs[0])[0], *(p for x in legs for p in line_of(x)[1:])],
                **row,
            )
            for row, (*_, legs) in zip(trip_rows(record), record.trips, strict=True)
        ]
    elif name == "depots":
        used = [view.trip["start"] for view in record.trips]
        features = [
            feature(
                "Point",
                point,
                kind="depot" if point in plan["depots"] else "refill",
                fills=used.count(point),
            )
            for point in map(list, dict.fromkeys(map(tuple, plan["depots"] + plan["refills"])))
        ]
    else:
        features = getattr(record, name)
        columns = None if features else ["geometry", "street", "reason", "length_m"]
    if not features or features[0]["geometry"]["type"] != "LineString":
        return geopandas.GeoDataFrame.from_features(features, 4326, columns)
    frame = pandas.DataFrame([item["properties"] for item in features])
    frame.insert(0, "geometry", lines_of([line_of(item) for item in features]))
    return geopandas.GeoDataFrame(frame, crs=4326)
