"""The fleet, from a short text such as 2x5t,3x8t or from a table."""

from dataclasses import dataclass, replace

from carp_gis import _values as v
from carp_gis._errors import InputError
from carp_gis._progress import say
from carp_gis._settings import DEFAULT_FLEET, Settings
from carp_gis._sources.tables import LATITUDE, LONGITUDE, Row, label, read_table
from carp_gis._sources.text import looks_like_file

_COLUMNS = {
    "name": ("truck", "plate", "number plate", "vehicle", "名称", "车名", "车辆", "车辆名称", "车牌", "车牌号", "车牌号码", "车号"),
    "tank": ("capacity", "tank size", "volume", "水箱", "水箱容量", "水箱容积", "罐容", "罐体容积", "容量", "容积", "吨位", "载水量"),
    "tank_l": (),
    "tank_t": ("tank_m3",),
    "count": ("quantity", "qty", "数量", "台数", "辆数", "车辆数"),
    "lat": LATITUDE,
    "lon": LONGITUDE,
    "shift": ("hours", "shift_h", "班次", "班次时长", "班时", "工时", "工作时长", "工作时间", "时长"),
}  # fmt: skip


@dataclass(frozen=True)
class Vehicle:
    name: str
    tank_l: float
    depot: v.Point | None = None
    shift_s: float | None = None


def read_fleet(settings: Settings) -> list[Vehicle]:
    source = DEFAULT_FLEET if settings.fleet is None else settings.fleet
    if isinstance(source, list | tuple):
        source = ",".join(map(str, source))
    if isinstance(source, int | float) or (isinstance(source, str) and not looks_like_file(source)):
        try:
            tanks = v.fleet_tanks(str(source))
        except ValueError as error:
            raise InputError(
                f"--fleet {source!r}: {error}. Write it like {DEFAULT_FLEET}, or name a table."
            ) from None
        fleet = [Vehicle(f"T{number}", tank) for number, tank in enumerate(tanks, 1)]
    else:
        fleet = _from_rows(read_table(source, _COLUMNS, ["tank|tank_l|tank_t"], settings.encoding))
    if settings.shift and any(truck.shift_s not in (None, settings.shift) for truck in fleet):
        say("The fleet table's own shifts hold; --shift is only for trucks that have none there.")
    return [replace(truck, shift_s=truck.shift_s or settings.shift) for truck in fleet]


def _from_rows(rows: list[Row]) -> list[Vehicle]:
    fleet: list[Vehicle] = []
    seen: dict[str, int] = {}
    for row in rows:
        tank, shift = _tank(row), _shift(row)
        depot = row.point() if row.cells.keys() & {"lat", "lon"} else None
        count = row.get("count", v.whole(0, v.MOST_TRUCKS))
        for number in range(1, 2 if count is None else count + 1):
            name = row.get("name", label) or ""
            if name and count not in (None, 1):
                name += f"-{number}"
            name = name or f"T{len(fleet) + 1}"
            if v.tidy(name) in seen:
                raise row.error(f"{name} is also in row {seen[v.tidy(name)]}; names must differ")
            seen[v.tidy(name)] = row.line
            fleet.append(Vehicle(name, tank, depot, shift))
    if not 0 < len(fleet) <= v.MOST_TRUCKS:
        raise InputError(f"{rows[0].source} has {len(fleet)} trucks; give 1 to {v.MOST_TRUCKS}.")
    return fleet


def _tank(row: Row) -> float:
    column = next((c for c in ("tank_l", "tank_t") if c in row.cells), "tank")
    unit = column.partition("_")[2] or row.units.get(column, "")
    return row.need(column, lambda value: v.tank_litres(value, unit))


def _shift(row: Row) -> float | None:
    return row.get("shift", lambda value: v.shift_seconds(value, row.units["shift"] or "h"))
