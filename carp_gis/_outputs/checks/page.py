"""A check's map.html, and the data that its scripts show."""

from collections.abc import Callable
from typing import Any

import shapely

from carp_gis._messages import Message, Text
from carp_gis._outputs.checks.figures import MOVED_M, day_title, values_of
from carp_gis._outputs.checks.summary import learned_options, on_distance, on_the_trucks
from carp_gis._outputs.labels import WORDS
from carp_gis._outputs.pages.webmap import packed, packed_rings, packed_roads, page_showing
from carp_gis._routes.features import line_of
from carp_gis._tracks.findings import Findings

_SIMPLER_BY = 1e-5  # degrees, which is about a metre
# The page fills in these templates itself.
_OWN = (
    Message("page.check.check_title", "Check of the tracks"),
    Message("page.check.done", "Done"),
    Message("page.check.done_as_driven", "Done (driven)"),
    Message("page.check.missed", "Missed"),
    Message("page.check.later", "Not yet due"),
    Message("page.check.too_fast", "Too fast"),
    Message("page.check.outside_hours", "Outside its hours"),
    Message("page.check.track", "Track"),
    Message("page.check.silence", "Tracker silent"),
    Message("page.check.all_days", "All days"),
    Message("page.check.nothing_missed", "Nothing was missed."),
    Message("page.check.of_planned", "Driven, of {length} planned"),
    Message("page.check.truck_line", "Missed {missed} · driven {driven} of {planned}"),
    Message("page.check.no_tracks", "No tracks"),
    Message("page.check.not_in_plan", "Not in the plan"),
    Message("page.check.planned_for", "Planned for {truck} at {time}"),
    Message("page.check.done_by", "Done by {truck} at {time}"),
    Message("page.check.speed", "{speed} km/h"),
    Message("page.check.silent_for", "{minutes} min"),
    Message("page.check.moved_on", "heard again {length} away"),
    Message("page.check.stood", "heard again at the same place"),
    Message("page.check.show_all", "Show all {count}"),
    Message("page.check.learned", "The pace that the tracks show"),
    Message("page.check.remarks", "Remarks"),
)
CHECK_WORDS = WORDS | {word.code.removeprefix("page.check."): word for word in _OWN}


def check_page(findings: Findings) -> str:
    data = check_data(findings, findings.language, lambda text: text.translated(findings.language))
    words = data["words"]
    title = f"{data['place']} · {words['check_title']}"
    return page_showing("check.js", "showCheck", data, title, words["html_lang"])


def check_data(findings: Findings, language: str, told: Callable[[Text], str]) -> dict[str, Any]:
    """`told` puts a remark into words. A pass and a track have their day by its place in `days`."""
    check, plan = findings.document, findings.plan
    place = {day["date"]: number for number, day in enumerate(check["days"])}
    lines = shapely.simplify(findings.drive_lines, _SIMPLER_BY, preserve_topology=False)
    return {
        **{key: plan.document[key] for key in ("place", "depots", "from_osm")},
        **{key: plan.document["settings"].get(key) for key in ("tiles", "tiles_credit", "gcj02")},
        "words": {key: word.template(language) for key, word in CHECK_WORDS.items()},
        "keeps_left": plan.keeps_left,
        "spray_column": check["spray_column"],
        "moved_m": MOVED_M,
        "area": packed_rings([shapely.geometry.shape(item["geometry"]) for item in plan.area]),
        "roads": packed_roads(plan.background),
        "days": [
            {**day, "title": day_title(day["date"]).translated(language)} for day in check["days"]
        ],
        "passes": [
            [
                place[facts["date"]],
                *values_of(facts, "street", "truck", "by", "planned_at", "done_at", "speed_kmh"),
                facts["length_m"],
                *(
                    int(flag)
                    for flag in (facts["later"], facts["too_fast"], facts["outside_hours"])
                ),
                packed(line_of(one)),
            ]
            for one in findings.coverage
            for facts in [one["properties"]]
        ],
        "tracks": [
            [place[facts["date"]], facts["truck"], packed(shapely.get_coordinates(line).tolist())]
            for facts, line in zip(findings.drives, lines, strict=True)
            if not line.is_empty
        ],
        "silences": [
            {**one, "day": place[one["date"]], "line": packed([one["start"], one["end"]])}
            for one in check["silences"]
        ],
        "learned": learned_options(check),
        "distance": [*map(told, on_distance(check))],
        "remarks": [*map(told, (*on_the_trucks(check), *findings.notes))],
    }
