"""Messages, and the few ways in which they are put together.

A message keeps its template and its values apart until it is shown. So it can be shown in either
language, and a value that a user wrote is never read as a template.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from functools import cached_property
from string import Formatter

from carp_gis._messages.catalogue import templates
from carp_gis._messages.language import CHINESE, ENGLISH


class Text(ABC):
    """Something that can be said in any of the languages. `str` gives its English."""

    code: str

    @abstractmethod
    def translated(self, language: str) -> str: ...

    @cached_property
    def english(self) -> str:
        return self.translated(ENGLISH)

    def __str__(self) -> str:
        return self.english

    def __repr__(self) -> str:
        return f"<{self.code}: {self}>"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Text) and self.english == other.english

    def __hash__(self) -> int:
        return hash(self.english)


class Message(Text):
    """An English template for `str.format`, and its values. A value may be a `Text` itself."""

    def __init__(self, code: str, template: str, /, **values: object) -> None:
        self.code, self._template = code, template
        self.values: Mapping[str, object] = values

    def template(self, language: str) -> str:
        if language == ENGLISH:
            return self._template
        return templates(language).get(self.code, self._template)

    def translated(self, language: str) -> str:
        return _Filler(language).vformat(self.template(language), (), self.values)


class Plural(Message):
    """A message whose English depends on whether `count` is 1."""

    def __init__(self, code: str, one: str, many: str, /, *, count: int, **values: object) -> None:
        super().__init__(code, one if count == 1 else many, count=count, **values)


class Series(Text):
    """Several items with a separator between them. Its code is that of its first message."""

    def __init__(self, items: Iterable[object], separator: Text | str, code: str = "") -> None:
        self.items, self.separator = list(items), separator
        self.code = code or next((x.code for x in self.items if isinstance(x, Text)), "")

    def translated(self, language: str) -> str:
        items = (in_language(item, language) for item in self.items)
        if language == CHINESE and self.separator == " ":  # which puts no space between sentences
            return "".join(items)
        return in_language(self.separator, language).join(items)


class _Filler(Formatter):
    def __init__(self, language: str) -> None:
        self.language = language

    def convert_field(self, value: object, conversion: str | None) -> object:
        if isinstance(value, Text):
            value = value.translated(self.language)
        if conversion == "r" and self.language == CHINESE:
            return f"“{repr(value)[1:-1] if isinstance(value, str) else value}”"
        return super().convert_field(value, conversion)


def in_language(item: object, language: str) -> str:
    return item.translated(language) if isinstance(item, Text) else str(item)


def sentences(*parts: Text | None) -> Text:
    """Whole sentences, one after another. Those that are None are left out."""
    return Series(filter(None, parts), " ")


def on_lines(parts: Iterable[object]) -> Text:
    return Series(parts, "\n")


def located(place: object, message: Text) -> Text:
    """A message about one place in the input, such as a row or an option. It keeps its code."""
    return Series([place, message], Message("join.place", ": "), message.code)


def listed(items: Iterable[object], most: int | None = None) -> Text:
    """A list with commas. If it has more than `most` items, the rest are only counted."""
    every = list(items)
    shown = Series(every[:most], Message("join.list", ", "))
    if more := len(every) - len(shown.items):
        return Message("join.more", "{items} and {more:,} more", items=shown, more=more)
    return shown


def all_of(items: Iterable[object]) -> Text:
    return Series(items, Message("join.and", " and "))


def any_of(items: Iterable[object]) -> Text:
    return Series(items, Message("join.or", " or "))
