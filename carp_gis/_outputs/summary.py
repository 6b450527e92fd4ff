"""The summary on standard output."""

import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from carp_gis._outputs.names import printable
from carp_gis._outputs.words import Words
from carp_gis._routes.record import Record
from carp_gis._routes.steps import notation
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


def _day_rows(record: Record) -> list[list[str]]:
    rows = [["Day", "Trucks", "Trips", "Driven km", "Sprayed km", "Water L", "Hours", "Longest"]]
    for day in record.days:
        views = [view for view in record.trips if view.trip["day"] == day]
        keys = ("distance_m", "spray_m", "water_l", "duration_s")
        driven, sprayed, water, time = (sum(view.trip[key] for view in views) for key in keys)
        rows.append([
            day.title(), str(len({view.truck_index for view in views})), str(len(views)),
            f"{driven / 1000:,.1f}", f"{sprayed / 1000:,.1f}", f"{water:,.0f}",
            *(map(hours_text, (time, record.longest_day_s(day))) if views else ("idle", "")),
        ])  # fmt: skip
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
        rows = [["Truck", "Tank L", "Trips", "Driven km", "Sprayed km", "Water L", "Day"]]
        rows[0][-1] = "Week" if len(record.days) > 1 else "Day"
        for part in [*plan["trucks"], totals]:
            whole = part is totals
            rows.append([
                "All" if whole else part["id"],
                "" if whole else f"{part['tank_l']:,.0f}",
                str(part["trips"] if whole else len(part["trips"])),
                f"{part['distance_m'] / 1000:,.1f}",
                f"{part['spray_m'] / 1000:,.1f}",
                f"{part['water_l']:,.0f}",
                hours_text(part["duration_s"]) if part["trips"] else "idle",
            ])  # fmt: skip
        lines += [*table(rows), ""]
    if len(record.days) > 1:
        lines += [*table(_day_rows(record)), ""]
    turns = f" (the distance, and U-turn penalties: {totals['u_turns']})" if record.has_map else ""
    lines.append(f"Cost: {_figure(totals['cost'])}{' m' * metric}{turns}.")
    if "cross_turns" in totals:
        lines.append(f"Turns across traffic: {totals['cross_turns']:,}.")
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
