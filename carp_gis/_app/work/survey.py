"""The district before it has a plan: the outlines of a name, its roads, and the streets to spray."""

from typing import Any, NamedTuple

from carp_gis._app.projects.home import Home
from carp_gis._app.projects.project import DISTRICT, ROADS, Options, Project
from carp_gis._network.link_numbers import edge_of
from carp_gis._network.streets.roads import UNIT_M
from carp_gis._outputs.pages.webmap import packed, packed_rings, packed_roads
from carp_gis._planner import instance
from carp_gis._routes.driving.layers import background
from carp_gis._routes.features import Course, degrees
from carp_gis._settings import settings_for
from carp_gis._settings.layers import Layers
from carp_gis._sources.district import places_named
from carp_gis._sources.geo.places import Place
from carp_gis._sources.osm.osm_file import OsmFile

# All that says where the roads are. With these alone, no table can be at fault.
_OF_THE_MAP = {*DISTRICT, *ROADS, *Layers.__dataclass_fields__, "lang", "encoding"}
_OF_THE_MAP |= {"nominatim_url", "overpass_url", "cache_dir"}
_TO_SPRAY = "#0a62a3"


def find_places(home: Home, project: Project | None, name: str, language: str) -> list[Place]:
    options = project.options() if project else {"lang": language, **home.services}
    settings = settings_for("plan", map_options(options))
    return places_named(name, settings, OsmFile(settings.osm) if settings.osm else None)


def map_options(options: Options) -> Options:
    return {name: value for name, value in options.items() if name in _OF_THE_MAP}


class Preview(NamedTuple):
    sprayed: list[Course]
    length_m: float
    unserved_m: float
    data: dict[str, Any]  # as `map_data` has it, for a plan with no trucks


def preview(options: Options) -> Preview:
    reduction = instance(**options)._reduction
    district, network, problem = reduction.district, reduction.network, reduction.problem
    lengths = {
        task.links: length * problem.unit_m
        for task, length in zip(reduction.tasks, problem.service.tolist(), strict=True)
    }
    sprayed = [degrees(network.points_along(links)) for links in lengths]
    empty = "trucks", "moved", "territories", "unserved", "scraps", "refills", "tap_names", "texts"
    data = {key: list[object]() for key in empty} | {
        "place": district.name,
        "from_osm": district.data.from_osm,
        "keeps_left": network.keeps_left,
        "days": [None],
        "area": packed_rings([district.area]),
        "roads": packed_roads(background(reduction.turns)),
        "patterns": [{"days": [0], "colour": _TO_SPRAY, "lines": [*map(packed, sprayed)]}],
        "depots": degrees(reduction.stations[: len({truck.depot for truck in problem.trucks})]),
    }
    lost_m = sum(network.edges[edge_of(link)].length for link, _ in reduction.unserved) * UNIT_M
    return Preview(sprayed, sum(lengths.values()), lost_m, data)
