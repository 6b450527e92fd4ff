"""Text with commas, semicolons or tabs between its cells."""

import csv
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import islice
from typing import cast

from carp_gis._errors import InputError
from carp_gis._messages import Message, located
from carp_gis._sources.ledger import row_place
from carp_gis._sources.tables.cells import HEAD_ROWS, MOST_MEGABYTES, Sheet, check_rows

_MARKS = ",;\t|，；"
_HEAD_LINES = 60
_LINE = re.compile(r".*\n|.+")
_LINES_IN_A_CELL = 5  # at most, in a long table


def read_delimited(
    source: str, whole: str, score: Callable[[Sheet], int], is_long: bool = False
) -> Sheet:
    """Split the text at the mark that gives the best header, as `score` rates it."""
    text = whole[: _end_of_head(whole)] if is_long else whole
    check_rows(source, sum(1 for _ in re.finditer(r"(?m)^[^\w\n]*\w", text)))
    csv.field_size_limit(max(csv.field_size_limit(), MOST_MEGABYTES * 2**20))  # a shape may be long
    lines = [line + "\n" for line in text.rstrip().split("\n")]

    def merit(mark: str) -> tuple[int, int]:
        head = Sheet()
        with suppress(csv.Error):
            records = csv.reader(lines, delimiter=mark, skipinitialspace=True)
            for line, cells in enumerate(islice(records, _HEAD_LINES), 1):
                head.add(source, line, list(cells))
        return score(head), sum(len(cells) > 1 for cells in head.rows.values())

    mark = max(_MARKS, key=merit)
    sheet = _split(source, lines, mark)
    row = max(sheet.widths, default=0) + max(1, text.count("\n") - len(lines) + 1)
    sheet.rest = _rest(source, whole, len(text), row, mark)
    return sheet


def _end_of_head(text: str) -> int:
    """It is at the end of a line, and if possible not within quotes."""
    ends = [line.end() for line in islice(_LINE.finditer(text), HEAD_ROWS + _LINES_IN_A_CELL)]
    outside = (end for end in ends[HEAD_ROWS:] if not text.count('"', 0, end) % 2)
    return next(outside, ends[-1] if ends else 0)


def _rest(
    source: str, text: str, start: int, first_row: int, mark: str
) -> Iterator[tuple[int, list[object]]]:
    lines = (line[0] for line in _LINE.finditer(text, start))
    records, row, lines_read = (
        csv.reader(lines, delimiter=mark, skipinitialspace=True),
        first_row,
        0,
    )
    try:
        for cells in records:
            if records.line_num - lines_read > _LINES_IN_A_CELL:
                raise csv.Error
            yield row, cast(list[object], cells)
            row, lines_read = row + 1, records.line_num
    except csv.Error:
        raise _open_quote(source, row) from None


def _split(source: str, lines: list[str], mark: str) -> Sheet:
    sheet = Sheet(decimal="." if mark == "," else None)
    records = csv.reader(lines, delimiter=mark, skipinitialspace=True)
    row, start = 1, 0
    try:
        for cells in records:
            if any("\n" in cell for cell in cells):
                own = lines[start : records.line_num]
                _check_quotes(own, mark)
                if start and all(line.count(mark) >= len(cells) - 1 for line in own):
                    sheet.notes.append(
                        Message(
                            "table.quoted_lines",
                            "Row {row} has {count} lines within quotes, read as one cell.",
                            row=row,
                            count=len(own),
                        )
                    )
            sheet.add(source, row, list(cells))
            sheet.widths[row] = len(cells)
            row, start = row + 1, records.line_num
    except csv.Error:
        raise _open_quote(source, row) from None
    return sheet


def _open_quote(source: str, row: int) -> InputError:
    fault = Message(
        "table.open_quote",
        "a quote is opened and not closed, which would swallow the rows below it. Close it or "
        "remove it.",
    )
    return InputError(located(row_place(source, row), fault))


def _check_quotes(lines: list[str], mark: str) -> None:
    """A cell may run over several lines only if its quotes are just as CSV wants them."""
    padding = rf'(?<=") +(?={re.escape(mark)}|$)'
    trimmed = [re.sub(padding, "", line) for line in lines]
    list(csv.reader(trimmed, delimiter=mark, skipinitialspace=True, strict=True))
