"""The MkDocs hooks: they add the lessons, run every example, and insert what the examples show."""

import json
import os
import re
import shutil
from concurrent.futures import ThreadPoolExecutor
from html import unescape
from importlib.metadata import distribution
from pathlib import Path

import jupytext
import nbformat
from latex2mathml.converter import convert
from mkdocs.structure.files import File
from pygments.formatters import HtmlFormatter

from generated import filled
from notebooks import as_markdown, executed, from_page

LESSONS = sorted((Path(__file__).parents[2] / "examples").glob("*.py"))
_MATH_FONT = "ziamath/fonts/STIXTwoMath-Regular.ttf"
_pages = {}


def on_config(config):
    course = next(section["Course"] for section in config.nav if "Course" in section)
    course[1:-1] = [f"course/{lesson.stem}.md" for lesson in LESSONS]


def on_files(files, config):
    def add(uri, content):
        files.append(File.generated(config, uri, content=content))

    notebooks = {
        page.src_uri: from_page(filled(page.content_string, LESSONS))
        for page in files.documentation_pages()
    }
    notebooks |= {f"course/{lesson.stem}.md": jupytext.read(lesson) for lesson in LESSONS}
    with ThreadPoolExecutor(os.cpu_count()) as threads:
        list(threads.map(executed, notebooks.values(), notebooks))
    for uri, notebook in notebooks.items():
        _pages[uri], pictures = as_markdown(notebook, Path(uri).stem)
        for name, picture in pictures.items():
            add(Path(uri).with_name(name).as_posix(), picture)
        if files.get_file_from_path(uri) is None:
            _pages[uri] += f"\n\n[Download this lesson as a notebook]({Path(uri).stem}.ipynb)\n"
            add(uri, _pages[uri])
            add(uri.replace(".md", ".ipynb"), nbformat.writes(notebook))
    add("highlighting.css", HtmlFormatter().get_style_defs(".highlight"))
    # Many machines have no font for mathematics. This package brings STIX Two Math.
    add("math.ttf", distribution("ziamath").locate_file(_MATH_FONT).read_bytes())


def on_page_markdown(_, page, **__):
    return _pages[page.file.src_uri]


def on_page_content(html, **_):
    """Formulas become MathML, which browsers draw without any script."""

    def formula(found):
        return convert(unescape(found[2]), display="block" if found[1] == "div" else "inline")

    return re.sub(
        r'<(div|span) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', formula, html, flags=re.S
    )


def on_post_build(config):
    """The search index becomes a script, which a browser also loads from disk."""
    folder = Path(config.site_dir) / "search"
    index = json.loads((folder / "search_index.json").read_text("utf-8"))["docs"]
    sections = [section for section in index if "#" in section["location"]]
    for file in folder.iterdir():
        file.unlink()
    (folder / "index.js").write_text(f"startSearch({json.dumps(sections)});")
    shutil.copy(Path(__file__).with_name("search.js"), folder / "main.js")
