"""The small maps of a driver's sheet, as SVG."""

import math
from collections.abc import Iterable, Iterator
from itertools import pairwise

import numpy as np
import shapely
from markupsafe import Markup, escape

from carp_gis._outputs.names import printable
from carp_gis._outputs.style import colour
from carp_gis._outputs.words import Words
from carp_gis._routes.directions.steps import Step
from carp_gis._routes.features import line_of
from carp_gis._routes.record.record import Record, TripView
from carp_gis._sources.geo.geometry import lines_of
from carp_gis._sources.geo.mapdata import Flat

WIDTH, HEIGHT, MARGIN = 700, 430, 22
MOST_ROADS = 600
Line = list[tuple[float, float]]  # in pixels


class _Frame:
    """One picture: it turns metres into pixels, and keeps labels from covering each other."""

    def __init__(self, focus: np.ndarray, width: int) -> None:
        self.size = np.array([width, HEIGHT])
        low, high = focus.min(axis=0), focus.max(axis=0)
        self.scale = float(((self.size - 2 * MARGIN) / np.maximum(high - low, 150)).min())
        self.middle = (low + high) / 2
        half = self.size / 2 / self.scale
        self.box = shapely.box(*(self.middle - half), *(self.middle + half))
        self.taken: list[tuple[float, float, float, float]] = []

    def pixels(self, points: np.ndarray) -> np.ndarray:
        return np.asarray((points - self.middle) * (self.scale, -self.scale) + self.size / 2)

    def outlines(self, shapes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Shapely lines in pixels, without the points that would not show: all their points, and
        how many each has."""
        plain = shapely.simplify(shapes, 0.5 / self.scale, preserve_topology=False)
        plain = np.where(shapely.is_empty(plain), shapes, plain)
        return self.pixels(shapely.get_coordinates(plain)), shapely.get_num_coordinates(plain)

    def lines(self, shapes: np.ndarray) -> list[Line]:
        points, sizes = self.outlines(shapes)
        pairs = list(zip(*points.T.tolist(), strict=True))
        return [pairs[start:end] for start, end in pairwise([0, *sizes.cumsum().tolist()])]

    def claim(self, x: float, y: float, width: float, height: float) -> bool:
        inside = width / 2 < x < self.size[0] - width / 2 and height / 2 < y < HEIGHT - height / 2
        if not inside or any(
            abs(x - a) < (width + w) / 2 and abs(y - b) < (height + h) / 2
            for a, b, w, h in self.taken
        ):
            return False
        self.taken.append((x, y, width, height))
        return True


def _path(points: np.ndarray, sizes: Iterable[int], style: str) -> str:
    """An SVG path. It is in tenths of a pixel, and so are the lengths in `style`, because whole
    numbers are much quicker to write."""
    layout = "".join(["M%d %d" + " %d %d" * (size - 1) for size in sizes])
    data = layout % tuple(np.rint(10 * points).astype(int).ravel().tolist())
    return f'<path transform="scale(.1)" d="{data}" {style}/>'


def _beside(line: Line, offset: float) -> Line:
    moved = []
    for i, (x, y) in enumerate(line):
        (x0, y0), (x1, y1) = line[max(i - 1, 0)], line[min(i + 1, len(line) - 1)]
        scale = offset / (math.hypot(x1 - x0, y1 - y0) or 1)
        moved.append((x - (y1 - y0) * scale, y + (x1 - x0) * scale))
    return moved


def _length(line: Line) -> float:
    return sum(map(math.dist, line, line[1:]))


def _along(line: Line, distance: float) -> tuple[float, float, float]:
    """The point at a distance along the line, and the line's angle there."""
    for (x0, y0), (x1, y1) in pairwise(line):
        length = math.hypot(x1 - x0, y1 - y0) or 1e-9
        if (share := distance / length) <= 1:
            break
        distance -= length
    return (
        x0 + share * (x1 - x0),
        y0 + share * (y1 - y0),
        math.degrees(math.atan2(y1 - y0, x1 - x0)),
    )


class Sketcher:
    def __init__(self, record: Record, words: Words) -> None:
        self.words, self.flat = words, Flat(record.document["depots"][0][1])
        roads = [
            (r["properties"]["rank"], line)
            for r in record.background
            for line in r["geometry"]["coordinates"]
        ]
        self.rank = np.array([rank for rank, _ in roads])
        self.roads = self.flat.metres(lines_of([line for _, line in roads]))
        self.length = shapely.length(self.roads)
        self.tree = shapely.STRtree(self.roads)

    def _metres(self, points: object) -> np.ndarray:
        return np.asarray(np.array(points) * self.flat.per_degree)

    def maps(self, view: TripView, steps: list[Step]) -> list[tuple[str, Markup, int]]:
        """The whole trip, and a close-up too where the spraying is a small part of it."""
        lines = self.flat.metres(lines_of([line_of(leg) for leg in view.legs]))
        wet = shapely.get_coordinates(lines[[leg["properties"]["spray"] for leg in view.legs]])
        whole = shapely.get_coordinates(lines)
        frames = {"whole_trip": _Frame(whole, WIDTH)}
        if _Frame(wet, WIDTH * 3 // 5).scale > 1.4 * frames["whole_trip"].scale:
            frames = {
                "whole_trip": _Frame(whole, WIDTH * 2 // 5),
                "close_up": _Frame(wet, WIDTH * 3 // 5),
            }
        return [
            (
                caption,
                Markup(f'<svg viewBox="0 0 {frame.size[0]} {HEIGHT}" role="img">')
                + Markup("".join(self._draw(frame, view, steps, lines)) + "</svg>"),
                frame.size[0],
            )
            for caption, frame in frames.items()
        ]

    def _draw(
        self, frame: _Frame, view: TripView, steps: list[Step], lines: np.ndarray
    ) -> Iterator[str]:
        near = np.sort(self.tree.query(frame.box))
        for rank in (2, 1):
            near = near[self.rank[near] < rank] if len(near) > MOST_ROADS else near
        near = near[self.length[near] * frame.scale > 3]
        parts = shapely.get_parts(shapely.clip_by_rect(self.roads[near], *frame.box.bounds))
        yield _path(*frame.outlines(parts), 'stroke="#d4d4d4" stroke-width="10"')

        side, ink = -1 if self.words.keeps_left else 1, colour(view.truck_index)
        centres = frame.lines(lines)
        sides = [_beside(line, 2.2 * side) for line in centres]
        sprays = [leg["properties"]["spray"] for leg in view.legs]
        styles = (
            'stroke="#444" stroke-width="12" stroke-dasharray="40 30"',
            f'stroke="{ink}" stroke-width="32"',
        )
        for wet, style in enumerate(styles):
            own = [line for line, spray in zip(sides, sprays, strict=True) if spray == wet]
            yield _path(np.array([point for line in own for point in line]), map(len, own), style)
        for line, spray in zip(sides, sprays, strict=True):
            if (length := _length(line)) > 22:
                x, y, angle = _along(line, 0.7 * length)
                yield (
                    f'<polygon points="5,0 -4,4 -4,-4" fill="{ink if spray else "#444"}" stroke="#fff" '
                    f'stroke-width=".7" transform="translate({x:.0f} {y:.0f})rotate({angle:.0f})"/>'
                )
        yield from self._stations(frame, view)
        yield from _numbers(frame, steps, centres, side)
        yield from _street_names(frame, view, centres)
        yield _scale_bar(frame)

    def _stations(self, frame: _Frame, view: TripView) -> Iterator[str]:
        for point in dict.fromkeys(tuple(view.trip[end]) for end in ("start", "end")):
            (x, y), depot = (
                frame.pixels(self._metres(point)),
                list(point) in self.words.plan["depots"],
            )
            own = None if depot else self.words.record.tap_names.get(point)
            name = escape(printable(own or self.words["depot" if depot else "refill"]))
            yield f'<circle cx="{x:.0f}" cy="{y:.0f}" r="5" fill="{"#111" if depot else "#00a3e0"}" stroke="#fff"/>'
            frame.claim(x, y - 6, 40, 22)
            yield f'<text x="{x:.0f}" y="{y - 12:.0f}" stroke="#fff" stroke-width="3" paint-order="stroke">{name}</text>'


def _numbers(frame: _Frame, steps: list[Step], lines: list[Line], side: int) -> Iterator[str]:
    for number, step in sorted(enumerate(steps, 1), key=lambda n: (-n[1].switch, -n[1].length_m)):
        line = _beside(lines[step.leg], 11 * side)
        x, y, _ = _along(line, min(10, _length(line) / 2))
        if frame.claim(x, y, 14, 14):
            fill, ink = ("#111", "#fff") if step.spray else ("#fff", "#111")
            yield (
                f'<circle cx="{x:.0f}" cy="{y:.0f}" r="6.8" fill="{fill}" stroke="#111" stroke-width=".7"/>'
                f'<text x="{x:.0f}" y="{y:.0f}" fill="{ink}">{number}</text>'
            )


def _text_width(text: str) -> float:
    narrow = len(text.encode("ascii", "ignore"))
    return 4.8 * narrow + 9 * (len(text) - narrow)


def _street_names(frame: _Frame, view: TripView, lines: list[Line]) -> Iterator[str]:
    named = {""}
    for leg, line in sorted(
        zip(view.legs, lines, strict=True), key=lambda x: -x[0]["properties"]["length_m"]
    ):
        street = leg["properties"]["street"]
        if street in named or (length := _length(line)) <= 0.7 * (width := _text_width(street)):
            continue
        x, y, angle = _along(line, length / 2)
        angle = (angle + 90) % 180 - 90
        sin, cos = math.sin(math.radians(angle)), math.cos(math.radians(angle))
        x, y = x + 11 * sin, y - 11 * cos
        if frame.claim(x, y, width * cos + 4, width * abs(sin) + 4):
            named.add(street)
            yield Markup(
                '<text class="street" transform="translate({:.0f} {:.0f})rotate({:.0f})">{}</text>'
            ).format(x, y, angle, street)


def _scale_bar(frame: _Frame) -> str:
    metres = max(n * 10**e for e in range(7) for n in (1, 2, 5) if n * 10**e * frame.scale <= 80)
    length, label = metres * frame.scale, f"{metres} m" if metres < 1000 else f"{metres // 1000} km"
    return (
        f'<path d="M8 {HEIGHT - 12}v4h{length:.0f}v-4" stroke="#111"/>'
        f'<text class="street" x="{8 + length / 2:.0f}" y="{HEIGHT - 15}">{label}</text>'
    )
