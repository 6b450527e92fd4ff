"""What the page draws, and what the user has picked on it."""

import copy
from typing import Annotated

import msgspec

from carp_gis._app.edits.edit import Spot, Words, no_longer_there
from carp_gis._app.edits.marks import KINDS, read_marks
from carp_gis._app.web.state import Facts, shown_by
from carp_gis._app.web.telling import with_labels
from carp_gis._app.work.desk import Desk
from carp_gis._outputs.labels import WORDS
from carp_gis._outputs.pages.webmap import map_data, packed_territories
from carp_gis._routes.features import Course, line_of
from carp_gis._routes.record.record import Record


def in_language(record: Record, language: str) -> Record:
    """The same plan, whose pages are in this language."""
    if record.document["settings"].get("lang") == language:
        return record
    other = copy.copy(record)  # with all that it has worked out
    other.document = {
        **record.document,
        "settings": record.document["settings"] | {"lang": language},
    }
    return other


def _on_the_map(desk: Desk) -> Record | None:
    return (desk.job and desk.job.draft) or desk.record


def map_of(desk: Desk, language: str, with_territories: bool) -> Facts:
    """A page that has the territories of the plan before may ask for the new ones afterwards."""
    with desk.lock:
        shown, record = shown_by(desk), _on_the_map(desk)
        preview = desk.planning.preview(desk.project)
    if record:
        data = map_data(in_language(record, language), with_territories=False)
        data["territories"] = packed_territories(record) if with_territories else None
        data["tiles"] = ""  # the page asks no server that a project names
        for reason in {side[1] for side in data["unserved"]}:
            data["texts"][reason] = with_labels(data["texts"][reason], language)
    elif preview:
        data = preview.data | {"words": {key: x.template(language) for key, x in WORDS.items()}}
    else:
        return {"shown": None}
    return {"shown": shown, "data": data}


def territories_of(desk: Desk) -> Facts:
    with desk.lock:
        shown, record = shown_by(desk), _on_the_map(desk)
    return {"shown": shown, "territories": packed_territories(record) if record else []}


class Pick(msgspec.Struct, forbid_unknown_fields=True):
    """A click, a ring, or only a street's name."""

    at: Spot | None = None
    reach_m: Annotated[float, msgspec.Meta(gt=0, le=5000)] = 30
    ring: Annotated[list[Spot], msgspec.Meta(min_length=3, max_length=5000)] | None = None
    street: Words | None = None


def picked(desk: Desk, picks: list[Pick]) -> Facts:
    """All that the picks stand for together, by what can be done with it."""
    project = desk.project
    if not project.has_district:
        raise no_longer_there()
    streets, edges = desk.planning.street_map(project), set[int]()
    for pick in picks:
        if pick.ring:
            edges |= streets.within(pick.ring)
        elif pick.at:
            edges ^= streets.block_at(pick.at, pick.reach_m, pick.street)
        elif pick.street:
            edges |= streets.street(pick.street)
    wet = streets.among(edges, _to_spray(desk)) if edges else set()
    segments = streets.segments(edges)
    return {
        "all": streets.stretches(edges),
        "wet": streets.stretches(wet),
        "dry": streets.stretches(edges - wet),
        "marks": [
            [kind, index]
            for kind in KINDS
            for index, mark in enumerate(read_marks(project, kind))
            if mark.segments & segments
        ],
    }


def _to_spray(desk: Desk) -> list[Course]:
    if record := desk.record:
        wet = (leg for leg in record.legs if leg["properties"]["spray"])
        return [*map(line_of, wet), *map(line_of, record.unserved)]
    preview = desk.planning.preview(desk.project)
    return preview.sprayed if preview else []
