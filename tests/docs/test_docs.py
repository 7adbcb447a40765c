"""The README's Python and commands run. `make docs` does the same for the manual."""

import re
import shlex

import pandas as pd
import pytest
from typer.testing import CliRunner

from helpers import TESTS, library
from scalarize.cli.app import app


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (TESTS.parent / page).read_text(), re.S)


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_example():
    exec("\n".join(blocks("README.md", "python")), namespace := {})
    assert namespace["front"].status == "complete"


def test_the_commands():
    """The explorer serves until it is ended, and has its own tests."""
    library("plant_investment").save("plan.mop")
    pd.DataFrame({"in_staff": [2, 4], "out_patients": [5, 9]}, ["a", "b"]).to_excel("wards.xlsx")
    commands = re.findall(r"^scalarize (?!explore)(.*)", "".join(blocks("README.md", "sh")), re.M)
    assert commands
    for command in commands:
        assert CliRunner().invoke(app, shlex.split(command), catch_exceptions=False).exit_code == 0


def test_its_links_lead_to_files():
    links = re.findall(r"]\(([^)#]+)", (TESTS.parent / "README.md").read_text())
    assert links and not [link for link in links if not (TESTS.parent / link).exists()]
