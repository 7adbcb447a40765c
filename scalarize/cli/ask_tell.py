"""What `scalarize ask` and `scalarize tell` do: an Optimizer, worked through tables."""

import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from scalarize.cli.solve import checked_targets, deliver
from scalarize.errors import ScalarizeError
from scalarize.evolution.optimizer import Optimizer, result_names
from scalarize.files.spreadsheets import csv_bytes, workbook_bytes
from scalarize.files.writing import check_inputs_kept, check_target, replace_file

_TABLES = ".csv", ".xlsx"
_FORMS = {
    "--real": "thickness=1:5",
    "--integer": "ribs=2:8",
    "--choice": "material=steel,wood",
    "--limit": "stress=:250, flow=3: or heat=20:25",
}


def opened(store: Path, options: dict[str, Any]) -> Optimizer:
    """A new one if the options define it."""
    variables = [
        *_parsed(options["real"], "--real", lambda text: tuple(map(float, _ends(text)))),
        *_parsed(options["integer"], "--integer", _whole_numbers),
        *_parsed(options["choice"], "--choice", _catalogue),
    ]
    senses = [(name, sense) for sense in ("min", "max") for name in options[f"{sense}imize"] or ()]
    limits = _parsed(options["limit"], "--limit", _limits)
    if not (variables or senses or limits or options["noisy"]):
        return existing(store)
    if not variables or len(senses) < 2:
        raise ScalarizeError(
            "A definition needs variables (--real, --integer or --choice), and two objectives or "
            "more (--minimize or --maximize). To go on with an existing file, leave all out."
        )
    for pairs in variables, senses, limits:
        if len(dict(pairs)) < len(pairs):
            raise ScalarizeError(f"A name comes twice among {', '.join(n for n, _ in pairs)}.")
    more = {"constraints": dict(limits), "noisy": options["noisy"], "seed": options["seed"]}
    return Optimizer(dict(variables), dict(senses), checkpoint=store, **more)


def existing(store: Path) -> Optimizer:
    if not store.exists():
        raise ScalarizeError(
            f"{store} does not exist. To begin, give `scalarize ask` the variables and objectives, "
            "as in: --real thickness=1:5 --minimize mass --minimize sag"
        )
    return Optimizer(checkpoint=store)


def ask(store: Path, options: dict[str, Any]) -> None:
    if (file := options["out"]) is not None:
        check_target(file, _TABLES)
        check_inputs_kept([file], [store])
        if file.exists():
            raise ScalarizeError(f"{file} exists, and may hold results. Choose another name.")
    search = opened(store, options)
    designs = search.pending if options["pending"] else search.ask(options["count"])
    if not designs:
        print(
            "None is pending." if options["pending"] else "No new design is left.", file=sys.stderr
        )
        return
    results = result_names(search)
    rows = [[*designs[0], *results], *([*d.values(), *[""] * len(results)] for d in designs)]
    if file is None:
        sys.stdout.write(csv_bytes(rows).decode())
    else:
        _write(file, rows, "Designs")
        print(f"Fill in the results in {file}, and pass it to `scalarize tell`.")


def tell(
    store: Path, table: Path | None, history: Path | None, out: list[Path], as_json: bool
) -> None:
    files = checked_targets(out, store, table)
    if history is not None:
        check_target(history, _TABLES)
        check_inputs_kept([history], [store, table, *files])
    search = existing(store)
    new = 0 if table is None else search.tell_all(table)
    frame = search.history
    counts = f"New results: {new}. In all: {len(frame)}. Pending: {len(search.pending)}."
    print(counts, file=sys.stderr if as_json else sys.stdout)
    if history is not None:
        _write(history, [[*frame], *frame.astype(object).to_numpy().tolist()], "History")
    deliver(search.front(), files, True, as_json)


def _write(file: Path, rows: list[list[Any]], title: str) -> None:
    as_text = file.suffix.lower() == ".csv"
    replace_file(file, lambda: csv_bytes(rows) if as_text else workbook_bytes({title: rows}))


def _parsed(
    texts: list[str] | None, option: str, read: Callable[[str], Any]
) -> list[tuple[str, Any]]:
    pairs = []
    for text in texts or ():
        name, equals, rest = text.partition("=")
        try:
            if not equals:
                raise ValueError
            pairs.append((name.strip(), read(rest)))
        except ValueError:
            raise ScalarizeError(
                f"{option} must look like {_FORMS[option]}, not {text!r}."
            ) from None
    return pairs


def _ends(text: str) -> tuple[str, str]:
    least, most = text.split(":")
    return least, most


def _whole_numbers(text: str) -> range:
    least, most = map(int, _ends(text))
    return range(least, most + 1)


def _limits(text: str) -> tuple[float | None, ...]:
    return tuple(float(end) if end.strip() else None for end in _ends(text))


def _catalogue(text: str) -> list[Any]:
    """Numbers, if all are."""
    entries = [entry.strip() for entry in text.split(",")]
    if not all(entries):
        raise ValueError
    try:
        return [int(entry) if entry.lstrip("-").isdigit() else float(entry) for entry in entries]
    except ValueError:
        return entries
