"""The columns that are not read, and those of them that may not be passed over."""

from carp_gis import _values as v
from carp_gis._errors import InputError
from carp_gis._messages import Message, Text, located, sentences
from carp_gis._sources.tables.cells import Sheet, cell_at, label
from carp_gis._sources.tables.columns import Kind
from carp_gis._sources.tables.header import Header
from carp_gis._sources.tables.headings import Heading

# Facts about a road that hold yes and no, and plainly do not say what to do with it. The last
# three are in every KML file.
_FACTS = (
    "oneway", "one way", "bridge", "tunnel", "lit", "lanes", "length", "length_m", "year round",
    "单行", "单行道", "是否单行", "桥梁", "隧道", "extrude", "tessellate", "visibility",
)  # fmt: skip


def unread_columns(sheet: Sheet, header: Header, lines: list[int]) -> dict[int, list[object]]:
    """The cells, in these rows, of each column that has a heading or a value and is not read."""
    body = [sheet.rows.get(line, []) for line in lines]
    width = max([len(header.headings), *map(len, body)])
    header.headings += [Heading("")] * (width - len(header.headings))
    columns = {
        at: [cell for cells in body if (cell := cell_at(cells, at)) is not None]
        for at in range(width)
        if at not in header.places.values()
    }
    return {at: cells for at, cells in columns.items() if cells or str(header.headings[at])}


def check_unread(name: str, header: Header, kind: Kind, unread: dict[int, list[object]]) -> None:
    """Refuse a column that seems to say what to do, unless the user said to ignore it."""
    for at, cells in unread.items():
        heading = header.headings[at]
        if not cells or at in header.dropped or any(map(heading.is_called, _FACTS)):
            continue
        if kind.objection and (objection := kind.objection(heading, cells)):
            raise _refusal(name, header, at, *objection)
        if _holds_flags(heading, cells, kind):
            key = next((key for key, column in kind.columns.items() if column.yes_no), "")
            raise _refusal(
                name,
                header,
                at,
                Message(
                    "column.unknown_flags", "it holds yes or no, and its meaning is not known."
                ),
                key,
            )


def _refusal(name: str, header: Header, at: int, cause: Text, key: str) -> InputError:
    """`key` is what the column might be read as, if anything."""
    heading = str(header.headings[at])
    if not heading:
        advice = Message("column.needs_heading", "Give it a heading.")
    elif key:
        advice = Message(
            "column.read_or_ignore",
            'Add --column "{key}={heading}" to read it as {key}, or --column "ignore={heading}".',
            key=key,
            heading=heading,
        )
    else:
        advice = Message("column.ignore", 'Add --column "ignore={heading}".', heading=heading)
    place = Message(
        "place.column", "{source}, column {column}", source=name, column=called(header, at)
    )
    return InputError(located(place, sentences(cause, advice)))


def _holds_flags(heading: Heading, cells: list[object], kind: Kind) -> bool:
    words = [v.tidy(label(cell)) for cell in cells] if kind.flags else []
    flags = [word for word in words if word in kind.flags]
    is_count = set(flags) <= {"0", "1"} and ("0" not in flags or len(flags) < len(words))
    is_no_remark = set(flags) == {"无"} and heading.is_called("备注")
    return 2 * len(flags) > len(words) and not (is_count or is_no_remark)


def called(header: Header, at: int) -> Text:
    """A column as a message names it."""
    if heading := str(header.headings[at]):
        return Message("column.called", "{heading!r}", heading=heading)
    return Message("column.numbered", "{number} (no heading)", number=at + 1)
