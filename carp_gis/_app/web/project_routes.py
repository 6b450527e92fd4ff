"""The addresses of one project."""

import io
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO, cast

from flask import Blueprint, Response, abort, g, request, send_file

from carp_gis._app.edits import events, marks, options, tables, tracks
from carp_gis._app.edits.drops import MOST_UPLOAD_MB, TABLES, Drop, Role, received
from carp_gis._app.edits.edit import Edit, Words
from carp_gis._app.edits.grid import Table
from carp_gis._app.projects import starting
from carp_gis._app.projects.history import Stamp
from carp_gis._app.web import papers
from carp_gis._app.web.exchange import answer, body, language, the_office
from carp_gis._app.web.maps import Pick, map_of, picked, territories_of
from carp_gis._app.web.state import state_of
from carp_gis._app.web.tables import table_view
from carp_gis._app.web.tracks import check_map, current_check
from carp_gis._app.work.checks import paths_of
from carp_gis._app.work.desk import Desk
from carp_gis._errors import InputError
from carp_gis._messages import Message
from carp_gis._outputs.pieces import encoded

QUIET_WAIT_S, BUSY_WAIT_S = 5, 0.4  # for which a request for the state waits for news
AnyEdit = (
    options.SetOption | options.ChooseDistrict | options.DrawArea | options.PlaceDepot
    | options.TypeTrucks | options.UseHydrants | options.Remove
    | marks.Close | marks.Spray | marks.Give | marks.Unmark
    | events.TakeOut | events.BringBack | events.PlanAfresh
    | tables.SetCells | tables.RemoveRow | tables.AddColumn | tables.ReadColumn | tables.PlaceTap
    | tracks.ReadSpray
)  # fmt: skip

project = Blueprint("project", __name__, url_prefix="/projects/<ident>")


@project.url_value_preprocessor
def _note_project(_: str | None, values: dict[str, str] | None) -> None:
    g.ident = (values or {}).pop("ident")


def _desk() -> Desk:
    g.desk = the_office().desk(g.ident)
    return cast(Desk, g.desk)


def _state() -> Response:
    return answer(state_of(_desk(), the_office().saving, language()))


def _revision() -> int:
    return request.args.get("revision", -1, int)


@project.get("/state")
def state() -> Response:
    """With `after`, it waits a while for a later version."""
    desk, seen = _desk(), request.args.get("after", type=int)
    with desk.lock:
        desk.lock.wait_for(lambda: desk.version != seen, BUSY_WAIT_S if desk.job else QUIET_WAIT_S)
    desk.notice_others()
    return _state()


@project.get("/map")
def drawn() -> Response:
    return answer(map_of(_desk(), language(), with_territories="routes_first" not in request.args))


@project.get("/territories")
def territories() -> Response:
    return answer(territories_of(_desk()))


@project.post("/pick")
def pick() -> Response:
    return answer(picked(_desk(), body(list[Pick])))


@project.get(f"/tables/<any{TABLES}:table>")
def table(table: Table) -> Response:
    desk, index, find = _desk(), request.args.get("index", type=int), request.args.get("find", "")
    with desk.lock:
        own, revision = desk.project, desk.history.journal.revision
    return answer(table_view(own, table, index, find, language()) | {"revision": revision})


@project.post("/edit")
def edit() -> Response:
    _desk().edit(body(cast(type[Edit], AnyEdit)), _revision(), language())
    return _state()


@project.post("/drop")
def drop() -> Response:
    request.max_content_length = MOST_UPLOAD_MB * 2**20
    desk, role = _desk(), request.args.get("role")
    uploads = [(x.filename or "", cast(BinaryIO, x.stream)) for x in request.files.getlist("file")]
    if not uploads or role not in (None, "district", "tracks", *TABLES):
        abort(400)
    with _scratch(desk) as folder:
        files = received(uploads, folder)
        if role == "tracks" or (
            not role and all(tracks.holds_tracks(desk.project, x) for x in files)
        ):
            _add_tracks(desk, files)
            return answer(state_of(desk, the_office().saving, language()) | {"tookTracks": True})
        desk.edit(Drop(files, cast(Role | None, role)), _revision(), language())
    return _state()


def _add_tracks(desk: Desk, files: list[Path]) -> None:
    """They change neither the project nor its plan, so they are no step to undo."""
    if not desk.record:
        raise InputError(
            Message(
                "app.tracks_need_a_plan", "Tracks are checked against a plan. Make the plan first."
            )
        )
    with desk.lock:
        names = [Path(desk.project.add_upload(file)).name for file in files]
        desk.set_tracks([*desk.history.journal.tracks, *names])


@project.get("/tracks/map")
def tracks_map() -> Response:
    return answer(check_map(_desk(), language()))


@project.post("/tracks/<any(check, remove, 'plan-missed', 'use-pace'):action>")
def act_on_tracks(action: str) -> Response:
    desk = _desk()
    names = desk.history.journal.tracks
    if action == "check":
        desk.check_tracks()
    elif action == "remove":
        index = request.args.get("index", type=int)
        desk.set_tracks([name for at, name in enumerate(names) if at != index])
    else:
        check = current_check(desk).findings.document
        missed = tracks.PlanMissed(paths_of(desk.project, names), check["days"][-1])
        own = missed if action == "plan-missed" else tracks.UsePace(check["learned"])
        desk.edit(own, _revision(), language())
    return _state()


@contextmanager
def _scratch(desk: Desk) -> Iterator[Path]:
    """It is beside the project, so that a file can be moved from it in one step."""
    desk.history.folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix="drop-", dir=desk.history.folder) as folder:
        yield Path(folder)


@project.post("/<any(undo, redo, update, stop, cancel, sizes):action>")
def act(action: str) -> Response:
    desk = _desk()
    if action in ("undo", "redo"):
        desk.move(1 if action == "redo" else -1, _revision())
    elif action == "update":
        desk.update(_revision())
    elif action == "sizes":
        desk.compare_fleets()
    elif action == "cancel":
        desk.cancel()
    else:
        desk.stop()
    return _state()


@project.get("/cards")
def cards() -> Response:
    return answer(
        [
            {
                "truck": card.workday.truck["id"],
                "day": card.workday.day,
                "isChanged": card.is_changed,
                "hasWork": bool(card.workday.views),
            }
            for card in papers.cards_of(_desk(), language())
        ]
    )


@project.get("/print")
def printed() -> Response:
    desk, day, is_changed = _desk(), request.args.get("day"), "changed" in request.args
    chosen = [
        card
        for card in papers.cards_of(desk, language())
        if (card.is_changed if is_changed else card.workday.views)
        and day in (None, card.workday.day)
    ]
    title = starting.title_of_project(desk.project)
    text = papers.bundle(chosen, title, f"{request.script_root}/app")
    return Response(encoded(text), mimetype="text/html")


@project.post("/printed")
def note_printed() -> Response:
    papers.note_printed(_desk(), body(dict[Words, Stamp]))
    return answer({})


@project.get("/<any(cards, sheets):kind>/<name>")
def driver_page(kind: str, name: str) -> Response:
    text = papers.driver_page(_desk(), f"{kind}/{name}", language())
    return Response(encoded(text), mimetype="text/html")


@project.get("/download/<any(workbook, gpx, map, check):kind>")
def download(kind: str) -> Response:
    name, content = papers.download(_desk(), kind, language())
    return send_file(io.BytesIO(content), "application/octet-stream", True, name)
