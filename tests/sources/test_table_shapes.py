"""Fleets and refill points in the shapes that offices keep them."""

import csv
import datetime
import json
import random
from dataclasses import replace
from pathlib import Path

import openpyxl
import pandas
import pytest
from helpers.inputs import fleet
from helpers.machine import ROOT
from helpers.workbooks import write_ods, write_xlsx

from carp_gis import InputError
from carp_gis._settings import settings_for
from carp_gis._settings.tables import TABLE_KEYS
from carp_gis._sources.fleet.refills import REFILLS, read_refills
from carp_gis._sources.fleet.trucks import FLEET, ListedTruck
from carp_gis._sources.instances import _EDGES, read_instance
from carp_gis._sources.project import read_project
from carp_gis._sources.streets.columns import ASSIGNMENTS, CLOSURES, STREETS, network_kind
from carp_gis._sources.tracks.columns import TRACKS

CASES = ROOT / "tests" / "cases" / "tables"
GALLON = 3.785411784
WRITERS = pytest.mark.parametrize("write", [write_xlsx, write_ods])


def tanks(source, **options):
    source = source.encode() if "\n" in source else source
    return {truck.name: round(truck.tank_l) for truck in fleet(source, **options)}


def points(source, **options):
    return [point for point, *_ in read_refills(str(source), settings_for("plan", options))]


@pytest.mark.parametrize(
    ("name", "trucks", "said"),
    [
        ("cn-spaced-total.csv", [("沪A1", 8000), ("沪A2", 5000)], "totals: row 4"),
        ("hashname.csv", [("# 1", 8000), ("# 2", 5000), ("Spare", 5000)], "3 rows"),
        ("merged-shift.xlsx", [(name, 4000, None, 3600) for name in "ABC"], "3 rows"),
        ("two-sheets.xlsx", [("NEW-1", 8000), ("NEW-2", 8000)], "sheet '2026'"),
        ("far-cell.xlsx", [("A", 4000)], "1 row"),
        ("regno.csv", [("AB12 CDE", 8000, (60.1662, 24.9411), 14400)], "'Registration' as name"),
        ("cn-haopai.csv", [("沪A12345", 8000, None, 14400)], "as tank (in m3)"),
        ("shift-range.csv", [("A", 8000, None, 28800, ((21600, 50400),))], "as shift"),
        ("cn-kg.csv", [("沪A12345", 8100)], "(in kg)"),
        ("tankcap.csv", [("101", 8000)], "(in L)"),
        ("cn-name-plate.csv", [("沪A12345", 8000), ("沪B23456", 12000)], "Ignored: '序号', '车辆名称'"),
        ("gal.csv", [("101", 2000 * GALLON), ("102", 4000 * GALLON)], "US gal"),
        ("ods.ods", [("A", 4000)], "sheet 'S'"),
    ],
)  # fmt: skip
def test_registers(name, trucks, said, capsys):
    assert fleet(str(CASES / f"fleet-{name}")) == [ListedTruck(*truck) for truck in trucks]
    (line,) = capsys.readouterr().err.splitlines()
    assert said in line


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("formula-nocache.xlsx", "cell [CD]2 has a formula but no result"),
        ("shift-number.csv", "row 2: shift 1 has no unit"),
        ("cp1251.csv", "--encoding"),
    ],
)
def test_registers_that_cannot_be_trusted(name, message):
    with pytest.raises(InputError, match=message):
        fleet(str(CASES / f"fleet-{name}"))


def test_the_way_out_that_an_error_gives_works():
    numbered = str(CASES / "fleet-shift-number.csv")
    assert [t.shift_s for t in fleet(numbered, column="shift_unit=h")] == [3600, 7200]
    assert [t.shift_s for t in fleet(numbered, column="ignore=班次")] == [None, None]
    name = fleet(str(CASES / "fleet-cp1251.csv"), encoding="cp1251")[0].name
    assert all("А" <= letter <= "я" for letter in name.replace(" ", ""))


