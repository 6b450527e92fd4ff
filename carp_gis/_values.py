"""Numbers, units, points and words as people type them. Each parser raises ValueError."""

import datetime
import math
import re
import unicodedata
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

TANK_UNITS = {
    **dict.fromkeys(
        ("t", "ton", "tons", "tonne", "tonnes", "吨", "m3", "方", "立方", "立方米"), 1000.0
    ),
    **dict.fromkeys(("l", "litre", "litres", "liter", "liters", "升"), 1.0),
}
LENGTH_UNITS = {"m": 1.0, "米": 1.0, "km": 1000.0, "公里": 1000.0, "千米": 1000.0}
TIME_UNITS = {
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours", "小时", "时"), 3600.0),
    **dict.fromkeys(("min", "mins", "minute", "minutes", "m", "分钟", "分"), 60.0),
    **dict.fromkeys(("s", "sec", "秒"), 1.0),
}
YES = {"yes", "y", "true", "t", "1", "on", "x", "是", "有", "√", "✓"}
NO = {"no", "n", "false", "f", "0", "off", "否", "无", "不"}
LARGEST_TANK_L = 1_000_000
MOST_TRUCKS = 500
GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")  # 1,250 or 1.250: which is the decimal mark?


class Point(NamedTuple):
    lat: float
    lon: float

    def __str__(self) -> str:
        return f"{self.lat:.6f},{self.lon:.6f}"


def tidy(value: Any) -> str:
    """Text for comparing: one letter case, one width, plain spaces and minus signs."""
    text = unicodedata.normalize("NFKC", str(value)).replace("\u2212", "-").replace("\u2019", "'")
    return " ".join(re.sub("[\u200b\ufeff]", "", text).split()).casefold()


def number(value: Any, decimal: str | None = ".") -> float:
    """`decimal` settles a form like 1,250; with None, that form is refused as ambiguous."""
    text = re.sub(r"(?<=\d)[ '](?=\d{3}\b)", "", tidy(value))
    if isinstance(value, str) and GROUPED.fullmatch(text):
        if decimal is None:
            whole, part = re.split("[.,]", text)
            raise ValueError(
                f"{value!r} may mean {whole}{part} or {whole} and a fraction; "
                f"write {whole}{part} or {whole}.{part}0"
            )
        text = text.replace("," if decimal == "." else ".", "")
    elif re.fullmatch(r"[+-]?\d{1,3}(,\d{3})+\.\d+|[+-]?\d{1,3}(,\d{3}){2,}", text):
        text = text.replace(",", "")
    elif re.fullmatch(r"[+-]?\d{1,3}(\.\d{3})+,\d+|[+-]?\d{1,3}(\.\d{3}){2,}", text):
        text = text.replace(".", "")
    try:
        result = float(text.replace(",", "."))
    except ValueError:
        result = math.nan
    if not math.isfinite(result):
        raise ValueError(f"{value!r} is not a number")
    return result


def fraction(value: Any) -> float:
    """A number that is never in the thousands, so that a comma is a decimal mark."""
    return number(value, "," if "," in tidy(value) else ".")


def within(low: float, high: float) -> Callable[[Any], float]:
    def parse(value: Any) -> float:
        result = fraction(value) if high < 1000 else number(value)
        if not low <= result <= high:
            raise ValueError(f"{value} is not between {low:g} and {high:g}")
        return result

    return parse


def whole(low: int, high: float) -> Callable[[Any], int]:
    def parse(value: Any) -> int:
        result = within(low, high)(value)
        if result != int(result):
            raise ValueError(f"{value} is not a whole number")
        return value if isinstance(value, int) else int(result)

    return parse


def split_unit(value: Any, units: Mapping[str, float], unit: str = "") -> tuple[str, float]:
    """The figure, and the size of its unit. `unit` applies where the value names none."""
    match = re.fullmatch(r"([+-]?[\d.,' ]*\d)\s*([^\d\s.,].*?)?\.?", tidy(value))
    if not match:
        raise ValueError(f"{value!r} is not a number with a unit")
    if (name := match[2] or unit) not in units:
        cause = f"has an unknown unit, {name!r}" if match[2] else "has no unit"
        short = [u for u in units if u.isascii() and len(u) < 3 and u != "hr"]
        raise ValueError(f"{value!r} {cause}; use {' or '.join(short)}")
    return match[1], units[name]


