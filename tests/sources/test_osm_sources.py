import bz2
import gzip
import re
import socket
import tracemalloc
from pathlib import Path

import osmium
import pytest
from bench.support.stand_in import serving
from helpers.inputs import BOX, result
from helpers.machine import ROOT
from helpers.town import FAST, Town, command, grid

import carp_gis
from carp_gis import InputError, ServiceError
from carp_gis._sources.osm import osm_xml
from carp_gis._sources.osm.osm_file import OsmFile


@pytest.fixture
def server():
    town = grid()
    town.restriction("no_left_turn", 1, "d0", 8)
    with serving([result("Gridville, Nowhere", BOX)], {"elements": town.elements()}) as running:
        running.town = town
        yield running


def plan(server, place="Gridville", **options):
    return carp_gis.plan(place, **FAST | server.options | options)


def test_a_download_gives_the_plan_of_the_file_and_is_kept(server):
    first = plan(server, depot=server.town.at("a0"))
    assert first.place == "Gridville, Nowhere"
    assert server.town.driven(first) == server.town.driven(server.town.plan())
    assert "c0 d0 d1" not in server.town.driven(first)
    assert all(agent.startswith("carp-gis/") for _, agent in server.requests)
    assert len(server.requests) == 3 and "restriction" in server.requests[2][0]
    server.nominatim = server.overpass = 500
    assert plan(server, depot=server.town.at("b1")).totals["spray_m"] == first.totals["spray_m"]
    with pytest.raises(ServiceError, match="HTTP 500"):
        plan(server, refresh=True)


def test_osmnx_is_left_as_it_was(server):
    import osmnx

    before, resolver = dict(vars(osmnx.settings)), socket.getaddrinfo
    plan(server)
    assert vars(osmnx.settings) == before and socket.getaddrinfo is resolver


def test_a_busy_server_is_tried_three_times(server):
    server.first = [429, 504]
    assert plan(server).totals["trips"] == 1
    server.overpass, asked = 429, len(server.requests)
    with pytest.raises(ServiceError, match=r"is busy .* the last of 3 tries"):
        plan(server, refresh=True)
    assert len(server.requests) == asked + 1 + 3


@pytest.mark.parametrize(
    ("reply", "message"),
    [
        ({"elements": [], "remark": "runtime error: Query timed out"}, "partial reply .*timed out"),
        (b'{"elements": [{"type": "no', "cut off"),
        (b"<html>Sign in to the Wi-Fi</html>", "not JSON"),
    ],
)
def test_a_bad_reply_is_refused_and_not_kept(server, reply, message):
    server.first = [reply]
    with pytest.raises(ServiceError, match=message):
        plan(server)
    assert plan(server).totals["trips"] == 1


def test_no_network():
    with serving([], {}) as stopped:
        pass
    done = command("plan", "Gridville", "--nominatim-url", stopped.url)
    assert done.returncode == 1 and "cannot be reached" in done.stderr and "--osm" in done.stderr
    assert "Traceback" not in done.stderr


def test_names_that_give_no_district(server):
    server.nominatim = []
    with pytest.raises(InputError, match="No place named"):
        plan(server)
    server.nominatim = [result("Gridville University", BOX, "amenity")]
    with pytest.raises(InputError, match=r"only points or buildings.*--area"):
        plan(server)


def test_an_ambiguous_name_lists_the_choices(server, capsys):
    small = result("Gridville Centre", (9.9995, -0.0005, 10.001, 0.001))
    server.nominatim = [result("Gridville Campus", BOX, "amenity"), *server.nominatim, small]
    assert plan(server).place == "Gridville, Nowhere"
    assert "--pick 2: Gridville Centre" in capsys.readouterr().err
    assert plan(server, pick=2).place == "Gridville Centre"
    with pytest.raises(InputError, match="no --pick 3"):
        plan(server, pick=3)


def test_a_province_and_a_swapped_depot_are_refused_before_the_download(server):
    with pytest.raises(InputError, match=r"swapped: try 0\.001,10\.001"):
        plan(server, depot="10.001,0.001")
    server.nominatim = [result("Province", (9, 0, 11, 2))]
    with pytest.raises(InputError, match="too large to download"):
        plan(server, "Province")
    assert not any("highway" in query for query, _ in server.requests)


