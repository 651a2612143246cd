import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support.programs import program

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]


@pytest.fixture
def page():
    """A script error, or anything that the content security policy blocks, fails the test."""
    errors = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program("chromium", "chromium"), args=QUIET)
        expect.set_options(timeout=30_000)
        page = browser.new_context(locale="en-GB", timezone_id="Asia/Tokyo").new_page()
        page.on("pageerror", errors.append)
        page.on(
            "console",
            lambda said: said.type == "error" and "Failed to load" not in said.text and errors.append(said.text),
        )
        yield page
        browser.close()
    assert errors == []
