import re
from importlib.resources import files

from playwright.sync_api import expect

LEAFLET = files("js_lib_leaflet") / "static" / "js_lib_leaflet"


def answer(route):
    """folium asks the web for Leaflet, which is at hand, and for scripts that this map does not use."""
    name = route.request.url.rpartition("/")[2]
    if name in ("leaflet.js", "leaflet.css"):
        route.fulfill(path=LEAFLET / name)
    else:
        route.fulfill(body="")


def test_the_folium_map_draws_and_lists_the_trucks_and_credits_its_data(browser, sample, tmp_path):
    sample.to_folium().save(tmp_path / "chart.html")
    page, problems = browser.new_page(offline=True), []
    page.on("pageerror", problems.append)
    page.route(re.compile("^https?:"), answer)
    page.goto((tmp_path / "chart.html").as_uri())
    expect(page.locator("canvas")).to_have_count(1)
    expect(page.locator(".leaflet-control-attribution")).to_contain_text("OpenStreetMap")
    for truck in sample.trucks:
        expect(page.locator(".leaflet-control-layers-overlays")).to_contain_text(truck["id"])
    page.close()
    assert not problems
