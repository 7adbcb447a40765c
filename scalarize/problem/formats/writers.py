"""Linear and integer models as .mop and .vlp files, for other tools."""

import gzip
import math
import re
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

import numpy as np
from scipy import sparse

from scalarize.errors import ScalarizeError
from scalarize.files.writing import check_target, replace_file, shortest
from scalarize.problem.compiled import Compiled, StatedCone
from scalarize_solvers.arrays import Sparse


def check_model_target(file: Path) -> str:
    """The file's format."""
    suffix = Path(file.name.lower().removesuffix(".gz")).suffix
    if suffix not in (".mop", ".mps", ".vlp"):
        raise ScalarizeError(f"Cannot write {file}: the name must end in .mop, .mps or .vlp.")
    check_target(file, None)
    return suffix


def write_model(compiled: Compiled, file: Path) -> None:
    suffix = check_model_target(file)
    write = _vlp if suffix == ".vlp" else partial(_mop, attributes=suffix == ".mps")
    if compiled.table is not None or compiled.model.nonlinear or compiled.model.logic:
        raise ScalarizeError(f"Cannot write {file}: only linear and integer models fit the format.")
    content = "".join(f"{line}\n" for line in write(compiled)).encode()
    replace_file(
        file, lambda: gzip.compress(content, mtime=0) if file.suffix.lower() == ".gz" else content
    )


def _mop(compiled: Compiled, attributes: bool) -> Iterator[str]:
    """Without `attributes` on each N row, Gurobi, CPLEX and Xpress keep only the first objective.

    With them, HiGHS cannot read the file.
    """
    if compiled.cone is not None:
        raise ScalarizeError("An MPS file cannot hold this model's cone. Write a .vlp file.")
    model, senses, count = compiled.model, compiled.senses, len(compiled.names)
    sides = zip(model.row_lower.tolist(), model.row_upper.tolist(), strict=True)
    rows = [(k, *form) for k, pair in enumerate(sides) for form in _row_forms(*pair)]
    names = _plain_names([*compiled.names, *(_row_label(compiled, k) for k, *_ in rows)])
    columns = _plain_names(_column_labels(compiled))
    yield from ("NAME scalarize", *(["OBJSENSE", "    MAX"] * (senses[0] == "max")), "ROWS")
    for name, sense in zip(names, senses, strict=False):
        # The format has one sense for all, and a weight can reverse an objective.
        needed = attributes or len(set(senses)) > 1
        yield f" N  {name}" + f" 0 {1 if sense == senses[0] else -1} 0 0" * needed
    yield from (
        f" {kind}  {name}" for (_, kind, _, _), name in zip(rows, names[count:], strict=True)
    )
    matrix = sparse.vstack(
        [sparse.csr_array(model.outcomes), model.rows[[k for k, *_ in rows]]], "csc"
    )
    yield from ("COLUMNS", *_columns(matrix, names, columns, model.integer.tolist()), "RHS")
    values = [*(-compiled.constants).tolist(), *(side for _, _, side, _ in rows)]
    yield from (f"    RHS  {n}  {shortest(v)}" for n, v in zip(names, values, strict=True) if v)
    spans = [
        f"    RNG  {n}  {shortest(r[3])}" for n, r in zip(names[count:], rows, strict=True) if r[3]
    ]
    yield from ["RANGES", *spans] if spans else []
    yield "BOUNDS"
    for name, low, high, integral in zip(
        columns, model.lower.tolist(), model.upper.tolist(), model.integer, strict=True
    ):
        if integral or (low, high) != (0, math.inf):  # readers differ on an integer without bounds
            yield f" MI BND  {name}" if low == -math.inf else f" LO BND  {name}  {shortest(low)}"
            yield f" PL BND  {name}" if high == math.inf else f" UP BND  {name}  {shortest(high)}"
    yield "ENDATA"


