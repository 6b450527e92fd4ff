"""The plan as an ordinary folium map, to which a user can add layers of their own."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import folium
import shapely

from carp_gis._outputs.style import colour
from carp_gis._outputs.words import Words
from carp_gis._routes.features import Feature, feature
from carp_gis._routes.record.record import Record

_ROAD = {"color": "#c8c8c8", "weight": 1}
_BOUNDARY = {"color": "#555555", "weight": 1.5, "dashArray": "6 4", "fill": False}
_SCRAP = {"color": "#7a3e00", "weight": 9, "opacity": 0.6}
_UNSERVED = {"color": "#d00000", "weight": 4, "dashArray": "2 6"}
_DRY = {"weight": 1.5, "dashArray": "4 5"}
_WET = {"weight": 4}
Labelled = Feature[dict[str, str], object]


class _MapWithControl(folium.Map):
    """It adds its list of layers last, so that the list has those that the user added too."""

    def render(self, **kwargs: object) -> Any:
        children = self._children
        if not any(isinstance(child, folium.LayerControl) for child in children.values()):
            folium.LayerControl().add_to(self)
        for name, child in list(children.items()):
            if isinstance(child, folium.LayerControl):
                children.move_to_end(name)
        return super().render(**kwargs)


def folium_map(record: Record) -> folium.Map:
    words = Words(record)
    chart = _MapWithControl(tiles=None, control_scale=True, prefer_canvas=True)
    roads = [
        _labelled(road["geometry"], road["properties"]["street"]) for road in record.background
    ]
    _layer(roads, _ROAD, words["roads"]).add_to(chart)
    boundary = [_labelled(area["geometry"], record.document["place"]) for area in record.area]
    _layer(boundary, _BOUNDARY, words["boundary"], has_labels=False).add_to(chart)
    for group in _routes(record, words):
        group.add_to(chart)
    if record.unserved:
        sides = [
            _labelled(
                side["geometry"],
                side["properties"]["street"],
                words.reason(side["properties"]["reason"]),
            )
            for side in record.unserved
        ]
        _layer(sides, _UNSERVED, words["unserved"]).add_to(chart)
    if record.scraps:
        sides = [_labelled(x["geometry"], x["properties"]["street"]) for x in record.scraps]
        _layer(sides, _SCRAP, words["scrap"]).add_to(chart)
    _stations(record, words).add_to(chart)
    if record.document["from_osm"]:
        # An empty layer that cannot be turned off carries the credit.
        credit = f'<a href="https://www.openstreetmap.org/copyright">{words["credit"]}</a>'
        nothing = {"type": "FeatureCollection", "features": []}
        folium.GeoJson(nothing, control=False, attribution=credit).add_to(chart)
    west, south, east, north = shapely.total_bounds(
        [shapely.geometry.shape(leg["geometry"]) for leg in record.legs]
    ).tolist()
    chart.fit_bounds([[south, west], [north, east]])
    return chart


def _routes(record: Record, words: Words) -> Iterator[folium.FeatureGroup]:
    """A group for each truck's day. Of a week, only the first day with any work is shown at first."""
    days = defaultdict(list)
    for view in record.trips:
        days[record.days.index(view.trip.get("day")), view.truck_index].append(view)
    first_day = min(day for day, _ in days)
    for (day, truck), views in sorted(days.items()):
        name = views[0].truck["id"]
        if record.days[day]:
            name = f"{words[f'day_{record.days[day]}']} · {name}"
        legs: dict[bool, list[Labelled]] = {False: [], True: []}
        for view in views:
            trip = words["trip_n"].format(n=view.day_number)
            for leg in view.legs:
                facts = leg["properties"]
                label = name, trip, words.clock(facts["start_s"]), facts["street"]
                legs[facts["spray"]].append(_labelled(leg["geometry"], *label))
        group = folium.FeatureGroup(_as_text(name), show=day == first_day)
        for is_wet in (is_wet for is_wet in legs if legs[is_wet]):
            _layer(legs[is_wet], {"color": colour(truck), **(_WET if is_wet else _DRY)}).add_to(
                group
            )
        yield group


def _stations(record: Record, words: Words) -> folium.FeatureGroup:
    group = folium.FeatureGroup(f"{words['depot']} · {words['refill']}")
    for (lon, lat), kind in record.stations:
        is_depot = kind == "depot"
        folium.CircleMarker(
            (lat, lon),
            radius=7 if is_depot else 4,
            tooltip=_as_text(record.tap_names.get((lon, lat), words[kind])),
            color="#ffffff",
            weight=1,
            fill_color="#111111" if is_depot else "#00a3e0",
            fill_opacity=1,
        ).add_to(group)
    return group


def _layer(
    features: Sequence[Labelled],
    style: Mapping[str, object],
    name: str | None = None,
    has_labels: bool = True,
) -> folium.GeoJson:
    return folium.GeoJson(
        {"type": "FeatureCollection", "features": features},
        name=name,
        style_function=lambda _: style,
        tooltip=folium.GeoJsonTooltip(["label"], labels=False) if has_labels else None,
    )


def _labelled(geometry: object, *parts: str) -> Labelled:
    return feature(geometry, {"label": _as_text(" · ".join(filter(None, parts)))})


def _as_text(name: str) -> str:
    """folium would take a user's name for HTML, and for a template too, so its marks are escaped."""
    return re.sub(r"""[<>&"'`{}$\\]""", lambda mark: f"&#{ord(mark[0])};", name)
