"""What analysts get for folium and for osmnx."""

import folium
import networkx as nx
import osmnx
import pytest
from helpers.machine import SAMPLE
from helpers.town import Town

import carp_gis


def test_a_folium_map_has_every_leg_and_takes_more_layers(sample):
    chart = sample.to_folium()
    groups = {c.layer_name: c for c in chart._children.values() if hasattr(c, "layer_name")}
    for truck, legs in sample.legs.groupby("truck"):
        assert sum(
            len(layer.data["features"]) for layer in groups[truck]._children.values()
        ) == len(legs)
    own = folium.FeatureGroup("Schools").add_to(chart)
    page = chart.get_root().render()
    assert isinstance(chart, folium.Map) and "tile.openstreetmap" not in page
    assert page.index(f"var {own.get_name()}") < page.index("L.control.layers")


def test_names_stay_text_on_a_folium_map():
    town = Town()
    town.way("a0 b0", name="<b>{{ 7*7 }}`${x}`")
    page = town.plan().to_folium().get_root().render()
    assert "7*7" in page and not any(mark in page for mark in ("{{ 7", "003cb", "<b>", "${x}"))


def test_the_graph_has_the_work_and_suits_osmnx():
    instance = carp_gis.instance(SAMPLE, quiet=True)
    nodes, edges = osmnx.convert.graph_to_gdfs(instance.graph)
    by_arc = edges[edges.spray].groupby("arc")[["length", "demand_l"]].sum()
    assert by_arc.demand_l.tolist() == pytest.approx(instance.arcs.demand_l.tolist(), abs=0.01)
    assert by_arc["length"].tolist() == pytest.approx(instance.arcs.length_m.tolist())
    assert len(edges[~edges.spray]) and not edges[~edges.spray].demand_l.any()
    assert nodes.index.dtype == "int64" and nodes.index.min() < 0 < nodes.index.max()
    for (u, v, _), line in edges.geometry.items():
        assert (line.coords[0], line.coords[-1]) == tuple(
            nodes.geometry[n].coords[0] for n in (u, v)
        )
    ends = edges[edges.spray].index.get_level_values("u")
    assert nx.has_path(instance.graph, ends[0], ends[-1])
    assert osmnx.stats.basic_stats(osmnx.project_graph(instance.graph))["m"] == len(edges)
