"""An MkDocs hook that writes the tables of methods and solvers from their records."""

from scalarize.fronts.method import ProblemClass
from scalarize.fronts.registry import METHODS
from scalarize_solvers.record import Terms
from scalarize_solvers.registry import SOLVERS


def table(header: list[str], rows: list[list[str]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)


def method_table() -> str:
    rows = []
    for method in METHODS:
        takes = ", ".join(f"{each.value}s" for each in ProblemClass if each in method.accepts)
        needs = "".join(f". Needs {condition.words}" for condition in method.needs)
        rows.append([f"`{method.name}`", takes.capitalize() + needs, method.proves, method.solves])
    sources = "\n".join(f"- `{method.name}`: {method.source}." for method in METHODS)
    return f"{table(['`method`', 'Takes', 'Proves', 'Solves'], rows)}\n\nSources:\n\n{sources}"


def solver_table() -> str:
    rows = []
    for solver in SOLVERS:
        terms = ", ".join(each.value for each in Terms if each in solver.accepts).capitalize()
        integers = "Proved" if solver.closes_gap else "Not proved" if solver.integers else "No"
        name = f"`{solver.name}`" + " (default)" * solver.default
        rows.append([name, terms, integers, solver.source])
    return table(["`solver`", "Models", "Integers", "Source"], rows)


def on_page_markdown(markdown: str, **_: object) -> str:
    markdown = markdown.replace("<!-- the table of front methods -->", method_table())
    return markdown.replace("<!-- the table of solvers -->", solver_table())
