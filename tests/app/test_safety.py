"""The app is safe to leave running. Each test is one sentence of docs/app.md on that."""

import http.client
import io
import json
import re
import sqlite3
import sys
import time
import zipfile
from pathlib import Path
from urllib.parse import urlsplit

import openpyxl
import psutil
import pytest
from bench.support.app import running_app
from bench.support.stand_in import serving
from helpers.app import HTTP, NOWHERE, PATIENCE_S, TOWN, Tab, write_project
from helpers.town import command

from carp_gis._app.edits.drops import MOST_UPLOAD_MB
from carp_gis._app.fields import FIELDS
from carp_gis._app.web.routes import MOST_REQUEST_MB, application
from carp_gis._outputs.folder.replacing import locked
from carp_gis._settings import OPTIONS

SECRET = "name,tank,WKT\nclassified,3t,POINT (10 0)\n"


def raw(app, method, path, **headers):
    """A request whose path and headers no library has tidied."""
    connection = http.client.HTTPConnection(urlsplit(app.address).netloc)
    connection.request(method, path, headers={k.replace("_", "-"): v for k, v in headers.items()})
    reply = connection.getresponse()
    return reply.status, reply.read()


def key_of(app):
    return urlsplit(app.address).path.strip("/")


@pytest.fixture
def secret(tmp_path):
    (file := tmp_path / "secret.csv").write_text(SECRET)
    return file


def test_it_listens_on_loopback_only(app):
    HTTP.get(app.address)
    process = psutil.Process(app.process.pid)
    sockets = [x for one in (process, *process.children()) for x in one.net_connections("all")]
    listening = [x.laddr for x in sockets if x.status == psutil.CONN_LISTEN]
    assert [tuple(address) for address in listening] == [("127.0.0.1", urlsplit(app.address).port)]


def test_each_request_needs_the_key(app, opened):
    tab, key = opened(), key_of(app)
    rules = list(application(None).url_map.iter_rules())
    assert len(key) >= 32 and len(rules) > 15
    for rule in rules:
        path = rule.rule.replace("<ident>", tab.url.split("/")[-2])
        path = re.sub(r"<.*?>", "main.js", re.sub(r"<any\('?(\w+).*?>", r"\1", path))
        method = "POST" if "POST" in rule.methods else "GET"
        for wrong in ("", f"/{key[:-1]}", f"/{key}x", f"/{key.swapcase()}", "/%E4%B8%AD"):
            status, body = raw(app, method, wrong + path)
            assert status == 403 and key.encode() not in body, (wrong, path)
    assert raw(app, "GET", f"/{key}/")[0] == 200


def test_another_host_or_origin_is_refused(app):
    path, own = f"/{key_of(app)}/projects", urlsplit(app.address)
    for host in ("town.example", f"town.example:{own.port}", f"127.0.0.1.town.example:{own.port}"):
        assert raw(app, "GET", path, Host=host)[0] == 403
    for origin in ("http://town.example", "null", "http://127.0.0.1:1", f"https://{own.netloc}"):
        assert {raw(app, way, path, Origin=origin)[0] for way in ("GET", "POST", "OPTIONS")} == {
            403
        }
    assert raw(app, "GET", path, Origin=f"http://{own.netloc}")[0] == 200
    assert raw(app, "GET", path, Host=f"localhost:{own.port}")[0] == 200


def test_no_path_in_a_request_leads_elsewhere(app, planned, secret, home):
    tab, up = planned(), "../" * 12
    for start in ("app/", "map/", "leaflet/", "projects/", f"{tab.url[len(app.address) :]}cards/"):
        for path in (up + str(secret), f"{up}{secret}".replace("/", "%2F"), "..%2Fserving.py"):
            status, body = raw(app, "GET", f"/{key_of(app)}/{start}{path}")
            assert status >= 400 and b"classified" not in body and b"import" not in body
    for name in (name for name, option in OPTIONS.items() if option.path != "never"):
        assert not tab.post("edit", {"type": "SetOption", "name": name, "value": str(secret)}).ok
    assert not tab.post("edit", {"type": "TypeTrucks", "groups": [["1", str(secret)]]}).ok
    assert not tab.post("edit", {"type": "Drop", "uploads": [str(secret)], "role": "fleet"}).ok
    assert not HTTP.post(f"{app.address}projects", json={"plan": str(secret.parent)}).ok

    project = secret.with_suffix(".toml")
    project.write_text("classified = 1")
    tab.do("edit", {"type": "ChooseDistrict", "name": str(project), "pick": 1})
    assert "classified" not in json.dumps(tab.state)
    assert tab.drop({f"{up}{secret}": "name,tank\nA,3t\n", "..\\..\\b.csv": "street\nRow 1\n"}).ok
    assert (tab.stated["fleet"], tab.stated["streets"]) == ("inputs/secret.csv", "inputs/b.csv")
    named = HTTP.post(f"{app.address}projects", json={"name": f"{up}{secret.parent}/new"}).json()
    assert Path(Tab(app.address, named["id"]).state["file"]).parent.parent == home
    assert secret.read_text() == SECRET and not (secret.parent / "new").exists()


