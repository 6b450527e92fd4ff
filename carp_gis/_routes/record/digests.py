"""Short names for a trip's legs, by which what was made of the same legs is found again."""

import hashlib
import json
from typing import NamedTuple

import msgspec

from carp_gis._routes.features import Leg, line_of

# What a leg says of its place in the plan, and of its time. All else is a part of its way.
_NOT_OF_ITS_WAY = dict.fromkeys(("truck", "trip", "seq", "day", "period", "start_s"))
_ENCODER = msgspec.json.Encoder(enc_hook=lambda number: number.item())  # the hook is for NumPy's


class Digests(NamedTuple):
    way: str  # the same at whatever time it is driven
    timed: str


def as_json(value: object) -> bytes:
    """Compact JSON in UTF-8. What is no character at all becomes a question mark."""
    try:
        return _ENCODER.encode(value)
    except UnicodeEncodeError:
        text = json.dumps(value, ensure_ascii=False)
        return _ENCODER.encode(json.loads(text.encode("utf-8", "replace")))


def digest_of(value: object) -> str:
    """Of plain data. It is the same after the data has been stored and read back."""
    return hashlib.sha256(as_json(value)).hexdigest()[:16]


def digests_of(legs: list[Leg]) -> Digests:
    facts = [leg["properties"] for leg in legs]
    way = digest_of(
        [[*map(line_of, legs)], [_NOT_OF_ITS_WAY | one | _NOT_OF_ITS_WAY for one in facts]]
    )
    return Digests(way, digest_of([way, [one["start_s"] for one in facts]]))
