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
USERS = {
    "desktop-pointer-point": (DESKTOP, False, "en-US"),
    "desktop-keyboard-point": (DESKTOP, True, "en-US"),
    "phone-pointer-comma": (PHONE, False, "de-DE"),
    "phone-keyboard-comma": (PHONE, True, "de-DE"),
}
FIREFOX = os.environ.get("SCALARIZE_FIREFOX")
AXE = TESTS.parent / ".peers/axe/node_modules/axe-core/axe.min.js"


def lacking(what):
    (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{what} is missing: run make browser")


@pytest.fixture(scope="module")
def downloads(tmp_path_factory):
    """Playwright does not hear of Firefox's, so a user looks for them in this folder."""
    return tmp_path_factory.mktemp("downloads") if FIREFOX else None


@pytest.fixture(scope="module")
def browser(downloads):
    if not (chromium := shutil.which("chromium")) and not FIREFOX:
        lacking("chromium")
    with sync_playwright() as playwright:
        if FIREFOX:
            folder = {"dir": str(downloads), "folderList": 2, "alwaysOpenPanel": False}
            preferences = {f"browser.download.{key}": value for key, value in folder.items()}
            yield playwright.firefox.launch(
                channel="moz-firefox", executable_path=FIREFOX, firefox_user_prefs=preferences
            )
        else:
            yield playwright.chromium.launch(executable_path=chromium, args=QUIET)


def pytest_generate_tests(metafunc):
    """Each module names the user of a quick run. The other three are for the slow one."""
    if "user" in metafunc.fixturenames:
        users = [
            pytest.param(user, id=name, marks=[pytest.mark.slow] * (name != metafunc.module.USER))
            for name, user in USERS.items()
        ]
        metafunc.parametrize("user", users, indirect=True)


@pytest.fixture
def user(browser, downloads, request):
    """Fails the test on any console error, or any request to another machine."""
    (viewport, keyboard, locale), faults, hosts = request.param, [], set()
    context = browser.new_context(viewport=viewport, locale=locale)
    context.on("console", lambda message: message.type == "error" and faults.append(message.text))
    context.on("weberror", lambda error: faults.append(error.error))
    context.on("request", lambda sent: hosts.add(urlsplit(sent.url.removeprefix("blob:")).hostname))
    expect.set_options(timeout=30_000)
    yield User(context.new_page(), keyboard, locale == "de-DE", downloads)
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
