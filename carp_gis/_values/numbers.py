"""Numbers with any decimal mark and any grouping."""

import math
import re
from collections.abc import Callable

from carp_gis._errors import BadValue
from carp_gis._messages import Message
from carp_gis._values.words import tidy

GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")  # 1,250 or 1.250: which is the decimal mark?


def number(value: object, decimal: str | None = ".") -> float:
    """`decimal` settles a form like 1,250; with None, that form is refused as ambiguous."""
    text = re.sub(r"(?<=\d)[ '](?=\d{3}\b)", "", tidy(value))
    if isinstance(value, str) and GROUPED.fullmatch(text):
        if decimal is None:
            whole, part = re.split("[.,]", text)
            raise BadValue(
                Message(
                    "number.ambiguous",
                    "{value!r} may mean {whole}{part} or {whole} and a fraction; write "
                    "{whole}{part} or {whole}.{part}0.",
                    value=value,
                    whole=whole,
                    part=part,
                )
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
        raise BadValue(Message("number.unreadable", "{value!r} is not a number.", value=value))
    return result


def fraction(value: object) -> float:
    """A number that is never in the thousands, so that a comma is a decimal mark."""
    return number(value, "," if "," in tidy(value) else ".")


def thousands(value: object) -> float:
    """A number that never has three decimals, so that 8,000 and 8.000 are both eight thousand."""
    text = tidy(value)
    return number(re.sub("[.,]", "", text)) if GROUPED.fullmatch(text) else fraction(value)


def within(low: float, high: float) -> Callable[[object], float]:
    def parse(value: object) -> float:
        result = fraction(value) if high < 1000 else number(value)
        if not low <= result <= high:
            raise BadValue(
                Message(
                    "number.range",
                    "{value} is not between {low:g} and {high:g}.",
                    value=value,
                    low=low,
                    high=high,
                )
            )
        return result

    return parse


def whole(low: int, high: float) -> Callable[[object], int]:
    def parse(value: object) -> int:
        result = within(low, high)(value)
        if result != int(result):
            raise BadValue(
                Message("number.not_whole", "{value} is not a whole number.", value=value)
            )
        return value if isinstance(value, int) else int(result)

    return parse