def tank_litres(value: Any, unit: str = "") -> float:
    figure, size = split_unit(value, TANK_UNITS, unit)
    # No tank holds 8,000 t or 8.000 L, so the unit tells what the mark means.
    grouped = size == 1 and GROUPED.fullmatch(figure)
    litres = size * (number(re.sub("[.,]", "", figure)) if grouped else fraction(figure))
    if not 0.001 <= litres <= LARGEST_TANK_L:
        raise ValueError(f"a tank of {value} is not above 0 and at most {LARGEST_TANK_L // 1000} t")
    return litres


def fleet_tanks(spec: str) -> list[float]:
    """'2x5t,8000l' gives [5000, 5000, 8000]."""
    tanks: list[float] = []
    for part in re.split(r"(?<!\d),|[;+、]", tidy(spec)):
        for item in re.split(r"(?<=m3),", part):
            if match := re.fullmatch(r"\s*(?:(\S+?)\s*[x×*]\s*)?(\S.*)", item):
                tanks += [tank_litres(match[2])] * whole(1, MOST_TRUCKS)(match[1] or 1)
    if not 0 < len(tanks) <= MOST_TRUCKS:
        raise ValueError(f"a fleet has 1 to {MOST_TRUCKS} trucks")
    return tanks


def metres(value: Any) -> float:
    figure, size = split_unit(value, LENGTH_UNITS, "m")
    result = size * (number(figure) if size == 1 else fraction(figure))
    if result < 0:
        raise ValueError(f"{value} is negative")
    return result


def seconds(value: Any, unit: str = "h") -> float:
    """'8h', '7.5', '7h30', '7:30' or '450min'."""
    if isinstance(value, datetime.timedelta):
        return value.total_seconds()
    text = tidy(value)
    if clock := re.fullmatch(r"(\d+) ?(?::|h|小时) ?([0-5]?\d) ?(?::(\d\d)|m|min|分钟?|h)?", text):
        return int(clock[1]) * 3600 + int(clock[2]) * 60 + int(clock[3] or 0)
    figure, size = split_unit(text, TIME_UNITS, unit)
    return fraction(figure) * size


def shift_seconds(value: Any, unit: str = "h") -> float:
    if not 0 < (result := seconds(value, unit)) <= 7 * 24 * 3600:
        raise ValueError(f"a shift of {value} is not above 0 and at most 168 h; write it like 8h")
    return result


def clock_time(value: Any) -> str:
    match = re.fullmatch(r"([01]?\d|2[0-3])(?:[:.h]([0-5]\d)(?::00)?)?", tidy(value))
    if not match:
        raise ValueError(f"{value!r} is not a time of day, such as 06:30")
    return f"{int(match[1]):02}:{match[2] or '00'}"


def hours_text(time_s: float) -> str:
    """Rounded up to the minute, in a form that --shift takes."""
    return "{}h{:02}".format(*divmod(math.ceil(time_s / 60 - 1e-9), 60))


def degrees(value: Any) -> float:
    match = re.fullmatch(r"(.*?)\s*°?\s*([nsew])?", tidy(value))
    assert match
    return fraction(match[1]) * (-1 if match[2] in ("s", "w") else 1)


def figures(value: Any) -> list[float] | None:
    """The coordinates in '31.2, 121.4' or (31.2, 121.4); None if it is something else."""
    parts = value
    if isinstance(value, str):
        text = tidy(value).strip("()[]")
        parts = re.split(";" if ";" in text else r"\s*,\s*|\s+(?=[+\d-])", text)
    try:
        return [degrees(part) for part in parts]
    except (ValueError, TypeError):
        return None


def point(lat: float, lon: float) -> Point:
    if abs(lat) <= 90 and abs(lon) <= 180:
        return Point(lat, lon)
    if abs(lon) <= 90 and abs(lat) <= 180:
        raise ValueError(f"latitude and longitude seem to be swapped; try {lon},{lat}")
    raise ValueError(f"{lat},{lon} is not a latitude and a longitude in degrees")


def yes_no(value: Any) -> bool:
    word = tidy(value).removesuffix(".0")
    if word not in YES | NO:
        raise ValueError(f"{value!r} is neither yes nor no")
    return word in YES


def one_of(*words: str, **aliases: str) -> Callable[[Any], str]:
    def parse(value: Any) -> str:
        word = aliases.get(tidy(value).replace("-", "_"), tidy(value))
        if word not in words:
            raise ValueError(f"{value!r} is not one of {', '.join(words)}")
        return word

    return parse
