"""Tracks as trackers export them, and as people then save them. All are of one drive."""

import gzip
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from helpers.tracks import checked, done, drive

import carp_gis
from carp_gis._sources.tables import cells
from carp_gis._tracks.names import truck_called
from carp_gis._values import Point
from carp_gis._values.datums import from_wgs84

ROUTE = "a0 b0 c0 d0 d1 d2 c2 b2 a2 a3 b3 c3 d3 d2 d1 c1 b1 a1"
SIDES = sorted(a + b for a, b in zip(ROUTE.split(), ROUTE.split()[1:], strict=False))
ISO = "%Y-%m-%d %H:%M:%S"


@pytest.fixture(scope="module")
def track(town):
    return drive(town, ROUTE, every_s=2)  # so that it is longer than a table's head


@pytest.fixture
def is_right(town, plan):
    def verify(*files, truck="T1", **options):
        check = checked(plan, *files, **options)
        assert done(town, check) == SIDES
        work = check.coverage.query("done")
        assert set(work.by) == {truck} and set(work.date) == {"2026-06-01"}
        assert "06:00" <= min(work.done_at) <= max(work.done_at) <= "06:09"
        return " ".join(check.notes)

    return verify


def write(name, header, row, track, encoding="utf-8"):
    lines = [
        header,
        *(row.format(p=p, utc=p.time - pd.Timedelta(hours=8)) for p in track.itertuples()),
    ]
    Path(name).write_text("\n".join(lines) + "\n", encoding)
    return name


def shifted(track, datum):
    points = [from_wgs84(Point(*pair), datum) for pair in zip(track.lat, track.lon, strict=True)]
    return track.assign(
        lat=[round(p.lat, 6) for p in points], lon=[round(p.lon, 6) for p in points]
    )


def test_a_chinese_sanitation_platform_in_baidu_s_datum(track, is_right):
    header = "车牌号,经度,纬度,速度,时间,acc状态,位置上报时间,地址"
    file = write(
        "t.csv",
        header,
        "T1,{p.lon},{p.lat},12,{p.time},开,正常作业,某路",
        shifted(track, "bd09"),
        "gbk",
    )
    assert "bd09" not in is_right(file, datum="bd09")
    notes = is_right(file)
    assert "--datum bd09" in notes and "no spray column" in notes


def test_a_jt808_platform_whose_ignition_is_no_spray(track, is_right):
    header = (
        "序号,监控对象,定位时间,间隔时间,ACC状态,速度（km/h）,方向,总里程（km）,经度,纬度,地理位置"
    )
    file = write(
        "t.csv",
        header,
        "{p.Index},T1,{p.time},2秒,关,12,东,1.5,{p.lon},{p.lat},某路",
        shifted(track, "gcj02"),
    )
    assert "--datum gcj02" in is_right(file)


def test_a_wrong_datum_is_put_right_and_each_file_has_its_own(track, is_right):
    first, second = track[:100], shifted(track[100:], "gcj02")
    assert "--datum wgs84" in is_right(track, datum="bd09")
    assert "DataFrame fits" in is_right(first, second)


def test_traccar_s_csv_with_commas_in_an_address(town, plan):
    header = "id,deviceId,protocol,serverTime,deviceTime,fixTime,valid,latitude,longitude,altitude,speed,course,address,accuracy,in1"
    row = "{p.Index},7,gt06,2026-06-02 09:00:00,2026-06-02 09:00:00,{p.time},{p.valid},{p.lat},{p.lon},0,6.5,90,{p.place},5,{p.spray}"
    track = drive(town, "a0 *b0 *c0 d0 d1 d2 d3 *c3 *b3 a3", every_s=1)
    track["place"] = ["1 Row, Town, CN" if at % 2 else "Row" for at in range(len(track))]
    wrong = track.assign(
        lat=track.lat + 0.0009, valid="false", time=track.time + pd.Timedelta("0.5s")
    )
    file = write("t.csv", header, row, pd.concat([track.assign(valid="true"), wrong]))
    check = checked(plan, file, column="spray=in1")
    assert done(town, check) == ["a0b0", "b0c0", "c3b3", "d3c3"]
    assert set(check.coverage.by.dropna()) == {"7"}
    assert f"{len(track)} that the tracker marks as having no fix" in " ".join(check.notes)


