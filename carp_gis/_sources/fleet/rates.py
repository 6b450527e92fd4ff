"""What a truck costs to run, from its row of the fleet table."""

import re
from typing import NamedTuple

from carp_gis import _values as v
from carp_gis._errors import BadValue
from carp_gis._messages import Message
from carp_gis._sources.tables import Row, label

_CURRENCY = re.compile(
    r"[¥$€£₹]|元|人民币|(?<![a-z])(?:rmb|cny|yuan|usd|eur|gbp|chf|aud|cad|brl|inr|jpy|hkd)(?![a-z])"
)
# Ways to write one currency. A sign may stand for any of several.
_ALIKE = (
    {"¥", "元", "人民币", "RMB", "CNY", "YUAN"}, {"¥", "JPY"}, {"€", "EUR"}, {"£", "GBP"}, {"₹", "INR"},
    *({"$", code} for code in ("USD", "AUD", "CAD", "HKD", "BRL")),
)  # fmt: skip
_PER = re.compile(r"(?:/|\bper\b|每) ?(?:km|mi|mile|h|hr|hour|公里|千米|小时|时)$")
_KEYS = ("cost_per_km", "cost_per_mile", "cost_per_hour")


class Rates(NamedTuple):
    per_km: float
    per_hour: float
    currency: str  # as the table writes it, if it does

    def money(self, distance_m: float, time_s: float) -> float:
        return self.per_km * distance_m / 1000 + self.per_hour * time_s / 3600


def currency_of(rows: list[Row]) -> str:
    """The first that the table names."""
    return next((sign for row in rows for sign in _currencies(row)), "")


def _currencies(row: Row) -> list[str]:
    written = (f"{row.table.headings[key]} {row.cells[key]}" for key in _KEYS if key in row.cells)
    return [sign.upper() for sign in _CURRENCY.findall(v.tidy(" ".join(written)))]


def _is_alike(one: str, other: str) -> bool:
    return one == other or any({one, other} <= signs for signs in _ALIKE)


def rates_of(row: Row, currency: str) -> Rates | None:
    """None if the row gives no cost at all, or one that is not in the table's currency."""
    if row.cells.keys().isdisjoint(_KEYS):
        return None
    per_km, per_mile, per_hour = (row.get(key, lambda cell: _amount(row, cell)) for key in _KEYS)
    if per_km is None:
        per_km = (per_mile or 0.0) * 1000 / v.LENGTH_UNITS["mile"]
    if other := next((sign for sign in _currencies(row) if not _is_alike(sign, currency)), ""):
        row.origin.remark(
            Message(
                "fleet.other_currency",
                "it has a cost in {other}, but the table's first is in {currency}. Nothing is "
                "converted, so its costs are not used.",
                other=other,
                currency=currency,
            )
        )
        return None
    return Rates(per_km, per_hour or 0.0, currency)


def _amount(row: Row, cell: object) -> float:
    figure = (
        _PER.sub("", _CURRENCY.sub("", v.tidy(cell))).strip() if isinstance(cell, str) else cell
    )
    if (amount := v.number(figure, row.table.decimal)) < 0:
        raise BadValue(Message("number.negative", "{value} is negative.", value=label(cell)))
    return amount
