"""The translations, which are read from the gettext catalogue when the first one is needed."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from importlib.resources import files
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from babel.messages import Catalog


@cache
def read_catalogue(language: str) -> Catalog:
    from babel.messages.pofile import read_po

    with files("carp_gis._messages").joinpath(f"{language}.po").open("rb") as file:
        return read_po(file)


@cache
def templates(language: str) -> dict[str, str]:
    """The template for each code. Chinese has one form for any number."""
    return {
        entry.context: entry.string if isinstance(entry.string, str) else entry.string[0]
        for entry in read_catalogue(language)
        if entry.context and entry.string
    }


@cache
def _originals() -> dict[str | None, str | Sequence[str]]:
    return {entry.context: entry.id for entry in read_catalogue("zh")}


def english_template(code: str, count: object) -> str:
    """For a message that was stored by its code. The catalogue has the English of each."""
    forms = _originals()[code]
    return forms if isinstance(forms, str) else forms[count != 1]
