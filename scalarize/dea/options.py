"""Which options go together, and which data each model can take."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np

from scalarize.dea.models import MODELS
from scalarize.dea.units import INPUT, OUTPUT, UNDESIRABLE, Units, columns_of
from scalarize.errors import ScalarizeError, unknown
from scalarize.validation.labels import go_by_position, in_order, is_frame, is_series, labels_of
from scalarize_solvers.arrays import Flags, Floats

PRICED = {"cost": "input", "revenue": "output", "profit": "both"}
STEPPING = "radial", "directional"


@dataclass(frozen=True, eq=False, kw_only=True)
class Options:
    """The choices of one DEA run."""

    model: str = "radial"
    returns: str = "crs"
    orientation: str = "input"
    slacks: bool = True
    super_efficiency: bool = False
    uncontrollable: tuple[str, ...] = ()
    cone: Any = None
    direction: Any = None
    prices: Any = None


def orientation_for(model: str, given: str | None, units: Units) -> str:
    if not isinstance(model, str) or model not in MODELS:
        raise unknown("model", model, MODELS)
    if given not in (None, "input", "output", "both"):
        raise unknown("orientation", given, ["input", "output", "both"])
    usual = PRICED.get(model, "input" if model == "radial" else "both")
    chosen = given or (usual if units.are(INPUT).any() or model in PRICED else "output")
    if chosen != "output" and not units.are(INPUT).any():
        raise ScalarizeError(
            'Without inputs, only outputs can be measured. Use orientation="output".'
        )
    if (model, chosen) == ("radial", "both") or PRICED.get(model, chosen) != chosen:
        raise ScalarizeError(f"The model {model!r} has no orientation {chosen!r}. Leave it out.")
    return chosen


def check_options(options: Options, units: Units, has_reference: bool) -> None:
    wants = {
        "Super-efficiency": (options.super_efficiency, (*STEPPING, "sbm")),
        "A restriction of the weights": (options.cone is not None, STEPPING),
        "An undesirable output": (units.are(UNDESIRABLE).any(), ("directional", "sbm")),
        "A direction": (options.direction is not None, ("directional", "profit")),
        "A price": (options.prices is not None, tuple(PRICED)),
    }
    for what, (wanted, models) in wants.items():
        if wanted and options.model not in models:
            raise ScalarizeError(f"{what} needs the model {' or '.join(map(repr, models))}.")
    if options.model in PRICED and options.prices is None:
        raise ScalarizeError(f"The model {options.model!r} needs prices.")
    if options.super_efficiency and has_reference:
        raise ScalarizeError("Against another reference set, no unit is its own peer. Drop one.")
    for name in options.uncontrollable:
        if name not in units.names:
            raise unknown("column", name, units.names)
    if not measured(options, units).any():
        raise ScalarizeError("Every column that this model measures is uncontrollable. Free one.")


def controlled(options: Options, units: Units) -> Flags:
    return np.array([name not in options.uncontrollable for name in units.names])


def oriented(options: Options, units: Units) -> Flags:
    inputs = units.are(INPUT)
    return {"input": inputs, "output": ~inputs, "both": inputs | True}[options.orientation]


def measured(options: Options, units: Units) -> Flags:
    return oriented(options, units) & controlled(options, units)


def check_data(options: Options, units: Units) -> None:
    """A column may be negative only if shifting it would change no score."""
    shiftable = options.returns in ("vrs", "fdh")
    relative = options.model not in ("additive", "ram", "bam", "profit")
    relative &= options.model != "directional" or options.direction is None
    barred = measured(options, units) * relative if shiftable else np.ones(len(units.names), bool)
    for row, column in np.argwhere((units.values < 0) & barred)[:1]:
        negative = units.values.min(axis=0) < 0
        sides = [
            s for s in (INPUT, OUTPUT) if units.are(s).any() and not negative[units.are(s)].any()
        ]
        radial = f"the radial model with {sides[0]} orientation, or " if sides else ""
        raise ScalarizeError(
            f"The {units.cell(row, column)} is negative, and this model's scores depend on where "
            f"zero lies. With variable returns ('vrs'), use {radial}the model 'additive'."
        )
    inputs = units.values[:, units.are(INPUT)]
    free_lunch = ~inputs.any(axis=1) & units.values[:, units.are(OUTPUT)].any(axis=1)
    for row in np.flatnonzero(free_lunch & (options.returns in ("crs", "irs")))[: inputs.shape[1]]:
        raise ScalarizeError(
            f"Unit {units.labels[row]!r} makes outputs from no input at all, so scaling it up "
            "would beat everyone without limit. Correct it, or use variable returns ('vrs')."
        )


def given_values(options: Options, units: Units) -> Floats:
    """The prices or the direction, with one row per unit and a column for each of the data's."""
    what, given = (
        ("price", options.prices) if options.model in PRICED else ("direction", options.direction)
    )
    if given is None:
        return abs(units.values)
    columns = oriented(options, units)
    given = _matched(given, np.array(units.names)[columns].tolist(), units, f"The {what}s")
    values = columns_of(given, what).values
    values = (
        values.T
        if np.ndim(getattr(given, "values", given)) == 1 and len(values) == columns.sum()
        else values
    )
    if values.shape[1] != columns.sum() or len(values) not in (1, len(units.values)):
        names = ", ".join(np.array(units.names)[columns])
        raise ScalarizeError(
            f"Give a {what} for each of {names}: one row for all, or one row per unit."
        )
    if values.min() < 0 or not values.any(axis=1).all():
        raise ScalarizeError(f"No {what} may be negative, and each unit needs one above zero.")
    full = np.zeros(units.values.shape)
    full[:, columns] = values
    return full


def _matched(given: Any, names: list[str], units: Units, what: str) -> Any:
    """Prices or directions, with their pandas labels in the order of the columns and the units."""
    if is_series(given):
        by_unit = len(names) == 1 and len(given) > 1
        return in_order(given, units.labels if by_unit else names, what)
    if not is_frame(given):
        return given
    if len(given) > 1:
        given = in_order(given, units.labels, what, rows=True)
    labels = labels_of(given)
    if labels is None or len(names) == 1 or not set(labels).isdisjoint(names):
        return in_order(given, names, what) if len(names) > 1 else given
    # A table of prices usually has headings of its own, such as price_labour.
    meant = [max((name for name in names if name in each), key=len, default="") for each in labels]
    if sorted(meant) == sorted(names):
        return in_order(given.set_axis(meant, axis=1), names, what)
    if not go_by_position(labels, names) and len(labels) == len(names):
        pairs = ", ".join(f"{a!r} for {b!r}" for a, b in zip(labels, names, strict=True))
        warnings.warn(f"{what} are taken in order: {pairs}.", stacklevel=2)
    return given
