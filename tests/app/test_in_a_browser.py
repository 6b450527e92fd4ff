"""The app in a real Chromium, used with only the mouse and the keyboard."""

import re
import subprocess
import sys

from bench.support.app import running_app, settle, spot_of
from bench.support.stand_in import serving
from helpers.app import (
    NOWHERE,
    app_page,
    choose,
    drag_files,
    tab_to,
    type_into,
    write_project,
)
from helpers.machine import REFERENCE, ROOT, needs_real_maps
from helpers.town import grid
from playwright.sync_api import expect

import carp_gis

expect.set_options(timeout=60_000)
MARKUP = '<img src=x onerror="alert(1)">'


def saved_plan(page, folder):
    settle(page)
    expect(page.locator("#saved .icon")).to_be_visible()
    (index,) = folder.glob("*/*plan/plan.json")
    return carp_gis.Plan.load(index.parent)


def shown_plan(page, folder):
    """From the history, which has it sooner than the plan folder does."""
    settle(page)
    (data,) = folder.glob(f"*/.carp-gis/*/{page.locator('body').get_attribute('data-shown')}")
    return carp_gis.Plan.load(data)


def select_street(page, name):
    type_into(page, "#search", name)
    expect(page.locator("#card h2")).to_have_text(name)


@needs_real_maps
def test_the_office_s_week_in_chinese(browser, tmp_path):
    maps, office, folder = REFERENCE / "maps", REFERENCE / "office", tmp_path / "office"
    replies = ((maps / f"huangpu.{kind}.json").read_bytes() for kind in ("nominatim", "overpass"))
    with (
        serving(*replies) as server,
        running_app(folder, "--nominatim-url", server.url, "--overpass-url", server.url) as app,
        app_page(browser, app.address, "zh-CN") as page,
    ):
        page.click("#place")
        page.keyboard.type("上海市黄浦区")
        assert not server.requests  # Nominatim forbids a search at each key
        page.keyboard.press("Enter")
        page.get_by_text("选用").click()
        expect(page.locator("#prompt")).to_contain_text("车场")
        page.mouse.click(*spot_of(page, "复兴中路"))
        expect(page.locator("#depot-items")).to_contain_text("31.2")
        drag_files(page, [office / f"{name}.csv" for name in ("trucks", "taps", "streets")])
        expect(page.locator("#read-1 option:checked")).to_have_text("罐容")
        expect(page.locator("#about-9")).to_contain_text("洒08")
        page.get_by_role("button", name="完成").click()
        page.get_by_role("button", name="每天", exact=True).click()
        type_into(page, "#option-periods", "05:00-07:00,09:30-11:30,12:30-16:00,21:00-03:00")
        settle(page)
        page.get_by_text("生成方案").click()
        expect(page.locator("#banner-working")).to_contain_text("初步方案")
        page.get_by_text("停止并采用此方案").click()
        settle(page)
        expect(page.locator("button.truck")).to_have_count(7)

        page.locator(".days").get_by_text("周二").click()
        select_street(page, "斜土路")
        page.get_by_text("封闭道路").click()
        expect(page.locator("#banner-effect")).to_contain_text(re.compile("周二封闭斜土路.*总里程"))

        page.locator(".days").get_by_text("周三").click()
        page.get_by_role("button", name="车辆停运").click()
        choose(page, "#out-truck", "洒03")
        type_into(page, "#out-time", "10:00")
        expect(page.locator("#banner-effect")).to_contain_text("洒03 自周三 10:00 起停运")
        troubled = shown_plan(page, folder)
        legs = troubled.legs
        assert set(legs[legs.street == "斜土路"].day) == {"mon", "wed", "thu", "fri", "sat", "sun"}
        assert legs[(legs.truck == "洒03") & (legs.day == "wed")].start_s.max() <= 5 * 3600

        def sprayers(legs):
            own = legs[legs.spray & (legs.street == "瑞金一路")]
            return set(own[own.day.isin(["thu", "fri", "sat", "sun"])].truck)

        other = min({"洒01", "洒04", "洒05"} - sprayers(legs), default="洒01")
        select_street(page, "瑞金一路")
        choose(page, "#give-truck", other)
        page.click("#give")
        expect(page.locator("#banner-effect")).to_contain_text(f"瑞金一路指定给 {other}")
        assert sprayers(shown_plan(page, folder).legs) == {other} != sprayers(legs)
        page.keyboard.press("Control+z")
        expect(page.locator("#banner-effect")).to_contain_text("已撤销")

        page.click("#tab-papers")
        expect(page.locator("#changed-cards b")).to_have_text(["周二", "周三"])
        with page.expect_popup() as popup:
            page.click("#print-changed")
        popup.value.wait_for_function("() => window.wasAskedToPrint")
        titles = popup.value.locator("article h1").all_text_contents()
        pages = len(re.findall(rb"/Type /Page\b", popup.value.pdf(prefer_css_page_size=True)))
        assert 2 < len(titles) < 14 and any("洒03 · 周三" in title for title in titles)
        assert pages >= 2 * len(titles) - 1  # a card has the two sides of a sheet
        expect(page.locator("#print-changed")).to_be_enabled()
        popup.value.get_by_text("已打印完成").click()
        expect(page.locator("#print-changed")).to_be_disabled()
        assert saved_plan(page, folder).trucks == troubled.trucks