def test_no_field_takes_a_file_or_a_server():
    assert not [x for x in FIELDS if OPTIONS[x].path != "never" or OPTIONS[x].metavar == "URL"]


def test_a_dropped_project_chooses_no_file_folder_or_server(home, secret, tmp_path):
    own = home / tmp_path.name
    with serving([], []) as canary, serving([], []) as ours:
        project = {"place": "Gridville", "fleet": str(secret), "refill": "../" * 12 + str(secret)}
        project |= {"out": str(tmp_path / "out"), "cache_dir": str(tmp_path / "other-cache")}
        project |= canary.options | {"tiles": canary.url + "/{z}/{x}/{y}"}
        text = "".join(f"{name} = {json.dumps(value)}\n" for name, value in project.items())
        with running_app(own, CARP_GIS_NOMINATIM_URL=ours.url) as app:
            tab = Tab.on(app.address, own, write_project(own))
            assert "nominatim_url" in tab.drop({"a.toml": text}).json()["step"]["label"]
            assert tab.wait()["problem"]["code"] == "file.missing"
            tab.do("edit", {"type": "Remove", "option": "fleet", "index": 0})
            assert tab.do("edit", {"type": "PlanAfresh"})["problem"]["code"] == "place.not_found"
    assert ours.requests and not canary.requests and "tiles" not in tab.stated
    assert {path.name for path in tmp_path.iterdir()} <= {"secret.csv", "cache"}


@pytest.mark.parametrize("way", ["path", "dots", "link", "sheet", "out", "whole", "keep"])
def test_a_project_in_the_folder_cannot_lead_out_of_it(opened, app, home, secret, tmp_path, way):
    (folder := home / tmp_path.name).mkdir()
    (folder / "link.csv").symlink_to(secret)
    options = {
        "path": {"fleet": str(secret)},
        "dots": {"fleet": "../" * 12 + str(secret)},
        "link": {"fleet": "link.csv"},
        "sheet": {"refill": "a.gpkg|sheet=/" + "../" * 12 + str(secret.with_suffix(".gpkg"))},
        "out": {"out": str(tmp_path / "plan")},
        "whole": {"out": ".."},
        "keep": {"keep": str(tmp_path)},
    }
    tab = opened(**options[way])
    if "revision" in tab.state:
        tab.do("edit", {"type": "PlanAfresh"})
    assert tab.state["problem"]["code"] == "app.outside"
    assert "classified" not in json.dumps(tab.state) + tab.get("tables/fleet").text


def zipped(name, content):
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        archive.writestr(name, content)
    return packed.getvalue()


def test_a_dropped_layer_cannot_point_to_a_file_or_a_server(opened, secret):
    tab = opened()
    with serving([], []) as canary:
        pointers = [
            f'<OGRVRTDataSource><OGRVRTLayer name="secret"><SrcDataSource>{source}</SrcDataSource>'
            "<LayerSRS>WGS84</LayerSRS></OGRVRTLayer></OGRVRTDataSource>"
            for source in (secret, f"/vsicurl/{canary.url}/secret.csv")
        ]
        line = f"gdal vector pipeline ! read {secret} ! write --of stream streamed"
        pointers += [json.dumps({"type": "gdal_streamed_alg", "command_line": line})]
        pointers += [json.dumps({"type": "FeatureCollection", "features": [], "x": pointers[0]})]
        for crs in (
            {"type": "link", "properties": {"href": canary.url}},
            {"type": "name", "properties": {"name": canary.url}},
        ):
            pointers += [json.dumps({"type": "Point", "coordinates": [10, 0], "CRS": crs})]
        sqlite3.connect("plain.db").execute("create table t (x)")
        for content in [*pointers, Path("plain.db").read_bytes()]:
            for name in ("a.gpkg", "a.geojson", "a.shp", "a.kml", "a.fgb", "a.gml"):
                for files in ({name: content}, {"a.zip": zipped(name, content)}):
                    refused = tab.drop(files, role="refill")
                    assert refused.status_code == 400 and "classified" not in refused.text
        assert "refill" not in tab.stated
        for option, name in (("area", "a.csv"), ("area", "a.osm"), ("network", "a.vrt")):
            assert tab.drop({"p.toml": f'{option} = "inputs/{name}"', name: pointers[1]}).ok
            assert tab.wait()["problem"]["code"] == "app.not_plain"
        beside = {"p.toml": 'network = "edges.gpkg"', "nodes.gpkg": pointers[1]}
        assert tab.drop(beside).json()["problem"]["code"] == "app.not_plain"
    assert not canary.requests


