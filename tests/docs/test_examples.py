"""Every lesson runs as a script, and draws one picture. `make docs` runs each as a notebook."""

import io
import runpy

import pytest
from matplotlib import pyplot

from helpers import TESTS

LESSONS = sorted((TESTS.parent / "examples").glob("*.py"))


@pytest.mark.slow
@pytest.mark.parametrize("lesson", LESSONS, ids=lambda lesson: lesson.stem)
def test_lesson(lesson, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(pyplot, "show", lambda: pyplot.savefig(io.BytesIO(), format="raw", dpi=30))
    pyplot.close("all")
    runpy.run_path(str(lesson), run_name="__main__")
    assert len(pyplot.get_fignums()) == 1 and pyplot.gcf().axes[0].has_data()
    pyplot.close("all")
    printed = capsys.readouterr().out
    assert printed and "wrong:" not in printed and not list(tmp_path.iterdir())
    assert 0 < lesson.read_text().index("**Exercise.**") < lesson.read_text().index("**Answer.**")
