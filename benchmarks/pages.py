"""How long a report takes to open in Chromium, and to answer."""

import shutil
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
from playwright.sync_api import expect, sync_playwright
from report import row, run_sections

import scalarize as sz
from scalarize.problem.variables import Variables

QUIET = "--disable-background-networking", "--disable-component-update", "--disable-sync"
PAINTED = "new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))"


def front_of(count):
    """Three objectives, and 200 binary variables per point."""
    rng = np.random.default_rng(0)
    points = abs(rng.normal(size=(count, 3)))
    front = sz.pareto(sz.Problem.from_table(points / np.linalg.norm(points, axis=1, keepdims=True)))
    variables, decisions = Variables(("x",), ((200,),)), 1.0 * rng.integers(2, size=(count, 200))
    return replace(front, details=replace(front.details, decisions=decisions, variables=variables))


def timings(page, file):
    def click():
        page.locator("tbody tr").first.click()
        expect(page.locator("#detail")).to_contain_text("not 0")

    for action in (
        lambda: page.goto(file.as_uri()),
        lambda: page.get_by_label("f1 at most", exact=True).fill("0.5"),
        lambda: page.get_by_role("button", name="f2 (min)").click(),
        click,
    ):
        began = time.perf_counter()
        action()
        page.evaluate(PAINTED)
        yield time.perf_counter() - began


def reports():
    row("points", "MB", "open", "filter", "sort", "click")
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as folder:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET)
        for count in 5_000, 50_000:
            front_of(count).save(file := Path(folder, f"{count}.html"))
            row(count, f"{file.stat().st_size / 1e6:.1f}", *timings(browser.new_page(), file))


if __name__ == "__main__":
    run_sections(reports)
