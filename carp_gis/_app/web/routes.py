"""The addresses of the app. Each lies below the key, which `guard` has checked."""

import io
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.resources import files
from pathlib import Path
from typing import BinaryIO, TypeVar, cast

import msgspec
from flask import Blueprint, Flask, Response, abort, current_app, g, request, send_file
from shapely import Geometry
from werkzeug.exceptions import HTTPException, RequestEntityTooLarge

from carp_gis._app.edits import events, marks, options, tables
from carp_gis._app.edits.drops import MOST_UPLOAD_MB, TABLES, Drop, Role, received
from carp_gis._app.edits.edit import Edit, Words
from carp_gis._app.edits.grid import Table
from carp_gis._app.projects import starting
from carp_gis._app.projects.history import Stamp
from carp_gis._app.web import papers
from carp_gis._app.web.guard import TILES, secured
from carp_gis._app.web.maps import Pick, map_of, picked, territories_of
from carp_gis._app.web.state import state_of
from carp_gis._app.web.tables import table_view
from carp_gis._app.web.telling import Teller
from carp_gis._app.web.words import words_for
from carp_gis._app.work.desk import Desk, Outdated
from carp_gis._app.work.jobs import problem_of
from carp_gis._app.work.office import Office
from carp_gis._app.work.survey import find_places
from carp_gis._errors import CarpGisError, InputError
from carp_gis._messages import CHINESE, ENGLISH, Message, Text
from carp_gis._outputs.pages.asset_files import ASSETS
from carp_gis._outputs.pages.webmap import leaflet, packed_rings
from carp_gis._outputs.pieces import encoded
from carp_gis._reporting import quietly
from carp_gis._routes.record.digests import as_json
from carp_gis._sources.geo.mapdata import Flat
from carp_gis._sources.geo.places import Place

T = TypeVar("T")
MOST_REQUEST_MB = 32  # of anything but an upload
QUIET_WAIT_S, BUSY_WAIT_S = 5, 0.4  # for which a request for the state waits for news
STATIC = files("carp_gis._app") / "static"
_TYPES = {"js": "text/javascript", "css": "text/css", "svg": "image/svg+xml"}
AnyEdit = (
    options.SetOption | options.ChooseDistrict | options.DrawArea | options.PlaceDepot
    | options.TypeTrucks | options.UseHydrants | options.Remove
    | marks.Close | marks.Spray | marks.Give | marks.Unmark
    | events.TakeOut | events.BringBack | events.PlanAfresh
    | tables.SetCells | tables.RemoveRow | tables.AddColumn | tables.ReadColumn | tables.PlaceTap
)  # fmt: skip

app = Blueprint("app", __name__)
project = Blueprint("project", __name__, url_prefix="/projects/<ident>")


def application(office: Office) -> Flask:
    flask = Flask(__name__, static_folder=None)
    flask.config |= {"OFFICE": office, "MAX_CONTENT_LENGTH": MOST_REQUEST_MB * 2**20}
    flask.register_blueprint(app)
    flask.register_blueprint(project)
    flask.register_error_handler(Exception, _refuse)
    flask.after_request(secured)
    return flask


def _office() -> Office:
    return cast(Office, current_app.config["OFFICE"])


def _language() -> str:
    asked = request.args.get("lang") or request.accept_languages.best_match([ENGLISH, CHINESE])
    return CHINESE if asked == CHINESE else ENGLISH


def _json(value: object, status: int = 200) -> Response:
    return Response(as_json(value), status, mimetype="application/json")


def _body(kind: type[T]) -> T:
    try:
        return msgspec.json.decode(request.get_data(), type=kind)
    except (msgspec.MsgspecError, UnicodeError) as error:
        raise InputError(
            Message("app.bad_request", "The request is not understood ({cause}).", cause=error)
        ) from None


def _refuse(error: Exception) -> Response:
    status = 409 if isinstance(error, Outdated) else 400 if isinstance(error, CarpGisError) else 500
    if isinstance(error, RequestEntityTooLarge):
        status, problem = 413, too_large()
    elif isinstance(error, HTTPException):
        return Response(error.name, error.code, mimetype="text/plain")
    else:
        problem = problem_of(error)
    teller = Teller(_language(), g.desk.project if "desk" in g else None)
    return _json({"problem": teller.told(problem)}, status)


def too_large() -> Text:
    return Message(
        "app.too_large",
        "One drop may hold at most {most:,} MB. Cut the file down to the district.",
        most=MOST_UPLOAD_MB,
    )


@app.get("/")
def page() -> Response:
    text = (STATIC / "index.html").read_text("utf-8")
    return Response(text.replace("{root}", request.script_root), mimetype="text/html")


@app.get("/<any(app, map, leaflet):folder>/<name>")
def asset(folder: str, name: str) -> Response:
    if folder == "leaflet":
        text = leaflet(name) if name in ("leaflet.js", "leaflet.css") else None
    else:
        own = (
            file for file in (STATIC if folder == "app" else ASSETS).iterdir() if file.name == name
        )
        text = next((file.read_text("utf-8") for file in own), None)
    if text is None or not (kind := _TYPES.get(name.rpartition(".")[2])):
        abort(404)
    return Response(text, mimetype=kind)


