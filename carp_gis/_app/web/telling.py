"""The product's messages as the page tells them: with its own names for options and files, and with
the field, the row or the street that each is about."""

import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TypedDict

from carp_gis._app.edits.marks import is_marks
from carp_gis._app.fields import LABELS
from carp_gis._app.projects.project import Project, file_of, title_of
from carp_gis._app.web.rewordings import REWORDINGS
from carp_gis._messages import CHINESE, Message, Series, Text
from carp_gis._messages.stored import StoredText

_FLAG = re.compile(r" ?--([a-z]+(?:-[a-z]+)*)( ?)")


class Told(TypedDict, total=False):
    text: str
    code: str
    field: str  # an option
    table: str  # the option of the file that it is about
    is_mark: bool  # that file has the marks on the map
    row: int
    heading: str
    street: str


def with_labels(template: str, language: str) -> str:
    def label(match: re.Match[str]) -> str:
        if not (own := LABELS.get(match[1].replace("-", "_"))):
            return match[0]
        quoted = f"“{own.translated(language)}”"
        return quoted if language == CHINESE else match[0].replace(f"--{match[1]}", quoted)

    return _FLAG.sub(label, template)


class Teller:
    def __init__(
        self,
        language: str,
        project: Project | None = None,
        more: Mapping[str, Message] | None = None,
    ) -> None:
        """`more` are rewordings that take the place of the usual ones."""
        self.language, self._rewordings = language, {**REWORDINGS, **(more or {})}
        self._files = {file_of(x): option for option, x in project.files()} if project else {}
        self._folder = project.path.parent if project else None

    def told(self, text: Text) -> Told:
        text = self._whole(text)
        told = Told(text=self.words(text), code=text.code)
        for part in self._parts(text):
            told = self._about(part) | told  # what stands first in the message decides
        return told

    def words(self, text: Text | str) -> str:
        return str(self._retold(self._whole(text) if isinstance(text, Text) else text)).strip()

    def _whole(self, text: Text) -> Text:
        return (text.as_message(self.language) if isinstance(text, StoredText) else None) or text

    def _parts(self, value: object) -> Iterator[object]:
        yield value
        inner = value.items if isinstance(value, Series) else ()
        for part in value.values.values() if isinstance(value, Message) else inner:
            yield from self._parts(part)

    def _about(self, part: object) -> Told:
        if isinstance(part, str):
            if option := self._files.get(file_of(part)):
                return Told(table=option, field=option, is_mark=is_marks(option, part))
            return self._field_in(part) if part.startswith("--") else Told()
        if not isinstance(part, Message):
            return Told()
        about, values = self._field_in(part.template("en")), part.values
        if part.code in ("place.row", "place.feature") and isinstance(values["number"], int):
            about["row"] = values["number"]
        if part.code in ("place.cell", "column.called"):
            about["heading"] = str(values["heading"])
        if isinstance(street := values.get("street"), str):
            about["street"] = street
        if part.code.startswith("depot."):
            about["field"] = "depot"
        return about

    def _field_in(self, template: str) -> Told:
        names = (match[1].replace("-", "_") for match in _FLAG.finditer(template))
        return next((Told(field=name) for name in names if name in LABELS), Told())

    def _retold(self, value: object) -> object:
        """Only a template is searched for options, and never what a user has written."""
        if isinstance(value, Series):
            items = [item for item in map(self._retold, value.items) if item != ""]
            return Series(items, value.separator).translated(self.language)
        if isinstance(value, Message):
            template = self._rewordings.get(value.code, value).template(self.language)
            values = {name: self._retold(own) for name, own in value.values.items()}
            return Message("", with_labels(template, self.language), **values).translated(
                self.language
            )
        if isinstance(value, Text):
            return value.translated(self.language)
        return self._named(str(value)) if isinstance(value, str | Path) else value

    def _named(self, text: str) -> str:
        if re.match(r"--[a-z-]+( |$)", text):  # an option, with the value that was typed
            flag, _, typed = text.partition(" ")
            label = LABELS.get(flag[2:].replace("-", "_"))
            return f"{label.translated(self.language)} {typed}".strip() if label else text
        if (option := self._files.get(file_of(text))) and is_marks(option, text):
            return Message("app.marks", "The marks on the map").translated(self.language)
        is_ours = self._folder and text.startswith(str(self._folder)) and Path(file_of(text)).suffix
        return title_of(text) if is_ours else text
