"""What became of each row and each feature of the inputs.

`read_table` and `read_layer` enter everything that they read in the open ledger, and hand it on
with its `Entry`. Whoever uses a row must then apply it, or leave it out with a reason. The ledger
refuses to close while an entry has had neither, so nothing can be dropped in silence.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from itertools import groupby
from typing import NamedTuple

from carp_gis._errors import CarpGisError
from carp_gis._messages import Message, Text, listed, located

MOST_SHOWN = 10  # lines of the summary about one input


class _Reason(NamedTuple):
    text: Text
    detail: str  # such as a road class, by which a count is broken down


@dataclass(eq=False, repr=False)
class Account:
    """The rows or features of one input."""

    source: str
    noun: str  # "row", "feature", or nothing for a value that was typed
    # Many features of a road layer or an area are of no use as a matter of course, so the summary
    # only counts them. Their reasons are phrases that follow a number: "3 with no road class".
    counted: bool = False
    numbers: set[int] = field(default_factory=set)
    applied: set[int] = field(default_factory=set)
    left_out: dict[int, _Reason] = field(default_factory=dict)
    remarks: dict[int, dict[Text, None]] = field(default_factory=lambda: defaultdict(dict))

    def entry(self, number: int) -> "Entry":
        self.numbers.add(number)
        return Entry(self, number)

    def unsettled(self) -> list[int]:
        return sorted(self.numbers - self.applied - self.left_out.keys())

    def _by_reason(self) -> dict[_Reason, list[int]]:
        groups = defaultdict(list)
        for number in sorted(self.left_out.keys() - self.applied):
            groups[self.left_out[number]].append(number)
        return groups

    def _by_remark(self) -> dict[Text, list[int]]:
        groups = defaultdict(list)
        for number in sorted(self.applied & self.remarks.keys()):
            for text in self.remarks[number]:
                groups[text].append(number)
        return groups

    def listing(self) -> list[Text]:
        """A line for each reason and each remark, with the numbers of all that it is about."""
        lines: list[Text] = []
        for (text, detail), numbers in self._by_reason().items():
            if self.counted:
                lines.append(
                    Message(
                        "ledger.listed",
                        "{source}: left out are features {kind}: {numbers}.",
                        source=self.source,
                        kind=_with_detail(text, detail),
                        numbers=_ranges(numbers),
                    )
                )
            else:
                lines.append(located(self._all_of(numbers), text))
        return lines + [located(self._all_of(own), text) for text, own in self._by_remark().items()]

    def summary(self) -> list[Text]:
        if not self.numbers:
            return [
                Message(
                    "ledger.empty",
                    "{source} lists nothing, so it changes nothing.",
                    source=self.source,
                )
            ]
        lines = self._counts() if self.counted else self._reasons()
        lines += [located(self._first_of(own), text) for text, own in self._by_remark().items()]
        if more := len(lines[MOST_SHOWN:]):
            rest = Message(
                "ledger.more",
                "{source} has {more:,} more remarks. unmatched.txt lists them all.",
                source=self.source,
                more=more,
            )
            return [*lines[:MOST_SHOWN], rest]
        return lines

    def _reasons(self) -> list[Text]:
        return [located(self._first_of(own), why.text) for why, own in self._by_reason().items()]

    def _counts(self) -> list[Text]:
        details: dict[Text, Counter[str]] = defaultdict(Counter)
        for (text, detail), numbers in self._by_reason().items():
            details[text][detail] = len(numbers)
        parts = []
        for text, counts in sorted(details.items(), key=lambda item: -item[1].total()):
            kinds = [f"{detail} {count:,}" for detail, count in counts.most_common() if detail]
            counted = Message("ledger.count", "{count:,} {kind}", count=counts.total(), kind=text)
            parts.append(_with_detail(counted, ", ".join(kinds[:MOST_SHOWN])))
        if not parts:
            return []
        return [
            Message(
                "ledger.counts",
                "{source}: features that were left out: {counts}.",
                source=self.source,
                counts=listed(parts),
            )
        ]

    def _first_of(self, numbers: list[int]) -> Text | str:
        return and_more(Entry(self, numbers[0]).place, len(numbers) - 1)

    def _all_of(self, numbers: list[int]) -> Text | str:
        if len(numbers) == 1:
            return Entry(self, numbers[0]).place
        if self.noun == "row":
            return Message(
                "place.rows",
                "{source}, rows {numbers}",
                source=self.source,
                numbers=_ranges(numbers),
            )
        return Message(
            "place.features",
            "{source}, features {numbers}",
            source=self.source,
            numbers=_ranges(numbers),
        )


def _with_detail(text: Text, detail: str) -> Text:
    return (
        Message("ledger.detail", "{kind} ({detail})", kind=text, detail=detail) if detail else text
    )


def and_more(place: Text | str, others: int) -> Text | str:
    if not others:
        return place
    return Message("place.and_more", "{place} (and {more:,} more)", place=place, more=others)


def row_place(source: Text | str, number: int) -> Text:
    return Message("place.row", "{source}, row {number}", source=source, number=number)


def feature_place(source: str, number: int) -> Text:
    return Message("place.feature", "{source}, feature {number}", source=source, number=number)


def cell_place(place: Text | str, heading: str) -> Text:
    return Message("place.cell", "{place}, {heading}", place=place, heading=heading)


class Entry(NamedTuple):
    """One row or feature."""

    account: Account
    number: int

    @property
    def place(self) -> Text | str:
        """Where the user wrote it."""
        source, noun = self.account.source, self.account.noun
        if not noun:
            return source
        return (row_place if noun == "row" else feature_place)(source, self.number)

    def apply(self) -> None:
        """Record that it was used. That holds if any part of it was."""
        self.account.applied.add(self.number)

    def leave_out(self, reason: Text, detail: str = "") -> None:
        self.account.left_out[self.number] = _Reason(reason, detail)

    def remark(self, text: Text) -> None:
        """Say how it was understood, if it is applied and that is not plain."""
        self.account.remarks[self.number][text] = None


@dataclass(eq=False)
class Ledger:
    accounts: list[Account] = field(default_factory=list)
    kinds: set[str] = field(default_factory=set)  # of the tables that were read

    def summary(self) -> list[Text]:
        return [line for account in self.accounts for line in account.summary()]

    def listing(self) -> list[Text]:
        return [line for account in self.accounts for line in account.listing()]

    def close(self) -> list[Text]:
        """The lines for the summary, once every entry is applied or left out."""
        for account in self.accounts:
            for number in account.unsettled()[:1]:
                raise CarpGisError(
                    Message(
                        "ledger.unsettled",
                        "{place} was neither applied nor reported, so nothing was planned. This "
                        "is a bug in carp-gis: please report it.",
                        place=Entry(account, number).place,
                    )
                )
        return self.summary()


_open: ContextVar[Ledger | None] = ContextVar("ledger", default=None)


@contextmanager
def new_ledger() -> Iterator[Ledger]:
    """Every input that is read within the block gets an account in this ledger."""
    ledger = Ledger()
    token = _open.set(ledger)
    try:
        yield ledger
    finally:
        _open.reset(token)


def open_account(source: str, noun: str, counted: bool = False) -> Account:
    account = Account(source, noun, counted)
    if ledger := _open.get():
        ledger.accounts.append(account)
    return account


def is_first_of_its_kind(kind: str) -> bool:
    """Note that a table of this kind is being read, and tell whether none was before it."""
    kinds = ledger.kinds if (ledger := _open.get()) else set()
    is_first = kind not in kinds
    kinds.add(kind)
    return is_first


def typed(option: str, value: object) -> Entry:
    """The entry of a value that was given to an option, and not in a file."""
    return open_account(f"{option} {value}", "").entry(1)


def _ranges(numbers: Iterable[int]) -> str:
    """2, 3, 4 and 9 give '2-4, 9'."""
    runs = groupby(enumerate(numbers), lambda pair: pair[1] - pair[0])
    spans = ([number for _, number in run] for _, run in runs)
    return ", ".join(f"{span[0]}-{span[-1]}" if len(span) > 1 else str(span[0]) for span in spans)
