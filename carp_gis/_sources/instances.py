"""Problems with no map: an edge list, and the text formats of the CARP benchmarks."""

import re
from dataclasses import dataclass, field

from carp_gis._errors import InputError
from carp_gis._messages import Message, any_of, located
from carp_gis._settings import Settings
from carp_gis._sources.ledger import row_place
from carp_gis._sources.tables import Column, Kind, label, read_table
from carp_gis._sources.text import decode, read_bytes
from carp_gis._values import LENGTH_UNITS, TANK_UNITS

_EDGES = Kind(
    "edges",
    {
        "from": Column(("起点",)),
        "to": Column(("终点",)),
        "length_m": Column(("length", "长度"), units=LENGTH_UNITS, unit="m"),
        "demand_l": Column(("demand", "需水量", "用水量"), units=TANK_UNITS, unit="l"),
    },
    required=("from", "to", "length_m", "demand_l"),
    bare_numbers=True,
)
_COUNTS = {
    "LISTA_ARISTAS_REQ": "ARISTAS_REQ",
    "LISTA_ARISTAS_NOREQ": "ARISTAS_NOREQ",
    "EDGE_REQ_LIST": "EDGES_REQ",
    "EDGE_NOREQ_LIST": "EDGES_NOREQ",
    "LIST_REQ_EDGES": "REQ_EDGES",
    "LIST_NOREQ_EDGES": "NOREQ_EDGES",
    "LIST_REQ_ARCS": "REQ_ARCS",
    "LIST_NOREQ_ARCS": "NOREQ_ARCS",
}


@dataclass(frozen=True)
class ListedEdge:
    row: int
    tail: str
    head: str
    cost: float
    service_cost: float
    demand: float
    required: bool
    two_way: bool = True


@dataclass(frozen=True)
class EdgeList:
    source: str
    streets: list[ListedEdge] = field(default_factory=list)
    benchmark: bool = False  # then an edge is served once, and costs have no unit
    capacity: float | None = None
    depot: str | None = None
    trip_cost: float = 0


def read_instance(source: object, settings: Settings) -> EdgeList:
    if isinstance(source, str):
        data = read_bytes(source.partition("|sheet=")[0])
        if re.search(rb"(LISTA?_[A-Z_]+|REQ_LIST)\s*:", data.replace(b"\0", b""), re.I):
            return _benchmark(source, decode(data, source, settings.encoding))
    rows = read_table(source, _EDGES, settings)
    streets = []
    for row in rows:
        for column in ("length_m", "demand_l"):
            if row.number(column) < 0:
                raise row.error(
                    Message(
                        "edges.negative",
                        "{column} is negative ({cells}).",
                        column=column,
                        cells=row.cells[column],
                    )
                )
        length, demand = row.number("length_m"), row.number("demand_l")
        ends = row.need("from", label), row.need("to", label)
        row.origin.apply()
        streets.append(ListedEdge(row.line, *ends, length, length, demand, demand > 0))
    return EdgeList(rows[0].source, streets)


def _benchmark(source: str, text: str) -> EdgeList:
    header: dict[str, str] = {}
    sections: dict[str, list[ListedEdge]] = {name: [] for name in _COUNTS}
    section = ""
    for row, line in enumerate(text.split("\n"), 1):
        if edge := re.fullmatch(r"\s*\(\s*(\d+)\s*,\s*(\d+)\s*\)(.*)", line):
            try:
                sections[section].append(_street(row, edge, section))
            except (KeyError, ValueError):
                fault = Message(
                    "instance.bad_edge", "a cost or demand is missing, negative or not a number."
                )
                raise InputError(located(row_place(source, row), fault)) from None
        elif entry := re.fullmatch(r"\s*([A-Za-z_ ]+?)\s*:\s*(.*?)\s*", line):
            header[entry[1].upper()] = entry[2]
            section = entry[1].upper() if entry[1].upper() in _COUNTS else section
        elif line.strip("- \t") and not line.lstrip().startswith("#"):
            fault = Message(
                "instance.bad_line", "{strip!r} is not an edge or a key.", strip=line.strip()[:40]
            )
            raise InputError(located(row_place(source, row), fault))

    def figure(*keys: str, default: float | None = None) -> float:
        value = next((header[key] for key in keys if key in header), default)
        if not re.fullmatch(r"\d+(\.\d*)?", str(value)):
            raise InputError(
                Message(
                    "instance.no_number",
                    "{source} has no number for {keys}. Is it cut off?",
                    source=source,
                    keys=any_of(keys),
                )
            )
        return float(str(value))

    for name, key in _COUNTS.items():
        if (count := len(sections[name])) != figure(key, default=count):
            raise InputError(
                Message(
                    "instance.cut_off",
                    "{source} lists {count} of its {header} {key}. Is it cut off?",
                    source=source,
                    count=count,
                    header=header[key],
                    key=key,
                )
            )
    return EdgeList(
        source,
        [street for streets in sections.values() for street in streets],
        benchmark=True,
        capacity=figure("CAPACIDAD", "CAPACITY"),
        depot=label(figure("DEPOSITO", "DEPOT")),
        trip_cost=figure("DUMPING_COST", default=0),
    )


def _street(row: int, edge: re.Match[str], section: str) -> ListedEdge:
    words = edge[3].lower().split()
    values = dict(zip(words[::2], map(float, words[1::2]), strict=True))
    if not all(0 <= value < float("inf") for value in values.values()):
        raise ValueError
    required = "NOREQ" not in section
    cost = values[next((key for key in ("coste", "trav_cost") if key in values), "cost")]
    demand = values["demanda" if "demanda" in values else "demand"] if required else 0
    ends = str(int(edge[1])), str(int(edge[2]))
    two_way = not section.endswith("ARCS")
    return ListedEdge(row, *ends, cost, values.get("serv_cost", cost), demand, required, two_way)
