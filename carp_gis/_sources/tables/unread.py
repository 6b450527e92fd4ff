"""The columns that are not read, and those of them that may not be passed over."""

from typing import Any

from carp_gis import _values as v
from carp_gis._errors import InputError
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


def unread_columns(sheet: Sheet, header: Header, lines: list[int]) -> dict[int, list[Any]]:
    """The cells, in these rows, of each column that has a heading or a value and is not read."""
    body = [sheet.rows.get(line, []) for line in lines]
    width = max(map(len, [header.headings, *body]))
    header.headings += [Heading("")] * (width - len(header.headings))
    columns = {
        at: [cell for cells in body if (cell := cell_at(cells, at)) is not None]
        for at in range(width)
        if at not in header.places.values()
    }
    return {at: cells for at, cells in columns.items() if cells or str(header.headings[at])}


def check_unread(name: str, header: Header, kind: Kind, unread: dict[int, list[Any]]) -> None:
    """Refuse a column that seems to say what to do, unless the user said to ignore it."""
    for at, cells in unread.items():
        heading = header.headings[at]
        if not cells or at in header.dropped or any(map(heading.is_called, _FACTS)):
            continue
        if kind.objection and (objection := kind.objection(heading, cells)):
            raise _refusal(name, header, at, *objection)
        if _holds_flags(heading, cells, kind):
            key = next((key for key, column in kind.columns.items() if column.yes_no), "")
            raise _refusal(name, header, at, "holds yes or no, and its meaning is not known", key)


def _refusal(name: str, header: Header, at: int, cause: str, key: str) -> InputError:
    """`key` is what the column might be read as, if anything."""
    heading = header.headings[at]
    read = f'--column "{key}={heading}" to read it as {key}, or ' if key else ""
    advice = f'Add {read}--column "ignore={heading}".' if str(heading) else "Give it a heading."
    return InputError(f"{name}: column {called(header, at)} {cause}. {advice}")


def _holds_flags(heading: Heading, cells: list[Any], kind: Kind) -> bool:
    words = [v.tidy(label(cell)) for cell in cells] if kind.flags else []
    flags = [word for word in words if word in kind.flags]
    is_count = set(flags) <= {"0", "1"} and ("0" not in flags or len(flags) < len(words))
    is_no_remark = set(flags) == {"无"} and heading.is_called("备注")
    return 2 * len(flags) > len(words) and not (is_count or is_no_remark)


def called(header: Header, at: int) -> str:
    return repr(str(header.headings[at])) if str(header.headings[at]) else f"{at + 1} (no heading)"
