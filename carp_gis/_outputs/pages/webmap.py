"""map.html: one folium page that holds Leaflet, the plan and the roads behind it."""

import html
import json
import re
from base64 import b64encode
from collections.abc import Iterable, Sequence
from importlib.resources import files
from typing import Any

import folium
import shapely
from branca.element import Element, MacroElement

from carp_gis._outputs.exports.schedule import lines_by_days
from carp_gis._outputs.names import truck_files
from carp_gis._outputs.pages.asset_files import asset
from carp_gis._outputs.style import colour, day_colour, pattern
from carp_gis._outputs.words import Words
from carp_gis._routes.directions.steps import Step
from carp_gis._routes.features import BackgroundRoad, line_of
from carp_gis._routes.record.digests import as_json
from carp_gis._routes.record.record import Record, TripView


def leaflet(name: str) -> str:
    text = files("js_lib_leaflet").joinpath("static", "js_lib_leaflet", name).read_text("utf-8")
    return re.sub(r"//# sourceMappingURL=.*|url\(images/.*?\)", "", text)


def _import_map(first: str) -> str:
    """This module and all that it needs, each as a data URL, so that the page is one file that needs no server.

    A data URL has no folder, so the modules' imports of each other go by name.
    """
    modules, names = {}, [first]
    for name in names:
        names += sorted(set(re.findall(r' from "\./(.+?)"', asset(name))).difference(names))
        code = asset(name).replace(' from "./', ' from "carp-gis/')
        modules[f"carp-gis/{name}"] = (
            f"data:text/javascript;base64,{b64encode(code.encode()).decode()}"
        )
    return f'<script type="importmap">{json.dumps({"imports": modules})}</script>'


class _Verbatim(Element):
    """folium's own elements are Jinja templates, which would run a name like {{ 7*7 }}."""

    def __init__(self, text: str) -> None:
        super().__init__()
        self.text = text

    def render(self, **_: object) -> str:
        return self.text


class _Application(MacroElement):
    def __init__(self, module: str, function: str) -> None:
        super().__init__()
        self.module, self.function = module, function

    def render(self, **_: object) -> Any:
        page: Any = self.get_root()
        parent: Any = self._parent
        start = (
            f'import {{ {self.function} }} from "carp-gis/{self.module}";'
            f'{self.function}({parent.get_name()}, JSON.parse(document.getElementById("plan").textContent));'
        )
        page.header.add_child(
            _Verbatim(f"<style>{asset('map.css')}</style>{_import_map(self.module)}")
        )
        # A module runs when the whole page has been read, and so after folium has made its map.
        page.html.add_child(_Verbatim(f'<script type="module">{start}</script>'))


def map_page(record: Record) -> str:
    words = Words(record)
    title = f"{record.document['place']} · {words['title']}"
    return page_showing("main.js", "showPlan", map_data(record), title, words["html_lang"])


def in_a_frame(page: str) -> str:
    """A whole page, as a notebook shows it."""
    style = "width:100%;height:680px;border:0"
    return f'<iframe srcdoc="{html.escape(page)}" style="{style}"></iframe>'


def page_showing(module: str, function: str, shown: object, title: str, html_lang: str) -> str:
    """A page that calls this function of a script in `assets/`, with its map and what is `shown`."""
    chart = folium.Map(tiles=None, zoom_snap=0.25, max_zoom=20, min_zoom=3, keyboard=False)
    chart.default_js, chart.default_css, chart.glyphicons_css = [], [], ""
    page: Any = chart.get_root()
    title, data = html.escape(title), as_json(shown).decode().replace("<", "\\u003c")
    page.header.add_child(
        _Verbatim(
            f'<title>{title}</title><link rel="icon" href="data:,">'
            f"<style>{leaflet('leaflet.css')}</style><script>{leaflet('leaflet.js')}</script>"
        )
    )
    page.html.add_child(_Verbatim(f'<script type="application/json" id="plan">{data}</script>'))
    chart.add_child(_Application(module, function))
    return str(page.render()).replace("<html>", f'<html lang="{html_lang}">', 1)


def packed(points: Iterable[Sequence[float]]) -> list[int]:
    """Millionths of a degree, each point as its difference from the one before."""
    steps, last_x, last_y = list[int](), 0, 0
    for lon, lat in points:
        x, y = round(lon * 1e6), round(lat * 1e6)
        steps += (x - last_x, y - last_y)
        last_x, last_y = x, y
    return steps