def test_from_an_installed_wheel_to_the_sample_s_plan_in_one_click(browser, tmp_path):
    def python(*arguments):
        subprocess.run([sys.executable, *map(str, arguments)], check=True, capture_output=True)

    python("-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, ROOT)
    site, folder = tmp_path / "site", tmp_path / "documents"
    python(
        "-m",
        "pip",
        "install",
        "--no-deps",
        "--no-index",
        "--no-compile",
        "--target",
        site,
        *tmp_path.glob("*.whl"),
    )
    (sample := site / "carp_gis/_app/sample/sample.toml").write_text(
        sample.read_text().replace("2x4t", "3x4t")
    )
    launcher = next(site.glob("*/carp-gis-app*"))
    with (
        running_app(folder, *NOWHERE, command=[launcher], PYTHONPATH=str(site)) as app,
        app_page(browser, app.address) as page,
    ):
        page.get_by_text("Try the sample").click()
        page.wait_for_url("**/projects/*/")
        settle(page)
        expect(page.locator("button.truck")).to_have_count(5)  # as only the wheel's sample has
        expect(page.locator(".figures")).to_contain_text("Sprayed")
        assert saved_plan(page, folder).place == "Central Helsinki"


def open_project(page, title="town"):
    page.locator(".projects").get_by_text(title, exact=True).first.click()
    page.wait_for_url("**/projects/*/")
    page.wait_for_selector("#undo")
    settle(page)


def test_by_the_keyboard_alone(browser, app, home):
    write_project(home / "keys", grid(3), depot=None)
    with app_page(browser, app.address) as page:
        press = page.keyboard.press
        page.wait_for_selector(".projects")
        tab_to(page, ".projects button")
        press("Enter")
        expect(page.locator("#prompt")).to_be_visible()
        tab_to(page, "#map")
        press("Enter")
        expect(page.locator("#depot-items")).to_contain_text("0.000900,10.000900")  # the middle
        tab_to(page, "#trucks-0-1")
        page.keyboard.type("1o")
        tab_to(page, "#make-plan")
        press("Enter")
        expect(page.locator("#trucks-0-1")).to_be_focused()  # no plan is made with the old tank
        press("Control+a")
        page.keyboard.type("10")
        tab_to(page, "#make-plan")
        press("Enter")
        expect(page.locator("button.truck")).to_have_count(2)
        tab_to(page, "#search")
        page.keyboard.type("row 2\n")
        expect(page.locator("#card")).to_be_focused()
        tab_to(page, "#close-street")
        press("Enter")
        expect(page.locator("#banner-effect")).to_contain_text("Closed Row 2")
        press("Control+z")
        expect(page.locator("#tab-changes .count")).to_have_count(0)
        press("Control+y")
        expect(page.locator("#tab-changes .count")).to_have_text("1")


def test_drawing_dragging_and_a_second_tab_with_names_that_look_like_markup(browser, app, home):
    town = grid(4)
    town.ways[2][1]["name"] = MARKUP  # that was Row 1
    file = write_project(home / "markup", town)
    file.with_name("trucks.csv").write_text(f"name,tank,{MARKUP[:11]}\n<b>A,3t,x\nB,<i>,y\n")
    with app_page(browser, app.address) as page:
        open_project(page)
        drag_files(page, [file.with_name("trucks.csv")])
        expect(page.locator("#about-3")).to_contain_text("'<i>'")
        type_into(page, "#cell-3-1", "3t")
        expect(page.locator("#about-3")).to_have_count(0)
        page.keyboard.press("Escape")
        page.click("#make-plan")
        expect(page.locator("button.truck b").first).to_have_text("<b>A")
        second = page.context.new_page()
        second.goto(page.url)
        expect(second.locator("button.truck")).to_have_count(2)

        page.click("#tool-ring")
        x, y = spot_of(page, MARKUP)
        page.mouse.move(x - 200, y - 15)
        page.mouse.down()
        for corner in ((x + 200, y - 15), (x + 200, y + 15), (x - 200, y + 15)):
            page.mouse.move(*corner, steps=4)
        page.mouse.up()
        expect(page.locator("#card h2")).to_have_text(MARKUP)
        page.click("#leave-out")
        expect(page.locator("#banner-effect b").first).to_have_text(f"Left out {MARKUP}")
        expect(second.locator("#status")).to_contain_text("Changed elsewhere")

        page.click("#tool-tap")
        page.mouse.click(*spot_of(page, "Row 0"))
        page.locator(".of-tap").hover()
        settle(page)
        page.mouse.down()
        page.mouse.move(*spot_of(page, "Column d"), steps=4)
        page.mouse.up()
        expect(page.locator("#banner-effect")).to_contain_text("Moved a tap")

        page.click("#language")
        expect(page.locator("#tab-changes")).to_contain_text("变更")
        page.click("#tab-changes")
        expect(page.locator("#changes .rows b")).to_have_text(MARKUP)
        assert not page.locator("img[src=x]").count()
        assert page.evaluate("() => document.documentElement.scrollWidth") == 1366
