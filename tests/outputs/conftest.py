import pytest
from bench.page import QUIET
from helpers.machine import program
from playwright.sync_api import sync_playwright


@pytest.fixture(scope="module")
def browser():
    path = program("chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=QUIET)
