"""How long a report takes to open in Chromium, and to answer."""

import shutil
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
from playwright.sync_api import sync_playwright
from report import row, run_sections

import scalarize as sz
from scalarize.enums import Kind
from scalarize.problem.variables import Variables

QUIET = "--disable-background-networking", "--disable-component-update", "--disable-sync"
PAINTED = "new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))"


DRAG = """async () => {
    const slider = document.querySelector("[aria-label='f1 at most, slider']"), times = [];
    for (let step = 980; step > 0; step -= 20) {
        const began = performance.now();
        slider.value = step;
        slider.dispatchEvent(new Event("input"));
        await new Promise(done => requestAnimationFrame(() => setTimeout(done)));
        times.push(performance.now() - began);
    }
    return times;
}"""
"""Milliseconds from each move of a slider until the frame that shows it is done."""


def front_of(count, variables, kind="points"):
    """Three objectives on a sphere. A family of 8 variables, and one with a number each."""
    rng = np.random.default_rng(0)
    points = abs(rng.normal(size=(count, 3)))
    table = 1 - points / np.linalg.norm(points, axis=1, keepdims=True)
    front = sz.pareto(sz.Problem.from_table(table))
    named = Variables(("size", "flow"), ((8,), (4, variables // 4 - 2)))
    details = replace(
        front.details, decisions=1.0 * rng.integers(2, size=(count, variables)), variables=named
    )
    return replace(front, kind=Kind(kind), details=details)


def timings(page, file):
    def pick(place, words):
        page.locator("#table tbody tr").nth(place).click()
        page.wait_for_function(
            f"() => document.getElementById('families').innerText.includes('{words}')"
        )

    def draw():
        page.fill("#variable", "flow")
        page.wait_for_function(
            "() => document.getElementById('traces').ariaLabel.includes('index')"
        )

    for action in (
        lambda: page.goto(file.as_uri()),
        lambda: page.get_by_role("button", name="f2 (min)").click(),
        lambda: pick(0, "not 0"),
        lambda: pick(1, "differ"),
        draw,
    ):
        began = time.perf_counter()
        action()
        page.evaluate(PAINTED)
        yield time.perf_counter() - began
    moves = page.evaluate(DRAG)
    yield from (f"{np.median(moves):.0f}", f"{max(moves):.0f}")


def reports():
    row(
        "points",
        "variables",
        "MB",
        "open",
        "sort",
        "pick",
        "compare",
        "draw",
        "drag, ms",
        "at worst",
    )
    cases = (5_000, 200), (5_000, 200, "vertices"), (50_000, 200), (100, 100_000)
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as folder:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET)
        for count, variables, *kind in cases:
            front_of(count, variables, *kind).save(file := Path(folder, "report.html"))
            page = browser.new_page(viewport={"width": 1400, "height": 900})
            size = f"{file.stat().st_size / 1e6:.1f}"
            row(" ".join([str(count), *kind]), variables, size, *timings(page, file))
            page.close()


if __name__ == "__main__":
    run_sections(reports, needs_data=False)
