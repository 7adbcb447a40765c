"""Browsers. SCALARIZE_FIREFOX names a Firefox program to use in place of Chromium."""

import os
import shutil
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect, sync_playwright

from helpers import TESTS
from views.browsing import User

QUIET = "--disable-background-networking", "--disable-component-update", "--disable-sync"
DESKTOP, PHONE = {"width": 1400, "height": 900}, {"width": 390, "height": 750}
AXE = TESTS.parent / ".peers/axe/node_modules/axe-core/axe.min.js"


def lacking(what):
    (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{what} is missing: run make browser")


@pytest.fixture(scope="module")
def browser():
    firefox, chromium = os.environ.get("SCALARIZE_FIREFOX"), shutil.which("chromium")
    if not firefox and not chromium:
        lacking("chromium")
    with sync_playwright() as playwright:
        if firefox:
            yield playwright.firefox.launch(channel="moz-firefox", executable_path=firefox)
        else:
            yield playwright.chromium.launch(executable_path=chromium, args=QUIET)


@pytest.fixture(
    params=[
        pytest.param((DESKTOP, False, "en-US"), id="desktop-pointer-point"),
        pytest.param((PHONE, True, "de-DE"), id="phone-keyboard-comma"),
        pytest.param((DESKTOP, True, "en-US"), id="desktop-keyboard-point", marks=pytest.mark.slow),
        pytest.param((PHONE, False, "de-DE"), id="phone-pointer-comma", marks=pytest.mark.slow),
    ]
)
def user(browser, request):
    """Fails the test on any console error, or any request to another machine."""
    (viewport, keyboard, locale), faults, hosts = request.param, [], set()
    context = browser.new_context(viewport=viewport, locale=locale)
    context.on("console", lambda message: message.type == "error" and faults.append(message.text))
    context.on("weberror", lambda error: faults.append(error.error))
    context.on("request", lambda sent: hosts.add(urlsplit(sent.url.removeprefix("blob:")).hostname))
    expect.set_options(timeout=10_000)
    yield User(context.new_page(), keyboard, locale == "de-DE")
    context.close()
    assert not faults and hosts <= {None, "127.0.0.1"}


@pytest.fixture
def serious_faults():
    """Those that axe-core finds on a page."""
    if not AXE.exists():
        lacking("axe-core")

    def found(page):
        page.evaluate(AXE.read_text())
        faults = page.evaluate("axe.run({preload: false}).then(result => result.violations)")
        serious = [each for each in faults if each["impact"] in ("serious", "critical")]
        return [(each["id"], each["nodes"][0]["html"]) for each in serious]

    return found