def test_refill_points():
    assert points(CASES / "refill-dms.csv") == [pytest.approx((60.170111, 24.945194))]
    assert points(CASES / "refill-long-headings.csv") == [
        (48.000045, 11.0389764),
        (48.000045, 11.0201602),
    ]
    Path("taps.csv").write_text("Lat (°S),Lon (°W)\n33.4,70.6\n", "utf-8")
    assert points("taps.csv") == [(-33.4, -70.6)]
    for text, message in {
        "Breite,Länge\n48,11\n": "Its headings are 'Breite', 'Länge'.*--column lat=",
        "lat,lon\n11°E,48°N\n": "swapped",
        "lat,lon\n" + "48,11\n" * 20_001: "limit is 20,000",
    }.items():
        Path("taps.csv").write_text(text, "utf-8")
        with pytest.raises(InputError, match=message):
            points("taps.csv")


@pytest.mark.parametrize(
    "text",
    [
        "Truck,Water tank capacity in litres,Fuel tank (L)\nA1,8000,200\nA2,5000,150\n",
        "truck_id,capacity_kg\nA1,8000\nA2,5000\n",
        "Vehicle No.,TankCapacity [m³] *\nA1,8\nA2,5\n",
        "name,容量/吨,油箱容积(L)\nA1,8,200\nA2,5,100\n",
        "name,Capacity per truck (t),Capacity (fuel),Start\nA1,8,90,06:00\nA2,5,90,\n",
        "车号,罐体总容量(m³)\nA1,8\nA2,5\n",
        "name,tank,count,year\n,t,pcs,AD\nA1,8,1,2019\nA2,5,1,2020\n",
        "name,tank (t)\nA1,8\nA2,5\n2 trucks,13\nAverage,6.5\n",
        "name,tank (t),count\nA1,8,1\nA2,5,1\n,,2\n",
        "Depot: North,Date: 2026-03-01\nname,tank\nA1,8t\nA2,5t\n",
        "name,tank (t/truck)\nA1,8\nA2,5\n",
        "name,tank_l,tank_t\nA1,8000,\nA2,,5\n",
        "name,Tank (imp. gal)\nA1,1759.8\nA2,1099.8\n",
        "name,tank\n,(t)\nA1,8\nA2,5\n",
        "name,tank,note\n,litres,\nA1,8000,\nA2,5000,\n",
        "车牌号,水箱,,油箱\n,材质,容量(吨),容量(L)\nA1,钢,8,200\nA2,钢,5,100\n",
        "name,tank (t)\n名称,水箱\nA1,8\nA2,5\n",
        "洒水车台账\n填报单位：一队,单位：吨\n车牌号,容量\nA1,8\nA2,5\n注：含备用车\n",
        "Tank capacity 2026\nTruck,Tank volume (t)\nA1,8\nA2,5\n",
        "Printed Monday,Water tanks\nname,tank\nA1,8t\nA2,5t\n",
        "name,tank (t)\nA1,8\nA2,5\n,13\n",
        "name,tank (t)\n,13\nA1,8\nA2,5\n",
        "name,tank (t)\nA1,8\nA2,5\nTotal of both trucks,13\n",
        "name,tank (t)\nA1,8\n一队小计,8\nA2,5\nSouth total,5\nGrand Total:,13\n",
        "no,name,tank (t)\n1,A1,8\n2,A2,5\n共2辆,,13\n",
        "name,tank\n# sold last year\nA1,8t\n# Old one,9t\nname,tank\nA2,5t\n",
        "name,tank,status\nA1,8t,active\nA3,9t,repair\nA2,5t,\n",
        'name,tank,note\nA1,8t,"two\nlines"\nA2,5t,6" hose\n',
    ],
)
def test_the_same_two_trucks(text):
    assert tanks(text) == {"A1": 8000, "A2": 5000}


def test_a_truck_as_large_as_two_others_is_a_truck(capsys):
    assert tanks("name,tank\nA1,5t\nA2,5t\nA3,10t\n") == {"A1": 5000, "A2": 5000, "A3": 10000}
    assert "Row 4 equals the sum" in capsys.readouterr().err
    assert len(tanks("name,tank\nA,5t\nB,5t\nC,10t\nD,20t\n")) == 4
    assert len(tanks("tank,count\n5t,2\n10t,1\n")) == 3
    assert len(tanks("name,tank\nBlue,8t\nTotal Care,5t\n")) == 2