def test_traccar_s_workbook_with_a_sheet_and_a_title_for_each_truck(town, plan, track):
    book = openpyxl.Workbook()
    for name, own in (("T1", track), ("Truck 2", drive(town, "a0 a1 a2"))):
        sheet = book.create_sheet(f"Device {len(name)}")
        for row in (
            ["Report type:", "Route"],
            [],
            ["Device:", name],
            ["Period:", "2026-06-01 00:00:00 - 2026-06-02 00:00:00"],
            [],
        ):
            sheet.append(row)
        sheet.append(
            ["Valid", "Time", "Latitude", "Longitude", "Altitude", "Speed", "Address", "Attributes"]
        )
        for p in own.itertuples():
            sheet.append(
                [
                    True,
                    p.time.to_pydatetime(),
                    p.lat,
                    p.lon,
                    "0 m",
                    "6.5 kn",
                    "Row",
                    "ignition=true",
                ]
            )
    book.save("report.xlsx")
    coverage = checked(plan, "report.xlsx").coverage
    assert coverage.groupby("by").length_m.sum().round(-2).to_dict() == {"T1": 1500, "T2": 200}


@pytest.mark.parametrize(
    "time", ["{utc:%m/%d/%Y %I:%M:%S %p}", "{p.time}", "{utc:%Y-%m-%dT%H:%M:%S.000Z}"]
)
def test_geotab_s_feed_in_utc_or_not(track, is_right, time):
    header = "sVehicle Name,sVehicle Serial Number,sVIN,sDate,dLongitude,dLatitude,iSpeed"
    uneven = track[(track.index % 9 < 2) | (track.index == len(track) - 1)]
    is_right(write("t.csv", header, f"T1,G9,1FT,{time},{{p.lon}},{{p.lat}},12", uneven))


