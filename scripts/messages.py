"""Bring the Chinese catalogue up to date with the messages in the source.

A new message is added with no translation. One whose English has changed is marked as fuzzy. The
tests fail until each has been translated, and its mark taken away.
"""

import ast
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from babel.messages import Catalog
from babel.messages.pofile import read_po, write_po

PACKAGE = Path(__file__).resolve().parents[1] / "carp_gis"
CATALOGUE = PACKAGE / "_messages" / "zh.po"
_MAKERS = ("Message", "Plural", "tr")  # `tr` is the QGIS plugin's, and its labels have no codes
_HEADER = "# Simplified Chinese for carp-gis. Run scripts/messages.py after changing a message."


class Use(NamedTuple):
    """One place in the source that makes a message."""

    file: str
    code: str | None
    english: tuple[str, ...]  # the template, or its singular and its plural
    values: set[str]

    @property
    def id(self) -> str | tuple[str, ...]:
        return self.english if len(self.english) > 1 else self.english[0]


def uses(package: Path = PACKAGE) -> Iterator[Use]:
    for path in sorted(package.rglob("*.py")):
        calls = [node for node in ast.walk(ast.parse(path.read_bytes())) if _makes_one(node)]
        for call in sorted(calls, key=lambda call: call.lineno):
            words = [ast.literal_eval(argument) for argument in call.args]
            code = None if call.func.id == "tr" else words.pop(0)
            values = {keyword.arg for keyword in call.keywords}
            yield Use(path.relative_to(package).as_posix(), code, tuple(words), values)


def _makes_one(node: ast.AST) -> bool:
    is_call = isinstance(node, ast.Call) and getattr(node.func, "id", "") in _MAKERS
    # A stored message is made again from its code, with no words of its own.
    return is_call and not any(keyword.arg is None for keyword in node.keywords)


def read() -> Catalog:
    with CATALOGUE.open("rb") as file:
        return read_po(file)


def updated(old: Catalog) -> Catalog:
    known = {entry.context or entry.id: entry for entry in old if entry.id}
    new = Catalog("zh_Hans", header_comment=_HEADER, fuzzy=False)
    new.mime_headers = old.mime_headers
    for use in uses():
        entry = new.add(use.id, locations=[(use.file, None)], context=use.code)
        if before := known.get(use.code or use.id):
            entry.string = before.string
            if before.fuzzy or before.id != use.id:
                entry.flags.add("fuzzy")
    return new


def write(catalogue: Catalog) -> None:
    for entry in catalogue:
        entry.flags &= {"fuzzy"}  # Babel takes a percent sign for a format of another kind
    with CATALOGUE.open("wb") as file:
        write_po(file, catalogue, width=100)


if __name__ == "__main__":
    write(updated(read()))