def packed_territories(record: Record) -> list[dict[str, Any]]:
    """Each with its rings, and the spot for its name: well inside its largest piece."""
    listed = []
    for item in record.territories if record.document["settings"].get("style") == "tidy" else ():
        if len(pieces := shapely.get_parts(shapely.geometry.shape(item["geometry"]))):
            largest = pieces[shapely.area(pieces).argmax()]
            spot = shapely.maximum_inscribed_circle(largest, largest.length / 500).coords[0]
            rings = [packed(ring.coords) for ring in shapely.get_rings(pieces)]
            listed.append({"truck": item["properties"]["truck"], "rings": rings, "spot": spot})
    return listed


def packed_rings(shapes: Sequence[shapely.Geometry]) -> list[list[int]]:
    return [packed(ring.coords) for ring in shapely.get_rings(shapely.get_parts(shapes))]


def packed_roads(roads: Sequence[BackgroundRoad]) -> list[list[object]]:
    """Each is its name, its rank and its lines."""
    return [
        [facts["street"], facts["rank"], *map(packed, road["geometry"]["coordinates"])]
        for road in roads
        for facts in [road["properties"]]
    ]


def map_data(record: Record, with_territories: bool = True) -> dict[str, Any]:
    """All that the map's scripts need of a plan, in a compact form. The territories take longest."""
    words = Words(record)
    plan, settings = record.document, record.document["settings"]
    texts: dict[str, int] = {}

    def text(value: str) -> int:
        return texts.setdefault(value, len(texts))

    def trip(view: TripView, directions: list[Step]) -> dict[str, Any]:
        legs = [
            [
                text(p["street"]),
                int(p["spray"]),
                p["length_m"],
                round(p["water_l"], 1),
                p["start_s"],
                p["duration_s"],
                packed(line_of(leg)),
            ]
            for leg in view.legs
            for p in [leg["properties"]]
        ]
        steps = [
            [
                s.leg,
                text(words.instruction(s)),
                words.arrow(s),
                text(words.switch(s)),
                int(s.spray),
                round(s.start_m),
                round(s.length_m),
                *([s.break_s, text(words.break_before(s.leg, s.start_s))] if s.break_s else []),
            ]
            for s in directions
        ]
        return view.trip | {"legs": legs, "steps": steps, "ends": [*map(text, words.ends(view))]}

    trucks: list[dict[str, Any]] = [
        {**truck} | {"colour": colour(i), "pattern": pattern(i), "sheet": stem, "trips": []}
        for i, (truck, stem) in enumerate(zip(plan["trucks"], truck_files(record), strict=True))
    ]
    for index, (view, twin) in enumerate(zip(record.trips, record.twins, strict=True)):
        is_first = twin == index  # the others share its legs and steps
        entry = (
            trip(view, record.steps_of(index))
            if is_first
            else view.trip | {"twin": record.trips[twin].number}
        )
        times = {"end_s": view.end_s, "fill_s": record.fill_s(view.trip), "wait_s": view.wait_s}
        trucks[view.truck_index]["trips"].append(entry | times | {"day_number": view.day_number})
    shapes = [shapely.geometry.shape(item["geometry"]) for item in record.area]
    return {
        **{key: plan[key] for key in ("place", "totals", "depots", "refills", "from_osm")},
        **{key: settings.get(key) for key in ("tiles", "tiles_credit", "gcj02")},
        "words": dict(words),
        "remarks": words.remarks(),
        "start_s": words.start_s,
        "currency": plan.get("currency", ""),
        "tap_names": [[name, point] for point, name in record.tap_names.items()],
        "keeps_left": words.keeps_left,
        "trucks": trucks,
        "area": packed_rings(shapes),
        "days": record.days,
        "day_titles": {day: words.day(day) for day in record.days if day},
        "periods": plan.get("week", {}).get("periods", []),
        "patterns": [
            {"days": days, "colour": day_colour(index), "lines": [*map(packed, lines)]}
            for index, (days, lines) in enumerate(
                lines_by_days(record).items() if record.days[1:] else ()
            )
        ],
        "moved": [packed(line_of(item)) for item in record.moved],
        "territories": packed_territories(record) if with_territories else [],
        "roads": packed_roads(record.background),
        "unserved": [
            [
                text(p["street"]),
                text(words.reason(p["reason"])),
                packed(line_of(side)),
                p.get("day"),
                p["length_m"],
            ]
            for side in record.unserved
            for p in [side["properties"]]
        ],
        "scraps": [packed(line_of(side)) for side in record.scraps],
        "texts": list(texts),
    }