@app.get("/words")
def words() -> Response:
    limit = {"mostBytes": MOST_UPLOAD_MB * 2**20, "tooLarge": too_large().translated(_language())}
    return _json(words_for(_language()) | limit | {"tiles": TILES})


@app.get("/projects")
def listing() -> Response:
    home = _office().home
    listed = [
        {"id": found.id, "title": title, "isPlan": found.is_plan, "changedAt": changed_at}
        | {"path": found.path.relative_to(home.root).as_posix()}
        for found, title, changed_at in starting.listing(home)
    ]
    return _json({"folder": str(home.root), "projects": listed})


class _Start(msgspec.Struct, forbid_unknown_fields=True):
    """With none of these, a project starts empty."""

    name: Words = ""
    is_sample: bool = False
    plan: str = ""  # the id of a plan folder


@app.post("/projects")
def start() -> Response:
    office, asked = _office(), _body(_Start)
    home = office.home
    if asked.plan:
        path = starting.project_for_plan(home, office.path_of(asked.plan))
    elif asked.is_sample:
        path = starting.sample_project(home, _language())
        desk = office.desk(home.id_of(path))
        desk.edit(events.PlanAfresh(), desk.history.journal.revision, _language())
    else:
        path = starting.saved(starting.new_project(home, asked.name, _language()))
    return _json({"id": home.id_of(path)})


class _Search(msgspec.Struct, forbid_unknown_fields=True):
    name: Words
    project: str | None = None


@app.post("/search")
def search() -> Response:
    office, asked = _office(), _body(_Search)
    if asked.project:
        g.desk = office.desk(asked.project)
    with quietly():
        own = g.desk.project if asked.project else None
        places = find_places(office.home, own, asked.name.strip(), _language())
    return _json(
        [
            {"name": x.name, "rings": packed_rings([x.shape]), "km2": _square_km(x.shape)}
            | {"about": _kind_of_area(x)}
            for x in places
        ]
    )


def _kind_of_area(place: Place) -> str:
    """It tells apart two areas of one name."""
    return str(place.about).partition(",")[0]


def _square_km(shape: Geometry) -> float:
    return float(Flat(shape.centroid.y).metres(shape).area / 1e6)


@app.post("/quit")
def quit_app() -> Response:
    _office().closing.set()
    return _json({})


@project.url_value_preprocessor
def _note_project(_: str | None, values: dict[str, str] | None) -> None:
    g.ident = (values or {}).pop("ident")


def _desk() -> Desk:
    g.desk = _office().desk(g.ident)
    return cast(Desk, g.desk)


def _state() -> Response:
    return _json(state_of(_desk(), _office().saving, _language()))


def _revision() -> int:
    return request.args.get("revision", -1, int)


project.add_url_rule("/", view_func=page)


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
    return _json(map_of(_desk(), _language(), with_territories="routes_first" not in request.args))


@project.get("/territories")
def territories() -> Response:
    return _json(territories_of(_desk()))


@project.post("/pick")
def pick() -> Response:
    return _json(picked(_desk(), _body(list[Pick])))


@project.get(f"/tables/<any{TABLES}:table>")
def table(table: Table) -> Response:
    desk, index, find = _desk(), request.args.get("index", type=int), request.args.get("find", "")
    with desk.lock:
        own, revision = desk.project, desk.history.journal.revision
    return _json(table_view(own, table, index, find, _language()) | {"revision": revision})


@project.post("/edit")
def edit() -> Response:
    _desk().edit(_body(cast(type[Edit], AnyEdit)), _revision(), _language())
    return _state()


@project.post("/drop")
def drop() -> Response:
    request.max_content_length = MOST_UPLOAD_MB * 2**20
    desk, role = _desk(), request.args.get("role")
    uploads = [(x.filename or "", cast(BinaryIO, x.stream)) for x in request.files.getlist("file")]
    if not uploads or role not in (None, "district", *TABLES):
        abort(400)
    with _scratch(desk) as folder:
        desk.edit(
            Drop(received(uploads, folder), cast(Role | None, role)), _revision(), _language()
        )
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
    return _json(
        [
            {
                "truck": card.workday.truck["id"],
                "day": card.workday.day,
                "isChanged": card.is_changed,
                "hasWork": bool(card.workday.views),
            }
            for card in papers.cards_of(_desk(), _language())
        ]
    )


@project.get("/print")
def printed() -> Response:
    desk, day, is_changed = _desk(), request.args.get("day"), "changed" in request.args
    chosen = [
        card
        for card in papers.cards_of(desk, _language())
        if (card.is_changed if is_changed else card.workday.views)
        and day in (None, card.workday.day)
    ]
    title = starting.title_of_project(desk.project)
    text = papers.bundle(chosen, title, f"{request.script_root}/app")
    return Response(encoded(text), mimetype="text/html")


@project.post("/printed")
def note_printed() -> Response:
    papers.note_printed(_desk(), _body(dict[Words, Stamp]))
    return _json({})


@project.get("/<any(cards, sheets):kind>/<name>")
def driver_page(kind: str, name: str) -> Response:
    text = papers.driver_page(_desk(), f"{kind}/{name}", _language())
    return Response(encoded(text), mimetype="text/html")


@project.get("/download/<any(workbook, gpx, map):kind>")
def download(kind: str) -> Response:
    name, content = papers.download(_desk(), kind, _language())
    return send_file(io.BytesIO(content), "application/octet-stream", True, name)
