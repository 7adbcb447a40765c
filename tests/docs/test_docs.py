"""The Python and the commands in the README and the docs run, a page at a time."""

import re
import shlex

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

from helpers import TESTS, library
from scalarize.cli.app import app

PAGES = [TESTS.parent / "README.md", *sorted((TESTS.parent / "docs").glob("*.md"))]
CODE = {page.name: re.findall(r"```python\n(.*?)```", page.read_text(), re.S) for page in PAGES}


@pytest.mark.parametrize("page", [page for page in CODE if CODE[page] and page != "extending.md"])
def test_examples(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    namespace = {"__name__": __name__}
    exec("\n".join(CODE[page]), namespace)
    results = [namespace[name] for name in ("front", "point") if name in namespace]
    assert all(r.status in ("complete", "sample", "optimal") for r in results)
    assert results or namespace["result"].efficient.any()


# The explorer and the cluster serve until they are ended, and have their own tests.
COMMANDS = {
    page.name: re.findall(
        r"^scalarize (?!explore|.*--scheduler)(.*)",
        "".join(re.findall(r"```sh\n(.*?)```", page.read_text(), re.S)),
        re.M,
    )
    for page in PAGES
}


def write_the_files_that_the_docs_name(folder):
    script = CODE["README.md"][0].partition("front =")[0]
    (folder / "plan.py").write_text(f"{script}\ndef build():\n    return model\n")
    library("plant_investment").save(folder / "plan.mop")
    library("diet").save(folder / "diet.vlp")
    (folder / "goals.csv").write_text("goal,at_most\ncost,1000\n")
    (folder / "offers.csv").write_text("offer,price,quality\na,3,1\nb,5,4\n")
    columns = ["doctors", "nurses", "in_doctors", "in_nurses", "out_patients"]
    wards = pd.DataFrame(np.random.default_rng(0).integers(5, 50, (6, 5)), list("abcabc"), columns)
    wards[:3].to_csv(folder / "wards.csv")
    wards[:3].to_excel(folder / "wards.xlsx")
    wards.assign(year=[1, 1, 1, 2, 2, 2]).to_csv(folder / "panel.csv")


@pytest.mark.parametrize("page", [page for page in COMMANDS if COMMANDS[page]])
def test_commands(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_the_files_that_the_docs_name(tmp_path)
    for command in COMMANDS[page]:
        result = CliRunner().invoke(app, shlex.split(command), catch_exceptions=False)
        assert result.exit_code == 0, command
