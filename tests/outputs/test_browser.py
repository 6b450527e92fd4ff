import json
import re
from pathlib import Path

import pytest
from bench.support.stand_in import serving
from helpers.browser import DESKTOP, PHONE, opened
from helpers.clock import table, taps, trips_of
from helpers.town import Town, grid
from playwright.sync_api import expect

import carp_gis

NASTY = "</script><img src=x onerror=alert(1)>{{ 7*7 }} `${x}` \"q\" 'r' {% raw %} <!--"
# The middle of the pixels that have the first truck's colour, in the page's coordinates.
INK = """() => {
  const canvas = document.querySelector("canvas"), box = canvas.getBoundingClientRect();
  const pixels = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data;
  let x = 0, y = 0, n = 0;
  for (let i = 0; i < pixels.length; i += 4) {
    if (pixels[i] === 0 && pixels[i + 1] === 0x72 && pixels[i + 2] === 0xb2) {
      x += (i / 4) % canvas.width; y += Math.floor(i / 4 / canvas.width); n++;
    }
  }
  return [box.x + (x / n) * box.width / canvas.width, box.y + (y / n) * box.height / canvas.height];
}"""


@pytest.mark.parametrize("viewport", [DESKTOP, PHONE], ids=["desktop", "phone"])
def test_panel_timeline_playback_and_search(browser, sample, viewport):
    with opened(browser, sample.folder / "map.html", viewport) as page:
        expect(page.locator(".truck")).to_have_count(len(sample.trucks))
        expect(page.locator(".bar")).to_have_count(sample.totals["trips"])
        expect(page.locator(".leaflet-control-attribution")).to_contain_text("OpenStreetMap")
        assert page.evaluate("document.documentElement.scrollWidth") <= viewport["width"]
        whole = page.locator("canvas").evaluate("canvas => canvas.toDataURL()")

        page.locator(".truck").nth(1).click()
        page.locator("button.trip").first.click()
        assert page.url.endswith("#truck=T2&trip=1")
        expect(page.locator(".bar.picked")).to_have_attribute("title", re.compile("T2 · Trip 1"))
        assert page.locator("canvas").evaluate("canvas => canvas.toDataURL()") != whole
        page.keyboard.press("ArrowLeft")
        expect(page.locator("h2")).to_have_text(f"T1 · Trip {len(sample.trucks[0]['trips'])}")
        page.locator(".row").nth(3).locator(".bar").first.click()
        expect(page.locator("h2")).to_have_text("T3 · Trip 1")

        tank, used = sample.trucks[2]["tank_l"], sample.trucks[2]["trips"][0]["water_l"]
        gauge, slider = page.locator(".readout .gauge"), page.locator("input[type=range]")
        expect(gauge).to_have_text(f"{tank:,.0f} / {tank:,.0f} L")
        start, place = slider.input_value(), page.locator(".vehicle").bounding_box()
        page.locator(".play").click()
        expect(slider).not_to_have_value(start)
        page.locator(".play").click()
        page.locator(".steps li.on button").last.click()
        assert page.locator(".vehicle").bounding_box() != place
        slider.press("End")
        assert float(gauge.inner_text().split()[0].replace(",", "")) == pytest.approx(
            tank - used, abs=2
        )

        page.locator("#search").press_sequentially("mannerh")  # key by key, as a user does
        page.locator(".results button").first.click()
        expect(page.locator("#search")).to_have_value("Mannerheimintie")
        name = page.locator(".results button").first.inner_text()
        page.locator(".results button").first.click()
        assert name.startswith(page.locator("h2").inner_text())


def test_a_link_opens_on_its_trip_and_prints(browser, sample):
    with opened(browser, sample.folder / "map.html", anchor="#truck=T2&trip=2") as page:
        expect(page.locator("h2")).to_have_text("T2 · Trip 2")
        assert page.pdf().startswith(b"%PDF")
        page.keyboard.press("Escape")
        assert page.url.endswith("#truck=T2")


def one_street(name="Only Street", **options):
    town = Town(**options.pop("where", {}))
    town.way("a0 e0", name=name, oneway="yes")
    town.way("e0 e1 a1 a0", "residential", oneway="yes")
    town.district(name, "a0,-9,-9 e0,9,-9 e1,9,9 a1,-9,9 a0,-9,-9")
    return town.plan(name, out="plan", **options)


@pytest.mark.parametrize("viewport", [DESKTOP, PHONE], ids=["desktop", "phone"])
def test_names_show_as_text(browser, viewport):
    Path("fleet.csv").write_text('name,tank\n"' + NASTY.replace('"', '""') + '",8t\n')
    one_street(NASTY, fleet="fleet.csv", lang="zh")
    with opened(browser, "plan/map.html", viewport) as page:
        expect(page.locator("h1")).to_have_text(NASTY)
        x, y = page.evaluate(INK)
        page.touchscreen.tap(x, y) if viewport is PHONE else page.mouse.move(x, y)
        for text in (NASTY, "第 1 趟", "801 L", re.compile("06:1[5-7]")):
            expect(page.locator(".leaflet-tooltip")).to_contain_text(text)
        page.mouse.click(x, y)
        page.reload()
        expect(page.locator(".steps")).to_contain_text(f"沿{NASTY}向东出发")
        assert not page.locator("img").count()
    with opened(browser, next(Path("plan/sheets").iterdir()), viewport) as page:
        expect(page.locator("h1")).to_contain_text(NASTY)
        expect(page.locator("table")).to_contain_text(NASTY)
        assert not page.locator("img").count()