AUDITED = """import os, sys
from carp_gis._cli import main
log = open(os.environ["AUDIT"], "a", buffering=1)
def note(event, facts):
    is_written = event == "open" and facts[2] & (os.O_WRONLY | os.O_RDWR)
    if is_written or event in ("os.mkdir", "os.rename"):
        if not isinstance(path := facts[event == "os.rename"], int):
            print(os.path.abspath(path), file=log)
sys.addaudithook(note)
sys.executable = ""  # with no second process, all its writing is seen
sys.argv.insert(1, "app")
main()"""


def test_it_writes_only_in_its_folder_and_the_cache(tmp_path):
    import platformdirs

    own, scratch, log = tmp_path / "own", tmp_path / "scratch", tmp_path / "log"
    scratch.mkdir()
    environment = {"AUDIT": str(log), "TMPDIR": str(scratch), "PYTHONDONTWRITEBYTECODE": "1"}
    with running_app(own, command=[sys.executable, "-c", AUDITED], **environment) as app:
        tab = Tab.on(app.address, own, write_project(own))
        tab.drop({"trucks.csv": "name,tank\nA,3t\n" + "\n" * 2**20})
        tab.edit("PlanAfresh")
        tab.edit("Close", stretches=tab.picked("Row 2"))
        assert tab.saved() and tab.get("download/workbook").ok
    written = {Path(line) for line in log.read_text().splitlines()} - {Path("/dev/null")}
    allowed = own, tmp_path / "cache", platformdirs.user_cache_path("carp-gis", False), scratch
    assert own / "town.toml" in written and any(path.name == "map.html" for path in written)
    assert [
        x for x in written if not any(x.is_relative_to(y) or y.is_relative_to(x) for y in allowed)
    ] == []
    assert {path.suffix for path in scratch.iterdir()} <= {".lock"}


def test_uploads_have_a_stated_limit(app, opened):
    tab, words = opened(), HTTP.get(f"{app.address}words").json()
    assert (
        words["mostBytes"] == MOST_UPLOAD_MB * 2**20 and f"{MOST_UPLOAD_MB} MB" in words["tooLarge"]
    )
    too_much = str((MOST_UPLOAD_MB + 2) * 2**20)
    assert raw(app, "POST", urlsplit(tab.url).path + "drop", Content_Length=too_much)[0] == 413
    assert HTTP.post(tab.url + "edit", data=b" " * (MOST_REQUEST_MB * 2**20 + 1)).status_code == 413
    bomb = bytearray(zipped("a.geojson", "{}"))
    at = bomb.index(b"PK\x01\x02") + 24  # where the directory states the unpacked size
    bomb[at : at + 4] = (3 * 2**30).to_bytes(4, "little")
    assert tab.drop({"a.zip": bytes(bomb)}).json()["problem"]["code"] == "app.unpacks_too_large"


def test_users_text_stays_text_in_project_files_workbooks_and_cards(planned):
    tab, name = planned(), '=1+1 <script>{x}"\nout = "/'
    tab.edit("SetCells", table="fleet", index=None, line=2, cells={0: name})
    tab.edit("TakeOut", truck=tab.state["trucks"][0], day=tab.state["days"][0]["day"])
    assert tab.stated["out"] == "town-plan" and "<script>{x}" in tab.stated["without"][1]
    cell = openpyxl.load_workbook(Path(tab.state["file"]).parent / tab.stated["fleet"]).active["A2"]
    assert cell.data_type == "s" and cell.value.startswith("=1+1")
    tab.do("undo")
    page = tab.get("print")
    assert "&lt;script&gt;{x}" in page.text and "<script>" not in page.text
    assert "script-src 'self';" in page.headers["Content-Security-Policy"]


