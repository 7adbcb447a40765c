"""The commands and their options. Work is imported inside each, so that `--help` is quick."""

import io
import sys
import warnings
from pathlib import Path
from typing import Annotated, Any

import typer

from scalarize.errors import ScalarizeError

BAD_INPUT = 2

app = typer.Typer(
    help="Exact Pareto fronts from Pyomo, cvxpy and model files.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def _option(name: str, metavar: str | None, text: str) -> Any:
    return typer.Option(name, metavar=metavar, help=text, show_default=False)


@app.command()
def solve(
    model: Annotated[
        str, typer.Argument(help="A .mop, .mps or .py file, FILE.py:NAME, or a library model.")
    ],
    method: Annotated[
        str | None, _option("--method", "M", "zones or dichotomy. Default: the one that suits.")
    ] = None,
    objective: Annotated[
        list[str] | None,
        _option("--objective", "NAME", "An objective to use; repeat it. Default: all."),
    ] = None,
    tolerance: Annotated[
        float | None, _option("--tolerance", "T", "Stop within this share of each range.")
    ] = None,
    time_limit: Annotated[
        float | None, _option("--time-limit", "S", "Seconds for the whole run.")
    ] = None,
    workers: Annotated[
        int | None, _option("--workers", "N", "Solves side by side. Default: one a core.")
    ] = None,
    solver: Annotated[
        str | None, _option("--solver", "NAME", "highs: leave every solve to HiGHS.")
    ] = None,
    variables: Annotated[
        bool, _option("--variables", None, "Add the decisions to the table and to CSV files.")
    ] = False,
    out: Annotated[
        list[Path] | None, _option("--out", "FILE", "A .csv, .json, .png or .svg file; repeat it.")
    ] = None,
    as_json: Annotated[
        bool, _option("--json", None, "Print a summary as JSON instead of the table.")
    ] = False,
) -> None:
    """Find the Pareto front of a model.

    Exits with 0 if it is complete or within tolerance, 2 on bad input, 3 if infeasible, 4 if
    unbounded, and 5 if stopped early.
    """
    from scalarize.cli import solving

    files = solving.checked_targets(out or [])
    problem = solving.open_model(model, objective or None)
    front = solving.with_progress(problem, method, tolerance, time_limit, workers, solver)
    raise typer.Exit(solving.deliver(front, files, variables, as_json))


@app.command()
def models() -> None:
    """List the library's models, which `solve` takes by name."""
    from scalarize_models import MODELS

    width = max(map(len, MODELS))
    for name, summary in MODELS.items():
        typer.echo(f"{name:<{width}}  {summary}")


def complain(kind: str, message: object) -> None:
    from scalarize.views.text import printable

    typer.echo(f"{kind}: {printable(' '.join(str(message).split()))}", err=True)


def main() -> None:
    warnings.showwarning = lambda message, *_, **__: complain("warning", message)
    if isinstance(sys.stdout, io.TextIOWrapper):  # a name may not fit the terminal's encoding
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="scalarize")
    except ScalarizeError as error:
        complain("error", error)
        sys.exit(BAD_INPUT)
