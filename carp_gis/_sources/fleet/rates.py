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
_PER = re.compile(r"(?:/|\bper\b|每) ?(?:km|mi|mile|h|hr|hour|公里|千米|小时|时)$")
_KEYS = ("cost_per_km", "cost_per_mile", "cost_per_hour")


class Rates(NamedTuple):
    per_km: float
    per_hour: float
    currency: str  # as the table writes it, if it does

    def money(self, distance_m: float, time_s: float) -> float:
        return self.per_km * distance_m / 1000 + self.per_hour * time_s / 3600


def rates_of(row: Row) -> Rates | None:
    """None if the row gives no cost at all."""
    if not (given := [key for key in _KEYS if key in row.cells]):
        return None
    per_km, per_mile, per_hour = (row.get(key, lambda cell: _amount(row, cell)) for key in _KEYS)
    if per_km is None:
        per_km = (per_mile or 0.0) * 1000 / v.LENGTH_UNITS["mile"]
    written = v.tidy(" ".join(f"{row.table.headings[key]} {row.cells[key]}" for key in given))
    currency = _CURRENCY.search(written)
    return Rates(per_km, per_hour or 0.0, currency[0].upper() if currency else "")


def _amount(row: Row, cell: object) -> float:
    figure = (
        _PER.sub("", _CURRENCY.sub("", v.tidy(cell))).strip() if isinstance(cell, str) else cell
    )
    if (amount := v.number(figure, row.table.decimal)) < 0:
        raise BadValue(Message("number.negative", "{value} is negative.", value=label(cell)))
    return amount
