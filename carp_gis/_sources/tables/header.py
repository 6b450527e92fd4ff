"""Finding a sheet's header, and the column that each key is read from."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice

from carp_gis import _values as v
from carp_gis._settings.tables import IGNORE, Choice
from carp_gis._sources.tables.cells import Sheet, cell_at
from carp_gis._sources.tables.columns import Column, Kind
from carp_gis._sources.tables.headings import CHOSEN, NAME, WORD, Heading
from carp_gis._sources.tables.shapes import is_wkt

_SEARCHED_ROWS = 30
_SAMPLED_ROWS = 50


@dataclass
class Header:
    lines: list[int]  # one row, or two
    headings: list[Heading]
    places: dict[str, int] = field(default_factory=dict)  # each key's column
    ranks: dict[str, int] = field(default_factory=dict)
    rivals: dict[str, int] = field(default_factory=dict)  # a second column that fits as well
    dropped: set[int] = field(default_factory=set)  # the columns that the user said to ignore
    missing: list[str] = field(default_factory=list)

    @property
    def width(self) -> int:
        return len({str(heading) for heading in self.headings} - {""})

    @property
    def sure(self) -> int:
        return sum(rank < WORD for rank in self.ranks.values())

    @property
    def score(self) -> int:
        return 1000 * (not self.missing) + self.sure + len(self.places)


def find_header(sheet: Sheet, kind: Kind, choices: Sequence[Choice]) -> Header:
    """The first row that has the required headings, or else the row that comes nearest."""
    best = Header([1], [], missing=list(kind.required))
    for header in _candidates(sheet, kind, choices):
        if not header.missing and header.width > 1 and header.sure == len(header.places):
            return header if header.score >= best.score or best.width < 2 else best
        # A title may hold a heading's word, so a doubtful row waits for a better one.
        is_title = best.width == 1 and header.lines[0] == best.lines[-1] + 1 and header.sure
        if (header.score, header.width) > (best.score, best.width) or (
            is_title and header.score == best.score and header.lines[-1] < max(sheet.rows)
        ):
            best = header
        if not best.missing and best.width > 1 and best.sure > 1:
            break
    return best


def header_of_layer(sheet: Sheet, kind: Kind, choices: Sequence[Choice]) -> Header:
    """The header of a layer. Its titles are row 0, and it needs no column for its shapes."""
    headings = [Heading.of(title) for title in sheet.rows.get(0, [])]
    below = [cells for line, cells in sheet.rows.items() if line]
    header = _match(Header([0], headings), kind, choices, below)
    header.missing = [keys for keys in header.missing if "shape" not in keys.split("|")]
    return header


def _candidates(sheet: Sheet, kind: Kind, choices: Sequence[Choice]) -> Iterator[Header]:
    top = list(islice(sheet.rows.items(), _SEARCHED_ROWS + _SAMPLED_ROWS))
    for at, (line, cells) in enumerate(top[:_SEARCHED_ROWS]):
        below = [cells for _, cells in top[at + 1 :]]
        single = _match(Header([line], [Heading.of(c) for c in cells]), kind, choices, below)
        lower = sheet.rows.get(line + 1)
        if not (lower and single.width > 1 and _continues(single, lower, kind, choices)):
            yield single
            continue
        rest = below[1:]
        double = _match(Header([line, line + 1], _stacked(cells, lower)), kind, choices, rest)
        alone = _match(Header([line + 1], list(map(Heading.of, lower))), kind, choices, rest)
        # Words above a header that is whole by itself may be a title, and mislead.
        has_date_or_label = any(re.search(r"\b20\d\d|: ?\w", v.tidy(cell)) for cell in cells)
        is_title = (has_date_or_label and alone.score >= double.score) or bool(double.missing)
        if alone.missing or not is_title:
            yield double


def _continues(upper: Header, lower: list[object], kind: Kind, choices: Sequence[Choice]) -> bool:
    """Whether a row holds units or further headings, and no data."""
    cells = {at: cell_at(lower, at) for at in range(len(lower))}
    filled = {at: cell for at, cell in cells.items() if cell not in (None, "-")}
    if any(not isinstance(c, str) or re.match(r"[+-]?\d", v.tidy(c)) for c in filled.values()):
        return False
    if any(map(is_wkt, filled.values())):
        return False
    answers = set(kind.flags) - {*kind.columns, "t"}  # t may be tonnes
    if answers & set(map(v.tidy, filled.values())):
        return False

    def is_heading(at: int, cell: object) -> bool:
        own, unit = Heading.of(cell), v.unit_name(cell)
        unsure = (None, WORD) if at == upper.places.get("street") else (None,)
        return (
            upper.headings[at : at + 1] == [own]
            or bool(re.fullmatch(r"[(\[].*[)\]]", unit))
            or any(own.is_called(choice.text) for choice in choices)
            or any(
                unit in c.units or own.rank(key, c) not in unsure for key, c in kind.columns.items()
            )
        )

    known = {at for at, cell in filled.items() if is_heading(at, cell)}
    for key in (key for keys in kind.required for key in keys.split("|")):
        at, fits = upper.places.get(key), kind.columns[key].fits
        if at in filled and at not in known and not fits:
            return False  # it may be a street's name
    has_gaps = any(not str(heading) for heading in upper.headings)
    has_unit = any(
        v.unit_name(filled.get(at)) in kind.columns[key].units for key, at in upper.places.items()
    )
    return has_unit or (bool(known) and (has_gaps or 2 * len(known) >= len(filled)))


def _stacked(upper: list[object], lower: list[object]) -> list[Heading]:
    """Join a header of two rows. An upper heading also covers the columns to its right that have
    only a lower one."""
    headings, above = [], None
    for at in range(max(len(upper), len(lower))):
        own, below = cell_at(upper, at), cell_at(lower, at)
        headings.append(Heading.of(below, own if own is not None or below is None else above))
        if own is not None or below is None:
            above = own if below not in (None, own) else None
    return headings


def _match(
    header: Header, kind: Kind, choices: Sequence[Choice], below: list[list[object]]
) -> Header:
    offers = []
    for at, heading in enumerate(header.headings):
        if not str(heading) or is_wkt(heading.text):  # "POINT (24.9 60.2)" is no heading
            continue
        chosen = [choice.key for choice in choices if heading.is_called(choice.text)]
        if IGNORE in chosen:
            header.dropped.add(at)
            continue
        exact = {c.key for c in choices if v.tidy(c.text) == v.tidy(heading)}
        for order, (key, column) in enumerate(kind.columns.items()):
            rank = CHOSEN - (key in exact) if key in chosen else heading.rank(key, column)
            if rank is not None and _cells_agree(column, rank, at, below):
                offers.append((rank, order, at, key))
    spent = set()
    for rank, _, at, key in sorted(offers):
        if at in spent:
            continue
        spent.add(at)
        if header.ranks.get(kind.columns[key].form_of, NAME) <= CHOSEN:
            continue
        if key not in header.places:
            header.places[key], header.ranks[key] = at, rank
        elif rank == header.ranks[key]:
            header.rivals[key] = at
    if len(clocks := header.places.keys() & {"start_time", "end_time"}) == 1:
        lone = clocks.pop()  # of no use without the other
        del header.places[lone], header.ranks[lone]
        header.rivals.pop(lone, None)
    _fill_required(header, kind)
    return header


def _cells_agree(column: Column, rank: int, at: int, below: list[list[object]]) -> bool:
    if rank <= CHOSEN or not (column.never or column.fits):
        return True
    cells = [cell for row in below if (cell := cell_at(row, at)) is not None]
    if cells and column.never and all(map(column.never, cells)):
        return False
    return rank == NAME or not (cells and column.fits) or any(map(column.fits, cells))


def _fill_required(header: Header, kind: Kind) -> None:
    for keys in kind.required:
        first = keys.split("|")[0]
        taken = {at: key for key, at in header.places.items()}
        for at, heading in enumerate(header.headings):
            is_free = (
                at not in header.dropped and header.ranks.get(taken.get(at, ""), NAME) > CHOSEN
            )
            lends = is_free and any(map(heading.is_called, kind.columns[first].last_resort))
            if lends and first not in header.places:
                header.places.pop(taken.get(at, ""), None)
                header.ranks.pop(taken.get(at, ""), None)
                header.places[first], header.ranks[first] = at, NAME
        if not header.places.keys() & keys.split("|"):
            header.missing.append(keys)