def test_an_address_as_depot(server):
    server.nominatim = [
        result("Far away", (50, 50, 51, 51)),
        result("1 Row 2", (10.0009, 0.0018, 11, 1)),
    ]
    assert plan(server, None, area="-0.001,9.999,0.004,10.004", depot="1 Row 2").trucks[0][
        "depot"
    ] == [10.0009, 0.0018]
    town = grid()
    town.node("c1,0,5", addr__street="Row 1", addr__housenumber="12")
    assert carp_gis.plan(osm=town.save(), depot="12 Row 1", **FAST).trucks[0]["depot"] == [
        10.0018,
        0.0009,
    ]


def negative(xml):
    return re.sub(r'(id|ref)="', r'\1="-', xml)


def unsorted(xml):
    first, second, *elements, last = xml.splitlines()
    return "\n".join([first, second, *reversed(elements), last])


def with_leftovers(xml):
    deleted = '<way id="77" action="delete"><nd ref="1"/><nd ref="7"/><tag k="highway" v="primary"/></way>'
    cut_off = '<way id="78"><nd ref="1"/><nd ref="9999"/><tag k="highway" v="primary"/></way>'
    return xml.replace("</osm>", f"{deleted}{cut_off}</osm>")


@pytest.mark.parametrize(
    ("name", "change"),
    [
        ("a.osm.gz", lambda xml: gzip.compress(xml.encode())),
        ("a.osm.bz2", lambda xml: bz2.compress(xml.encode())),
        ("map", lambda xml: xml.encode("utf-8-sig")),
        ("黄浦.osm", lambda xml: xml.encode("utf-16")),
        ("a.osm", lambda xml: negative(xml).encode()),
        ("a.osm", lambda xml: unsorted(xml).encode()),
        ("a.osm", lambda xml: with_leftovers(xml).encode()),
        ("黄浦.osm.pbf", None),
    ],
)
def test_every_form_of_a_file_gives_the_same_streets(name, change):
    town = grid(3)
    town.district("黄浦区", "a0 c0 c1 a1 a0", name__en="Huangpu")
    expected = town.sprayed(town.plan("黄浦区"))
    if change:
        Path(name).write_bytes(change(town.xml()))
    else:
        with osmium.SimpleWriter("plain.osm.pbf") as writer:
            for item in osmium.FileProcessor("town.osm"):
                writer.add(item)
        Path("plain.osm.pbf").rename(name)
    assert town.sprayed(carp_gis.plan("Huangpu, Shanghai", osm=name, **FAST)) == expected
    assert len(expected) == 14


