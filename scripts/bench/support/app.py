"""The app as a user starts it, and its page in a browser. Tests and benchmarks share these."""

import os
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from playwright.sync_api import Page

SCREEN = {"width": 1366, "height": 650}  # what a browser leaves of 1366 by 768
PATIENCE_MS = 180_000
_SPOT_OF_STREET = """async (street) => {
  const root = location.pathname.split("/")[1], { chart, map } = await import(`/${root}/app/chart.js`);
  const { along, lengthOf } = await import(`/${root}/map/geometry.js`), { model } = chart;
  const lines = (model.trucks.length ? model.sprayed : model.roads).filter((line) => line.street === street);
  const { points } = lines.reduce((a, b) => (lengthOf(b.points) > lengthOf(a.points) ? b : a));
  const { x, y } = map.latLngToContainerPoint(map.unproject(along(points, lengthOf(points) / 2).slice(0, 2), 0));
  const { left, top } = map.getContainer().getBoundingClientRect();
  return [left + x, top + y];
}"""


class App(NamedTuple):
    address: str
    process: subprocess.Popen[str]


@contextmanager
def running_app(
    folder: Path,
    *arguments: str,
    command: Sequence[str] = (sys.executable, "-m", "carp_gis", "app"),
    **environment: str,
) -> Iterator[App]:
    words = [*command, str(folder), "--no-browser", "--port", "0", *arguments]
    with subprocess.Popen(
        words, stdout=subprocess.PIPE, text=True, env=os.environ | environment
    ) as process:
        try:
            assert process.stdout
            yield App(process.stdout.readline().strip(), process)
        finally:
            process.terminate()


def settle(page: Page) -> None:
    """Wait until all work is done, and its result is on the map."""
    page.wait_for_selector("body[aria-busy=false]", state="attached", timeout=PATIENCE_MS)


def spot_of(page: Page, street: str) -> tuple[float, float]:
    """Where on the screen a user sees this street. This only looks, and moves nothing."""
    x, y = page.evaluate(_SPOT_OF_STREET, street)
    return x, y