def test_shifts_by_the_clock():
    night = ListedTruck("A", 8000, None, 8 * 3600, ((22 * 3600, 30 * 3600),))
    assert fleet(b"name,tank,shift\nA,8t,10pm to 6am\n") == [night]
    assert fleet("name,tank,班次\nA,8t,夜班 22:00-6:00\n".encode()) == [night]
    rows = [["name", "tank", "Shift start", "Shift end"], ["A", "8t", datetime.time(22), "6:00"]]
    assert fleet(write_xlsx("fleet.xlsx", {"S": rows})) == [night]
    assert fleet("name,tank,Minutes per shift\nA,8t,90\nB,8t,同上\n".encode())[1].shift_s == 5400


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,tank (barrels)\nA,8\n", "unknown unit, 'barrels'"),
        ("name,Capacity 1000 L\nA,8\n", "unknown unit, '1000 l'"),
        ("name,Tank capacity gal/day\nA,8\n", "unknown unit, 'gal/day'"),
        ("name,tank,Shift length days\nA,8t,1\n", "unknown unit, 'days'"),
        ("name,tank,shift (days)\nA,8t,1\n", "unknown unit, 'days'"),
        ("name,tank,shift\nA,8t,6-8\n", "a length or a time of day"),
        ("name,tank,shift\nA,8t,06:00-15:00;14:00-18:00\n", "overlap"),
        ("name,tank,shift,start,end\nA,8t,4h,06:00,14:00\n", "8h00 apart"),
        ("name,tank\nA1,8t\nA2,5t\nYhteensä,13t\n", "row 4: this looks like a total"),
        ("name,tank,count\nBig,8t,2\nSmall,5t,3\nAll,31t,5\n", "row 4: this looks like a total"),
        ("name,tank\nA1,8t\nA2,5t\n,14t\n", "row 4: this looks like a total"),
        ("name,tank\n#REF!,8t\n", "spreadsheet's error"),
        ("name,Fuel tank (L)\nA,200\n", "no column tank.*'name', 'Fuel tank \\(L\\)'"),
        ("name,Front tank (t),Rear tank (t)\nA,2,3\n", "both mean tank"),
        ('name,tank,note\nA,8t,"old\nB,5t,\nC,5t,"new"\n', "row 2: a quote"),
        ("tank\n" + "8t\n" * 501, "row 502.*1 to 500"),
        ("tank\n" + "8t\n" * 101_000, "more than 100,000 rows"),
    ],
    ids=lambda text: text[:40],
)
def test_what_a_person_would_ask_about(text, message):
    with pytest.raises(InputError, match=message):
        tanks(text)


@WRITERS
def test_merged_headings_captions_and_cells(write):
    rows = [
        ["Fleet register"],
        ["Plate", "Water tank", None, "Depot", None],
        [None, "Maker", "Capacity (L)", "Latitude", "Longitude"],
        ["North yard"],
        ["A1", "Acme", 8000, 48.0, 11.0],
        ["A2", "Acme", 5000, None, None],
        ["Total", None, 13000],
    ]
    merges = [(1, 1, 1, 5), (2, 1, 3, 1), (2, 2, 2, 3), (2, 4, 2, 5), (4, 1, 4, 5)]
    merges += [(5, 4, 6, 4), (5, 5, 6, 5), (7, 1, 7, 2)]
    expected = [ListedTruck("A1", 8000, (48, 11)), ListedTruck("A2", 5000, (48, 11))]
    assert fleet(write("fleet.xlsx", {"S": rows}, merges)) == expected
    counted = [["name", "tank", "count"], ["A", "8t", 2], ["B", "5t", None]]
    with pytest.raises(InputError, match="row 3: its count is merged"):
        fleet(write("fleet.xlsx", {"S": counted}, [(2, 3, 3, 3)]))


@WRITERS
def test_the_active_sheet_or_the_one_named(write):
    sheets = {year: [["name", "tank"], [f"Of {year}", "8t"]] for year in ("2025", "2026")}
    write("fleet.xlsx", sheets, active=1)
    assert list(tanks("fleet.xlsx")) == ["Of 2026"]
    assert list(tanks("fleet.xlsx|sheet=2025")) == ["Of 2025"]
    with pytest.raises(InputError, match=r"no sheet '2024'. It has '2025', '2026'"):
        tanks("fleet.xlsx|sheet=2024")


