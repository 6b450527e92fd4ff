"""The app's page, and its addresses that are of no one project. All lie below the key."""

from importlib.resources import files

import msgspec
from flask import Blueprint, Flask, Response, abort, g, request
from shapely import Geometry

from carp_gis._app.edits import events
from carp_gis._app.edits.drops import MOST_UPLOAD_MB
from carp_gis._app.edits.edit import Words
from carp_gis._app.projects import starting
from carp_gis._app.web.exchange import answer, body, language, refuse, the_office, too_large
from carp_gis._app.web.guard import TILES, secured
from carp_gis._app.web.project_routes import project
from carp_gis._app.web.words import words_for
from carp_gis._app.work.office import Office
from carp_gis._app.work.survey import find_places
from carp_gis._outputs.pages.asset_files import ASSETS
from carp_gis._outputs.pages.webmap import leaflet, packed_rings
from carp_gis._reporting import quietly
from carp_gis._sources.geo.mapdata import Flat
from carp_gis._sources.geo.places import Place

MOST_REQUEST_MB = 32  # of anything but an upload
STATIC = files("carp_gis._app") / "static"
_TYPES = {"js": "text/javascript", "css": "text/css", "svg": "image/svg+xml"}

app = Blueprint("app", __name__)


def application(office: Office) -> Flask:
    flask = Flask(__name__, static_folder=None)
    flask.config |= {"OFFICE": office, "MAX_CONTENT_LENGTH": MOST_REQUEST_MB * 2**20}
    flask.register_blueprint(app)
    flask.register_blueprint(project)
    flask.register_error_handler(Exception, refuse)
    flask.after_request(secured)
    return flask


@app.get("/")
@app.get("/projects/<_ident>/")
def page(_ident: str = "") -> Response:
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
    limit = {"mostBytes": MOST_UPLOAD_MB * 2**20, "tooLarge": too_large().translated(language())}
    return answer(words_for(language()) | limit | {"tiles": TILES})


@app.get("/projects")
def listing() -> Response:
    home = the_office().home
    listed = [
        {"id": found.id, "title": title, "isPlan": found.is_plan, "changedAt": changed_at}
        | {"path": found.path.relative_to(home.root).as_posix()}
        for found, title, changed_at in starting.listing(home)
    ]
    return answer({"folder": str(home.root), "projects": listed})


class _Start(msgspec.Struct, forbid_unknown_fields=True):
    """With none of these, a project starts empty."""

    name: Words = ""
    is_sample: bool = False
    plan: str = ""  # the id of a plan folder


@app.post("/projects")
def start() -> Response:
    office, asked = the_office(), body(_Start)
    home = office.home
    if asked.plan:
        path = starting.project_for_plan(home, office.path_of(asked.plan))
    elif asked.is_sample:
        path = starting.sample_project(home, language())
        desk = office.desk(home.id_of(path))
        desk.edit(events.PlanAfresh(), desk.history.journal.revision, language())
    else:
        path = starting.saved(starting.new_project(home, asked.name, language()))
    return answer({"id": home.id_of(path)})


class _Search(msgspec.Struct, forbid_unknown_fields=True):
    name: Words
    project: str | None = None


@app.post("/search")
def search() -> Response:
    office, asked = the_office(), body(_Search)
    if asked.project:
        g.desk = office.desk(asked.project)
    with quietly():
        own = g.desk.project if asked.project else None
        places = find_places(office.home, own, asked.name.strip(), language())
    return answer(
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
    the_office().closing.set()
    return answer({})
