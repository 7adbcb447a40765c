"""Results as HTML for notebooks. All text is escaped."""

from collections.abc import Iterable, Sequence
from html import escape

from scalarize.files.text import printable
from scalarize.results.data import FrontData, SolutionData
from scalarize.results.views.text import axis_labels, numbers

_MOST_ROWS = 12
"""The first and last few, so that a cell stays short."""


def front_html(front: FrontData) -> str:
    ends = sorted({*range(len(front))[: _MOST_ROWS // 2], *range(len(front))[-_MOST_ROWS // 2 :]})
    rows = [[str(index), *numbers(front.points[index])] for index in ends]
    if len(front) > _MOST_ROWS:
        rows.insert(_MOST_ROWS // 2, ["…"] * len(rows[0]))
    return _block(front.status, front.message, _table(["", *axis_labels(front)], rows))


def solution_html(solution: SolutionData) -> str:
    tables = ""
    if solution.details.decision is not None:
        pairs = zip(solution.details.variables.labels(), solution.details.decision, strict=True)
        used = [[label, f"{value:.12g}"] for label, value in pairs if value]
        more = [[f"and {len(used) - _MOST_ROWS:,} more", ""]] * (len(used) > _MOST_ROWS)
        tables = _table(solution.names, [numbers(solution.objectives)])
        tables += _table(["variable", "value, if not 0"], used[:_MOST_ROWS] + more)
    return _block(solution.status, solution.message, tables)


def table_html(heading: str, rows: Sequence[Sequence[str]]) -> str:
    """The first row is the header."""
    return _block("", heading, _table(rows[0], rows[1:]))


def _block(status: str, message: str, tables: str) -> str:
    # These classes keep MathJax from reading a pair of `$` as a formula.
    head = f"<p><strong>{status}</strong> {escape(printable(message))}</p>"
    return f'<div class="tex2jax_ignore mathjax_ignore">{head}{tables}</div>'


def _table(header: Iterable[str], rows: Sequence[Iterable[str]]) -> str:
    def line(tag: str, cells: Iterable[str]) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(printable(c))}</{tag}>" for c in cells) + "</tr>"

    body = "".join(line("td", row) for row in rows)
    return (
        f"<table><thead>{line('th', header)}</thead><tbody>{body}</tbody></table>" if rows else ""
    )
