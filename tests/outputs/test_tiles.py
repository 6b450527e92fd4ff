"""Background tiles from a server on loopback, in a real browser."""

import re
from contextlib import contextmanager

import pytest
from bench.support.stand_in import Raw, serving
from helpers.browser import opened
from helpers.town import FAST, grid

import carp_gis
from carp_gis import InputError
from carp_gis._settings import settings_for

READABLE = (("Access-Control-Allow-Origin", "*"),)
MAP = "Object.values(window).find(v => v instanceof L.Map)"
SETTLED = f"""() => Object.values({MAP}._layers).some(
  layer => layer instanceof L.TileLayer && Object.keys(layer._tiles).length && !layer.isLoading())"""
# Whether the canvas has the colour of the smallest roads.
ROADS = """() => {
  const canvas = document.querySelector("canvas");
  const pixels = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data;
  return new Uint32Array(pixels.buffer).includes(0xffe2e7e9);
}"""


def picture(text, status=200, headers=READABLE):
    svg = f'<svg xmlns="http://www.w3.org/2000/svg" width="256" height="256"><text y="20">{text}</text></svg>'
    return Raw(svg.encode(), status, (("Content-Type", "image/svg+xml"), *headers))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    out, town = tmp_path_factory.mktemp("tiles"), grid(3)
    town.way("a0 b1 c2", "service")
    return carp_gis.plan(osm=town.save(out / "town.osm"), **FAST | {"out": out / "plan"}).folder


@pytest.fixture
def showing(browser, folder):
    @contextmanager
    def show(server, path="/{z}/{x}/{y}"):
        carp_gis.render(folder, tiles=server.url + path)
        with opened(browser, folder / "map.html", tiles=server.url) as page:
            page.wait_for_function(SETTLED)
            yield page

    return show


@pytest.mark.parametrize(
    ("reply", "has_roads", "has_tiles"),
    [
        (picture, False, True),
        (lambda path: picture(f"Blocked: {path}", 403), True, False),
        (picture("A key is needed"), True, True),
        (lambda path: picture(f"Blocked: {path}", 403, headers=()), True, True),
        (lambda path: Raw(f"<html>Sign in to see {path}".encode(), 200, READABLE), True, False),
    ],
    ids=["a map", "a refusal", "a refusal with status 200", "an unreadable reply", "no picture"],
)
def test_only_a_map_replaces_the_roads(showing, reply, has_roads, has_tiles):
    with serving(reply, 404) as server, showing(server) as page:
        assert page.evaluate(ROADS) == has_roads
        assert bool(page.locator(".leaflet-tile-loaded").count()) == has_tiles


def test_the_roads_return_when_the_server_begins_to_refuse(showing):
    with serving(picture, 404) as server, showing(server) as page:
        assert not page.evaluate(ROADS)
        server.nominatim = picture("Over the quota", 429)
        page.evaluate(f"void {MAP}.setZoom(17, {{animate: false}})")
        page.wait_for_function(ROADS)


def test_ranges_of_subdomains(showing):
    # The fields are filled wherever they stand, and a path needs no name server.
    with serving(picture, 404) as server, showing(server, "/0{1-4}/{c-d}/{s}/{z}/{x}/{y}") as page:
        page.evaluate(f"void {MAP}.setZoom(17, {{animate: false}})")
        page.wait_for_function(SETTLED)
    fields = zip(*(path.split("/")[1:4] for path, _ in server.heads), strict=True)
    assert [*map(set, fields)] == [{"01", "02", "03", "04"}, {"c", "d"}, {"a", "b", "c"}]


def test_which_ranges_are_taken():
    address = "https://webrd0{1-4}.example/tile?x={x}&y={y}&z={z}"
    assert settings_for("render", {"tiles": address}).tiles == address
    for wrong in ("4-1", "1-c", "1-12"):
        with pytest.raises(InputError, match=re.escape("such as {1-4}")):
            settings_for("render", {"tiles": address.replace("1-4", wrong)})
