"""The options that the page has a field for. No other can be set by typing, and none of these
names a file or a server."""

from typing import Literal, NamedTuple

from carp_gis._messages import Message, Text


class Field(NamedTuple):
    label: Text
    form: Literal["text", "switch", "list", "date", "own"] = "text"  # the page makes its own
    example: str = ""
    choices: tuple[tuple[str, Text], ...] = ()


def _list(label: Text, **choices: Text) -> Field:
    return Field(label, "list", choices=tuple(choices.items()))


USUAL = {
    "roads": Field(
        Message("field.roads", "Roads to spray"),
        "list",
        choices=(
            ("main", Message("field.roads_main", "Main roads")),
            ("main,expressway", Message("field.roads_expressways", "With expressways")),
            ("all", Message("field.roads_all", "All streets")),
            ("none", Message("field.roads_none", "By street rules only")),
        ),
    ),
    "shift": Field(Message("field.shift", "Longest day"), example="8h"),
    "date": Field(Message("field.date", "Date"), "date"),
    "days": Field(Message("field.days", "Working days"), "own"),
    "periods": Field(Message("field.periods", "Periods"), example="05:00-07:00, 09:30-11:30"),
    "passes": Field(Message("field.passes", "Passes of a street a day")),
    "per_week": Field(Message("field.per_week", "Days a week for a street")),
    "skip_scraps": Field(Message("field.skip_scraps", "Leave out scraps"), "switch"),
}
RARE = {
    "partial": Field(Message("field.partial", "Allow a partial plan"), "switch"),
    "start_time": Field(Message("field.start_time", "Start of the day")),
    "litres_per_metre": Field(Message("field.litres_per_metre", "Litres per metre")),
    "spray_speed": Field(Message("field.spray_speed", "Spraying speed (km/h)")),
    "dry_speed": Field(Message("field.dry_speed", "Driving speed (km/h)")),
    "refill_time": Field(Message("field.refill_time", "Filling time (min)")),
    "connect_time": Field(Message("field.connect_time", "Connecting time (min)")),
    "fill_rate": Field(Message("field.fill_rate", "Filling rate (L/min)")),
    "bays": Field(Message("field.bays", "Bays at the depot")),
    "start_full": Field(Message("field.start_full", "Start with full tanks"), "switch"),
    "truck_weight": Field(Message("field.truck_weight", "Truck weight (t)")),
    "truck_height": Field(Message("field.truck_height", "Truck height (m)")),
    "truck_width": Field(Message("field.truck_width", "Truck width (m)")),
    "truck_length": Field(Message("field.truck_length", "Truck length (m)")),
    "axle_load": Field(Message("field.axle_load", "Axle load (t)")),
    "sides": _list(
        Message("field.sides", "Two-way streets"),
        both=Message("field.sides_both", "Once each way"),
        either=Message("field.sides_either", "Once, either way"),
    ),
    "oneway_passes": Field(Message("field.oneway_passes", "Passes on one-way streets")),
    "style": _list(
        Message("field.style", "Routes"),
        tidy=Message("field.style_tidy", "Easy to drive"),
        shortest=Message("field.style_shortest", "Shortest"),
    ),
    "balance": Field(Message("field.balance", "Balance of the days (%)")),
    "u_turn_penalty": Field(Message("field.u_turn_penalty", "Detour for a U-turn (m)")),
    "cross_turn_penalty": Field(Message("field.cross_turn_penalty", "Detour for a cross turn (m)")),
    "driving_side": _list(
        Message("field.driving_side", "Traffic drives on the"),
        auto=Message("field.side_auto", "Side that the map shows"),
        left=Message("field.side_left", "Left"),
        right=Message("field.side_right", "Right"),
    ),
    "datum": _list(
        Message("field.datum", "Coordinates in tables"),
        wgs84=Message("field.datum_wgs84", "GPS (WGS 84)"),
        gcj02=Message("field.datum_gcj02", "Amap or Tencent (GCJ-02)"),
        bd09=Message("field.datum_bd09", "Baidu (BD-09)"),
    ),
    "encoding": Field(Message("field.encoding", "Encoding of tables")),
    "name_column": Field(Message("field.name_column", "Road layer: names")),
    "oneway_column": Field(Message("field.oneway_column", "Road layer: one-way streets")),
    "spray_column": Field(Message("field.spray_column", "Road layer: what to spray")),
    "rate_column": Field(Message("field.rate_column", "Road layer: litres per metre")),
    "snap": Field(Message("field.snap", "Road layer: gap to join (m)")),
    "lang": _list(
        Message("field.lang", "Language of the plan folder"),
        en=Message("field.lang_en", "English"),
        zh=Message("field.lang_zh", "Chinese"),
    ),
    "time_limit": Field(Message("field.time_limit", "Search time (s)")),
    "seed": Field(Message("field.seed", "Random seed")),
}
OF_TRACKS = {
    "speed_limit": Field(Message("field.speed_limit", "Too fast above (km/h)")),
    "timezone": Field(Message("field.timezone", "Time zone of the tracks"), example="UTC"),
    "ignore_truck": Field(Message("field.ignore_truck", "Vehicles to leave out")),
}
FIELDS = USUAL | RARE | OF_TRACKS
# What the page calls each option, also those that are set on the map or by a file.
LABELS = {name: field.label for name, field in FIELDS.items()} | {
    "place": Message("field.place", "District"),
    "area": Message("field.area", "Area"),
    "osm": Message("field.osm", "Map file"),
    "network": Message("field.network", "Road layer"),
    "depot": Message("field.depot", "Depot"),
    "fleet": Message("field.fleet", "Trucks"),
    "refill": Message("field.refill", "Taps"),
    "streets": Message("field.streets", "Street rules"),
    "closed": Message("field.closed", "Closures"),
    "assign": Message("field.assign", "Who sprays what"),
    "without": Message("field.without", "Truck out of service"),
}