def test_an_old_excel_file():
    trucks = fleet(str(CASES / "fleet-merged-shift.xls"))
    assert trucks == [
        ListedTruck("NEW-1", 8000, None, 27000),
        ListedTruck("NEW-2", 5000, None, 27000),
    ]


def test_formulas_that_are_not_needed_and_hidden_rows(capsys):
    rows = [["name", "tank (t)", "kg"], ["A", 8, "=B2*1000"], ["B", 5], ["Total", "=SUM(B2:B3)"]]
    book = openpyxl.load_workbook(write_xlsx("fleet.xlsx", {"S": rows}))
    book.active.row_dimensions[3].hidden = True
    book.save("fleet.xlsx")
    assert tanks("fleet.xlsx") == {"A": 8000, "B": 5000}
    assert "Hidden rows are read too: 1, from row 3" in capsys.readouterr().err


def test_a_data_frame_with_gaps():
    frame = pandas.DataFrame({"name": ["A", "B"], "tank (t)": [8, 5], "count": [1, None]})
    assert (
        fleet(frame.convert_dtypes())
        == fleet(frame)
        == [ListedTruck("A", 8000), ListedTruck("B", 5000)]
    )


@pytest.mark.parametrize(
    "column",
    [
        ["name=Wagen", "fleet.tank=inhalt", "tank_unit=kg", "street=Straße"],
        {"name": "Wagen", "fleet": {"tank": "Inhalt", "tank_unit": "kg"}, "ignore": ["volume"]},
    ],
)
def test_columns_named_by_the_user(column):
    assert tanks("Wagen,Inhalt,name,volume\nA,8000,Bob,3t\n", column=column) == {"A": 8000}
    stored = settings_for("plan", {"column": column}).as_json("plan")["column"]
    assert json.loads(json.dumps(stored)) == stored and "name=Wagen" in stored


@pytest.mark.parametrize(
    ("column", "message"),
    [
        ("tank", "not KEY=HEADING"),
        ("tnak=Size", "not one of the keys"),
        ("trucks.tank=Size", "not one of the tables"),
        ("refill.tank=Size", "not one of the keys lat, lon"),
        ("shift=Hrs", "no column 'Hrs'.*'name', 'tank'"),
        ("tank_unit=cups", "use t or"),
    ],
)
def test_columns_named_wrongly(column, message):
    with pytest.raises(InputError, match=message):
        tanks("name,tank\nA,8t\n", column=column)


def test_the_option_knows_every_key():
    kinds = (FLEET, STREETS, CLOSURES, ASSIGNMENTS, REFILLS, TRACKS, _EDGES)
    kinds += (network_kind(True, True),)
    keys = {k.name: {key for key, c in k.columns.items() if not c.form_of} for k in kinds}
    assert keys == {name: set(own) for name, own in TABLE_KEYS.items()}


def test_an_edge_list_in_other_units():
    Path("edges.csv").write_text("from,to,Length (km),Demand (t)\n1,2,1.5,3\n")
    (street,) = read_instance("edges.csv", settings_for("solve", {})).streets
    assert (street.cost, street.demand) == (1500, 3000)


def test_project_files():
    Path("office").mkdir()
    write_xlsx("office/f.xlsx", {"A": [["x"]], "B": [["Wagen", "Inhalt"], ["W1", "8t"]]})
    project = Path("office/day.toml")
    for columns in (
        'column = ["name=Wagen", "tank=Inhalt"]',
        '[column]\nname = "Wagen"\nfleet.tank = "Inhalt"',
    ):
        project.write_text(f'fleet = "f.xlsx|sheet=B"\n{columns}\n')
        options = read_project(project)
        assert tanks(options.pop("fleet"), **options) == {"W1": 8000}
    for line in (r'out = "plans\today"', r'closed = ["lists\new.csv"]', r'osm = "C:\maps\a.pbf"'):
        project.write_text(line)
        with pytest.raises(InputError, match="single quotes"):
            read_project(project)


