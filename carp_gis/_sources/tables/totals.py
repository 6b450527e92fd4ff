"""Totals and subtotals, known by their word, or by their place and their sums."""

import math
import re
from contextlib import suppress
from dataclasses import dataclass

from carp_gis import _values as v
from carp_gis._errors import InputError
from carp_gis._messages import Message
from carp_gis._sources.tables.cells import Sheet, is_blank
from carp_gis._sources.tables.columns import Kind, has_digit
from carp_gis._sources.tables.headings import compact
from carp_gis._sources.tables.rows import Row

_TOTAL = r"(?:grand ?|sub[ -]?)?total(?:s|e|es)?|sum|(?:zwischen)?summe|(?:ins)?gesamt|totaal|итого|всего"
_CHINESE = r"[合总總小共累][计計]|汇总|总数|总和"
_ONLY_WORD = re.compile(rf"(?:{_TOTAL}|{_CHINESE}|average|平均值?)(?:\(.*\))?")
_HAS_WORD = re.compile(rf"\b(?:{_TOTAL}|all trucks|\d+ ?(?:trucks|vehicles|辆|台))\b")
_SURE_WORD = re.compile(rf"subtotal|grandtotal|(?:{_CHINESE})(?![路街道巷])|^共\d")
_LARGEST_TRUCK_L = 40_000


@dataclass(frozen=True)
class _Sum:
    """The amounts of some rows added up, alone and times each row's count."""

    rows: int = 0
    plain: float = 0
    weighted: float = 0
    count: float = 0
    largest: float = 0

    def plus(self, amount: float, count: float) -> "_Sum":
        return _Sum(
            self.rows + 1,
            self.plain + amount,
            self.weighted + amount * count,
            self.count + count,
            max(self.largest, amount),
        )

    def gives(self, amount: float) -> bool:
        sums = (self.plain, self.weighted)
        return self.count > 1 and any(math.isclose(amount, s, rel_tol=0.002) for s in sums)


def without_totals(rows: list[Row], sheet: Sheet, kind: Kind) -> tuple[list[Row], list[int]]:
    """The rows of data, and the numbers of the others."""
    totals = {row.line for row in rows if _says_total(row, sheet)}
    if kind.summed:
        totals |= _by_sums(rows, totals, sheet, kind)
    return [row for row in rows if row.line not in totals], sorted(totals)


def _says_total(row: Row, sheet: Sheet) -> bool:
    first = next(cell for cell in sheet.rows[row.line] if not is_blank(cell))
    names = [row.cells[key] for key in ("name", "street") if key in row.cells]
    # Beside a name, Total may be something else, such as the kind of a closure.
    if all(v.tidy(name)[0].isdigit() for name in names):
        names.append(first)
    words = [compact(name) for name in names if isinstance(name, str)]
    return any(_ONLY_WORD.fullmatch(word) or _SURE_WORD.search(word) for word in words)


def _amounts(row: Row, kind: Kind) -> tuple[float, float]:
    assert kind.summed
    amount, count = math.nan, None
    with suppress(InputError):  # reported when the row is read
        count = row.get("count", lambda cell: v.number(v.figure_and_unit(cell)[0]))
        amount = kind.summed(row)
    return amount, 1 if count is None else count


def _by_sums(rows: list[Row], worded: set[int], sheet: Sheet, kind: Kind) -> set[int]:
    amounts = {row.line: _amounts(row, kind) for row in rows if row.line not in worded}
    data = [row for row in rows if row.line not in worded]
    found: set[int] = set()
    block, whole = _Sum(), _Sum()
    for row in rows:
        if row.line in worded:
            block = _Sum()
            continue
        amount, count = amounts[row.line]
        sums = [block, whole]
        if row is data[0]:  # a total may head its table
            sums = [_Sum()]
            for other in data[1:]:
                sums[0] = sums[0].plus(*amounts[other.line])
        others = [other for other in data[:50] if other is not row and other.line not in found]
        at_edge = row is data[0] or row is data[-1]
        if _is_total(row, amount, count, sums, others, at_edge, bool(worded or found), sheet):
            found.add(row.line)
            block = _Sum()
        else:
            block, whole = block.plus(amount, count), whole.plus(amount, count)
    return found


def _is_total(
    row: Row,
    amount: float,
    count: float,
    sums: list[_Sum],
    others: list[Row],
    at_edge: bool,
    has_totals: bool,
    sheet: Sheet,
) -> bool:
    """Whether a row with no word such as Total is one all the same. A matching sum alone proves
    nothing, as trucks of 5, 5 and 10 t are common, so its name must be odd too."""
    name = v.tidy(row.cells.get("name", ""))
    names = [v.tidy(other.cells["name"]) for other in others if "name" in other.cells]
    agreeing = next((total for total in sums if total.gives(amount)), None)
    is_largest = sums[-1].rows > 1 and amount > sums[-1].largest
    unnamed = not name and 2 * len(names) > len(others)
    first = next(cell for cell in sheet.rows[row.line] if not is_blank(cell))
    worded = bool(_HAS_WORD.search(f"{name} {v.tidy(first)}") or _SURE_WORD.search(compact(first)))
    same_as_one = sums[0].rows == 1 and math.isclose(amount, sums[0].plain)
    if (agreeing and (unnamed or worded)) or (worded and same_as_one):
        return True
    if row.cells.keys() == {"count"} and any(count == total.count for total in sums):
        return True
    unlike = bool(name and names) and not has_digit(name) and all(map(has_digit, names))
    counted = agreeing is not None and agreeing.rows > 1 and count == agreeing.count
    too_large = agreeing is not None and amount > _LARGEST_TRUCK_L >= agreeing.largest
    odd_sum = agreeing and (unlike or counted or too_large)
    stale_sum = is_largest and (worded or (unnamed and at_edge))
    subtotal = unnamed and (has_totals or (same_as_one and not at_edge))
    if odd_sum or stale_sum or subtotal:
        raise row.error(
            Message(
                "row.maybe_total",
                "this looks like a total of other rows. If it is, write Total in its first cell; "
                "if not, give it a name like theirs, or move it among them.",
            )
        )
    if agreeing and at_edge:
        sheet.notes.append(
            Message(
                "table.not_total",
                "Row {line} equals the sum of the others, but is not taken for a total.",
                line=row.line,
            )
        )
    return False
