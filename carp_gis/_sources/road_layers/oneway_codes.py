"""The ways in which road layers write one-way streets, as OSM's `oneway` values."""

import re
from collections import Counter
from typing import Any, NamedTuple

from carp_gis import _values as v
from carp_gis._messages import Message, Text, listed
from carp_gis._sources.tables import is_blank

ALONG, AGAINST, BOTH, NEITHER = "yes", "-1", "no", "closed"
EMPTY = Message("cell.empty", "empty")
_AS_IN_OSM = Message("oneway.as_in_osm", "as in OSM")
_WORDS = {
    ALONG: Message("oneway.along", "along the line"),
    AGAINST: Message("oneway.against", "against the line"),
    BOTH: Message("oneway.both", "both ways"),
    NEITHER: Message("oneway.closed", "closed to traffic"),
    "reversible": _AS_IN_OSM,
    "alternating": _AS_IN_OSM,
}

# Headings, as `plain` gives them. The second kind often holds a bearing or a name's prefix.
SURE_HEADINGS = ("oneway", "单行", "单行道", "单向")
_ONEWAY_HEADING = re.compile(r"(is|st|str|street|road|rd)?(one|1)(way|wy).*|einbahn.*|sensunique")
_DIRECTION_HEADING = re.compile(
    r"(traf|trav|driv|flow|digi|road|street).*dir.*|dir(of)?(trav|traf|flow|code).*|dir|direction.*"
    r"|(traf.*)?flow|sens(cir.*|decirc.*)?|sentido|senso|(fahrt)?richtung|rijricht.*"
    r"|(通行|行车|行驶|道路|交通)?方向"
)


def _codes(meaning: str, words: str) -> dict[str, str]:
    return dict.fromkeys(words.split(), meaning)


_DIRECTIONS = {
    **_codes(ALONG, "1 +1 ft fromto forward forwards fwd with along positive indirection "
             "samedirection withdigitized onewaydigitizingdirection sensdirect direct oneway "
             "正向 顺向 顺行 单向 单行"),
    **_codes(AGAINST, "-1 tf tofrom reverse reversed backward backwards against negative opposite "
             "inoppositedirection oppositedirection againstdigitized "
             "onewayagainstdigitizingdirection sensinverse inverse 反向 逆向 逆行"),
    **_codes(BOTH, "0 b both bothways bothdirections bidirectional bi bd tw twoway 2way doublesens "
             "none unknown 双向"),
    **_codes(NEITHER, "nv nonvehicular closed sansobjet"),
    "reversible": "reversible",
    "alternating": "alternating",
}  # fmt: skip
_YES_NO = dict.fromkeys(v.YES, ALONG) | dict.fromkeys(v.NO, BOTH)
_COMPASS = {"s", "e", "w", "ne", "nw", "se", "sw", "nb", "sb", "eb", "wb", "north", "south", "east", "west"}  # fmt: skip


def plain(value: object) -> str:
    """For comparing: 'One-Way' is 'oneway', and -1.0 is '-1'."""
    text = "" if is_blank(value) else v.tidy(value).removesuffix(".0")
    return re.sub(r"[\s_()]|(?<=.)-|^-(?!\d)", "", text)


def may_hold_oneways(title: str) -> bool:
    return bool(_ONEWAY_HEADING.fullmatch(plain(title)) or _is_direction(title))


def _is_direction(title: str) -> bool:
    return bool(_DIRECTION_HEADING.fullmatch(plain(title)))


class Reading(NamedTuple):
    """What the values of one column would mean."""

    codes: list[str]  # of each line
    meanings: dict[str, str]
    spelling: dict[str, str]  # of each code, as the layer writes it

    @property
    def misfits(self) -> list[str]:
        return [self.spelling[code] for code in self.spelling if code not in self.meanings]

    @property
    def mostly_fits(self) -> bool:
        filled = [code in self.meanings for code in self.codes if code]
        return 2 * sum(filled) > len(filled) and len(_COMPASS & self.spelling.keys()) < 2

    def describe(self) -> Text:
        counts = Counter(self.codes)
        return listed(
            Message(
                "oneway.meaning",
                "{value} = {meaning} on {count:,}",
                value=self.spelling[code] or EMPTY,
                meaning=_WORDS[meaning],
                count=counts[code],
            )
            for code, meaning in self.meanings.items()
        )


def read_codes(title: str, values: list[Any], trusted: bool, from_to: bool = False) -> Reading:
    """`trusted` says that the column is about one-ways, so that yes and no make sense in it."""
    known = {text: plain(value) for text, value in {str(x): x for x in values}.items()}
    codes = [known[str(value)] for value in values]
    spelling = {code: text if code else "" for text, code in sorted(known.items())}
    counts = Counter(codes)
    is_direction = _is_direction(title)
    scheme = {"": BOTH} | (_YES_NO if trusted or not is_direction else {}) | _DIRECTIONS
    two_way = counts[""] + sum(n for code, n in counts.items() if _DIRECTIONS.get(code) == BOTH)
    # F and T are false and true, unless other values stand for the two-way streets.
    if from_to or is_direction or counts["b"] or two_way > counts["f"] + counts["t"] > 0:
        scheme |= {"f": ALONG, "t": AGAINST}
    if is_direction and {"w", "a"} <= counts.keys():  # with, against, two-way, pedestrian
        scheme |= {"w": ALONG, "a": AGAINST, "t": BOTH, "p": NEITHER}
    if is_direction and {"h", "b"} <= counts.keys():  # the Dutch heen, terug, beide, onbekend
        scheme |= {"h": ALONG, "o": BOTH}
    # Beside FT and TF, N is "no" where it marks the two-way streets, and otherwise "neither".
    if any(scheme.get(code) == AGAINST and code in ("t", "tf") for code in counts):
        is_neither = two_way > counts["n"] and not counts["y"]
        scheme["n"] = NEITHER if is_neither else BOTH
    return Reading(codes, {code: scheme[code] for code in spelling if code in scheme}, spelling)
