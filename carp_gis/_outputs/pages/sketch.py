"""The small maps of the sheets and the cards, as SVG."""

import math
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import zip_longest
from typing import NamedTuple

import numpy as np
import shapely
from markupsafe import Markup

from carp_gis._outputs.names import printable
from carp_gis._outputs.pages.frame import (
    MARGIN,
    Frame,
    Line,
    along,
    beside,
    length_of,
    path,
    text_width,
)
from carp_gis._outputs.style import colour
from carp_gis._outputs.words import Words
from carp_gis._routes.directions.steps import Step
from carp_gis._routes.features import BackgroundRoad, course_of, line_of
from carp_gis._routes.record.digests import digest_of
from carp_gis._routes.record.record import Record, TripView
from carp_gis._sources.geo.geometry import lines_of
from carp_gis._sources.geo.mapdata import Flat

WIDTH, HEIGHT, LOWEST = 700, 430, 300
SHEET_TYPE, CARD_TYPE = 9, 12  # in pixels; the templates say the same
MOST_ROADS = 600
SHORTEST_MARKED = 24  # pixels
_HALO = 'stroke="#fff" stroke-width="3" paint-order="stroke"'


class Mark(NamedTuple):
    """A number that stands near the start of a leg."""

    leg: int
    text: str
    is_filled: bool = False
    length_m: float = math.inf  # of what it stands for; it is left out if that is too short to see


class _Route(NamedTuple):
    view: TripView
    lines: np.ndarray  # its legs, in metres
    ink: str
    marks: Sequence[Mark]  # where there is no room for all, the first are drawn
    rim: str  # the style of the ring round each mark


class _Roads:
    """The roads behind the routes, in metres."""

    def __init__(self, background: list[BackgroundRoad], flat: Flat) -> None:
        roads = [
            (r["properties"]["rank"], line)
            for r in background
            for line in r["geometry"]["coordinates"]
        ]
        self.rank = np.array([rank for rank, _ in roads])
        self.lines = lines_of([line for _, line in roads], flat.of_degrees)
        self.length = shapely.length(self.lines)
        self.tree = shapely.STRtree(self.lines)

    def drawn(self, frame: Frame) -> str:
        near = np.sort(self.tree.query(frame.box))
        for rank in (2, 1):
            near = near[self.rank[near] < rank] if len(near) > MOST_ROADS else near
        near = near[self.length[near] * frame.scale > 3]
        parts = shapely.get_parts(shapely.clip_by_rect(self.lines[near], *frame.box.bounds))
        points, sizes = frame.outlines(parts)
        return path(points, sizes.tolist(), 'stroke="#d4d4d4" stroke-width="10"')


