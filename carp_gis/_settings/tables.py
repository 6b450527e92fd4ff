"""How tables are read."""

from dataclasses import dataclass
from typing import Any

from carp_gis._settings.option import (
    ALL,
    option,
    text,
)


def _encoding(value: Any) -> str:
    try:
        b"a".decode(text(value), "ignore")
    except LookupError:
        raise ValueError(f"{value!r} is not an encoding; try gbk, big5 or cp1252") from None
    return str(value)


@dataclass(frozen=True, eq=False)
class Tables:
    """Reading tables"""

    encoding: str | None = option(
        None, _encoding, ALL, "NAME", "The encoding of tables and Shapefiles that do not tell it."
    )
