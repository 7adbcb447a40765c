"""A user at a page, who has a pointer or only a keyboard, and the servers behind such pages."""

import contextlib
import csv
import re
import threading

from playwright.sync_api import expect

import scalarize as sz
from scalarize.explorer.exploration import Exploration
from scalarize.explorer.server import Server
from scalarize.run.settings import Settings

ODD = "</script><img src=x>{0}$"
MOST_TABS = 150
WAY = """node => node === document.activeElement ? ""
    : node.compareDocumentPosition(document.activeElement) === Node.DOCUMENT_POSITION_FOLLOWING
    ? "Shift+Tab" : "Tab" """


class User:
    def __init__(self, page, keyboard, comma, downloads=None):
        self.page, self.keyboard, self.comma, self.downloads = page, keyboard, comma, downloads

    def __call__(self, target):
        """A selector, or the label of a control."""
        if not isinstance(target, str):
            return target
        return (
            self.page.locator(target)
            if target[0] == "#"
            else self.page.get_by_label(target, exact=True)
        )

    def local(self, text):
        """English numbers as this user's locale writes them."""
        swapped = {",": ".", ".": ","} if self.comma else {}
        return re.sub(r"(?<=\d)[.,](?=\d)", lambda mark: swapped.get(mark[0], mark[0]), text)

    def sees(self, target, text):
        expect(self(target)).to_contain_text(self.local(text))

    def reach(self, target):
        node = self(target)
        expect(node).to_be_visible()
        for _ in range(MOST_TABS):
            if not (key := node.evaluate(WAY)):
                return
            self.page.keyboard.press(key)
        raise AssertionError(f"The keyboard does not reach {target}.")

    def press(self, target):
        if not self.keyboard:
            return self(target).click()
        self.reach(target)
        return self.page.keyboard.press("Enter")

    def button(self, name):
        self.press(self.page.get_by_role("button", name=name, exact=True))

    def type(self, target, text):
        self.reach(target) if self.keyboard else self(target).click()
        self.page.keyboard.press("Control+a")
        self.page.keyboard.press("Backspace")
        self.page.keyboard.type(text)

    def choose(self, target, value):
        if not self.keyboard:
            self(target).select_option(value)
            return
        self.reach(target)
        values = self(target).evaluate("node => [...node.options].map(option => option.value)")
        steps = values.index(value) - values.index(self(target).input_value())
        for _ in range(abs(steps)):
            self.page.keyboard.press("ArrowDown" if steps > 0 else "ArrowUp")

    def lower(self, label, share):
        """Move a slider from its top down to about this share, and return its field's number."""
        slider = self(f"{label}, slider")
        if self.keyboard:
            self.reach(slider)
            for _ in range(round(10 * (1 - share))):
                self.page.keyboard.press("PageDown")
        else:
            slider.scroll_into_view_if_needed()
            box, mouse = slider.bounding_box(), self.page.mouse
            mouse.move(box["x"] + box["width"] - 8, middle := box["y"] + box["height"] / 2)
            mouse.down()
            mouse.move(box["x"] + box["width"] * share, middle, steps=3)
            mouse.up()
        return float(self(label).input_value().replace(",", "."))

    def ask(self, mode, typed=None, classes=None):
        self.choose("#mode", mode)
        for name, value in (classes or {}).items():
            self.choose(f"{name} class", value)
        for label, text in (typed or {}).items():
            self.type(label, text)
        self.press("#solve")

    def download(self, target):
        if self.downloads is None:
            with self.page.expect_download() as download:
                self.press(target)
            return download.value.path()
        before = set(self.downloads.iterdir())
        self.press(target)
        for _ in range(300):
            self.page.wait_for_timeout(100)
            new = [*set(self.downloads.iterdir()) - before]
            if len(new) == 1 and new[0].suffix != ".part" and new[0].stat().st_size:
                return new[0]
        raise AssertionError("Nothing was downloaded.")

    def rows(self, target):
        return list(csv.reader(self.download(target).read_text().splitlines()))

    def opens(self, result, file):
        result.save(file)
        self.page.goto(file.as_uri())

    @contextlib.contextmanager
    def exploring(self, source, ready=True, tolerance=None, **options):
        with serving(source, tolerance, **options) as address:
            self.page.goto(address)
            try:
                if ready:
                    expect(self("#status")).not_to_have_text("searching")
                    expect(self("#detail")).to_be_visible()
                yield address
            finally:
                self.page.goto("about:blank")  # before the server goes, which it is still asking


@contextlib.contextmanager
def serving(source, tolerance=None, **options):
    server = Server(Exploration(source, Settings(tolerance=tolerance), **options))
    thread = threading.Thread(target=server.serve)
    thread.start()
    try:
        yield server.address
    finally:
        server.stop()
        thread.join()


def choices():
    """One of four offers."""
    C = [[4, 5, 7, 9], [2, 3, 8, 9], [1, 1, 1, 0]]
    names = {"names": ["=cost", ODD, "risk"], "variable_names": ["@a", "b", "c", ODD]}
    return sz.Problem.from_matrices(C, [[1] * 4], 1, 1, 0, 1, True, ["min", "max", "min"], **names)


def mix(demand=300):
    """The front runs from (900, 1500) to (1800, 300), so co2 = 2700 − 4/3 cost."""
    names = {"names": ["cost", "co2"], "variable_names": ["power[north]", "power[south]"]}
    return sz.Problem.from_matrices([[3, 6], [5, 1]], [[1, 1]], demand, **names)
