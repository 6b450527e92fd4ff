"""From a file or a DataFrame to its sheets, the likeliest first."""

from __future__ import annotations

import io
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, TypeVar

from carp_gis import _values as v
from carp_gis._errors import InputError
from carp_gis._messages import Message, listed
from carp_gis._sources.tables.cells import (
    HEAD_ROWS,
    MOST_NAMED,
    Sheet,
    check_rows,
    check_size,
    most_bytes,
)
from carp_gis._sources.tables.formats.delimited import read_delimited
from carp_gis._sources.tables.formats.excel import Tab, xls_tabs, xlsx_tabs
from carp_gis._sources.tables.formats.ods import ods_tabs
from carp_gis._sources.text import decode, name_of, read_bytes

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

T = TypeVar("T")
_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def sheets_of(
    source: Any, encoding: str | None, score: Callable[[Sheet], int], is_long: bool = False
) -> Iterator[Sheet]:
    if hasattr(source, "columns") and is_long:
        sheet = from_frame(source.iloc[:HEAD_ROWS], first_line=1)
        rest = map(list, source.iloc[HEAD_ROWS:].itertuples(index=False, name=None))
        sheet.rest = enumerate(rest, HEAD_ROWS + 2)
        yield sheet
        return
    if hasattr(source, "columns"):
        check_rows(name_of(source), len(source))
        yield from_frame(source, first_line=1)
        return
    if not isinstance(source, str):
        raise InputError(
            Message(
                "table.wrong_type",
                "A {name} is not a table. Give a file or a DataFrame.",
                name=type(source).__name__,
            )
        )
    path, _, wanted = source.partition("|sheet=")
    data = read_bytes(path, most_bytes(is_long) + 1)
    check_size(path, len(data), is_long)
    if data.startswith((_ZIP, _OLD_EXCEL)):
        yield from _from_workbook(path, data, wanted, is_long)
    elif wanted:
        raise InputError(
            Message(
                "table.no_sheets",
                "{path} is text, and has no sheets. Leave out |sheet={wanted}.",
                path=path,
                wanted=wanted,
            )
        )
    else:
        sheet = read_delimited(path, decode(data, path, encoding), score, is_long)
        del data  # a long table needs the room
        yield sheet


def from_frame(frame: GeoDataFrame, first_line: int) -> Sheet:
    """The titles get the number `first_line`."""
    titles = [" ".join(map(str, t)) if isinstance(t, tuple) else t for t in frame.columns]
    sheet = Sheet()
    cells = frame.astype(object).where(frame.notna(), None).itertuples(index=False)
    for line, row in enumerate([titles, *cells], first_line):
        sheet.put(line, [_plain(cell) for cell in row])
    return sheet


def _plain(cell: object) -> Any:
    return cell.tolist() if hasattr(cell, "tolist") else cell


def _from_workbook(path: str, data: bytes, wanted: str, is_long: bool) -> Iterator[Sheet]:
    with _as_a_workbook(path):
        tabs = _tabs(path, data, is_long)
        chosen = [tab for tab in tabs if not wanted or v.tidy(tab.name) == v.tidy(wanted)]
        if not chosen:
            names = listed([repr(tab.name) for tab in tabs], MOST_NAMED)
            raise InputError(
                Message(
                    "table.unknown_sheet",
                    "{path} has no sheet {wanted!r}. It has {names}.",
                    path=path,
                    wanted=wanted,
                    names=names,
                )
            )
        for tab in sorted(chosen, key=lambda tab: (tab.hidden, not tab.active)):
            sheet = tab.read()
            sheet.rest = _guarded(path, sheet.rest)
            others = [repr(t.name) for t in chosen if t is not tab and not t.hidden]
            if others and not is_long:  # a long table may go on over several sheets
                sheet.notes.append(
                    Message(
                        "table.other_sheets",
                        'Sheets not read: {others}; name one as "{path}|sheet=NAME".',
                        others=listed(others, MOST_NAMED),
                        path=path,
                    )
                )
            yield sheet


def _guarded(path: str, rows: Iterator[T]) -> Iterator[T]:
    with _as_a_workbook(path):
        yield from rows


@contextmanager
def _as_a_workbook(path: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # each library has many ways to fail on a damaged file
        raise InputError(
            Message(
                "table.damaged",
                "{path} is not a whole Excel or OpenDocument workbook, or it has a password. "
                "Save it again as .xlsx or CSV.",
                path=path,
            )
        ) from error


def _tabs(path: str, data: bytes, is_long: bool) -> list[Tab]:
    if data.startswith(_OLD_EXCEL):
        return xls_tabs(path, data)
    archive = zipfile.ZipFile(io.BytesIO(data))
    size = sum(m.file_size for m in archive.infolist() if m.filename.endswith(".xml"))
    is_ods = "content.xml" in archive.namelist()  # which cannot be streamed
    check_size(path, size, is_long and not is_ods)
    return ods_tabs(path, archive) if is_ods else xlsx_tabs(path, archive, data, is_long)