class Sketcher:
    def __init__(self, record: Record) -> None:
        self.words, self.flat = Words(record), Flat(record.document["depots"][0][1])
        self.side = -1 if self.words.keeps_left else 1
        self._record, self._background = record, digest_of(record.background)

    @cached_property
    def _roads(self) -> _Roads:
        return _Roads(self._record.background, self.flat)

    def inputs(self, trips: Iterable[int]) -> list[object]:
        """All that a picture of these trips shows of them and of the roads. It has no times."""
        record, shown = self._record, list[object]([self._background])
        for index in trips:
            trip = record.trips[index].trip
            shown += record.digests[index].way, trip["start"], trip["end"], trip.get("cut_short")
        return shown

    def _lines(self, view: TripView) -> np.ndarray:
        return lines_of([line_of(leg) for leg in view.legs], self.flat.of_degrees)

    def trip_maps(self, view: TripView, steps: list[Step]) -> list[tuple[str, Markup, int]]:
        """The whole trip, and a close-up too where the spraying is a small part of it."""
        ranked = sorted(enumerate(steps, 1), key=lambda n: (-n[1].switch, -n[1].length_m))
        marks = [Mark(step.leg, f"{number}", step.spray) for number, step in ranked]
        route = _Route(
            view,
            self._lines(view),
            colour(view.truck_index),
            marks,
            'stroke="#111" stroke-width=".7"',
        )
        sprays = [leg["properties"]["spray"] for leg in view.legs]
        whole, wet = map(
            shapely.get_coordinates, (route.lines, route.lines[sprays if any(sprays) else ...])
        )
        frames = {"whole_trip": Frame(whole, WIDTH, HEIGHT, SHEET_TYPE)}
        close_up = Frame(wet, WIDTH * 3 // 5, HEIGHT, SHEET_TYPE)
        if close_up.scale > 1.4 * frames["whole_trip"].scale:
            frames = {
                "whole_trip": Frame(whole, WIDTH * 2 // 5, HEIGHT, SHEET_TYPE),
                "close_up": close_up,
            }
        return [
            (key, self._picture(frame, [route]), frame.size[0]) for key, frame in frames.items()
        ]

    def day_height(self, views: list[TripView], most_height: int) -> int:
        """The height in pixels that a map of these trips can put to use."""
        lons, lats = zip(*(point for view in views for point in course_of(view.legs)), strict=True)
        width_m, height_m = (
            self.flat.per_degree * (max(lons) - min(lons), max(lats) - min(lats)) + 1
        )
        useful = round((WIDTH - 2 * MARGIN) * height_m / width_m) + 2 * MARGIN
        return int(min(most_height, max(LOWEST, useful)))

    def day_map(self, views: list[TripView], marks: list[list[Mark]], height: int) -> Markup:
        """All the trips of a day, each in a colour of its own."""
        routes = [
            _Route(
                view,
                self._lines(view),
                colour(index),
                own,
                f'stroke="{colour(index)}" stroke-width="2"',
            )
            for index, (view, own) in enumerate(zip(views, marks, strict=True))
        ]
        whole = shapely.get_coordinates(np.concatenate([route.lines for route in routes]))
        return self._picture(Frame(whole, WIDTH, height, CARD_TYPE), routes)

    def _picture(self, frame: Frame, routes: list[_Route]) -> Markup:
        centres = [frame.lines(route.lines) for route in routes]
        parts = [
            '<svg viewBox="0 0 {} {}" role="img">'.format(*frame.size),
            self._roads.drawn(frame),
            *(x for wet in (False, True) for x in self._strokes(routes, centres, wet)),
            _scale_bar(frame),
            *self._stations(frame, routes),
            *self._marks(frame, routes, centres),
            *_street_names(frame, routes, centres),
            "</svg>",
        ]
        return Markup("".join(parts))

    def _strokes(self, routes: list[_Route], centres: list[list[Line]], wet: bool) -> Iterator[str]:
        """The sprayed legs or the dry ones, each on its side of the road and with an arrow."""
        for route, lines in zip(routes, centres, strict=True):
            legs = zip(route.view.legs, lines, strict=True)
            own = [
                beside(x, 2.2 * self.side) for leg, x in legs if leg["properties"]["spray"] == wet
            ]
            if not own:
                continue
            ink = route.ink if wet else "#666"
            width = 'stroke-width="32"' if wet else 'stroke-width="12" stroke-dasharray="40 30"'
            points = np.array([point for line in own for point in line])
            yield path(points, map(len, own), f'stroke="{ink}" {width}')
            for line in own:
                if (length := length_of(line)) > 22:
                    x, y, angle = along(line, 0.7 * length)
                    yield (
                        f'<polygon points="5,0 -4,4 -4,-4" fill="{ink}" stroke="#fff" '
                        f'stroke-width=".7" transform="translate({x:.0f} {y:.0f})rotate({angle:.0f})"/>'
                    )

    def _stations(self, frame: Frame, routes: list[_Route]) -> Iterator[str]:
        ends = (tuple(route.view.trip[end]) for route in routes for end in ("start", "end"))
        stops = {tuple(x.view.trip["end"]) for x in routes if x.view.trip.get("cut_short")}
        for point in dict.fromkeys(ends):
            x, y = frame.pixels(np.array(point) * self.flat.per_degree)
            is_depot = list(point) in self.words.plan["depots"]
            own = None if is_depot else self.words.record.tap_names.get(point)
            name = printable(own or self.words["depot" if is_depot else "refill"])
            fill = "#111" if is_depot else "#00a3e0"
            if point in stops:
                name, fill = self.words["cut_short"], "#c1121f"
            yield f'<circle cx="{x:.0f}" cy="{y:.0f}" r="5" fill="{fill}" stroke="#fff"/>'
            width = 1.15 * text_width(name, frame.type_px)  # it is bold
            x = min(max(x, width / 2 + 2), frame.size[0] - width / 2 - 2)
            if 0 < y < frame.size[1]:
                frame.take(x, y - 6, width, 13 + frame.type_px)
                yield Markup(f'<text x="{x:.0f}" y="{y - 13:.0f}" {_HALO}>{{}}</text>').format(name)

    def _marks(
        self, frame: Frame, routes: list[_Route], centres: list[list[Line]]
    ) -> Iterator[str]:
        radius = 0.76 * frame.type_px
        for in_turn in zip_longest(*(route.marks for route in routes)):
            for mark, route, lines in zip(in_turn, routes, centres, strict=True):
                if not mark or mark.length_m * frame.scale < SHORTEST_MARKED:
                    continue
                line = beside(lines[mark.leg], (radius + 4) * self.side)
                half = length_of(line) / 2
                places = dict.fromkeys(min(x, half) for x in (10, 35, 70))
                spots = (along(line, x)[:2] for x in places)
                if spot := next(
                    (x for x in spots if frame.claim(*x, 2 * radius, 2 * radius)), None
                ):
                    x, y = spot
                    fill, ink = ("#111", "#fff") if mark.is_filled else ("#fff", "#111")
                    yield (
                        f'<circle cx="{x:.0f}" cy="{y:.0f}" r="{radius:.1f}" fill="{fill}" {route.rim}/>'
                        f'<text x="{x:.0f}" y="{y:.0f}" fill="{ink}">{mark.text}</text>'
                    )


def _street_names(frame: Frame, routes: list[_Route], centres: list[list[Line]]) -> Iterator[str]:
    """Each name stands once, beside the longest leg of its street that has room for it."""
    legs = [
        (leg["properties"], line)
        for route, lines in zip(routes, centres, strict=True)
        for leg, line in zip(route.view.legs, lines, strict=True)
    ]
    named = {""}
    for facts, line in sorted(legs, key=lambda leg: (-leg[0]["spray"], -leg[0]["length_m"])):
        street = facts["street"]
        if street in named or length_of(line) <= 0.45 * text_width(street, frame.type_px):
            continue
        if spot := next(_free_spots(frame, line, text_width(street, frame.type_px)), None):
            named.add(street)
            yield Markup(
                '<text class="street" transform="translate({:.0f} {:.0f})rotate({:.0f})">{}</text>'
            ).format(*spot, street)


def _free_spots(frame: Frame, line: Line, width: float) -> Iterator[tuple[float, float, float]]:
    """Claim room for a label beside a line, on either side. Yield its middle and its angle."""
    length = length_of(line)
    for share in (0.5, 0.3, 0.7):
        x, y, angle = along(line, share * length)
        angle = (angle + 90) % 180 - 90
        sin, cos = math.sin(math.radians(angle)), math.cos(math.radians(angle))
        for lift in (frame.type_px + 1, -frame.type_px - 1):
            middle = x + lift * sin, y - lift * cos
            if frame.claim_slanted(*middle, width, cos, sin):
                yield *middle, angle


def _scale_bar(frame: Frame) -> str:
    metres = max(n * 10**e for e in range(7) for n in (1, 2, 5) if n * 10**e * frame.scale <= 80)
    length, label = metres * frame.scale, f"{metres} m" if metres < 1000 else f"{metres // 1000} km"
    bottom = frame.size[1]
    frame.take(8 + length / 2, bottom - 15, length, 20)
    return (
        f'<path d="M8 {bottom - 12}v4h{length:.0f}v-4" stroke="#111"/>'
        f'<text class="street" x="{8 + length / 2:.0f}" y="{bottom - 17}">{label}</text>'
    )
