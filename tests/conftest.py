import gc
import socket

import pytest
from helpers.machine import SAMPLE, program

import carp_gis

# These take a minute or more each. They go first, so that neither worker is left alone at the end.
LONGEST = (
    "test_real_maps.py",
    "test_in_a_browser.py",
    "test_qgis.py",
    "test_exports_of_aachen.py",
    "test_notebooks.py",
)


def pytest_collection_modifyitems(items):
    items.sort(key=lambda item: item.path.name not in LONGEST)


@pytest.fixture(autouse=True, scope="session")
def seldom_collecting():
    """As in the command. With a city in memory, collecting would take half of the time."""
    gc.freeze()
    gc.set_threshold(300_000)


@pytest.fixture(autouse=True, scope="session")
def own_cache(tmp_path_factory):
    """For the fixtures that outlast one test."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("CARP_GIS_CACHE_DIR", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture(autouse=True)
def only_loopback(monkeypatch, tmp_path):
    """No test reaches another host, a user's cache, or the folder that it was started in."""
    resolve = socket.getaddrinfo

    def guarded(host, *args, **kwargs):
        assert host in ("127.0.0.1", "localhost", "::1", None), f"a test asked for {host}"
        return resolve(host, *args, **kwargs)

    monkeypatch.setattr(socket, "getaddrinfo", guarded)
    monkeypatch.setenv("CARP_GIS_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    for service in ("NOMINATIM", "OVERPASS"):
        monkeypatch.setenv(f"CARP_GIS_{service}_URL", "http://127.0.0.1:0")
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def sample(tmp_path_factory):
    """The sample's plan. Tests must not change its folder."""
    out = tmp_path_factory.mktemp("sample") / "plan"
    return carp_gis.plan(SAMPLE, out=out, iterations=5000, threads=1)


@pytest.fixture(scope="module")
def browser():
    from bench.page import QUIET
    from playwright.sync_api import sync_playwright

    path = program("chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=QUIET)
