"""From the click that closes a street to the redrawn map, beside the same change in Python."""

import json
import shutil
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from playwright.sync_api import Page, sync_playwright

import carp_gis
from bench.lasting import closable
from bench.page import PAINTED, QUIET
from bench.support.app import PATIENCE_MS, SCREEN, running_app, settle
from bench.support.common import arguments, table
from bench.support.maps import CITY_FLEET, map_options

CLOSURES, PANS = 7, 10
# The page times itself, from the click until the frame after the one with the new plan.
_TIMER = """() => { window.took = new Promise((done) => {
  document.getElementById("close-street").addEventListener("click", (click) => {
    const painted = () => requestAnimationFrame(() => requestAnimationFrame(() => done(performance.now() - click.timeStamp)));
    new MutationObserver(painted).observe(document.body, { attributeFilter: ["data-shown"] });
  });
}); }"""


@contextmanager
def planned_in_the_app(maps: Path, name: str, home: Path) -> Iterator[tuple[Page, Path, float]]:
    """Yield the page, the project file, and the seconds that it took to show a first plan."""
    with map_options(maps, name) as options:
        options |= {"osm": shutil.copy(options["osm"], home), "out": "plan"}
    options |= {"fleet": CITY_FLEET} if name == "milan" else {}
    file = home / f"{name}.toml"
    file.write_text("".join(f"{key} = {json.dumps(value)}\n" for key, value in options.items()))
    with running_app(home) as app, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET)
        page = browser.new_page(viewport=SCREEN, locale="en-GB")
        page.set_default_timeout(PATIENCE_MS)
        page.goto(app.address)
        page.click(".projects button")
        page.wait_for_selector("#to-spray")
        began = time.perf_counter()
        page.click("#make-plan")
        page.wait_for_selector("button.truck", state="attached")
        first_s = time.perf_counter() - began
        settle(page)
        yield page, file, first_s


def once_saved(page: Page, file: Path) -> carp_gis.Plan:
    """The app's plan, with its map and its distances in this process's memory."""
    settle(page)
    page.wait_for_selector("#saved .icon")
    return carp_gis.plan(file, out=False, quiet=True)


def closure(page: Page, file: Path, street: str) -> tuple[float, float, float]:
    """The seconds in the app, in Python with no files, and in Python with the plan folder."""
    kept = once_saved(page, file)
    page.fill("#search", street)
    page.keyboard.press("Enter")
    page.wait_for_selector("#close-street")
    page.evaluate(_TIMER)
    page.click("#close-street")
    in_app_s = page.evaluate("() => window.took") / 1000
    settle(page)
    page.wait_for_selector("#saved .icon")
    began = time.perf_counter()
    changed = carp_gis.plan(file, keep=kept, out=False, quiet=True)
    in_python_s = time.perf_counter() - began
    changed.save(file.with_name("peer"))
    return in_app_s, in_python_s, time.perf_counter() - began


def pan_s(page: Page) -> float:
    """From letting go of the map until it is drawn again, with all of the plan in view."""
    page.reload()
    page.wait_for_selector("button.truck")
    settle(page)
    times = []
    for turn in range(PANS):
        page.mouse.move(900, 250)
        page.mouse.down()
        page.mouse.move(900 + (-1) ** turn * 60, 250, steps=3)
        page.wait_for_timeout(200)  # so that it does not glide on
        began = time.perf_counter()
        page.mouse.up()
        page.evaluate(PAINTED)
        times.append(time.perf_counter() - began)
    return float(np.median(times))


def measured(maps: Path, name: str) -> list[str]:
    with (
        tempfile.TemporaryDirectory() as home,
        planned_in_the_app(maps, name, Path(home)) as (page, file, first_s),
    ):
        streets = closable(once_saved(page, file), np.random.default_rng(0))[:CLOSURES]
        times = np.array([closure(page, file, street) for street in streets])
        print(name, times.round(2).tolist(), flush=True)
        in_app, bare, with_files = times.sum(axis=0) / len(times)
        figures = [in_app, bare, in_app / bare, with_files, first_s, pan_s(page)]
    return [name, *(f"{figure:.2f}" for figure in figures)]


def main() -> None:
    parser = arguments(__doc__, "the folder of maps")
    parser.add_argument("--maps", nargs="+", default=["aachen", "portland", "milan"])
    given = parser.parse_args()
    closures = ["A closure in the app, s", "In Python, s", "Ratio"]
    others = ["In Python with the plan folder, s", "A first plan, s", "A pan, s"]
    rows = [measured(given.folder.resolve(), name) for name in given.maps]
    table(["Map", *closures, *others], rows)


if __name__ == "__main__":
    main()
