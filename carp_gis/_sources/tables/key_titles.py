"""What messages call the keys of columns. Chinese gives the meaning, and then the key to type."""

from carp_gis._messages import Message, Text

_TITLES = (
    Message("key.name", "name"),
    Message("key.tank", "tank"),
    Message("key.count", "count"),
    Message("key.lat", "lat"),
    Message("key.lon", "lon"),
    Message("key.shift", "shift"),
    Message("key.start_time", "start_time"),
    Message("key.end_time", "end_time"),
    Message("key.available", "available"),
    Message("key.weight", "weight"),
    Message("key.height", "height"),
    Message("key.width", "width"),
    Message("key.length", "length"),
    Message("key.axle_load", "axle_load"),
    Message("key.size", "size"),
    Message("key.driver", "driver"),
    Message("key.break", "break"),
    Message("key.range", "range"),
    Message("key.cost_per_km", "cost_per_km"),
    Message("key.cost_per_mile", "cost_per_mile"),
    Message("key.cost_per_hour", "cost_per_hour"),
    Message("key.bays", "bays"),
    Message("key.flow", "flow"),
    Message("key.street", "street"),
    Message("key.way", "way"),
    Message("key.section", "section"),
    Message("key.side", "side"),
    Message("key.direction", "direction"),
    Message("key.shape", "shape"),
    Message("key.spray", "spray"),
    Message("key.rate", "rate"),
    Message("key.sides", "sides"),
    Message("key.max_tank", "max_tank"),
    Message("key.passes", "passes"),
    Message("key.per_week", "per_week"),
    Message("key.frequency", "frequency"),
    Message("key.days", "days"),
    Message("key.hours", "hours"),
    Message("key.schedule", "schedule"),
    Message("key.every_day", "every_day"),
    Message("key.priority", "priority"),
    Message("key.closed", "closed"),
    Message("key.truck", "truck"),
    Message("key.length_m", "length_m"),
    Message("key.demand_l", "demand_l"),
    Message("key.class", "class"),
    Message("key.from", "from"),
    Message("key.to", "to"),
)
_BY_KEY = {title.english: title for title in _TITLES}


def key_title(key: str) -> Text | str:
    return _BY_KEY.get(key, key)
