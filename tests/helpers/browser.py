"""A real Chromium, with a page open in it."""

from contextlib import contextmanager
from pathlib import Path

DESKTOP, PHONE = {"width": 1300, "height": 850}, {"width": 390, "height": 800}


@contextmanager
def opened(browser, path, viewport=DESKTOP, anchor="", tiles=None):
    """The page must cause no error, no dialog, and no request but for itself and its tiles."""
    context = browser.new_context(viewport=viewport, offline=not tiles, has_touch=viewport is PHONE)
    page, problems = context.new_page(), []
    page.set_default_timeout(20_000)
    page.on("pageerror", problems.append)
    page.on("dialog", problems.append)
    page.on(
        "console",
        lambda message: message.type == "error" and not tiles and problems.append(message.text),
    )
    page.on(
        "request",
        lambda r: r.url.startswith(("file:", "data:", tiles or "file:")) or problems.append(r.url),
    )
    page.goto(Path(path).resolve().as_uri() + anchor)
    yield page
    context.close()
    assert not problems
