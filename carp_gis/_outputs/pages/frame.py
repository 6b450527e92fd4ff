"""The geometry of a small map in SVG. It knows nothing of plans."""

import math
from collections import defaultdict
from collections.abc import Iterable
from functools import lru_cache
from itertools import pairwise

import numpy as np
import shapely

MARGIN, STRIP = 22, 24  # pixels
Line = list[tuple[float, float]]  # in pixels
Box = tuple[float, float, float, float]  # its middle, its width and its height


class Frame:
    """One picture: it turns metres into pixels, and keeps labels from covering each other."""

    def __init__(self, focus: np.ndarray, width: int, height: int, type_px: int) -> None:
        self.size, self.type_px = np.array([width, height]), type_px
        low, high = focus.min(axis=0), focus.max(axis=0)
        self.scale = float(((self.size - 2 * MARGIN) / np.maximum(high - low, 150)).min())
        self.middle = (low + high) / 2
        half = self.size / 2 / self.scale
        self.box = shapely.box(*(self.middle - half), *(self.middle + half))
        self._corner = width, height
        self._taken = defaultdict[int, list[Box]](list)  # by the upright strips that each lies in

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
        """Take the room for a label round this point, if it is free."""
        return self._claim_all([(x, y, width, height)])

    def claim_slanted(self, x: float, y: float, width: float, cos: float, sin: float) -> bool:
        """The same for a line of text at an angle, which takes a row of small boxes."""
        count = math.ceil(width / (2 * self.type_px))
        size = [(width / count - self.type_px) * abs(x) + self.type_px for x in (cos, sin)]
        places = (((index + 0.5) / count - 0.5) * width for index in range(count))
        return self._claim_all([(x + at * cos, y + at * sin, size[0], size[1]) for at in places])

    def _claim_all(self, boxes: list[Box]) -> bool:
        if not all(map(self._is_free, boxes)):
            return False
        for box in boxes:
            self.take(*box)
        return True

    def _is_free(self, box: Box) -> bool:
        (x, y, width, height), (right, bottom) = box, self._corner
        if not (width / 2 < x < right - width / 2 and height / 2 < y < bottom - height / 2):
            return False
        for strip in _strips(x, width):
            for a, b, w, h in self._taken[strip]:
                if abs(y - b) < (height + h) / 2 and abs(x - a) < (width + w) / 2:
                    return False
        return True

    def take(self, x: float, y: float, width: float, height: float) -> None:
        """Take the room round this point, whether or not it is free."""
        for strip in _strips(x, width):
            self._taken[strip].append((x, y, width, height))


def _strips(x: float, width: float) -> range:
    return range(int(x - width / 2) // STRIP, int(x + width / 2) // STRIP + 1)


def path(points: np.ndarray, sizes: Iterable[int], style: str) -> str:
    """An SVG path. It is in tenths of a pixel, and so are the lengths in `style`, because whole
    numbers are much quicker to write."""
    layout = "".join(map(_layout, sizes))
    data = layout % tuple(np.rint(10 * points).astype(int).ravel().tolist())
    return f'<path transform="scale(.1)" d="{data}" {style}/>'


@lru_cache(maxsize=256)
def _layout(points: int) -> str:
    return "M%d %d" + " %d %d" * (points - 1)


def beside(line: Line, offset: float) -> Line:
    moved = []
    for i, (x, y) in enumerate(line):
        (x0, y0), (x1, y1) = line[max(i - 1, 0)], line[min(i + 1, len(line) - 1)]
        scale = offset / (math.hypot(x1 - x0, y1 - y0) or 1)
        moved.append((x - (y1 - y0) * scale, y + (x1 - x0) * scale))
    return moved


def length_of(line: Line) -> float:
    return sum(map(math.dist, line, line[1:]))


def along(line: Line, distance: float) -> tuple[float, float, float]:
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


@lru_cache(maxsize=4096)
def text_width(text: str, type_px: int) -> float:
    """A guess in pixels, for a wide font."""
    return type_px * sum(map(_character_width, text))


def _character_width(character: str) -> float:
    if character >= "\u2600" or character in "mwMW":  # symbols, and the scripts of East Asia
        return 1.0
    if character in "fijlrtIJ ,.:()-":
        return 0.35
    return 0.7 if character.isupper() else 0.62
