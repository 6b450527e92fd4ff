"""Using the app: by its requests, or in a browser with the mouse and the keyboard."""

import json
import time
import tomllib
from contextlib import contextmanager
from pathlib import Path

import requests
from bench.support.app import SCREEN

from helpers.town import grid

NOWHERE = ("--nominatim-url", "http://127.0.0.1:0", "--overpass-url", "http://127.0.0.1:0")
TOWN = grid(4)
PATIENCE_S = 120
HTTP = requests.Session()
HTTP.trust_env = False  # so that no proxy is asked


def write_project(folder, town=TOWN, **options):
    """A quick project on the small town, as a user would write it."""
    folder.mkdir(parents=True, exist_ok=True)
    town.save(folder / "town.osm")
    usual = {"osm": "town.osm", "depot": list(town.at("a0")), "fleet": "2x3t", "iterations": 400}
    lines = (
        f"{k} = {json.dumps(v, ensure_ascii=False)}" for k, v in (usual | options).items() if v
    )
    (folder / "town.toml").write_text("# Our town.\n" + "\n".join(lines) + "\n", "utf-8")
    return folder / "town.toml"


def listed(address):
    return {one["path"]: one["id"] for one in HTTP.get(f"{address}projects").json()["projects"]}


class Tab:
    """One page that has a project open."""

    def __init__(self, address, ident):
        self.address, self.url = address, f"{address}projects/{ident}/"
        self.state = self.get("state").json()

    @classmethod
    def on(cls, address, home, file):
        return cls(address, listed(address)[file.relative_to(home).as_posix()])

    def get(self, path, **query):
        return HTTP.get(self.url + path, params=query)

    def post(self, path, body=None, files=None, **query):
        query = {"revision": self.state["revision"]} | query
        reply = HTTP.post(self.url + path, params=query, json=body, files=files)
        if reply.ok and "revision" in reply.json():
            self.state = reply.json()
        return reply

    def wait(self, until=lambda state: not state["job"]):
        deadline = time.monotonic() + PATIENCE_S
        self.state = self.get("state").json()
        while not until(self.state):
            assert time.monotonic() < deadline, self.state
            self.state = self.get("state", after=self.state["version"]).json()
        return self.state

    def do(self, path, body=None, **how):
        reply = self.post(path, body, **how)
        assert reply.ok, reply.text
        return self.wait()

    def edit(self, kind, /, **facts):
        """It must be planned with no error."""
        state = self.do("edit", {"type": kind, **facts})
        assert not state["problem"], state["problem"]
        return state

    def drop(self, files, **query):
        return self.post("drop", files=[("file", item) for item in files.items()], **query)

    def picked(self, street, part="all"):
        found = self.post("pick", [{"street": street}]).json()[part]
        return [{"street": one["street"], "lines": one["lines"]} for one in found]

    @property
    def stated(self):
        return tomllib.loads(Path(self.state["file"]).read_text("utf-8"))

    def saved(self):
        """The plan folder, once it is up to date."""
        import carp_gis

        return carp_gis.Plan.load(self.wait(lambda s: s["isSaved"] and not s["job"])["folder"])


@contextmanager
def app_page(browser, address, locale="en-GB"):
    """The page must cause no error, no alert, and no request to any other server."""
    context, problems = browser.new_context(viewport=SCREEN, locale=locale), []
    context.set_default_timeout(60_000)
    # A browser with no screen never closes its print dialog.
    context.add_init_script("window.print = () => { window.wasAskedToPrint = true; }")
    context.on("weberror", lambda error: problems.append(error.error))
    context.on("dialog", problems.append)
    context.on("request", lambda r: r.url.startswith((address, "data:")) or problems.append(r.url))
    page = context.new_page()
    page.goto(address)
    yield page
    context.close()
    assert not problems


def drag_files(page, files, x=900, y=300):
    """As from a file manager."""
    browser = page.context.new_cdp_session(page)
    data = {"items": [], "files": [str(file) for file in files], "dragOperationsMask": 1}
    for kind in ("dragEnter", "dragOver", "drop"):
        browser.send("Input.dispatchDragEvent", {"type": kind, "x": x, "y": y, "data": data})


def type_into(page, selector, text):
    page.click(selector)
    page.keyboard.press("Control+a")
    page.keyboard.type(text)
    page.keyboard.press("Enter")


def choose(page, selector, text):
    """From a list, by the arrow keys."""
    page.focus(selector)
    page.keyboard.press("Home")
    for _ in range(page.locator(f"{selector} option").all_text_contents().index(text)):
        page.keyboard.press("ArrowDown")


def tab_to(page, selector):
    for _ in range(120):
        if page.locator(f"{selector}:focus").count():
            return
        page.keyboard.press("Tab")
    raise AssertionError(f"the Tab key does not reach {selector}")
