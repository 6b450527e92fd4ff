"""Tracks that are dropped on a plan."""

import io
from pathlib import Path

import openpyxl
from bench.support.app import running_app, settle
from bench.support.tracks import EXACT, tracks_of
from helpers.app import NOWHERE, app_page, drag_files, write_project
from playwright.sync_api import expect

import carp_gis


def dry_first_trip(plan):
    """The whole day's tracks, in which T1 forgets the spray on its first trip."""
    tracks = tracks_of(plan, EXACT)
    since_s = (tracks.time - tracks.time.min()).dt.total_seconds()
    tracks.loc[
        (tracks.truck == "T1") & (since_s <= plan.trucks[0]["trips"][0]["end_s"]), "spray"
    ] = 0
    return tracks


def test_dropped_tracks_show_what_was_missed_and_one_click_plans_it(browser, tmp_path):
    write_project(tmp_path / "office" / "town", out="plan")
    old = carp_gis.plan(tmp_path / "office/town/town.toml")
    headings = {
        "truck": "车牌号",
        "time": "时间",
        "lat": "纬度",
        "lon": "经度",
        "spray": "洒水状态",
    }
    dry_first_trip(old).rename(columns=headings).to_excel(
        file := tmp_path / "轨迹.xlsx", index=False
    )
    missed_m = old.trucks[0]["trips"][0]["spray_m"]
    with (
        running_app(tmp_path / "office", *NOWHERE) as app,
        app_page(browser, app.address, "zh-CN") as page,
    ):
        page.locator(".projects .subject").first.click()
        expect(page.locator("button.truck")).to_have_count(2, timeout=60_000)
        drag_files(page, [file])
        expect(page.locator("#check-missed summary")).to_contain_text(
            f"漏洒{missed_m / 1000:.1f} km", timeout=60_000
        )
        page.get_by_role("button", name="安排补洒").click()
        expect(page.locator("#banner-effect")).to_contain_text("已安排补洒", timeout=60_000)
        settle(page)
        expect(page.locator("#saved .icon")).to_be_visible(timeout=60_000)
        new = carp_gis.Plan.load(old.folder)
        assert new.trucks[0]["trips"][0]["spray_m"] == 0
        assert abs(new.totals["spray_m"] - old.totals["spray_m"]) < 1
        page.click("#tab-tracks")
        expect(page.locator("#panel")).to_contain_text("没有漏洒", timeout=60_000)


def test_tracks_change_nothing_and_a_bad_file_is_named(planned):
    tab = planned()
    plan, stated, revision = tab.saved(), tab.stated, tab.state["revision"]
    tracks = dry_first_trip(plan)
    assert tab.drop({"a.csv": tracks.to_csv(index=False)}).json()["tookTracks"]
    assert tab.wait()["tracks"]["hasMissed"]
    book = openpyxl.load_workbook(io.BytesIO(tab.get("download/check").content))
    assert "Missed" in book.sheetnames
    assert Path(f"{plan.folder}-check", "coverage.geojson").is_file()

    tab.drop({"b.csv": tracks.drop(columns="time").to_csv(index=False)}, role="tracks")
    state = tab.wait()
    assert (
        "b.csv" in state["tracks"]["problem"]["text"]
        and "--" not in state["tracks"]["problem"]["text"]
    )
    assert not (state["problem"] or state["tracks"]["shown"])
    assert tab.do("tracks/remove", index=1)["tracks"]["shown"]
    assert (tab.stated, tab.state["revision"]) == (stated, revision)


def test_the_pace_is_taken_over_and_a_later_breakdown_does_not_use_old_tracks(planned):
    tab = planned(refill_time=5)
    tracks = dry_first_trip(tab.saved())
    tab.drop({"a.csv": tracks[tracks.time <= "2026-06-01 06:16"].to_csv(index=False)})
    tab.wait()
    state = tab.do("tracks/plan-missed")
    assert not state["problem"] and tab.stated["done"] == "inputs/a.csv"
    assert "has been planned" in tab.do("tracks/check")["tracks"]["hindrance"]
    tab.edit("TakeOut", truck="T2", day=state["days"][0]["day"], time="06:20")
    assert "done" not in tab.stated and not tab.saved().totals["unserved_m"]
    tab.do("tracks/check")
    assert (
        "changed after these tracks end" in tab.post("tracks/plan-missed").json()["problem"]["text"]
    )
    tab.do("tracks/use-pace")
    assert abs(tab.stated["spray_speed"] - 12) < 1


def test_tracks_need_a_plan_and_taps_with_hours_are_no_tracks(opened):
    tab = opened()
    refused = tab.drop({"a.csv": "truck,time,lat,lon\nT1,2026-06-01 06:00:00,0.0,10.0\n"})
    assert "Make the plan first" in refused.json()["problem"]["text"]
    assert tab.drop({"taps.csv": "名称,经度,纬度,开放时间\n北,10.0009,0.0009,05:00-07:00\n"}).ok
    assert "refill" in tab.stated
