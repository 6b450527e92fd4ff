"""What one heading says: which column it means, how surely, and in which unit."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache

from carp_gis import _values as v
from carp_gis._sources.tables.cells import label
from carp_gis._sources.tables.columns import Column

# How sure a match is. Between NAME and WORD lie a column's other headings, in their order.
CHOSEN, NAME, WORD = -1, 0, 1000
_BRACKETS = re.compile(r"[(\[【]([^()\[\]【】]*)[)\]】]?")
_REMARK = re.compile(
    r"optional|required|approx|max|net|each|water|水|选填|可选|必填|hh?:mm|h:m+:s+"
)
_PER_ROW = re.compile(r"(?:\bper |/ ?)(?:truck|vehicle|shift(?=\))|pass|辆|台|班)")
_OTHER_UNITS = ("days", "weeks", "yards", "barrels")  # to be refused, not passed over as words
_LONGEST = 120


def compact(text: object) -> str:
    return re.sub(r"[\s_.,:*?'-]+", "", v.tidy(text))


@cache
def _ranks(key: str, column: Column) -> dict[str, int]:
    others = {compact(name): NAME + 1 + at for at, name in enumerate(column.others)}
    return dict.fromkeys(map(compact, (key, *column.names)), NAME) | others


@dataclass(frozen=True)
class Heading:
    text: str
    above: str = ""  # in a header of two rows

    @classmethod
    def of(cls, cell: object, above: object = None) -> "Heading":
        lower, upper = ("" if c is None else label(c)[:_LONGEST] for c in (cell, above))
        return cls(lower, upper) if lower and lower != upper else cls(upper)

    def __str__(self) -> str:
        return f"{self.above} {self.text}".strip()

    def is_called(self, name: str) -> bool:
        forms = (str(self), self.text, self.above, _BRACKETS.sub("", v.tidy(self)))
        return bool(compact(name)) and compact(name) in map(compact, forms)

    @cached_property
    def _words(self) -> str:
        parted = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", str(self))
        return " ".join(re.findall(r"[a-z]+|[^\W_a-z]+", v.tidy(parted)))

    def has_any(self, words: Sequence[str]) -> bool:
        return any((f" {w} " if w.isascii() else w) in f" {self._words} " for w in words)

    def rank(self, key: str, column: Column) -> int | None:
        """How surely this means the column; the lower, the surer."""
        rank = _rank_by_name(str(self), key, column)
        # A known name is trusted, but for what its brackets add: "Capacity (fuel)".
        doubted = self if rank is None else Heading(" ".join(_BRACKETS.findall(v.tidy(self))))
        if doubted.has_any(column.unless):
            return None
        if rank is None and self.above:
            for half, doubt in ((self.text, 1), (self.above, WORD // 2)):
                if (own := _rank_by_name(half, key, column)) is not None:
                    return own + doubt
        by_unit = column.known_by_unit and self.unit(column) in column.units
        return WORD if rank is None and (by_unit or self.has_any(column.words)) else rank

    def unit(self, column: Column) -> str:
        """The unit as written, known or not."""
        if not column.units:
            return ""
        if (below := v.unit_name(self.text.strip("()（）[]"))) in column.units:
            return below
        return _without_unit(str(self), column)[1]


@lru_cache(maxsize=4096)  # the search for the header asks the same for each separator
def _rank_by_name(text: str, key: str, column: Column) -> int | None:
    name, ranks = _without_unit(text, column)[0], _ranks(key, column)
    # In a key such as tank_l, the unit is part of the name.
    forms = [_BRACKETS.sub("", text)] if column.form_of else [text, name, *name.split("/")]
    return next((ranks[form] for form in map(compact, forms) if form in ranks), None)


def _without_unit(text: str, column: Column) -> tuple[str, str]:
    text = _PER_ROW.sub("", v.tidy(text)) if column.units else v.tidy(text)
    remarks = [v.unit_name(re.sub(r"^(in |单位:?)", "", r)) for r in _BRACKETS.findall(text)]
    name = v.tidy(_BRACKETS.sub(" ", text))
    if not column.units:
        return name, ""
    if stated := [remark for remark in remarks if remark and not _REMARK.fullmatch(remark)]:
        return name, next((remark for remark in stated if remark in column.units), stated[0])
    # The longest ending that is a unit: "capacity in US gal", "tank_kg" or "容量吨".
    plain = v.unit_name(name.replace("_", " ").strip(":*"))
    for at in range(len(plain)):
        in_a_word = at and re.fullmatch(r"[a-z]{2}", plain[at - 1 : at + 1])
        if plain[at:] in column.units and not in_a_word:
            rest = re.sub(r"( in)?[ /,]*$", "", plain[:at])
            scaled = re.search(r"\b(10+|000s?)$|[百千万]$", rest)
            return rest, f"{scaled[0]} {plain[at:]}" if scaled else plain[at:]
    rest, _, after = plain.partition("/")
    units = {*column.units, *_OTHER_UNITS}
    inner = [word for word in rest.split() if len(word) > 1 and word in units]
    if inner:
        return plain, f"{inner[0]}/{after}" if after not in ("", "shift") else inner[0]
    return rest, after
