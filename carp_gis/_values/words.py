"""Text for comparing, and words from a fixed choice."""

import unicodedata
from collections.abc import Callable

from carp_gis._errors import BadValue
from carp_gis._messages import Message, listed

TICKS = {"√", "✓", "✔", "☑"}
YES = {"yes", "y", "true", "t", "1", "on", "x", "是", "有", *TICKS}
NO = {"no", "n", "false", "f", "0", "off", "否", "无", "不", "×", "✗", "✘"}
_PLAIN = str.maketrans("\u2212\u2019", "-'", "\u200b\ufeff")


def tidy(value: object) -> str:
    """Text for comparing: one letter case, one width, plain spaces and minus signs."""
    text = str(value)
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).translate(_PLAIN)
    return " ".join(text.split()).casefold()


def yes_no(value: object) -> bool:
    word = tidy(value).removesuffix(".0")
    if word not in YES | NO:
        raise BadValue(Message("value.yes_no", "{value!r} is neither yes nor no.", value=value))
    return word in YES


def one_of(*words: str, **aliases: str) -> Callable[[object], str]:
    def parse(value: object) -> str:
        word = aliases.get(tidy(value).replace("-", "_"), tidy(value))
        if word not in words:
            raise BadValue(
                Message(
                    "value.choice",
                    "{value!r} is not one of {words}.",
                    value=value,
                    words=listed(words),
                )
            )
        return word

    return parse
