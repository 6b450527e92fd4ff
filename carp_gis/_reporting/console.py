"""Laying text out on a console, where a Chinese character is as wide as two letters."""

import re
import unicodedata
from collections.abc import Sequence

# A line may break before a word or a Chinese character, but not before a mark that closes.
_UNBROKEN = re.compile(r" *[（“]*(?:[!-~]+|\S)[，。、；：？！）”]*")


def width_of(text: str) -> int:
    return sum(1 + (unicodedata.east_asian_width(c) in "WF") for c in text)


def padded(text: str, width: int) -> str:
    return text + " " * (width - width_of(text))


def wrapped(text: str, width: int) -> list[str]:
    lines = [""]
    for piece in _UNBROKEN.findall(text):
        if lines[-1] and width_of(lines[-1] + piece) > width:
            lines.append(piece.lstrip())
        else:
            lines[-1] += piece
    return lines


def table(rows: Sequence[Sequence[str]]) -> list[str]:
    """The first column is set to the left, and the others to the right."""
    first, *others = (max(map(width_of, column)) for column in zip(*rows, strict=True))
    lines = []
    for name, *cells in rows:
        figures = (" " * (w - width_of(cell)) + cell for cell, w in zip(cells, others, strict=True))
        lines.append("  ".join([padded(name, first), *figures]))
    return lines