def test_a_killed_server_loses_nothing(tmp_path):
    file = write_project(own := tmp_path / "own")
    with running_app(own, *NOWHERE) as app:
        tab = Tab.on(app.address, own, file)
        tab.edit("PlanAfresh")
        first, closed = tab.get("map").json()["data"]["totals"], tab.picked("Row 2")
        tab.edit("Spray", stretches=tab.picked("Row 1"), is_sprayed=False)
        assert tab.post("edit", {"type": "Close", "stretches": closed}).json()["job"]
        app.process.kill()
    with running_app(own, *NOWHERE) as app:
        legs = (tab := Tab.on(app.address, own, file)).saved().legs
        assert "Row 2" not in set(legs.street) and "Row 1" not in set(legs[legs.spray].street)
        tab.do("undo")
        tab.do("undo")
        HTTP.post(f"{app.address}quit")  # which first writes the plan folder
        assert app.process.wait(60) == 0
    assert json.loads((own / "town-plan" / "plan.json").read_text())["totals"] == first


def test_the_history_may_be_deleted_or_damaged(tmp_path):
    import shutil

    file = write_project(own := tmp_path / "own", out="plan")
    assert command("plan", file).returncode == 0
    totals = json.loads((own / "plan" / "plan.json").read_text())["totals"]
    for spoil in (shutil.rmtree, lambda _: None):
        with running_app(own, *NOWHERE) as app:
            assert Tab.on(app.address, own, file).get("map").json()["data"]["totals"] == totals
        for data in (own / ".carp-gis").glob("*/*/"):
            spoil(data)


def test_two_tabs_cannot_overwrite_each_other_unawares(app, opened):
    first = opened()
    second = Tab(app.address, first.url.split("/")[-2])
    first.edit("SetOption", name="shift", value="6h")
    change = {"type": "SetOption", "name": "shift", "value": "7h"}
    refused = [second.post("edit", change), second.post("undo"), second.drop({"a.osm": TOWN.xml()})]
    assert [reply.status_code for reply in refused] == [409] * 3 and first.stated["shift"] == "6h"
    assert second.wait()["values"]["shift"] == "6h" and second.post("edit", change).ok


def test_a_second_start_leads_to_the_same_server(app, home, monkeypatch):
    cache = psutil.Process(app.process.pid).environ()["CARP_GIS_CACHE_DIR"]
    again = command("app", home, "--no-browser", "--cache-dir", cache)
    assert again.stdout.strip() == app.address and "already running" in again.stderr
    taken = command("app", home / "other", "--port", urlsplit(app.address).port)
    assert taken.returncode == 2 and "port" in taken.stderr


def test_a_failed_or_cancelled_plan_leaves_the_last_one_in_place(planned):
    tab = planned()
    last, shown = tab.saved(), tab.state["shown"]
    assert tab.do("edit", {"type": "SetOption", "name": "shift", "value": "16min"})["problem"]
    assert tab.state["isStale"] and tab.state["shown"] == shown
    assert not tab.do("undo")["problem"] and not tab.state["isStale"]
    tab.edit("SetOption", name="time_limit", value="600")
    last, shown = tab.saved(), tab.state["shown"]
    tab.post("edit", {"type": "PlanAfresh"})
    tab.wait(lambda state: state["job"]["hasDraft"])
    assert tab.do("cancel")["shown"] == shown and tab.saved().trucks == last.trucks


def test_it_does_not_say_saved_while_an_undone_plan_is_being_written(planned):
    tab = planned()
    first, folder = tab.saved(), Path(tab.state["folder"])
    (journal,) = folder.parent.glob(".carp-gis/*/history.json")
    with locked(folder):  # which holds the writing up
        undone = tab.edit("Close", stretches=tab.picked("Row 2"))["shown"]
        deadline = time.monotonic() + PATIENCE_S
        while undone not in json.loads(journal.read_bytes())["published"]:
            assert time.monotonic() < deadline
            time.sleep(0.05)
        assert not tab.do("undo")["isSaved"]
    assert tab.saved().trucks == first.trucks