def random_register(rng):
    """A fleet, and its rows and merged cells in one of the many ways to lay it out."""
    depot = rng.choice([None, (48.5, 11.25)])
    hours = rng.choice([None, 6, 7.5])
    pattern = rng.choice(["沪A{}", "# {}", "T-{}", "{}", "AB{} CDE"])
    trucks = [
        ListedTruck(pattern.format(101 + n), rng.choice([4, 5, 8, 10, 12.5]) * 1000, depot, hours and hours * 3600)
        for n in range(rng.randint(1, 7))
    ]  # fmt: skip
    unit, size = rng.choice(
        [("t", 1e3), ("m³", 1e3), ("吨", 1e3), ("L", 1), ("kg", 1), ("gal", GALLON)]
    )
    unit_in = rng.choice(["heading", "cell", "second row"])

    def amount(litres):
        figure = round(litres / size, 2)
        figure = f"{figure:,.0f}" if size == 1 and rng.random() < 0.5 else figure
        return f"{figure} {unit}" if unit_in == "cell" else figure

    tank = rng.choice(["Tank", "Water tank capacity", "罐体容积", "额定载质量", "CAPACITY"])
    tank += rng.choice([" ({})", " [{}]", "/{}", " in {}"]).format(unit) * (unit_in == "heading")
    name = rng.choice(["Name", "Registration", "车牌号码", "Unit #", "Truck ID"])
    columns = {name: lambda t: t.name, tank: lambda t: amount(t.tank_l)}
    extras = {"Fuel tank (L)": 200, "Driver name": "Lee", "Year": 2019, "总质量(kg)": 18000}
    for title in rng.sample(sorted(extras), rng.randint(0, 3)):
        columns[title] = lambda _, title=title: extras[title]
    shared = {}
    if hours:
        title, cell = rng.choice(
            [("Shift", f"{hours}h"), ("作业时长(小时)", hours), ("Shift (min)", hours * 60)]
        )
        shared[title] = cell
    if depot:
        lat, lon = rng.choice([depot, ("48°30′N", "11°15′00″E")])
        shared |= {"Depot latitude": lat, "Depot longitude": lon}
    columns |= {title: lambda _, cell=cell: cell for title, cell in shared.items()}
    titles = rng.sample(list(columns), len(columns))

    def total(word, some):
        cells = {name: word, tank: amount(sum(truck.tank_l for truck in some))}
        return [cells.get(title) for title in titles]

    rows = [
        *rng.choice([[], [["Sprinkler trucks 2026"], []], [["Tank capacity by truck"]]]),
        titles,
    ]
    if unit_in == "second row":
        rows.append([f"({unit})" if title == tank else None for title in titles])
    first = len(rows) + 1
    cut = rng.randrange(len(trucks)) if rng.random() < 0.3 else 0
    for group in filter(None, (trucks[:cut], trucks[cut:])):
        rows += [[columns[title](truck) for title in titles] for truck in group]
        if cut:
            rows.append(total(rng.choice(["Subtotal", "小 计", "Yard total", None]), group))
    at = [titles.index(title) + 1 for title in shared]
    merges = [(first, c, len(rows), c) for c in at if len(rows) > first and rng.random() < 0.5]
    if len(trucks) > 1 and rng.random() < 0.6:
        rows.append(total(rng.choice(["TOTAL", "合  计", None, "All trucks", "Σ"]), trucks))
    return trucks, rows, merges


def test_a_random_register_gives_its_fleet_or_an_error():
    rounds, refused = 300, 0
    for seed in range(rounds):
        rng = random.Random(seed)
        trucks, rows, merges = random_register(rng)
        if write := rng.choice([write_xlsx, write_ods, None, None]):
            path = write(
                "fleet.xlsx", {"Old": [["name", "tank"], ["X", "1t"]], "Now": rows}, merges, 1
            )
        else:
            path, encoding = "fleet.csv", rng.choice(["utf-8-sig", "utf-16", "gb18030"])
            with open(path, "w", encoding=encoding, newline="") as file:
                csv.writer(file, delimiter=rng.choice(",;\t")).writerows(rows)
        try:
            read = fleet(path)
        except InputError:
            refused += 1
            continue
        driver = "Lee" * any("Driver name" in row for row in rows)
        expected = [
            replace(t, tank_l=pytest.approx(t.tank_l, abs=0.1), driver=driver) for t in trucks
        ]
        assert read == expected, f"seed {seed}: {rows}"
    assert refused < rounds / 3
