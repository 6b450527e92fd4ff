"""How a kind of table is declared, and the columns that several kinds share."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from carp_gis import _values as v
from carp_gis._messages import Text


@dataclass(frozen=True, eq=False)
class Column:
    """The headings that mean a column, from the surest to the least sure, and its units."""

    names: Sequence[str] = ()  # as sure as the key itself: two in one table are an error
    others: Sequence[str] = ()  # the earliest that the table has is taken
    words: Sequence[str] = ()  # within a longer heading
    unless: Sequence[str] = ()  # words that give a heading another meaning
    last_resort: Sequence[str] = ()  # headings of other columns, if this one is needed and missing
    # Some cell must pass this test, unless the heading is one of `names`.
    fits: Callable[[object], object] | None = None
    # If all cells pass this test, the column is something else.
    never: Callable[[object], object] | None = None
    units: Mapping[str, float] = field(default_factory=dict)
    unit: str = ""  # where neither heading nor cell has one
    known_by_unit: bool = False  # no other column has such units
    form_of: str = ""  # the key of which this is another form
    yes_no: bool = False


@dataclass(frozen=True, eq=False)
class Kind:
    name: str  # as --column TABLE.KEY has it
    columns: Mapping[str, Column]  # of two whose words fit a heading, the earlier gets it
    required: Sequence[str]  # 'a|b' asks for either
    may_be_empty: bool = False
    flags: Collection[str] = ()  # a column of these words is read or refused, never passed over
    summed: Callable[..., float] | None = None  # a row's amount, by which a total is known
    bare_numbers: bool = False  # rows start with a number, so "# 1" is a row put out of use
    shapes: Collection[int] = ()  # the dimensions of shapes that it takes; with none, no layers
    # A layer of this kind is often made for another purpose and says most by its shapes. Its
    # unknown and doubtful columns are then named, and are no error.
    takes_any_layer: bool = False
    # Given the heading and the cells of a column that is not read: why it may not be passed over,
    # and the key as which it might be read.
    objection: Callable[[Any, list[object]], tuple[Text, str] | None] | None = None


def has_digit(cell: object) -> bool:
    return bool(re.search(r"\d", v.tidy(cell)))


STREET_NAME = (
    "name", "street", "street name", "road", "road name", "名称", "道路", "道路名称", "路名", "街道",
)  # fmt: skip
RATE = ("rate", "litres per metre", "liters per meter", "洒水量", "用水量")
SPRAY = ("spray", "sprayed", "action", "洒水", "是否洒水", "作业")

LATITUDE = Column(
    ("latitude", "纬度", "depot lat"),
    others=("y", "北纬", "point y", "y coord", "y coordinate", "y坐标", "坐标y"),
    words=("lat", "latitude", "纬度"),
    unless=("经纬度", "lon", "long", "lng", "longitude"),
    fits=has_digit,
)
LONGITUDE = Column(
    ("longitude", "lng", "long", "经度", "depot lon"),
    others=("x", "东经", "point x", "x coord", "x coordinate", "x坐标", "坐标x"),
    words=("lon", "lng", "long", "longitude", "经度"),
    unless=("lat", "latitude", "纬度"),
    fits=has_digit,
)


def is_date(cell: object) -> bool:
    months = "jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec"
    month = rf"(?:{months})(?:uary|ruary|ch|il|e|y|ust|t|tember|ober|ember)?\b"
    date = rf"\d+[-/.]\d+[-/.]\d+|\d\d?/\d\d?$|\d+月\d+|\d[ -]{month}|\b{month}\.? \d"
    return bool(re.search(date, v.tidy(cell)))


def is_clock(cell: object) -> bool:
    return bool(re.fullmatch(r"\D{0,2}\d\d?(:\d\d|点|时| ?[ap]\.?m\b).{0,6}", v.tidy(cell)))


def _is_time_of_day(cell: object) -> bool:
    """Also 13 for 13:00, 0830, and a spreadsheet's 0.25 of a day."""
    bare = r"([01]?\d|2[0-4])([0-5]\d)?(\.0)?|0\.\d+"
    return is_clock(cell) or bool(re.fullmatch(bare, v.tidy(cell)))


def _clock_column(*others: str) -> Column:
    return Column(others=others, fits=_is_time_of_day, never=is_date)


START_TIME = _clock_column(
    "shift start", "time from", "from time", "from hour", "hour from", "start hour", "time start",
    "begin time", "start", "from", "开始时间", "起始时间", "上班时间", "出车时间",
)  # fmt: skip
END_TIME = _clock_column(
    "shift end", "finish time", "time to", "to time", "to hour", "hour to", "end hour", "time end",
    "stop time", "end", "finish", "to", "结束时间", "截止时间", "下班时间", "收车时间",
)  # fmt: skip
