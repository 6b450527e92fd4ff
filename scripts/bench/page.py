"""A plan's map in headless Chromium: its size, the time to show it, and to change trip."""

import shutil
import statistics
import time

from playwright.sync_api import sync_playwright

from bench.support.common import arguments

PAINTED = "() => new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))"
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]


def main() -> None:
    path = arguments(__doc__, "a plan folder").parse_args().folder.resolve() / "map.html"
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET)
        page = browser.new_context(viewport={"width": 1400, "height": 900}, offline=True).new_page()
        times = []
        for action in [
            lambda: page.goto(path.as_uri()),
            *[lambda: page.keyboard.press("ArrowRight")] * 30,
        ]:
            began = time.perf_counter()
            action()
            page.evaluate(PAINTED)
            times.append(time.perf_counter() - began)
        assert "trip=" in page.url
    shown, *changes = times
    print(
        f"{path.stat().st_size / 1e6:.1f} MB; shown in {shown:.2f} s; a change of trip takes "
        f"{statistics.median(changes):.2f} s (median of 30), at most {max(changes):.2f} s"
    )


if __name__ == "__main__":
    main()
