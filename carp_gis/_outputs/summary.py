"""The summary on standard output."""

import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from carp_gis._outputs.names import printable
from carp_gis._outputs.words import Words
from carp_gis._routes.driving.edge_steps import notation
from carp_gis._routes.driving.totals import sum_of
from carp_gis._routes.record.document import Figures
from carp_gis._routes.record.record import Record
from carp_gis._values import hours_text

MOST_LISTED = 10


def table(rows: Sequence[Sequence[str]]) -> list[str]:
    """The first column to the left, the others to the right. Chinese characters are two wide."""

    def width(text: str) -> int:
        return sum(1 + (unicodedata.east_asian_width(c) in "WF") for c in text)

    widths = [max(map(width, column)) for column in zip(*rows, strict=True)]
    lines = []
    for row in rows:
        pads = [" " * (size - width(cell)) for cell, size in zip(row, widths, strict=True)]
        cells = [
            row[0] + pads[0],
            *(pad + cell for pad, cell in zip(pads[1:], row[1:], strict=True)),
        ]
        lines.append("  ".join(cells))
    return lines


def _figure(value: float) -> str:
    return f"{value:,.1f}".removesuffix(".0")


def _cells(figures: Figures) -> list[str]:
    driven, sprayed = (
        f"{metres / 1000:,.1f}" for metres in (figures["distance_m"], figures["spray_m"])
    )
    time = hours_text(figures["duration_s"]) if figures["duration_s"] else "idle"
    return [driven, sprayed, f"{figures['water_l']:,.0f}", time]


def _truck_rows(record: Record) -> list[list[str]]:
    trucks, totals = record.document["trucks"], record.document["totals"]
    span = "Week" if len(record.days) > 1 else "Day"
    return [
        ["Truck", "Tank L", "Trips", "Driven km", "Sprayed km", "Water L", span],
        *([t["id"], f"{t['tank_l']:,.0f}", str(len(t["trips"])), *_cells(t)] for t in trucks),
        ["All", "", str(totals["trips"]), *_cells(totals)],
    ]


def _day_rows(record: Record) -> list[list[str]]:
    rows = [["Day", "Trucks", "Trips", "Driven km", "Sprayed km", "Water L", "Hours", "Longest"]]
    for day in record.days:
        views = [view for view in record.trips if view.trip["day"] == day]
        trucks = len({view.truck_index for view in views})
        cells = _cells(sum_of([view.trip for view in views]))
        longest = hours_text(record.longest_day_s(day)) if views else ""
        rows.append([day.title(), str(trucks), str(len(views)), *cells, longest])
    return rows


def summary(record: Record) -> str:
    plan, totals = record.document, record.document["totals"]
    metric = plan.get("in_metres", True)
    lines = [plan["place"], ""]
    if not record.has_map:
        m, litres = (" m", " L") if metric else ("", " demand")
        lines += [
            f"{truck['id']} trip {number}: {_figure(trip['cost'])}{m}, "
            f"{_figure(trip['water_l'])}{litres}: {notation(trip['steps'])}"
            for truck, _, number, trip, _ in record.trips
        ] + [""]
    if metric:
        lines += [*table(_truck_rows(record)), ""]
    if len(record.days) > 1:
        lines += [*table(_day_rows(record)), ""]
    turns = " (the distance, and penalties for U-turns)" if record.has_map else ""
    lines.append(f"Cost: {_figure(totals['cost'])}{' m' * metric}{turns}.")
    if record.has_map:
        across = (
            f" Turns across traffic: {totals['cross_turns']:,}." if "cross_turns" in totals else ""
        )
        lines.append(f"U-turns: {totals['u_turns']:,}.{across}")
    if "lower_bound" in totals:
        lines.append(f"Lower bound: {_figure(totals['lower_bound'])}{' m' * metric}.")
    english = replace(record, document=plan | {"settings": plan["settings"] | {"lang": "en"}})
    lines += Words(english).remarks()
    unserved: Counter[str] = Counter()
    for side in record.unserved:
        unserved[side["properties"]["reason"]] += side["properties"]["length_m"]
    lines += [
        f"Unserved: {length:,.0f} m of sides: {why}." for why, length in unserved.most_common()
    ]
    if roads := record.conditional_roads:
        lines.append("Driven on a condition, as the work leaves no other way:")
        lines += [f"  {street or 'Unnamed road'}: {why}" for street, why in roads[:MOST_LISTED]]
        if len(roads) > MOST_LISTED:
            lines.append(f"  and {len(roads) - MOST_LISTED} more, which the sheets name.")
    return "\n".join(map(printable, lines + plan["notes"]))
