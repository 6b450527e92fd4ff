"""What a check prints: its figures as tables, and then its remarks."""

from collections.abc import Iterator, Sequence

from carp_gis._messages import Message, Text, listed
from carp_gis._messages.text import in_language
from carp_gis._outputs.checks.figures import (
    DONE_SHARE,
    DRIVING,
    FAULTS,
    MOVED_M,
    NOTICED_M,
    SPRAYING,
    by_street,
    day_title,
    done_share,
    has_part,
    is_missed,
    kilometres,
    position_of,
)
from carp_gis._outputs.headings import ALL, DAY
from carp_gis._outputs.labels import WORDS
from carp_gis._outputs.names import printable
from carp_gis._outputs.words import length_text
from carp_gis._reporting.console import table
from carp_gis._settings import flag
from carp_gis._tracks.findings import Document, Figures, Findings
from carp_gis._values.times import clock_text

MOST_STREETS, MOST_TRUCKS, MOST_SILENCES = 5, 12, 3


def summary(findings: Findings, language: str) -> str:
    remarks = (printable(remark.translated(language)) for remark in remarks_on(findings))
    return "\n".join([figures_of(findings, language), "", *remarks])


def figures_of(findings: Findings, language: str) -> str:
    check = findings.document
    totals, days = check["totals"], check["days"]
    before, after = (
        [x for x in own if not x.is_optional or 1000 * kilometres(totals, [x])[0] >= NOTICED_M]
        for own in (SPRAYING, FAULTS + DRIVING)
    )

    def cells(name: object, own: Figures) -> list[object]:
        first, last = ([f"{km:,.1f}" for km in kilometres(own, x)] for x in (before, after))
        return [name, *first, _percent(done_share(own)), *last]

    def lines(title: Text, rows: Sequence[tuple[object, Figures]]) -> list[str]:
        headings = [title, *(x.heading for x in before), DONE_SHARE, *(x.heading for x in after)]
        every: list[Sequence[object]] = [headings, *(cells(*row) for row in rows)]
        return table([[in_language(cell, language) for cell in row] for row in every])

    dates = dict.fromkeys(
        in_language(day_title(day["date"]), language) for day in (days[0], days[-1])
    )
    trucks = [(truck["id"], truck) for truck in check["trucks"] if has_part(truck)]
    blocks = [[check["place"], " – ".join(dates)], lines(WORDS["truck"], [*trucks, (ALL, totals)])]
    if len(days) > 1:
        blocks.append(lines(DAY, [(day_title(day["date"]), day) for day in days]))
    return "\n\n".join("\n".join(map(printable, block)) for block in blocks)


def _percent(share: float | None) -> str:
    """Only what is whole is 100%."""
    return "-" if share is None else f"{min(share, 0.99) if share < 0.9999 else 1:.0%}"


def remarks_on(findings: Findings) -> list[Text]:
    check = findings.document
    return [
        *_on_what_was_missed(findings),
        *on_the_trucks(check),
        *_on_faults(check),
        *_on_silences(check),
        *on_distance(check),
        *_on_the_pace(check),
        *findings.notes,
    ]


def _on_what_was_missed(findings: Findings) -> Iterator[Text]:
    check = findings.document
    totals, streets = check["totals"], by_street(findings, is_missed)
    if not streets:
        yield Message("check.nothing_missed", "Nothing was missed.")
    else:
        named = (
            Message(
                "check.street_length",
                "{street} ({length})",
                street=own[0]["street"] or WORDS["unnamed"],
                length=length_text(length_m),
            )
            for length_m, own in streets
        )
        yield Message(
            "check.missed",
            "Missed: {length}, on {streets}.",
            length=length_text(totals["missed_m"] - totals["later_m"]),
            streets=listed(named, MOST_STREETS),
        )
    if totals["later_m"]:
        yield Message(
            "check.later",
            "The tracks end at {time}, when another {length} was not yet due.",
            time=clock_text(check["days"][-1]["end_s"]),
            length=length_text(totals["later_m"]),
        )