def test_a_side_is_drawn_where_traffic_drives(browser):
    one_street()
    heights = {}
    for side in ("left", "right"):
        carp_gis.render("plan", driving_side=side)
        with opened(browser, "plan/map.html") as page:
            heights[side] = page.evaluate(INK)[1]
    assert 3 < heights["right"] - heights["left"] < 10  # heading east, the right is lower down


def test_an_unserved_side_says_why(browser):
    town = Town()
    town.way("a0 b0")
    town.way("b0 f0", name="Shut Lane", hgv="no")
    town.plan(out="plan")
    with opened(browser, "plan/map.html") as page:
        page.locator("button.lost").click()
        page.locator(".folium-map").hover()
        expect(page.locator(".leaflet-tooltip")).to_have_text(
            "Shut LaneNot served: closed to lorries"
        )


def test_tiles_may_fail_and_gcj02_shifts_only_the_drawing(browser):
    centres = []
    with serving(404, 404) as server:
        for gcj02 in (False, True):
            one_street(
                where={"lat": 31.2304, "lon": 121.4737},
                tiles=server.url + "/{z}/{x}/{y}.png",
                gcj02=gcj02,
            )
            with opened(browser, "plan/map.html", tiles=server.url) as page:
                centres.append(
                    page.evaluate("Object.values(window).find(v => v instanceof L.Map).getCenter()")
                )
                assert None not in page.evaluate(INK)
            assert json.loads(Path("plan/plan.json").read_text())["depots"] == [[121.4737, 31.2304]]
        assert server.requests
    shift = [centres[1][key] - centres[0][key] for key in ("lat", "lng")]
    assert shift == pytest.approx([-0.00194, 0.00452], abs=3e-5)  # in central Shanghai


def test_the_map_in_a_notebook_frame(browser, sample):
    Path("cell.html").write_text(f"<meta charset=utf-8>{sample._repr_html_()}", "utf-8")
    with opened(browser, "cell.html") as page:
        page.frame_locator("iframe").locator(".bar").first.click()
        expect(page.frame_locator("iframe").locator("h2")).to_have_text("T1 · Trip 1")


def test_the_days_of_a_week(browser):
    plan = one_street(days="mon-sat", per_week=2, periods="05:00-07:00,09:30-12:00")
    first, second = (trip["day"].title() for trip in plan.trucks[0]["trips"])
    with opened(browser, "plan/map.html") as page:
        expect(page.locator(".patterns li")).to_have_text([f"{first} · {second}"])
        page.locator(".days button", has_text=second).click()
        expect(page.locator(".bar")).to_have_count(1)
        assert f"day={second.lower()}" in page.url
        page.mouse.click(*page.evaluate(INK))
        tip = page.locator(".leaflet-tooltip, .leaflet-popup").first
        expect(tip).to_contain_text(re.compile(rf"Only StreetT1 · {first} .*\d:\d\dT1 · {second} "))


def test_the_timeline_shows_hours_waits_and_breaks_where_they_are(browser):
    town = grid(7)
    fleet = table(
        "name,tank,shift,break,driver,count\nDay,2t,05:00-08:00,05:40-06:10,<img src=x onerror=alert(1)>,4\nNight,2t,21:00-00:30,,,1"
    )
    plan = town.plan(
        fleet=fleet,
        refill=taps(town, "name,bays", d3="<b>Middle</b>,1"),
        bays=1,
        litres_per_metre=2.8,
        out="plan",
    )
    trips = trips_of(plan)
    waits, breaks = (
        [trip for trip in trips if trip["wait_s"]],
        [x for truck in plan.trucks for x in truck["breaks"]],
    )
    assert waits and breaks
    with opened(browser, "plan/map.html") as page:
        expect(page.locator(".track .wait")).to_have_count(len(waits))
        expect(page.locator(".track .pause")).to_have_count(len(breaks))
        lefts = [bar.bounding_box()["x"] for bar in page.locator(".bar").all()]
        per_s = (lefts[-1] - lefts[0]) / (trips[-1]["start"] - trips[0]["start"])
        assert lefts == pytest.approx(
            [lefts[0] + per_s * (trip["start"] - trips[0]["start"]) for trip in trips], abs=1
        )
        first_break = page.locator(".track .pause").first.bounding_box()
        assert first_break["x"] == pytest.approx(
            lefts[0] + per_s * (breaks[0]["start_s"] - trips[0]["start_s"]), abs=1
        )
        rests = next(truck["id"] for truck in plan.trucks if truck["breaks"])
        index = [trip["truck"] for trip in trips].index(rests) + breaks[0]["trip"] - 1
        page.locator(".bar").nth(index).dispatch_event("click")
        expect(page.locator(".steps")).to_contain_text("Break")
        assert float(page.locator(".player input").get_attribute("max")) == trips[index]["end_s"]
