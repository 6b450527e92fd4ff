"""What is particular to osmnx: graphs, edges for each direction, and edges merged from ways."""

from typing import Any
from xml.etree.ElementTree import ParseError

import shapely

from carp_gis._errors import InputError
from carp_gis._messages import Message
from carp_gis._sources.geo.mapdata import DRIVABLE, Tags
from carp_gis._sources.road_layers.osm_columns import ACCESS_KEYS, LIMIT_KEYS, Values
from carp_gis._sources.text import read_bytes

# From the highest. A motorway is not sprayed, so its slip road must not swallow a main road.
_CLASSES = (
    "trunk", "trunk_link", "primary", "primary_link", "secondary", "secondary_link", "tertiary",
    "tertiary_link", "motorway", "motorway_link", "unclassified", "residential", "living_street",
    "road", "service",
)  # fmt: skip
# From the strictest. A value that is not listed, such as private or forestry, ranks with None.
_ACCESS = (
    "no", None, "delivery", "destination", "local", "discouraged", "unknown", "permissive",
    "public", "official", "designated", "yes",
)  # fmt: skip


def read_graphml(path: str) -> Any:
    import networkx as nx
    import osmnx

    text = read_bytes(path).decode("utf-8-sig", "replace")
    try:
        as_text = {"oneway": str, "reversed": str}  # they are not always booleans
        return osmnx.load_graphml(graphml_str=text, edge_dtypes=as_text)
    except (ParseError, nx.NetworkXError, ValueError, KeyError, TypeError) as error:
        raise InputError(
            Message(
                "graphml.damaged",
                "{path} is not a whole GraphML file of osmnx ({cause}). Save it again with "
                "osmnx.save_graphml.",
                path=path,
                cause=error,
            )
        ) from None


def graph_layers(graph: Any) -> tuple[Any, Any]:
    """The nodes and the edges, as GeoDataFrames."""
    import osmnx

    placed = all("x" in node and "y" in node for node in graph.nodes.values())
    if not (graph.is_multigraph() and graph.graph.get("crs") and graph.edges and placed):
        raise InputError(
            Message(
                "graph.unusable", "The graph must be an osmnx MultiDiGraph, with edges and a CRS."
            )
        )
    nodes, edges = osmnx.convert.graph_to_gdfs(graph)
    if graph.is_directed():
        stated = edges["oneway"].tolist() if "oneway" in edges else [None] * len(edges)
        # With settings.all_oneway each way is there once, and oneway is OSM's own tag.
        has_own_tag = "reversed" in edges and not {"True", "False"} & set(map(str, stated))
        if not has_own_tag:  # a street is two-way only if it has an edge back
            lines = edges.geometry.values
            present = set(shapely.to_wkb(lines))
            edges["oneway"] = [
                oneway if back in present else True
                for back, oneway in zip(shapely.to_wkb(shapely.reverse(lines)), stated, strict=True)
            ]
    return nodes, edges


def _class_rank(highway: str) -> int:
    return _CLASSES.index(highway) if highway in _CLASSES else len(_CLASSES)


def _access_rank(value: str) -> int:
    return _ACCESS.index(value if value in _ACCESS else None)


def merged_tags(values: Values) -> Tags:
    """One value for each key: the highest class, and the strictest limit or access."""
    tags = {key: texts[0] for key, texts in values.items()}
    several = {key: texts for key, texts in values.items() if len(texts) > 1}
    for key, texts in several.items():
        subject = key.split(":")[0]
        if key == "highway":
            tags[key] = min(texts, key=_class_rank)
        elif key.endswith(":conditional") or subject in LIMIT_KEYS or "name" in key or key == "ref":
            tags[key] = ";".join(texts)  # as OSM lists values that all hold
        elif subject in ACCESS_KEYS:
            tags[key] = min(texts, key=_access_rank)
        elif subject == "oneway" and {"yes", "-1"} <= set(texts):
            tags[key] = "reversible"  # it cannot be driven through from either end
        else:
            tags[key] = min(texts, key=lambda text: text == "no")
    if "name" in several:
        tags["name"], *others = several["name"]
        tags["alt_name"] = ";".join([*others, *values.get("alt_name", ())])
    if not DRIVABLE.issuperset(several.get("highway", ())):
        tags["hgv"] = "no"  # part of it is a path, or steps
    return tags
