"""OSM's conditional tags, such as `no @ (weight>7.5 AND 22:00-06:00)`, as they bear on a truck."""

import operator
import re
from collections.abc import Iterator
from typing import NamedTuple

from carp_gis._network.tags.size import Size, figure_of

# The words for traffic that has business in a street, as a truck that sprays it has.
LOCAL = {"destination", "delivery", "local", "local_traffic"}
_OTHERS = {
    "agricultural", "forestry", "customers", "customer", "disabled", "doctor", "emergency", "hazmat",
    "permit", "permit_holder", "private", "psv", "bus", "taxi", "residents", "trailer", "caravan",
}  # fmt: skip
_COMPARISON = re.compile(
    r"(?:max)?(weight|height|width|length|axleload)(?:rating)?\s*([<>]=?|=)\s*(.+)"
)
_COMPARE = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge, "=": operator.eq}  # fmt: skip


class Clause(NamedTuple):
    """A value that applies to this truck: always, or within what the other fields say."""

    value: str
    local: bool  # only if it has business there
    times: str  # only then, in the mapper's words: hours, dates or weather

    @property
    def certain(self) -> bool:
        return not (self.local or self.times)


def clauses(text: str, size: Size) -> Iterator[Clause]:
    """The clauses of a tag that may apply to this truck. They are in the tag's order, in which a
    later one overrules an earlier one."""
    for value, condition in _pairs(text):
        terms = [term.strip("() ") for term in re.split(r"\s+AND\s+", condition, flags=re.I)]
        verdicts = {term: _settled(term.lower(), size) for term in terms}
        if False not in verdicts.values():
            still_open = [term for term in terms if verdicts[term] is None]
            times = [term for term in still_open if not _words(term) & LOCAL]
            yield Clause(value, len(times) < len(still_open), " and ".join(times))


def _pairs(text: str) -> list[tuple[str, str]]:
    """Split a tag into its values and their conditions. A semicolon may also stand within a
    condition, so the tag is split only at one that is followed by `value @`."""
    parts = re.split(r"(?:^|;)\s*([^;@()]+?)\s*@", text)
    return list(zip(parts[1::2], (part.strip("; ") for part in parts[2::2]), strict=True))


def _words(term: str) -> set[str]:
    return set(re.split(r"\s*[;,]\s*", term.lower()))


def _settled(term: str, size: Size) -> bool | None:
    """Whether the term holds for the truck, or None if that depends on when or why it comes."""
    if match := _COMPARISON.fullmatch(term):
        dimension = match[1].replace("axleload", "axle_load")
        limit = figure_of(dimension, match[3])
        return None if limit is None else _COMPARE[match[2]](getattr(size, dimension), limit)
    if term in ("24/7", "00:00-24:00"):
        return True
    return False if {word.partition(":")[0] for word in _words(term)} <= _OTHERS else None
