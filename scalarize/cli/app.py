"""The commands and their options. Work is imported inside each, so that `--help` is quick."""

import contextlib
import io
import json
import sys
import warnings
from pathlib import Path
from typing import Annotated, Any

import typer

from scalarize.errors import ScalarizeError, memory_checked

BAD_INPUT = 2
"""The exit status that Click gives a wrong option, so that all misuse has one."""

app = typer.Typer(
    help="Exact Pareto fronts from Pyomo, cvxpy and model files.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def _option(name: str, metavar: str | None, text: str) -> Any:
    return typer.Option(name, metavar=metavar, help=text, show_default=False)


Model = Annotated[
    str, typer.Argument(help="A model file, FILE.py:NAME, a table, or a library model.")
]
Objectives = Annotated[
    list[str] | None,
    _option("--objective", "NAME", "An objective to use. Repeat for more. Default: all."),
]
TimeLimit = Annotated[
    float | None,
    _option("--time-limit", "S", "Stop after this many seconds, with the result so far."),
]
Solver = Annotated[
    str | None,
    _option("--solver", "NAME", "highs, scip, gurobi, cpsat, or a solver that cvxpy or Pyomo has."),
]
AsJson = Annotated[bool, _option("--json", None, "Print one JSON object instead of text.")]
Tolerance = Annotated[
    float | None,
    _option("--tolerance", "T", "Stop once the error bound is this small, as in 0.01."),
]
Maximize = Annotated[
    list[str] | None, _option("--maximize", "NAME", "An objective to maximise. Repeat for more.")
]
Sheet = Annotated[
    str | None, _option("--sheet", "NAME", "The sheet of a workbook. Default: the first that fits.")
]
Scheduler = Annotated[
    str | None,
    _option("--scheduler", "ADDRESS", "Run on the Dask cluster whose scheduler has this address."),
]
Start = Annotated[Path | None, _option("--start", "FILE", "An earlier front to start from.")]
WithVariables = Annotated[
    bool, _option("--variables", None, "Add the variables' values to the tables that are written.")
]
Families = Annotated[
    list[str] | None,
    _option("--variable", "NAME", "Add only this variable or family. Repeat for more."),
]
Out = Annotated[
    list[Path] | None,
    _option(
        "--out", "FILE", "Write a .csv, .xlsx, .json, .html, .png or .svg file. Repeat for more."
    ),
]
SolverOptions = Annotated[
    list[str] | None,
    _option("--solver-option", "NAME=VALUE", "Pass an option to the solver. Repeat for more."),
]
Verbose = Annotated[bool, _option("--verbose", None, "Show the solver's log.")]
Progress = Annotated[
    bool | None,
    _option("--progress/--no-progress", None, "Show a progress bar. Default: only in a terminal."),
]
Text = str | None
Texts = list[str] | None
Number = float | None


def _show_version(wanted: bool) -> None:
    if wanted:
        from scalarize import __version__

        typer.echo(__version__)
        raise typer.Exit


@app.callback()
def _options(
    _: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    pass


@app.command()
def solve(
    model: Model,
    method: Annotated[
        str | None,
        _option("--method", "M", "A method, such as zones. Default: the one that suits the model."),
    ] = None,
    objective: Objectives = None,
    maximize: Maximize = None,
    sheet: Sheet = None,
    tolerance: Annotated[
        Text,
        _option(
            "--tolerance", "T", "The error bound to stop at: 0.01, or amounts as in cost=5,co2=9."
        ),
    ] = None,
    points: Annotated[
        int | None, _option("--points", "N", "Find only this many points, well spread.")
    ] = None,
    spacing: Annotated[
        Number, _option("--spacing", "D", "Find points this far apart, in the objectives' units.")
    ] = None,
    bounds: Annotated[
        Texts, _option("--bounds", "LIST", "The worst values of interest, as in co2=4e5.")
    ] = None,
    time_limit: TimeLimit = None,
    workers: Annotated[
        int | None, _option("--workers", "N", "How many solves run at once. Default: one per core.")
    ] = None,
    solver: Solver = None,
    solver_option: SolverOptions = None,
    verbose: Verbose = False,
    progress: Progress = None,
    checkpoint: Annotated[
        Path | None,
        _option("--checkpoint", "FILE", "Save the progress in this file, and resume from it."),
    ] = None,
    start: Start = None,
    scheduler: Scheduler = None,
    variables: WithVariables = False,
    family: Families = None,
    out: Out = None,
    as_json: AsJson = False,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Show which methods would run, and solve nothing.")
    ] = False,
) -> None:
    """Find the Pareto front of a model.

    Exits with 0 if it is complete or within tolerance, 2 on bad input, 3 if infeasible, 4 if
    unbounded, and 5 if stopped early.
    """
    from scalarize.cli import solve as solve_command
    from scalarize.fronts.pareto import pareto, pipeline

    files = solve_command.checked_targets(out or [], model, start, checkpoint)
    worst = solve_command.parsed_bounds(bounds)
    goal = solve_command.parsed_tolerance(tolerance)
    options = solve_command.parsed_options(solver_option)
    problem = solve_command.open_model(model, objective, maximize, sheet)
    wanted = solve_command.wanted_variables(problem, variables, family)
    chosen = solve_command.chosen_method(method, points, spacing)
    if dry_run:
        stages = pipeline(
            problem, chosen, tolerance=goal, solver=solver, points=points, bounds=worst
        )
        raise typer.Exit(solve_command.show_pipeline(stages, as_json))
    with solve_command.cluster(scheduler) as executor, solve_command.log_kept_out_of_results():
        front = pareto(
            problem,
            chosen,
            tolerance=goal,
            time_limit=time_limit,
            workers=workers,
            solver=solver,
            start=start,
            executor=executor,
            checkpoint=checkpoint,
            points=points,
            bounds=worst,
            solver_options=options,
            verbose=verbose,
            progress=progress,
        )
    raise typer.Exit(solve_command.deliver(front, files, wanted, as_json))


@app.command()
def evolve(
    model: Model,
    method: Annotated[
        Text, _option("--method", "M", "A method, such as hybrid, directions or nsga2.")
    ] = None,
    objective: Objectives = None,
    maximize: Maximize = None,
    sheet: Sheet = None,
    seed: Annotated[int | None, _option("--seed", "N", "The seed of the random choices.")] = None,
    time_limit: TimeLimit = None,
    evaluations: Annotated[
        int | None,
        _option(
            "--evaluations", "N", "Stop after this many individuals. A seed then repeats the run."
        ),
    ] = None,
    genes: Annotated[
        list[str] | None,
        _option(
            "--genes",
            "NAME",
            "A variable for evolution to choose; repeat for more. Or decision, or parameters.",
        ),
    ] = None,
    checkpoint: Annotated[
        Text, _option("--checkpoint", "FILE", "Keep the best plans here, and go on from them.")
    ] = None,
    workers: Annotated[
        int | None, _option("--workers", "N", "How many solves or function calls run at once.")
    ] = None,
    start: Annotated[
        Path | None, _option("--start", "FILE", "An earlier front, or a table of earlier runs.")
    ] = None,
    scheduler: Scheduler = None,
    variables: WithVariables = False,
    family: Families = None,
    out: Out = None,
    as_json: AsJson = False,
) -> None:
    """Find a good front by evolution.

    It takes 10 seconds unless told otherwise. It is for models that are too large for `solve`, and
    for black boxes. The exit codes are the same.
    """
    from scalarize.cli import solve as solve_command
    from scalarize.evolution.evolve import run_evolution, usual_limit
    from scalarize.evolution.preparation import Options
    from scalarize.run.settings import Settings
    from scalarize.run.watching import watched

    files = solve_command.checked_targets(out or [], model, start, checkpoint)
    problem = solve_command.open_model(model, objective, maximize, sheet)
    wanted = solve_command.wanted_variables(problem, variables, family)
    settings = Settings(usual_limit(time_limit, evaluations), workers)
    kind = genes[0] if genes in (["decision"], ["parameters"]) and genes else genes or None
    options = Options(seed, evaluations, kind, None, start, checkpoint)
    # What a black box prints must not get into the JSON.
    with (
        solve_command.cluster(scheduler) as settings.executor,
        watched(settings),
        contextlib.redirect_stdout(sys.stderr),
    ):
        front = run_evolution(problem, method, options, settings)
    raise typer.Exit(solve_command.deliver(front, files, wanted, as_json))


Store = Annotated[Path, typer.Argument(help="The file that keeps the designs and their results.")]


@app.command()
def ask(
    store: Store,
    count: Annotated[int, _option("--count", "N", "How many designs. Default: 1.")] = 1,
    out: Annotated[
        Path | None, _option("--out", "FILE", "A new .csv or .xlsx file. Default: print CSV.")
    ] = None,
    pending: Annotated[
        bool,
        _option("--pending", None, "Give the designs that still lack results, and no new one."),
    ] = False,
    real: Annotated[Texts, _option("--real", "NAME=LOW:HIGH", "A real variable.")] = None,
    integer: Annotated[Texts, _option("--integer", "NAME=LOW:HIGH", "A whole variable.")] = None,
    choice: Annotated[Texts, _option("--choice", "NAME=A,B", "A variable's catalogue.")] = None,
    minimize: Annotated[Texts, _option("--minimize", "NAME", "An objective to minimise.")] = None,
    maximize: Annotated[Texts, _option("--maximize", "NAME", "An objective to maximise.")] = None,
    limit: Annotated[
        Texts,
        _option("--limit", "NAME=LOW:HIGH", "A constraint on a result. One end may be empty."),
    ] = None,
    noisy: Annotated[bool, _option("--noisy", None, "Results vary from run to run.")] = False,
    seed: Annotated[int | None, _option("--seed", "N", "The seed of the random choices.")] = None,
) -> None:
    """Propose designs for a simulator or a laboratory.

    The first call defines the variables and objectives, with one option for each, and makes the
    file. Later calls need only that file.
    """
    options = dict(locals())
    from scalarize.cli import ask_tell

    ask_tell.ask(store, options)


@app.command()
def tell(
    store: Store,
    table: Annotated[
        Path | None, typer.Argument(help="A CSV or Excel file of designs and their results.")
    ] = None,
    history: Annotated[
        Path | None, _option("--history", "FILE", "Write all results to a .csv or .xlsx file.")
    ] = None,
    out: Out = None,
    as_json: AsJson = False,
) -> None:
    """Record the results of designs, and show the front so far.

    A row without results stays pending. Write "failed" or "cancelled" in place of a result to say
    so. A row that was told before is passed over, so one table can grow.
    """
    from scalarize.cli import ask_tell

    ask_tell.tell(store, table, history, out or [], as_json)


@app.command()
def point(
    model: Model,
    strategy: Annotated[
        Text, _option("--strategy", "S", "The strategy, by one of the names above.")
    ] = None,
    weights: Annotated[Text, _option("--weights", "LIST", "One weight per objective.")] = None,
    reference: Annotated[Text, _option("--reference", "LIST", "A reference point.")] = None,
    direction: Annotated[
        Text, _option("--direction", "LIST", "The direction in which outcomes get worse.")
    ] = None,
    optimize: Annotated[Text, _option("--optimize", "NAME", "The objective to optimise.")] = None,
    bounds: Annotated[Text, _option("--bounds", "LIST", "The worst values allowed.")] = None,
    penalty: Annotated[Number, _option("--penalty", "X", "The price of missing a bound.")] = None,
    augment: Annotated[
        Number, _option("--augment", "X", "Add this multiple of the objectives' sum to the cost.")
    ] = None,
    order: Annotated[
        Text, _option("--order", "NAMES", "The objectives, with the most important first.")
    ] = None,
    absolute: Annotated[
        Number, _option("--absolute", "X", "How much an earlier objective may lose to a later one.")
    ] = None,
    relative: Annotated[
        Number, _option("--relative", "X", "That loss as a share of the earlier objective's best.")
    ] = None,
    ranks: Annotated[Text, _option("--ranks", "LIST", "How important each aspiration is.")] = None,
    p: Annotated[Number, _option("--p", "P", "The norm, from 1 to inf.")] = None,
    goals: Annotated[
        Path | None, _option("--goals", "FILE", "A CSV, Excel or TOML file of goals.")
    ] = None,
    minmax: Annotated[
        Number, _option("--minmax", "X", "0 minimises the total miss, and 1 the largest.")
    ] = None,
    normalize: Annotated[
        Text,
        _option(
            "--normalize", "HOW", "Scale by each objective's range, or for goals also percent."
        ),
    ] = None,
    textbook: Annotated[
        bool,
        _option("--textbook", None, "Skip the last stage, which rules out weakly efficient ties."),
    ] = False,
    objective: Objectives = None,
    maximize: Maximize = None,
    sheet: Sheet = None,
    time_limit: TimeLimit = None,
    gap: Annotated[
        Number, _option("--gap", "G", "Stop an integer solve within this share of its optimum.")
    ] = None,
    solver: Solver = None,
    solver_option: SolverOptions = None,
    verbose: Verbose = False,
    variables: Annotated[bool, _option("--variables", None, "Show the decision.")] = False,
    as_json: AsJson = False,
) -> None:
    """Find the one point that a strategy picks.

    The strategies are weighted-sum, epsilon-constraint, hybrid, pascoletti-serafini, tchebycheff,
    lexicographic, achievement, compromise, fuzzy and goals. A LIST is 1,2.5 in the objectives'
    order, or cost=1,co2=2.5. The exit codes are those of `solve`.
    """
    options = dict(locals())
    from scalarize.cli import point as point_command
    from scalarize.cli import solve as solve_command
    from scalarize.solving.solve import solve

    chosen = point_command.build_strategy(strategy, options)
    problem = solve_command.open_model(model, objective, maximize, sheet)
    with solve_command.log_kept_out_of_results():
        solution = solve(
            problem,
            chosen,
            solver=solver,
            time_limit=time_limit,
            gap=gap,
            solver_options=solve_command.parsed_options(solver_option),
            verbose=verbose,
        )
    raise typer.Exit(point_command.deliver(solution, variables, as_json))


@app.command()
def dea(
    table: Annotated[Path, typer.Argument(help="A CSV or Excel file with one row per unit.")],
    outputs: Annotated[
        list[str],
        _option("--outputs", "COLS", "The output columns: names, or patterns such as 'out_*'."),
    ],
    inputs: Annotated[
        Texts, _option("--inputs", "COLS", "The input columns, in the same form.")
    ] = None,
    unit: Annotated[
        Text, _option("--unit", "COL", "The column of the units' names. Default: the first.")
    ] = None,
    sheet: Sheet = None,
    returns: Annotated[
        str, _option("--returns", "R", "Returns to scale: crs (default), vrs, drs, irs or fdh.")
    ] = "crs",
    orientation: Annotated[
        Text, _option("--orientation", "O", "What is to improve: input, output or both.")
    ] = None,
    model: Annotated[
        str,
        _option(
            "--model",
            "M",
            "radial (default), directional, additive, mip, ram, bam, sbm, cost, revenue, profit.",
        ),
    ] = "radial",
    super_efficiency: Annotated[
        bool, _option("--super", None, "Score each unit against the others only.")
    ] = False,
    uncontrollable: Annotated[
        Texts, _option("--uncontrollable", "COLS", "Columns that a unit cannot change.")
    ] = None,
    undesirable: Annotated[
        Texts, _option("--undesirable", "COLS", "Outputs of which less is better.")
    ] = None,
    prices: Annotated[
        Texts,
        _option("--prices", "COLS", "The columns of prices, in the order of what they price."),
    ] = None,
    worth: Annotated[
        Texts,
        _option("--worth", "A/B=LOW:HIGH", "Keep the ratio of two columns' weights within limits."),
    ] = None,
    reference: Annotated[
        Path | None, _option("--reference", "FILE", "A table of other units to score against.")
    ] = None,
    scale: Annotated[bool, _option("--scale", None, "Add scale efficiency and returns.")] = False,
    cross: Annotated[bool, _option("--cross", None, "Add cross-efficiency.")] = False,
    bootstrap: Annotated[
        int | None, _option("--bootstrap", "N", "Add 95% intervals from this many replications.")
    ] = None,
    seed: Annotated[int, _option("--seed", "N", "The seed of the bootstrap.")] = 0,
    period: Annotated[
        Text, _option("--period", "COL", "The column of periods, for Malmquist indices.")
    ] = None,
    out: Annotated[
        list[Path] | None,
        _option("--out", "FILE", "Write a .csv, .xlsx, .html, .png or .svg file."),
    ] = None,
    scheduler: Scheduler = None,
) -> None:
    """Score the units in a table by data envelopment analysis."""
    options = dict(locals())
    from scalarize.cli.dea import Request, run
    from scalarize.cli.solve import cluster

    lists = "inputs", "uncontrollable", "undesirable", "prices", "worth", "out"
    options.update({name: options[name] or [] for name in lists})
    with cluster(options.pop("scheduler")) as executor:
        run(Request(**options, executor=executor))


@app.command()
def explore(
    model: Annotated[str, typer.Argument(help="A model, as for solve, or a saved .json front.")],
    objective: Objectives = None,
    maximize: Maximize = None,
    sheet: Sheet = None,
    tolerance: Tolerance = None,
    time_limit: TimeLimit = None,
    solver: Solver = None,
    port: Annotated[
        int, _option("--port", "N", "The port on this machine. Default: any free one.")
    ] = 0,
    no_browser: Annotated[bool, _option("--no-browser", None, "Only print the address.")] = False,
    history: Annotated[
        Path | None,
        _option(
            "--history",
            "FILE",
            "Keep each step and the shortlist in this .json file, and go on from it.",
        ),
    ] = None,
    scenario: Annotated[
        Texts,
        _option(
            "--scenario", "NAME=MODEL", "Show this model's or file's front too. Repeat for more."
        ),
    ] = None,
) -> None:
    """Look at the front in a browser, and ask a live solver for points. Ctrl-C ends it."""
    import webbrowser

    from scalarize.cli import solve as solve_command
    from scalarize.explorer.exploration import Exploration
    from scalarize.explorer.server import Server
    from scalarize.results.loading import load
    from scalarize.run.settings import Settings

    def opened(name: str) -> Any:
        saved = name.lower().endswith(".json")
        return load(name) if saved else solve_command.open_model(name, objective, maximize, sheet)

    others = {name: opened(text) for name, text in solve_command.parsed_scenarios(scenario).items()}
    source, settings = opened(model), Settings(time_limit, None, solver, tolerance)
    server = Server(Exploration(source, settings, history, others), port)
    print(f"Open {server.address}\nPress Ctrl-C to end.", flush=True)
    if not no_browser and sys.stdout.isatty():
        webbrowser.open(server.address)
    server.serve()


@app.command()
def verify(
    model: Model,
    result: Annotated[Path, typer.Argument(help="A front saved as .json.")],
    objective: Objectives = None,
    maximize: Maximize = None,
    sheet: Sheet = None,
    time_limit: TimeLimit = None,
    solver: Solver = None,
    as_json: AsJson = False,
) -> None:
    """Check a saved front against its model, and prove its claim again.

    Exits with 0 if it holds, 1 if it is wrong, 2 on bad input, and 5 if the check stopped early.
    """
    from scalarize.cli import solve as solve_command
    from scalarize.verifying.verify import verify

    problem = solve_command.open_model(model, objective, maximize, sheet)
    found = verify(problem, result, solver=solver, time_limit=time_limit)
    print(json.dumps(vars(found)) if as_json else found)
    raise typer.Exit({"verified": 0, "wrong": 1, "stopped": 5}[found.status])


@app.command()
def explain(
    model: Model,
    result: Annotated[Path, typer.Argument(help="A front saved as .json.")],
    point: Annotated[int, _option("--point", "N", "The point's number. Default: 0.")] = 0,
    optimize: Annotated[
        Text, _option("--in", "NAME", "The objective that prices are in. Default: the first.")
    ] = None,
    objective: Objectives = None,
    maximize: Maximize = None,
    out: Annotated[
        list[Path] | None, _option("--out", "FILE", "Write all of it to a .csv or .xlsx file.")
    ] = None,
) -> None:
    """Say why a point of a saved front costs what it does: its prices and trade-off rates."""
    from scalarize.cli.explain import explain_point
    from scalarize.cli.solve import open_model

    explain_point(
        lambda: open_model(model, objective, maximize), [model, result], point, optimize, out or []
    )


@app.command()
def convert(
    model: Model,
    file: Annotated[Path | None, typer.Argument(help="A .mop or .vlp file to write.")] = None,
    objective: Objectives = None,
    maximize: Maximize = None,
    out: Annotated[
        list[Path] | None, _option("--out", "FILE", "Another file to write. Repeat for more.")
    ] = None,
) -> None:
    """Write a linear or integer model as .mop or .vlp."""
    from scalarize.cli import solve as solve_command
    from scalarize.files.writing import check_inputs_kept, save_each
    from scalarize.problem.formats.writers import check_model_target

    if not (files := [*filter(None, [file]), *(out or [])]):
        raise ScalarizeError("Name the file to write, as in: scalarize convert plan.py plan.mop")
    for target in files:
        check_model_target(target)
    check_inputs_kept(files, [model])
    problem = solve_command.open_model(model, objective, maximize)
    if failures := save_each(files, problem.save):
        raise ScalarizeError(failures)


@app.command()
def models() -> None:
    """List the library's models, which the other commands take by name."""
    from scalarize_models import MODELS

    rows = [["name", "class", "objectives", "variables", "method", "source", "about"]]
    rows += [
        [name, e.kind, *map(str, e.size), e.method, e.source, e.summary]
        for name, e in MODELS.items()
    ]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        typer.echo("  ".join(map(str.ljust, row, widths)).rstrip())


def complain(kind: str, message: object) -> None:
    from scalarize.files.text import printable

    typer.echo(f"{kind}: {printable(' '.join(str(message).split()))}", err=True)


def main() -> None:
    warnings.showwarning = lambda message, *_, **__: complain("warning", message)
    if isinstance(sys.stdout, io.TextIOWrapper):  # a name may not fit the terminal's encoding
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with memory_checked():
            app(prog_name="scalarize")
    except ScalarizeError as error:
        complain("error", error)
        sys.exit(BAD_INPUT)