def on_the_trucks(check: Document) -> Iterator[Text]:
    absent = [
        Message("check.truck_on", "{truck} on {day}", truck=truck["id"], day=day_title(day["date"]))
        if whole["has_tracks"]
        else truck["id"]
        for day in check["days"]
        for truck, whole in zip(day["trucks"], check["trucks"], strict=True)
        if truck["missed_m"] > truck["later_m"] + 1 and not truck["has_tracks"]
    ]
    if absent:
        yield Message(
            "check.no_tracks",
            "These trucks have work but no tracks, so it counts as missed unless another did it: "
            "{trucks}.",
            trucks=listed(dict.fromkeys(absent), MOST_TRUCKS),
        )


def _on_faults(check: Document) -> Iterator[Text]:
    totals = check["totals"]
    if totals["too_fast_m"] >= NOTICED_M:
        yield Message(
            "check.too_fast",
            "{length} was done at over {limit:g} km/h. --speed-limit sets that limit.",
            length=length_text(totals["too_fast_m"]),
            limit=check["speed_limit"],
        )
    if totals["outside_hours_m"] >= NOTICED_M:
        yield Message(
            "check.outside_hours",
            "{length} was done outside its hours.",
            length=length_text(totals["outside_hours_m"]),
        )
    if totals["by_others_m"] >= NOTICED_M:
        yield Message(
            "check.by_others",
            "{length} was done by another truck than the plan's.",
            length=length_text(totals["by_others_m"]),
        )
    if totals["sprayed_off_plan_m"] >= max(NOTICED_M, totals["done_m"] / 100):
        yield Message(
            "check.off_plan",
            "{length} was sprayed where the plan has no work on that day.",
            length=length_text(totals["sprayed_off_plan_m"]),
        )
    if totals["off_road_m"] >= max(NOTICED_M, totals["driven_m"] / 100):
        yield Message(
            "check.off_road",
            "{length} of the driving was off the plan's roads, and is measured from point to point.",
            length=length_text(totals["off_road_m"]),
        )


def _on_silences(check: Document) -> Iterator[Text]:
    if not (silences := check["silences"]):
        return
    worst = sorted(silences, key=lambda one: (one["away_m"] < MOVED_M, -one["duration_s"]))
    told = (
        Message(
            "check.silence",
            "{truck} from {time} for {minutes:,.0f} min at {where}",
            truck=one["truck"],
            time=f"{one['date']} " * (len(check["days"]) > 1) + clock_text(one["start_s"]),
            minutes=one["duration_s"] / 60,
            where=one["street"] or position_of(one),
        )
        for one in worst
    )
    yield Message(
        "check.silences",
        "Nothing is inferred where a tracker was silent: {silences}. The map and the workbook show "
        "each.",
        silences=listed(told, MOST_SILENCES),
    )


def on_distance(check: Document) -> Iterator[Text]:
    totals, compared = (
        check["totals"],
        [day for day in check["days"] if day["needed_m"] is not None],
    )
    if not (totals["needed_m"] and totals["driven_for_needed_m"]):
        return
    driven, needed = length_text(totals["driven_for_needed_m"]), length_text(totals["needed_m"])
    if len(compared) == len(check["days"]):
        yield Message(
            "check.needed",
            "The trucks drove {driven}. For the sides that they did, a plan needs about {needed}.",
            driven=driven,
            needed=needed,
        )
    else:
        yield Message(
            "check.needed_lately",
            "On {count} of the days, from {first} on, the trucks drove {driven}. For the sides that "
            "they did then, a plan needs about {needed}.",
            count=len(compared),
            first=compared[0]["date"],
            driven=driven,
            needed=needed,
        )


def learned_options(check: Document) -> str:
    return " ".join(f"{flag(name)} {value:g}" for name, value in check["learned"].items())


def _on_the_pace(check: Document) -> Iterator[Text]:
    if check["learned"]:
        yield Message(
            "check.learned",
            "To plan at the pace that the tracks show, short stops included, give {options}",
            options=learned_options(check),
        )