def _row_forms(low: float, high: float) -> list[tuple[str, float, float]]:
    """Type, side and range. A range whose other end would be rounded becomes two rows."""
    if low == high:
        return [("E", low, 0)]
    if 0 < high - low < math.inf and low + (high - low) == high:
        return [("G", low, high - low)]
    return [(kind, side, 0) for kind, side in (("G", low), ("L", high)) if math.isfinite(side)]


def _columns(
    matrix: Sparse, rows: list[str], names: list[str], integer: list[bool]
) -> Iterator[str]:
    starts, places, values = matrix.indptr.tolist(), matrix.indices.tolist(), matrix.data.tolist()
    for j, name in enumerate(names):
        if integer[j] and not (j and integer[j - 1]):
            yield "    MARKER  'MARKER'  'INTORG'"
        entries = range(starts[j], starts[j + 1])
        yield from [f"    {name}  {rows[places[e]]}  {shortest(values[e])}" for e in entries] or [
            f"    {name}  {rows[0]}  0"
        ]
        if integer[j] and not any(integer[j + 1 : j + 2]):
            yield "    MARKER  'MARKER'  'INTEND'"


def _row_label(compiled: Compiled, row: int) -> str:
    quoted = re.search(r"'(.+)'$", compiled.row_name(row))
    return quoted[1] if quoted else f"r{row + 1}"


def _column_labels(compiled: Compiled) -> list[str]:
    labels, readout = compiled.variables.labels(), compiled.variables.readout
    if readout is None:
        return labels
    entries = readout.tocoo()
    own = dict(zip(entries.col.tolist(), entries.row.tolist(), strict=True))
    return [labels[own[j]] if j in own else f"aux{j + 1}" for j in range(readout.shape[1])]


def _plain_names(names: Sequence[str]) -> list[str]:
    """Distinct, without spaces, and with no start that a reader takes for a comment or a marker."""
    taken: dict[str, None] = {}
    for place, name in enumerate(names):
        plain = re.sub(r"\s|^(?=[*$]|'MARKER'|$)", "_", name)
        while plain in taken:
            plain += f"_{place}"
        taken[plain] = None
    return list(taken)


def _vlp(compiled: Compiled) -> Iterator[str]:
    model, signs, cone = compiled.model, compiled.signs, compiled.cone
    if model.integer.any():
        raise ScalarizeError("A .vlp file cannot hold integer variables. Write a .mop file.")
    outcomes, lower, upper = model.outcomes, model.lower, model.upper
    if compiled.constants.any():  # as a column that is fixed at 1
        outcomes = np.column_stack([outcomes, compiled.constants])
        lower, upper = np.append(lower, 1), np.append(upper, 1)
    if len(set(signs)) > 1:  # the format has one sense for all, and a cone can reverse an objective
        cone = StatedCone(np.diag(signs * signs[0]), dual=False)
    parts = {"a": model.rows.tocoo(), "o": sparse.coo_array(outcomes)}
    sizes = len(model.row_lower), len(lower), parts["a"].nnz, len(signs), parts["o"].nnz
    header = f"p vlp {compiled.senses[0]} {' '.join(map(str, sizes))}"
    if cone is not None:
        parts["k"] = sparse.coo_array(cone.generators.T)
        header += f" {'dual' * cone.dual}cone {len(cone.generators)} {parts['k'].nnz}"
    yield header
    for key, part in parts.items():
        entries = zip(part.row.tolist(), part.col.tolist(), part.data.tolist(), strict=True)
        yield from (f"{key} {i + 1} {j + 1} {shortest(value)}" for i, j, value in entries)
    for key, bounds in ("i", (model.row_lower, model.row_upper)), ("j", (lower, upper)):
        for number, (low, high) in enumerate(np.column_stack(bounds).tolist(), 1):
            kind = "s" if low == high else "fuld"[2 * math.isfinite(low) + math.isfinite(high)]
            ends = [low] if low == high else filter(math.isfinite, (low, high))
            yield " ".join([key, str(number), kind, *map(shortest, ends)])
    yield "e"
