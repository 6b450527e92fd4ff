"""Messages in a plan folder. Beside its English, each is stored as its code and its values, so
that a saved plan can be told in either language."""

from collections.abc import Mapping
from contextlib import suppress

from carp_gis._messages.catalogue import english_template, templates
from carp_gis._messages.language import ENGLISH
from carp_gis._messages.text import Message, Series, Text


def as_data(value: object) -> object:
    """The form that JSON can hold."""
    if isinstance(value, Message):
        return {"code": value.code, "values": {k: as_data(v) for k, v in value.values.items()}}
    if isinstance(value, Series):
        items = [as_data(item) for item in value.items]
        return {"code": value.code, "items": items, "separator": as_data(value.separator)}
    if isinstance(value, StoredText) and value.data is not None:
        return value.data
    return value if isinstance(value, int | float) else str(value)


class StoredText(Text):
    """It is shown in English if it has no data, or if this release cannot translate its data."""

    def __init__(self, english: str, data: object = None) -> None:
        self._english, self.data = english, data
        self.code = str(data.get("code", "")) if isinstance(data, Mapping) else "plan.note"

    def translated(self, language: str) -> str:
        text = None if language == ENGLISH else self.as_message(language)
        return text.translated(language) if text else self._english

    def as_message(self, language: str) -> Text | None:
        """With its parts, if this release has the words for them."""
        with suppress(LookupError, TypeError, ValueError, AttributeError, RecursionError):
            if isinstance(text := _from_data(self.data, language), Text):
                text.translated(language)  # which raises if its values do not fit
                return text
        return None


def _from_data(data: object, language: str) -> object:
    if not isinstance(data, Mapping):
        return data
    if "items" in data:
        separator = _from_data(data["separator"], language)
        items = [_from_data(item, language) for item in data["items"]]
        return Series(items, separator if isinstance(separator, Text) else str(separator))
    values = {name: _from_data(value, language) for name, value in data["values"].items()}
    code = data["code"]
    template = english_template(code, values.get("count")) if language == ENGLISH else None
    return Message(code, template or templates(language)[code], **values)
