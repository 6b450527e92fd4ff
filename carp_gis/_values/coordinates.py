"""Latitudes and longitudes, in decimal degrees or with minutes and seconds."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from carp_gis._errors import BadValue
from carp_gis._messages import Message, Text
from carp_gis._values.numbers import fraction
from carp_gis._values.words import tidy

_SPELLINGS = {"北纬": "n", "南纬": "s", "东经": "e", "西经": "w", "度": "°", "分": "'", "秒": '"'}
_SPELLINGS |= {"′": "'", "‘": "'", "''": '"', "”": '"', "“": '"'}
_PART = r"(\d{1,2}(?:[.,]\d+)?)"
_SEXAGESIMAL = re.compile(
    rf"""([+-]?)(\d{{1,3}})(?: ?[°:] ?| ){_PART}(?:(?: ?[':] ?| ){_PART} ?"?| ?')?"""
)
_ANGLE = r"""[+-]?\d[\d.]* ?°(?: ?[\d.]+ ?'(?: ?[\d.]+ ?")?)?"""


class Point(NamedTuple):
    lat: float
    lon: float

    def __str__(self) -> str:
        return f"{self.lat:.6f},{self.lon:.6f}"


def _plain(value: object) -> str:
    text = tidy(re.sub("[º˚]", "°", str(value)))
    for spelling, plain in _SPELLINGS.items():
        text = text.replace(spelling, plain)
    return text


def hemisphere(value: object) -> str:
    """The letter n, s, e or w before or after an angle, if it has one."""
    match = re.search(r"^[nsew]|[nsew]$", _plain(value))
    return match[0] if match else ""


def degrees(value: object) -> float:
    letter, text = hemisphere(value), _plain(value)
    text = text[1:].strip() if letter and text[0] == letter else text.removesuffix(letter).strip()
    if parts := _SEXAGESIMAL.fullmatch(text):
        minutes, seconds = fraction(parts[3]), fraction(parts[4] or 0)
        if minutes >= 60 or seconds > 60:
            raise BadValue(
                Message(
                    "point.minutes", "{value!r} has 60 or more minutes or seconds.", value=value
                )
            )
        angle = (int(parts[2]) + minutes / 60 + seconds / 3600) * (-1 if parts[1] == "-" else 1)
    else:
        angle = fraction(text.removesuffix("°"))
    return -abs(angle) if letter in ("s", "w") else angle


def figures(value: object) -> list[float] | None:
    """The coordinates in '31.2, 121.4' or (31.2, 121.4); None if it is something else."""
    if not isinstance(value, Iterable):
        return None
    try:
        parts = _split(_plain(value).strip("()[]")) if isinstance(value, str) else list(value)
        angles = [degrees(part) for part in parts]
    except (ValueError, TypeError):
        return None
    letters = [hemisphere(part) for part in parts]
    lon_first = len(parts) == 2 and letters[0] in ("e", "w") and letters[1] in ("n", "s")
    return angles[::-1] if lon_first else angles


def _split(text: str) -> list[str]:
    for angle in (rf"{_ANGLE}(?: ?[nsew])?", rf"[nsew] ?{_ANGLE}"):
        if pair := re.fullmatch(rf"({angle})(?:[ ,;]+|(?<![\d.°]))({angle})", text):
            return [pair[1], pair[2]]
    return re.split(";" if ";" in text else r"\s*,\s*|\s+(?=[+\d-])", text)


def point(lat: float, lon: float) -> Point:
    if abs(lat) <= 90 and abs(lon) <= 180:
        return Point(lat, lon)
    if abs(lon) <= 90 and abs(lat) <= 180:
        raise BadValue(seems_swapped(lat, lon))
    raise BadValue(
        Message(
            "point.not_degrees",
            "{lat},{lon} is not a latitude and a longitude in degrees.",
            lat=lat,
            lon=lon,
        )
    )


def seems_swapped(lat: float, lon: float) -> Text:
    return Message(
        "point.swapped",
        "Latitude and longitude seem to be swapped: try {lon},{lat}.",
        lat=lat,
        lon=lon,
    )
