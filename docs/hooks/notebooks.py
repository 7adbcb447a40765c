"""Pages as notebooks: each runs in a kernel and a folder of its own, and comes back with its
output.

A `python` block is a cell, and so is an `sh` block of `scalarize` commands. A block that starts
with "# hidden" shows only its output, and one that starts with "# not run" is only shown.
"""

import base64
import os
import re
import sys
import tempfile
from html import escape
from pathlib import Path

from mkdocs.exceptions import PluginError
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError
from nbformat import v4

_BLOCK = re.compile(r"^```(python|sh)\n(.*?)\n```$", re.S | re.M)
_HIDDEN, _NOT_RUN = "# hidden\n", "# not run\n"
_SECONDS = 300
"""For one cell. Most take one or two."""


def from_page(text):
    cells, end = [], 0
    for block in _BLOCK.finditer(text):
        language, code = block.groups()
        commands = language == "sh" and all(
            line.startswith("scalarize ") for line in code.splitlines()
        )
        if (commands or language == "python") and not code.startswith(_NOT_RUN):
            source = f"%%sh\nset -e\n{code}" if commands else code
            cells += [
                v4.new_markdown_cell(text[end : block.start()]),
                v4.new_code_cell(source, metadata={"block": block[0]}),
            ]
            end = block.end()
    return v4.new_notebook(cells=[*cells, v4.new_markdown_cell(text[end:])])


def executed(notebook, uri):
    if not any(cell.cell_type == "code" for cell in notebook.cells):
        return
    notebook.metadata = {
        "kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"}
    }
    # The commands and the kernel must be those of this environment.
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    with tempfile.TemporaryDirectory() as folder:
        client = NotebookClient(
            notebook,
            timeout=_SECONDS,
            record_timing=False,
            coalesce_streams=True,
            extra_arguments=["--log-level=ERROR", "--HistoryManager.enabled=False"],
        )
        try:
            client.execute(cwd=folder, env=os.environ | {"PATH": path})
        except CellExecutionError as error:
            raise PluginError(f"An example in {uri} fails:\n{error}") from None
    for cell in notebook.cells:
        if cell.cell_type == "code":  # warnings would show this machine's paths
            cell.outputs = [each for each in cell.outputs if each.get("name") != "stderr"]


def as_markdown(notebook, stem):
    """The page, and its pictures by file name. The answer to an exercise is folded away."""
    parts, pictures, closing = [], {}, ""
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            if cell.source.startswith("**Answer.**"):
                parts.append('<details markdown="1"><summary>Answer</summary>')
                closing = "\n\n</details>"
            parts.append(cell.source.removeprefix("**Answer.** ").replace(_NOT_RUN, ""))
            continue
        if not cell.source.startswith(_HIDDEN):
            parts.append(cell.metadata.get("block", f"```python\n{cell.source}\n```"))
        parts += [_shown(output, stem, pictures) for output in cell.outputs]
    return "\n\n".join(parts) + closing, pictures


def _shown(output, stem, pictures):
    data = output.get("data", {})
    if "image/png" in data:
        pictures[name := f"{stem}-{len(pictures) + 1}.png"] = base64.b64decode(data["image/png"])
        return f"![The picture that the example draws]({name})"
    text = output.get("text", data.get("text/plain", "")).rstrip()
    if not text or text.startswith(("<Axes", "array([[<Axes")):
        return ""
    return f'<div class="output">{data.get("text/html") or f"<pre>{escape(text)}</pre>"}</div>'
