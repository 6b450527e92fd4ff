"""The map's scripts, used by a page that is not map.html."""

import json
from importlib.resources import files

from helpers.browser import DESKTOP
from helpers.town import grid
from playwright.sync_api import expect

from carp_gis._outputs.pages.webmap import map_data

SITE = "http://127.0.0.1:9/"  # the test answers each request itself, so nothing listens here
FOLDERS = {
    "assets": files("carp_gis._outputs.pages") / "assets",
    "leaflet": files("js_lib_leaflet") / "static" / "js_lib_leaflet",
}
PAGE = """<!doctype html><meta charset="utf-8">
<link rel="stylesheet" href="leaflet/leaflet.css"><link rel="stylesheet" href="assets/map.css">
<script src="leaflet/leaflet.js"></script>
<div id="map" style="width: 900px; height: 600px"></div>
<script type="module">
  import { showPlan } from "./assets/main.js";
  const map = L.map("map", { maxZoom: 20 });
  window.show = (data) => { window.shown = showPlan(map, JSON.parse(data)); };
</script>"""


def answer(route):
    folder, _, name = route.request.url.removeprefix(SITE).partition("/")
    if name:
        route.fulfill(path=FOLDERS[folder] / name)
    else:
        route.fulfill(body=PAGE, content_type="text/html")


def test_one_plan_follows_another_on_the_same_map(browser, sample):
    town = grid(3).plan(fleet="2x8t")
    page, problems = browser.new_page(viewport=DESKTOP), []
    page.on("pageerror", problems.append)
    page.route("**/*", answer)
    page.goto(SITE)

    page.evaluate("data => show(data)", json.dumps(map_data(sample._record)))
    expect(page.locator(".truck")).to_have_count(len(sample.trucks))
    page.locator(".truck").first.click()
    page.locator("button.trip").first.click()
    page.locator(".play").click()
    expect(page.locator(".vehicle")).to_have_count(1)

    page.evaluate("window.first = shown; first.remove(); location.hash = ''")
    for part in ("canvas", ".truck", ".trip", ".bar", ".vehicle", ".leaflet-control-scale"):
        expect(page.locator(part)).to_have_count(0)

    page.evaluate("data => show(data)", json.dumps(map_data(town._record)))
    expect(page.locator(".truck")).to_have_count(2)
    expect(page.locator(".bar")).to_have_count(town.totals["trips"])
    expect(page.locator("canvas")).to_have_count(1)

    # The keys reach the new plan, and no longer the first.
    page.keyboard.press("ArrowRight")
    assert page.evaluate("[first, shown].map(({ model }) => model.picked.trip.number)") == [1, 1]
    assert page.evaluate("first.model.picked.truck.id") == "T1"
    page.close()
    assert not problems
