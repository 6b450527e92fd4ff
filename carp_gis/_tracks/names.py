"""Which of the plan's trucks a tracker's name means."""

import re
from collections.abc import Callable, Sequence

from carp_gis._sources.tables import label
from carp_gis._sources.tracks.track import Names
from carp_gis._values import tidy

# What may stand round a bare number: "Truck 3", "No. 3" and "3号车" are all T3.
_FILLERS = {"t", "truck", "vehicle", "unit", "no", "nr", "sprinkler", "洒", "洒水车", "车", "号", "号车", "号洒水车"}  # fmt: skip
_SHORTEST_PLATE = 5  # characters, without its province


def _words(name: str) -> tuple[str, ...]:
    """Its runs of letters, of digits and of other scripts. Zeros before a number do not count."""
    words = re.findall(r"[a-z]+|\d+|[^\W\d_a-z]+", tidy(label(name)))
    return tuple(word.lstrip("0") or "0" for word in words)


def _is_the_same(name: str, truck: str) -> bool:
    return tidy(label(name)) == tidy(label(truck))


def _is_spelt_otherwise(name: str, truck: str) -> bool:
    def joined(text: str) -> str:
        return re.sub(r"[\W_]", "", tidy(label(text)))

    return bool(joined(name)) and (joined(name) == joined(truck) or _words(name) == _words(truck))


def _has_the_same_number(name: str, truck: str) -> bool:
    own, other = ([word for word in _words(x) if word not in _FILLERS] for x in (name, truck))
    return own == other and bool(own)


def _is_within(short: tuple[str, ...], long: tuple[str, ...]) -> bool:
    return any(long[at : at + len(short)] == short for at in range(len(long)))


def _holds_the_other(name: str, truck: str) -> bool:
    """As "T3 Isuzu" and "沪A12345(黄)" do. A short number alone could be anything."""
    own, other = _words(name), _words(truck)
    is_telling = len(other) > 1 or len("".join(other)) >= _SHORTEST_PLATE - 1
    is_a_plate = len("".join(own)) >= _SHORTEST_PLATE
    return (is_telling and _is_within(other, own)) or (is_a_plate and _is_within(own, other))


_TESTS: Sequence[Callable[[str, str], bool]] = (
    _is_the_same, _is_spelt_otherwise, _has_the_same_number, _holds_the_other,
)  # fmt: skip


def truck_called(names: Names, fleet: Sequence[str]) -> tuple[str, str] | None:
    """The one truck that fits best, with the name that it fits. None if there is none, or several."""
    for fits in _TESTS:
        for name in names:
            if trucks := [truck for truck in fleet if fits(name, truck)]:
                return (trucks[0], name) if len(trucks) == 1 else None
    return None


def is_plainly(name: str, truck: str) -> bool:
    """Whether the match needs no remark."""
    return _is_the_same(name, truck) or _is_spelt_otherwise(name, truck)
