"""The Python in the README and the docs runs, a page at a time."""

import re

import pytest
from helpers import TESTS

PAGES = [TESTS.parent / "README.md", *sorted((TESTS.parent / "docs").glob("*.md"))]
CODE = {page.name: re.findall(r"```python\n(.*?)```", page.read_text(), re.S) for page in PAGES}


@pytest.mark.parametrize("page", [page for page in CODE if CODE[page]])
def test_examples(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    namespace = {"__name__": __name__}
    exec("\n".join(CODE[page]), namespace)
    results = [namespace[name] for name in ("front", "point") if name in namespace]
    assert all(r.status in ("complete", "sample", "optimal") for r in results)
    assert results or namespace["result"].efficient.any()
