"""The parts of the manual that are written from the product's own records and docstrings."""

import inspect
import re

from typer.main import get_command

import scalarize as sz
from scalarize.cli.app import app
from scalarize.fronts.method import ProblemClass
from scalarize.fronts.registry import METHODS
from scalarize_models import MODELS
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
    return table(["`method`", "Takes", "Proves", "Solves"], rows)


def solver_table() -> str:
    rows = []
    for solver in SOLVERS:
        terms = ", ".join(each.value for each in Terms if each in solver.accepts).capitalize()
        integers = "Proved" if solver.closes_gap else "Not proved" if solver.integers else "No"
        name = f"`{solver.name}`" + " (default)" * solver.default
        rows.append([name, terms, integers])
    return table(["`solver`", "Models", "Integers"], rows)


def option_tables() -> str:
    parts = []
    for name, command in get_command(app).commands.items():
        rows = [
            [f"`{each.opts[0]} {each.metavar or ''}".rstrip() + "`", each.help or ""]
            for each in command.params
        ]
        parts += [
            f"### {name}",
            inspect.cleandoc(command.help),
            table(["Argument", "Meaning"], rows) * bool(rows),
        ]
    return "\n\n".join(parts)


def bibliography() -> str:
    users: dict[str, dict[str, None]] = {}
    for record in *METHODS, *SOLVERS:
        users.setdefault(record.source + ".", {})[record.name] = None
    for module in sz, sz.dea, sz.decision, sz.evolution, sz.indicators:
        for name in module.__all__:
            section = (inspect.getdoc(getattr(module, name)) or "").partition("References:\n")[2]
            for entry in filter(str.strip, section.split("\n\n")):
                users.setdefault(" ".join(entry.split()), {})[name] = None
    # Records and docstrings punctuate a source differently.
    merged: dict[str, tuple[str, dict[str, None]]] = {}
    for entry, names in sorted(users.items()):
        merged.setdefault(re.sub(r"\W", "", entry.lower())[:60], (entry, {}))[1].update(names)
    return "\n".join(
        f"- {entry} Used by `{'`, `'.join(names)}`." for entry, names in merged.values()
    )


def gallery() -> str:
    parts = []
    for kind in dict.fromkeys(entry.kind for entry in MODELS.values()):
        chosen = {name: entry for name, entry in MODELS.items() if entry.kind == kind}
        rows = [
            [
                f"`{name}`",
                entry.summary,
                "{} and {}".format(*entry.size),
                f"`{entry.file}`",
                entry.source,
            ]
            for name, entry in chosen.items()
        ]
        header = ["Model", "What it is", "Objectives and variables", "Module", "Source"]
        title = {"mixed": "mixed-integer"}.get(kind, kind).capitalize()
        parts += [
            f"## {title} models",
            f"```python\n# hidden\ndraw({list(chosen)})\n```",
            table(header, rows),
        ]
    return "\n\n".join(parts)


def lesson_list(lessons) -> str:
    titles = (re.search(r"^# # \d+\. (.*)", each.read_text(), re.M)[1] for each in lessons)
    return "\n".join(
        f"1. [{title}]({each.stem}.md)" for title, each in zip(titles, lessons, strict=True)
    )


def filled(markdown: str, lessons) -> str:
    parts = {
        "the table of front methods": method_table,
        "the table of solvers": solver_table,
        "the options of each command": option_tables,
        "the bibliography": bibliography,
        "the gallery": gallery,
        "the list of lessons": lambda: lesson_list(lessons),
    }
    return re.sub(r"<!-- (.*?) -->", lambda found: parts[found[1]](), markdown)
