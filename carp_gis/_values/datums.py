"""The shifted coordinates of Chinese web maps: GCJ-02, of Amap and Tencent, and Baidu's BD-09.

Both are given as formulas from WGS 84. The way back is found by correcting a guess.
"""

import math
import re
from typing import Any

from carp_gis._values.coordinates import Point
from carp_gis._values.words import one_of, tidy

Angles = Any  # degrees: one number, or an array of them
WGS84, GCJ02, BD09 = "wgs84", "gcj02", "bd09"
datum = one_of(
    WGS84, GCJ02, BD09, wgs_84=WGS84, gps=WGS84, gcj_02=GCJ02, amap=GCJ02, bd_09=BD09, baidu=BD09,
    高德=GCJ02, 腾讯=GCJ02, 百度=BD09,
)  # fmt: skip
_NAMED = {
    GCJ02: r"gcj[ _-]?(02)?|amap|高德|腾讯|火星|国测",
    BD09: r"bd[ _-]?09(ll)?|baidu|百度",
    WGS84: r"wgs[ _-]?(84)?|cgcs ?(2000)?",
}
# GCJ-02 is laid on Krasovsky's ellipsoid.
_RADIUS_M, _ECCENTRICITY_SQUARED = 6_378_245, 0.00669342162296594
_BAIDU_WAVE = math.pi * 3000 / 180
_CORRECTIONS = 4  # each makes the error at least thirty times smaller


def datum_named(text: object) -> str | None:
    """The datum that a heading or a typed point names, if any."""
    return next((name for name, words in _NAMED.items() if re.search(words, tidy(text))), None)


def without_datum(text: str) -> str:
    """'31.2,121.4 wgs84' gives '31.2,121.4'."""
    return re.sub(rf"[ (]+({'|'.join(_NAMED.values())})\)?$", "", tidy(text))


def is_shifted(point: Point) -> bool:
    """Whether it lies in the box round China within which those maps shift their points."""
    return 72.004 <= point.lon <= 137.8347 and 0.8293 <= point.lat <= 55.8271


def from_wgs84(point: Point, to: str) -> Point:
    if to == WGS84 or not is_shifted(point):
        return point
    return Point(*map(float, _shifted(point.lat, point.lon, to)))


def to_wgs84(point: Point, of: str) -> Point:
    if of == WGS84 or not is_shifted(point):
        return point
    return Point(*(round(float(angle), 7) for angle in unshifted(point.lat, point.lon, of)))


def unshifted(lat: Angles, lon: Angles, of: str) -> tuple[Angles, Angles]:
    """In WGS 84. The points are taken to lie in China."""
    guess_lat, guess_lon = lat, lon
    for _ in range(_CORRECTIONS * (of != WGS84)):
        shifted_lat, shifted_lon = _shifted(guess_lat, guess_lon, of)
        guess_lat, guess_lon = guess_lat + lat - shifted_lat, guess_lon + lon - shifted_lon
    return guess_lat, guess_lon


def _shifted(lat: Angles, lon: Angles, to: str) -> tuple[Angles, Angles]:
    return _as_gcj02(lat, lon) if to == GCJ02 else _as_bd09(*_as_gcj02(lat, lon))


def _waves(value: Angles, *terms: tuple[float, float]) -> Angles:
    """Each term is a height and a frequency."""
    import numpy as np  # here and below, so that --help does not wait for it

    return 2 / 3 * sum(height * np.sin(often * math.pi * value) for height, often in terms)


def _as_gcj02(lat: Angles, lon: Angles) -> tuple[Angles, Angles]:
    import numpy as np

    x, y = lon - 105, lat - 35
    ripple, root = _waves(x, (20, 6), (20, 2)), np.sqrt(abs(x))
    north_m = -100 + 2 * x + 3 * y + 0.2 * y * y + 0.1 * x * y + 0.2 * root + ripple
    north_m += _waves(y, (20, 1), (40, 1 / 3), (160, 1 / 12), (320, 1 / 30))
    east_m = 300 + x + 2 * y + 0.1 * x * x + 0.1 * x * y + 0.1 * root + ripple
    east_m += _waves(x, (20, 1), (40, 1 / 3), (150, 1 / 12), (300, 1 / 30))
    latitude = np.radians(lat)
    flatness = np.sqrt(1 - _ECCENTRICITY_SQUARED * np.sin(latitude) ** 2)
    meridian_m = _RADIUS_M * (1 - _ECCENTRICITY_SQUARED) / flatness**3
    parallel_m = _RADIUS_M * np.cos(latitude) / flatness
    return lat + np.degrees(north_m / meridian_m), lon + np.degrees(east_m / parallel_m)


def _as_bd09(lat: Angles, lon: Angles) -> tuple[Angles, Angles]:
    """From GCJ-02."""
    import numpy as np

    radius = np.hypot(lon, lat) + 0.00002 * np.sin(lat * _BAIDU_WAVE)
    angle = np.arctan2(lat, lon) + 0.000003 * np.cos(lon * _BAIDU_WAVE)
    return radius * np.sin(angle) + 0.006, radius * np.cos(angle) + 0.0065