def test_a_city_s_open_data_packed_and_with_three_times(track, is_right):
    header = "latitude,longitude,messageTime,odometer.value,truck_name,timeedit,datetime"
    row = "{p.lat},{p.lon},{utc:%Y-%m-%dT%H:%M:%SZ},7.1,{p.truck},{utc},{p.time:%Y-%m-%d %H}:00:00"
    both = track.assign(
        truck=["977106.0", "977106"] * (len(track) // 2) + ["977106"] * (len(track) % 2)
    )
    Path("t.csv.gz").write_bytes(
        gzip.compress(Path(write("t.csv", header, row, both)).read_bytes())
    )
    notes = is_right("t.csv.gz", truck="977106")
    assert "Asia/Shanghai" in notes and "Not in the plan: 977106." in notes


@pytest.mark.parametrize(
    ("header", "time"),
    [
        ("time", "{p.time:%Y/%m/%d %H:%M:%S}"),
        ("time", "{p.time:%d.%m.%Y %H:%M:%S}"),
        ("time", "{p.time:%Y}年{p.time.month}月{p.time.day}日 上午{p.time:%I:%M:%S}"),
        ("time", "{p.time:%d %b %Y %H:%M:%S}"),
        ("time", "{p.time:%Y%m%d%H%M%S}"),
        ("time", "{p.time:%y%m%d%H%M%S}"),
        ("time", "{p.time:%Y-%m-%dT%H:%M:%S}+08:00"),
        ("timestamp", "{p.epoch}"),
        ("timestamp", "{p.epoch}000"),
        ("time", "{p.serial:.7f}"),
        ("Time (UTC)", "{utc}"),
        ("date,time", "{p.time:%Y-%m-%d},{p.time:%H:%M:%S}"),
    ],
)
def test_the_forms_of_a_time(track, is_right, header, time):
    seconds = (track.time - pd.Timestamp("1970-01-01")).dt.total_seconds()
    own = track.assign(epoch=(seconds - 8 * 3600).astype(int), serial=seconds / 86400 + 25569)
    is_right(write("t.csv", f"truck,{header},lat,lon", f"T1,{time},{{p.lat}},{{p.lon}}", own))


@pytest.mark.parametrize("day", ["01/06/2026", "06/01/2026", "26-06-01"])
def test_a_date_in_doubt_is_settled_by_the_plan_s_and_is_said(track, is_right, day):
    file = write(
        "t.csv", "truck,time,lat,lon", f"T1,{day} {{p.time:%H:%M:%S}},{{p.lat}},{{p.lon}}", track
    )
    assert f"{day} is taken to be 2026-06-01" in is_right(file, date="2026-06-01")


def test_times_in_utc_that_do_not_say_so(plan, track, is_right):
    in_utc = track.assign(time=track.time - pd.Timedelta(hours=8))
    assert "--timezone UTC" in " ".join(checked(plan, in_utc).notes)
    is_right(in_utc, timezone="UTC")
    is_right(in_utc.assign(time=in_utc.time.dt.tz_localize("UTC")))


@pytest.mark.parametrize("order", [1, -1])
def test_times_that_have_lost_their_seconds(town, is_right, order):
    track = drive(town, ROUTE)
    assert "no seconds" in is_right(track.assign(time=track.time.dt.floor("min"))[::order])


def test_rows_that_are_shuffled_repeated_stale_or_at_zero(track, is_right):
    stale = track[:20].assign(time=track.time[:20] - pd.Timedelta(days=40))
    at_zero = track[5:8].assign(lat=0, lon=0, time=track.time[5:8] + pd.Timedelta("1s"))
    notes = is_right(pd.concat([track, track[:30], stale, at_zero]).sample(frac=1, random_state=1))
    assert "3 at 0,0" in notes and "repeat another are left out: 30" in notes
    assert "20 of 2026-04-22" in notes


def test_gpx_files_in_a_folder_are_named_by_their_track_or_their_file(town, plan, track):
    def save(name, title, own):
        points = (
            f'<trkpt lat="{p.lat}" lon="{p.lon}"><ele>4</ele><time>{p.time - pd.Timedelta(hours=8):%Y-%m-%dT%H:%M:%SZ}</time></trkpt>'
            for p in own.itertuples()
        )
        head = '<?xml version="1.0" encoding="GBK"?><gpx xmlns="http://www.topografix.com/GPX/1/1">'
        body = f"<trk><name>{title}</name><trkseg>{''.join(points)}</trkseg></trk></gpx>"
        Path("day", name).write_text(head + body, "gbk")

    Path("day").mkdir()
    save("export.gpx", "T1 早班", track)
    save("t2.gpx", "2026-06-01 06:00", drive(town, "a0 a1 a2"))
    coverage = checked(plan, "day").coverage
    assert coverage.groupby("by").length_m.sum().round(-2).to_dict() == {"T1": 1500, "T2": 200}


@pytest.mark.parametrize(
    ("name", "fleet", "truck"),
    [
        ("t-01", "T1 T10", "T1"),
        ("Truck 10", "T1 T10", "T10"),
        ("3号车", "洒01 洒03", "洒03"),
        ("洒３", "洒01 洒03", "洒03"),
        ("沪A·12345", "沪A12345 沪A12346", "沪A12345"),
        ("沪A12345(黄)", "沪A12345 沪A1234", "沪A12345"),
        ("A12345", "沪A12345 沪B12345", "沪A12345"),
        ("977106.0", "977106 977107", "977106"),
        ("T1 Isuzu", "T1 T2", "T1"),
        ("12345", "沪A12345 沪B12345", None),
        ("T11", "T1 T2", None),
        ("Sweeper 1", "T1 T2", None),
        ("沪A12341", "1 2", None),
    ],
)
def test_the_spellings_of_a_truck(name, fleet, truck):
    assert truck_called((name,), fleet.split()) == (truck and (truck, name))


def test_an_unknown_vehicle_is_named_and_can_be_left_out(town, plan, track, is_right):
    both = track, drive(town, "a0 a1 a2", truck="Refuse 9")
    check = checked(plan, *both)
    assert "Not in the plan: Refuse 9." in " ".join(check.notes)
    assert set(done(town, check)) - set(SIDES) == {"a0a1", "a1a2"}
    is_right(*both, ignore_truck="refuse 9")


@pytest.mark.parametrize(
    ("change", "error"),
    [
        (lambda t: t.drop(columns="time"), "no column time"),
        (lambda t: t.drop(columns=["lat", "lon"]), "no column lat and no column lon"),
        (lambda t: t.rename(columns={"lat": "lon", "lon": "lat"}), "seem to be swapped"),
        (lambda t: t.assign(lat=0, lon=0), "at 0,0"),
        (lambda t: t.assign(lat=t.lat + 1), "lies in another place"),
        (
            lambda t: t.assign(lat=t.lat * 1e6, lon=t.lon * 1e6),
            "not latitude and longitude in degrees",
        ),
        (lambda t: t.assign(time=t.time.dt.floor("h")), "times of their own"),
        (lambda t: t[::120], "at most 3 minutes apart"),
        (
            lambda t: t.assign(spray=["1"] * 210 + ["maybe"] * (len(t) - 210)),
            "row 212, spray: 'maybe' is neither",
        ),
        (lambda t: t[:0], "has no track points"),
    ],
)
def test_bad_tracks_are_named(plan, track, change, error):
    change(track).to_csv("t.csv", index=False)
    with pytest.raises(carp_gis.InputError, match=error):
        carp_gis.check(plan, "t.csv", out="check")
    assert not Path("check").exists()


def test_the_limits_are_not_those_of_other_tables(plan, track, monkeypatch, is_right):
    track.to_csv("t.csv", index=False)
    monkeypatch.setattr(cells, "MOST_ROWS", 120)
    is_right("t.csv")
    monkeypatch.setattr(cells, "MOST_LONG_ROWS", len(track) + 1)
    with pytest.raises(carp_gis.InputError, match="past the limit for tracks"):
        checked(plan, "t.csv", "t.csv")
    monkeypatch.setattr(cells, "MOST_LONG_MEGABYTES", 0)
    with pytest.raises(carp_gis.InputError, match="past the limit for tracks"):
        checked(plan, "t.csv")
