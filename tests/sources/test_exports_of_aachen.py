"""A real city as other programs export it must give the plan of its OSM file."""

import runpy
import warnings
from itertools import pairwise

import osmium
import osmnx
import pyogrio
import pytest
from bench.support.maps import MAPS
from helpers.machine import REFERENCE, needs_real_maps

import carp_gis

pytestmark = needs_real_maps
AACHEN = REFERENCE / "maps" / "aachen.osm.pbf"
OPTIONS = {"depot": MAPS["aachen"][2], "iterations": 1, "threads": 1, "out": False}
RULED_BY = ("access", "vehicle", "motor_vehicle", "motorcar", "hgv", "oneway:", "max", "motorroad")


@pytest.fixture(scope="module")
def wrong_ways():
    """Gives the steps of a plan that the audit finds to be against a one-way."""
    audit = runpy.run_path(str(REFERENCE / "tools" / "audit_plan.py"))
    legal = audit["Roads"](AACHEN).tags

    def find(plan):
        steps = {step for leg in plan._record.legs for step in pairwise(audit["line_points"](leg))}
        assert len(steps & legal.keys()) > 0.95 * len(steps)
        return [(a, b) for a, b in steps if (a, b) not in legal and (b, a) in legal]

    return find


@pytest.fixture(scope="module")
def expected():
    return carp_gis.plan(osm=AACHEN, **OPTIONS).totals


@pytest.fixture(scope="module")
def graphs(tmp_path_factory):
    """The graph of the roads with the tags that a lorry needs, as it is and simplified."""
    path = tmp_path_factory.mktemp("aachen") / "roads.osm"
    ways = osmium.FileProcessor(AACHEN, osmium.osm.WAY).with_filter(
        osmium.filter.KeyFilter("highway")
    )
    keys = set(osmnx.settings.useful_tags_way)
    with osmium.BackReferenceWriter(path, AACHEN, remove_tags=False) as writer:
        for way in ways:
            if way.tags["highway"] not in ("footway", "path", "steps", "cycleway", "track"):
                writer.add(way)
                keys |= {tag.k for tag in way.tags if tag.k.startswith(RULED_BY)}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(osmnx.settings, "useful_tags_way", sorted(keys))
        patch.setattr(osmnx.settings, "useful_tags_node", ["barrier", "kerb", *RULED_BY[:5]])
        whole = osmnx.graph_from_xml(path, simplify=False, retain_all=True)
    return {"whole": whole, "simplified": osmnx.simplify_graph(whole)}


def by_gdal(_):
    for name in ("points", "lines", "multilinestrings"):
        pyogrio.read_dataframe(AACHEN, name).to_file("gdal.gpkg", layer=name)
    return "gdal.gpkg"


def as_geofabrik(_):
    lines = pyogrio.read_dataframe(AACHEN, "lines", where="highway IS NOT NULL")

    def tag(key):
        return lines.other_tags.str.extract(f'"{key}"=>"(.*?)"')[0]

    roads = lines[["osm_id", "name", "geometry"]].assign(
        fclass=lines.highway,
        oneway=tag("oneway").map({"yes": "F", "-1": "T"}).fillna("B"),
        maxspeed=0,
        layer=tag("layer").fillna("0").astype(int),
        bridge=tag("bridge").notna().map({True: "T", False: "F"}),
        tunnel=tag("tunnel").notna().map({True: "T", False: "F"}),
    )
    roads.loc[tag("junction").isin(["roundabout", "circular"]), "oneway"] = "F"
    roads.to_file("gis_osm_roads_free_1.shp")
    return "gis_osm_roads_free_1.shp"


def in_memory(graphs):
    return graphs["whole"]


def simplified_in_memory(graphs):
    return graphs["simplified"]


def as_geopackage(graphs):
    osmnx.save_graph_geopackage(graphs["simplified"], "osmnx.gpkg")
    return "osmnx.gpkg"


def as_shapefile(graphs):
    nodes, edges = osmnx.graph_to_gdfs(graphs["whole"])
    with warnings.catch_warnings(action="ignore"):  # that the headings are cut
        nodes.to_file("nodes.shp")
        edges.to_file("edges.shp")
    return "edges.shp"


def as_graphml(graphs):
    osmnx.save_graphml(graphs["simplified"], "aachen.graphml")
    return "aachen.graphml"


@pytest.mark.parametrize(
    "export",
    [
        by_gdal,
        as_geofabrik,
        in_memory,
        simplified_in_memory,
        as_geopackage,
        as_shapefile,
        as_graphml,
    ],
)
def test_one_ways_and_the_length_sprayed(export, graphs, expected, wrong_ways):
    plan = carp_gis.plan(network=export(graphs), **OPTIONS)
    assert not wrong_ways(plan)
    # Geofabrik's columns hold no bans or limits, so it sprays what those leave unserved too.
    keys = ("spray_m", "unserved_m") if export is as_geofabrik else ("spray_m",)
    if export is as_geofabrik:  # nor do they tell an expressway
        expected = carp_gis.plan(osm=AACHEN, roads="main,expressway", **OPTIONS).totals
    found, wanted = (sum(totals[key] for key in keys) for totals in (plan.totals, expected))
    assert found == pytest.approx(wanted, rel=0.01)