def test_damaged_and_wrong_files():
    from helpers.machine import SAMPLE

    xml, pbf = grid().xml().encode(), SAMPLE.with_name("helsinki.osm.pbf").read_bytes()
    for content in (
        xml[:-200],
        gzip.compress(xml)[:-30],
        pbf[: len(pbf) // 2],
        b"name,tank\n",
        bytes(range(256)),
    ):
        Path("bad.osm").write_bytes(content)
        with pytest.raises(InputError, match="cut off, damaged or not an OSM file"):
            carp_gis.plan(osm="bad.osm")
    with pytest.raises(InputError, match="no file"):
        carp_gis.plan(osm="missing.pbf")
    with pytest.raises(InputError, match="holds no roads"):
        carp_gis.plan(osm=Town().save())


@pytest.mark.parametrize(("ident", "told"), [(7, "way 7, "), (-7, "")])
def test_a_district_drawn_in_an_editor_is_told_without_its_id(ident, told):
    corners = [(0, 0), (0, 0.01), (0.01, 0.01), (0.01, 0)]
    nodes = "".join(f'<node id="{i}" lat="{y}" lon="{x}"/>' for i, (y, x) in enumerate(corners, 1))
    ring = "".join(f'<nd ref="{i}"/>' for i in (1, 2, 3, 4, 1))
    tags = '<tag k="place" v="suburb"/><tag k="name" v="West"/>'
    Path("drawn.osm").write_text(
        f'<osm version="0.6">{nodes}<way id="{ident}">{ring}{tags}</way></osm>'
    )
    [place] = OsmFile("drawn.osm").places("West")
    assert str(place.about) == f"suburb, {told}1.2 km²"


def test_names_in_a_file():
    town = grid()
    town.district("West", "a0 b0 b3 a3 a0")
    town.district("East", "c0 d0 d3 c3 c0")
    town.district("Broken", "a0 b0 b3")
    town.node("b1", place="suburb", name="Spot")
    for name, message in {
        "Wets": "Did you mean West",
        "Broken": "cut off",
        "Spot": "only a point",
    }.items():
        with pytest.raises(InputError, match=message):
            town.plan(name)
    both = town.plan(["West", "East"])
    assert (
        both.place == "West + East"
        and "b0c0" not in town.sprayed(both)
        and len(town.sprayed(both)) == 40
    )


ROADS = ROOT / "tests" / "cases" / "roads"


def test_an_overpass_export_with_geometry_in_a_relation():
    totals = carp_gis.plan(osm=ROADS / "overpass-out-geom.osm", **FAST).totals
    assert totals["spray_m"] == pytest.approx(2 * 1341, rel=0.01)


@pytest.mark.parametrize("with_ids", [True, False])
def test_an_overpass_export_with_no_nodes(with_ids):
    town = grid(3)
    town.district("Half", "a0 c0 c1 a1 a0")
    expected = town.sprayed(town.plan("Half"))

    def inline(match):
        lat, lon = town.at(list(town.nodes)[int(match[1]) - 1])
        return f'<nd {f"ref={match[1]!r}" * with_ids} lat="{lat:.7f}" lon="{lon:.7f}"/>'

    xml = re.sub(r'<nd ref="(\d+)"/>', inline, re.sub(r"<node .*\n", "", town.xml()))
    outline = re.search(r'<way id="7">(.*)</way>', xml)
    xml = xml.replace(outline[0], "").replace('"outer"/>', f'"outer">{outline[1]}</member>')
    Path("geom.osm").write_text(xml)
    assert town.sprayed(carp_gis.plan("Half", osm="geom.osm", **FAST)) == expected


def test_a_history_file_gives_its_last_versions_or_is_refused(monkeypatch):
    monkeypatch.setattr(osm_xml, "CHUNK", 100)  # so that versions lie in different pieces
    town = grid(2)
    expected = town.sprayed(town.plan())
    road = '<nd ref="1"/><nd ref="4"/><tag k="highway" v="{}"/>'
    versions = [
        f'<way id="8" version="1">{road.format("primary")}</way>',
        f'<way id="8" version="2">{road.format("footway")}</way>',
        f'<way id="9" version="1">{road.format("primary")}</way>',
        '<way id="9" version="2" visible="false"/>',
    ]
    for kept in (versions[:2], versions):
        Path("all.osh").write_text(town.xml().replace("</osm>", "".join(kept) + "</osm>"))
        assert town.sprayed(carp_gis.plan(osm="all.osh", **FAST)) == expected
    with osmium.SimpleWriter("all.osh.pbf") as writer:
        osmium.apply("all.osh", writer)
    with pytest.raises(InputError, match="is a history file"):
        carp_gis.plan(osm="all.osh.pbf")


@pytest.mark.parametrize("extra", ["", '<node id="99" action="delete" lat="0" lon="0"/>'])
def test_a_large_file_is_not_held_in_memory(extra, monkeypatch):
    monkeypatch.setattr(osm_xml, "CHUNK", 2**16)
    filler = f'<note a="{"x" * 1000}"/>' * 20_000
    with gzip.open("large.osm.gz", "wt", compresslevel=1) as file:
        file.write(grid().xml().replace("</osm>", f"{extra}{filler}</osm>"))
    tracemalloc.start()
    ways = OsmFile("large.osm.gz").roads().ways
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert len(ways) == 8 and peak < len(filler) / 10


def test_nodes_with_limits_are_kept():
    town = grid()
    keys = ("maxwidth", "maxwidth:physical", "maxweightrating")
    expected = {town.node(f"a{i}", **{key: "2"}): {key: "2"} for i, key in enumerate(keys)}
    assert OsmFile(town.save()).roads().node_tags == expected


@pytest.mark.parametrize("area", [None, "-16.81,179.99,-16.79,-179.99", "2km"])
def test_a_district_at_the_antimeridian(area):
    depot = "-16.8,179.995" if area == "2km" else None
    options = FAST | {"out": "plan", "area": area, "depot": depot}
    plan = carp_gis.plan(osm=ROADS / "antimeridian.osm", **options)
    assert plan.totals["spray_m"] == pytest.approx(2 * 1519, rel=0.01)
    assert re.search("western longitudes is left out.* 213 m of roads", plan.notes[0])
    for drawn in (carp_gis.Plan.load("plan").area, plan.legs):
        assert 179.9 < drawn.total_bounds[0] < drawn.total_bounds[2] <= 180
    assert plan.unserved.empty  # the map opens on the legs and on these


def test_the_depot_chooses_the_side_of_the_antimeridian():
    plan = carp_gis.plan(osm=ROADS / "antimeridian.osm", depot="-16.8,-179.999", **FAST)
    assert set(plan.legs.street) == {"East Road"}
