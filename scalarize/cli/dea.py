"""What `scalarize dea` does: read the table, run the analysis asked for, deliver it."""

import re
import sys
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import scalarize.dea as dea
from scalarize.cli.dea_table import UnitTable
from scalarize.dea.sheets import TABLES, VIEWS, Sheet, save_sheet, sheet_text
from scalarize.errors import ScalarizeError
from scalarize.files.tables import Row
from scalarize.files.writing import check_inputs_kept, check_target, save_each

_MOST_ROWS = 40
"""About a screen. A pipe gets all rows."""
_WORTH = re.compile(r"(.+)/(.+)=([^:]*):([^:]*)")


@dataclass(frozen=True, kw_only=True)
class Request:
    """The command's options, under their names."""

    table: Path
    inputs: list[str]
    outputs: list[str]
    unit: str | None
    sheet: str | None
    returns: str
    orientation: str | None
    model: str
    super_efficiency: bool
    uncontrollable: list[str]
    undesirable: list[str]
    prices: list[str]
    worth: list[str]
    reference: Path | None
    scale: bool
    cross: bool
    bootstrap: int | None
    seed: int
    period: str | None
    out: list[Path]
    executor: Any


def run(request: Request) -> None:
    for file in request.out:
        check_target(file, TABLES + VIEWS * (request.period is None))
    check_inputs_kept(request.out, [request.table, request.reference])
    _check_combination(request)
    wanted = [*request.inputs, *request.outputs, *request.undesirable]
    others = [*request.prices, *filter(None, [request.period])]
    table = UnitTable(request.table, wanted, request.unit, others, request.sheet)
    if request.period is not None:
        _deliver(_malmquist(request, table)._sheet(), "", request.out)
        return
    data = table.columns(request.inputs), table.columns(request.outputs)
    scores = dea.score(
        *data,
        request.returns,
        request.orientation,
        model=request.model,
        super_efficiency=request.super_efficiency,
        uncontrollable=table.names(request.uncontrollable),
        cone=dict(_worth(text, table) for text in request.worth) or None,
        reference=_reference(request, table, wanted),
        undesirable=table.columns(request.undesirable),
        prices=table.columns(request.prices),
        executor=request.executor,
    )
    _deliver(
        scores._sheet(request.scale), scores._heading(), request.out, scores, _more(request, data)
    )


def _check_combination(request: Request) -> None:
    special = request.super_efficiency, request.uncontrollable, request.worth, request.reference
    plain = request.model == "radial" and not any(special) and not request.undesirable
    more = request.cross or request.bootstrap is not None
    if (more or request.period is not None) and not plain:
        raise ScalarizeError("--cross, --bootstrap and --period take only the plain radial model.")
    if request.period is not None and (more or request.scale or request.prices):
        raise ScalarizeError("--period gives Malmquist indices alone. Ask for the rest separately.")
    if request.cross and request.returns != "crs":
        raise ScalarizeError("--cross needs constant returns. Use --returns crs.")


def _more(request: Request, data: tuple[Any, Any]) -> Sheet:
    more: Sheet = {"cross_efficiency": dea.cross_efficiency(*data)} if request.cross else {}
    if request.bootstrap is not None:
        settings: dict[str, Any] = {"replications": request.bootstrap, "seed": request.seed}
        found = dea.bootstrap(
            *data, request.returns, request.orientation, executor=request.executor, **settings
        )
        more |= {"corrected": found.corrected, "lower": found.lower, "upper": found.upper}
    return more


def _reference(request: Request, table: UnitTable, wanted: list[str]) -> tuple[Any, ...] | None:
    if request.reference is None:
        return None
    other = UnitTable(request.reference, wanted, request.unit)
    groups = request.inputs, request.outputs, request.undesirable
    return tuple(other.columns(table.names(group)) for group in groups)


def _worth(text: str, table: UnitTable) -> tuple[tuple[str, ...], tuple[float | None, ...]]:
    try:
        first, second, *ends = _WORTH.fullmatch(text).groups()  # type: ignore[union-attr]
        rates = tuple(float(end) if end.strip() else None for end in ends)
    except (AttributeError, ValueError):
        raise ScalarizeError(f"--worth {text!r} must look like doctors/nurses=1:3.") from None
    return tuple(table.names([first, second])), rates


def _malmquist(request: Request, table: UnitTable) -> dea.Malmquist:
    """Periods come in rising order if they are integers, and otherwise as in the file."""
    column, groups = table.names([request.period or ""])[0], defaultdict[str, list[Row]](list)
    for row in table.rows:
        if column not in row.cells:
            raise ScalarizeError(f"{row.place}: the cell under {column} is empty. Fill it in.")
        groups[row.cells[column]].append(row)
    periods = sorted(groups, key=int) if all(map(str.isdecimal, groups)) else list(groups)
    places = {table.label(row, 0): k for k, row in enumerate(groups[periods[0]])}
    for rows in groups.values():
        rows.sort(key=lambda row: places.get(table.label(row, 0), len(places)))
    inputs, outputs = (
        {period: table.columns(side, groups[period]) for period in periods}
        for side in (request.inputs, request.outputs)
    )
    return dea.malmquist(inputs, outputs, request.returns, request.orientation or "input")


def _deliver(
    sheet: Sheet,
    heading: str,
    files: list[Path],
    scores: dea.Scores | None = None,
    more: Sheet | None = None,
) -> None:
    """Print first, so that a file which cannot be written loses nothing."""
    columns = list(sheet.items())
    whole = dict([*columns[:3], *(more or {}).items(), *columns[3:]])
    brief = {
        key: whole[key]
        for key in whole
        if not key.startswith(("target_", "slack_", "weight_", "intercept"))
    }
    most = _MOST_ROWS if files or sys.stdout.isatty() else len(sheet["unit"])
    print(f"{heading}\n{sheet_text(brief, most)}".lstrip("\n"))
    if failures := save_each(files, lambda file: save_sheet(file, lambda: whole, scores)):
        raise ScalarizeError(failures)
