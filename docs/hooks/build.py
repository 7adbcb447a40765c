"""The MkDocs hooks: they add the lessons, run every example, and insert what the examples show."""

import os
import re
from concurrent.futures import ThreadPoolExecutor
from html import unescape
from pathlib import Path

import jupytext
import nbformat
from latex2mathml.converter import convert
from mkdocs.structure.files import File
from pygments.formatters import HtmlFormatter

from generated import filled
from notebooks import as_markdown, executed, from_page

LESSONS = sorted((Path(__file__).parents[2] / "examples").glob("*.py"))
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


def on_page_markdown(_, page, **__):
    return _pages[page.file.src_uri]


def on_page_content(html, **_):
    """Formulas become MathML, which browsers draw without any script."""

    def formula(found):
        return convert(unescape(found[2]), display="block" if found[1] == "div" else "inline")

    return re.sub(
        r'<(div|span) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', formula, html, flags=re.S
    )
