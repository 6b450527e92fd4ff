"""What the page shows of the tracks that were dropped on a plan."""

from pathlib import Path

from carp_gis._app.edits.edit import no_longer_there
from carp_gis._app.edits.options import choices_of
from carp_gis._app.edits.tracks import why_not_to_go_on
from carp_gis._app.web.rewordings import OF_TRACKS
from carp_gis._app.web.telling import Teller
from carp_gis._app.work.checks import Checked
from carp_gis._app.work.desk import Desk
from carp_gis._messages import Message, Text
from carp_gis._outputs.checks.figures import NOTICED_M, day_title
from carp_gis._outputs.checks.page import check_data
from carp_gis._routes.record.record import Record
from carp_gis._values.times import clock_text


def current_check(desk: Desk) -> Checked:
    if not (own := desk.check):
        raise no_longer_there()
    return own


def tracks_state(desk: Desk, language: str) -> dict[str, object]:
    teller, own, record = Teller(language, desk.project, OF_TRACKS), desk.check, desk.record
    choices = dict(choice.split("=", 1) for choice in choices_of(desk.project, "tracks"))
    state: dict[str, object] = {
        "files": desk.history.journal.tracks,
        "shown": own and own.name,
        "problem": desk.check_problem and teller.told(desk.check_problem),
        "sprayColumn": choices.get("spray"),
    }
    if own and record:
        check = own.findings.document
        day = check["days"][-1]
        hindrance = why_not_to_go_on(record, day) or _planned_already(record, desk)
        state |= {
            "hasMissed": day["missed_m"] - day["later_m"] >= NOTICED_M,
            "hindrance": hindrance and teller.words(hindrance),
            "day": day["day"],
            "dayTitle": teller.words(day_title(day["date"])),
            "time": clock_text(day["end_s"] - day["end_s"] % 60),
            "hasPace": bool(check["learned"]),
        }
    return state


def _planned_already(record: Record, desk: Desk) -> Text | None:
    used = [Path(source).name for source in record.document["settings"].get("done", ())]
    if used != desk.history.journal.tracks:
        return None
    return Message(
        "app.missed_is_planned",
        "What these tracks missed has been planned, but for bits too short to go back for.",
    )


def check_map(desk: Desk, language: str) -> dict[str, object]:
    own, teller = current_check(desk), Teller(language, desk.project, OF_TRACKS)
    data = check_data(own.findings, language, teller.words)
    learned = own.findings.document["learned"].items()
    pace = (teller.words(f"--{name.replace('_', '-')} {value:g}") for name, value in learned)
    # The page asks no server that a project names.
    return {"shown": own.name, "data": data | {"tiles": "", "learned": " · ".join(pace)}}
