"""A reader for the LP files of CPLEX and Gurobi, with several objectives.

HiGHS's own reader takes one objective.
"""

import math
from pathlib import Path

import numpy as np
from scipy import sparse

from scalarize.files import limits
from scalarize.files.text import BadFile, BadLine, read_model_text, warn_of
from scalarize.problem.compiled import Compiled, distinct_names
from scalarize.problem.formats.lp_tokens import Tokens
from scalarize.problem.formats.semicontinuous import with_switches
from scalarize.problem.variables import Variables
from scalarize_solvers.model.linear_model import LinearModel

_ATTRIBUTES = "priority", "weight", "abstol", "reltol"


def read_lp(path: Path) -> Compiled:
    words = Tokens(read_model_text(path))
    try:
        compiled = _Reader(words).read()
    except BadLine as fault:
        raise BadFile.at(path, words.line, fault) from None
    warn_of(path, words.remarks)
    return compiled


class _Reader:
    """Objectives and constraints are all rows of one matrix, with the objectives first."""

    def __init__(self, words: Tokens) -> None:
        self._words = words
        self._columns: dict[str, int] = {}
        self._entries: list[tuple[int, int, float]] = []
        self._names: list[str] = []
        self._objectives: list[tuple[str, float]] = []
        """The sense and the constant of each."""
        self._sides: list[tuple[float, float, float]] = []
        """Of each row, and the size of the constant that was moved there."""
        self._strangers = False
        """Whether a list has named a column that occurs nowhere else."""
        self._bounds: tuple[dict[int, float], dict[int, float]] = {}, {}
        self._listed: dict[str, list[int]] = {
            section: [] for section in ("integers", "binaries", "semis", "semi_integers")
        }

    def read(self) -> Compiled:
        words = self._words
        while (section := words.take("section", "a section such as Minimize")) != "end":
            if (section in ("min", "max") and self._sides) or (
                section not in ("min", "max") and not self._names
            ):
                raise BadLine("the objectives must come first, under Minimize or Maximize")
            while words.next.kind != "section":
                if section in self._listed:
                    self._member(section)
                elif section == "rows":
                    self._constraint()
                elif section == "bounds":
                    self._bound()
                else:
                    self._objective(section)
        words.after_end()
        return self._compiled()

    def _column(self) -> int:
        return self._columns.setdefault(self._words.take("name", "a variable"), len(self._columns))

    def _member(self, section: str) -> None:
        """Xpress gives a semi-continuous column its least nonzero value here."""
        words, known, name = self._words, len(self._columns), self._words.next.text
        self._listed[section].append(column := self._column())
        if column == known and not self._strangers:
            self._strangers = True
            words.remarks.append(
                f"line {words.line} lists {name!r}, which no objective, row or bound has. "
                "If that is a variable or a heading, check its spelling."
            )
        if section.startswith("semi") and words.next.kind == "relation":
            side = "<" in words.take()
            self._bounds[side][column] = words.value()

    def _objective(self, sense: str) -> None:
        """Of priority, weight and tolerances, only a negative weight changes the front."""
        words = self._words
        name = words.label() or f"f{len(self._names) + 1}"
        while words.next.text.lower() in _ATTRIBUTES and words.after.kind == "relation":
            attribute, _, value = words.take().lower(), words.take(), words.value()
            if attribute == "weight" and value < 0:
                sense = "min" if sense == "max" else "max"
        self._objectives.append((sense, self._terms()))
        self._names.append(name)
        if words.next.kind != "section" and not words.at_label():
            words.take("sign", "+ or -, or Subject To")

    def _constraint(self) -> None:
        words = self._words
        name, count = words.label() or f"R{len(self._sides) + 1}", len(self._entries)
        constant = words.value() if self._endless() else self._terms()
        relation, sides = words.take("relation", "<=, >= or ="), [-math.inf, math.inf]
        if len(self._entries) == count and self._has_variable_next():  # as in 1 <= x + y <= 2
            _limit(sides, _mirrored(relation), constant)
            constant = self._terms()
            relation = words.take() if words.next.kind == "relation" else ""
        if relation:
            _limit(sides, relation, words.value())
        if words.next.line == words.line and words.next.kind != "section" and not words.at_label():
            words.take("section", "the end of the constraint, with only a number on its right")
        self._sides.append((sides[0] - constant, sides[1] - constant, abs(constant)))
        self._names.append(name)

    def _endless(self) -> bool:
        return self._words.next.kind == "sign" and self._words.after.text.lower() in (
            "inf",
            "infinity",
        )

    def _has_variable_next(self) -> bool:
        words = self._words
        return words.next.kind in ("name", "sign") or (
            words.after.kind == "name" and words.after.line == words.next.line
        )

    def _terms(self) -> float:
        """Reads a sum into the next row, and returns its constant."""
        words, constant, first = self._words, 0.0, True
        while words.next.kind == "sign" or (
            first and words.next.kind in ("number", "name") and not words.at_label()
        ):
            value, first = words.sign(), False
            if has_number := words.next.kind == "number":
                value *= float(words.take())
            if math.isinf(value):
                raise BadLine("a coefficient is infinite")
            if has_number and (words.next.kind != "name" or words.at_label()):
                constant += value
            else:
                self._entries.append((len(self._names), self._column(), value))
        return constant

    def _bound(self) -> None:
        words, sides = self._words, [math.nan, math.nan]
        if words.next.kind != "name" or words.at_infinity():
            value = words.value()
            _limit(sides, _mirrored(words.take("relation", "<= or >=")), value)
        column = self._column()
        if words.next.text.lower() == "free":
            sides = [-math.inf, math.inf]
            words.take()
        elif words.next.kind == "relation" or all(map(math.isnan, sides)):
            _limit(sides, words.take("relation", "<=, >=, = or free"), words.value())
        for bounds, side in zip(self._bounds, sides, strict=True):
            if not math.isnan(side):
                bounds[column] = side

    def _compiled(self) -> Compiled:
        count, width, names = len(self._objectives), len(self._columns), self._names
        if fault := limits.oversize(len(self._sides), width, count):
            raise BadLine(fault)
        rows, columns, values = np.reshape(self._entries, (-1, 3)).T
        matrix = sparse.csr_array(
            (values, (rows.astype(int), columns.astype(int))), (len(names), width)
        )
        lower, upper, integer = np.zeros(width), np.full(width, np.inf), np.zeros(width, dtype=bool)
        for array, bounds in zip((lower, upper), self._bounds, strict=True):
            array[list(bounds)] = list(bounds.values())
        binary, semi_integers = self._listed["binaries"], self._listed["semi_integers"]
        integer[self._listed["integers"] + binary + semi_integers] = True
        lower[binary], upper[binary] = lower[binary].clip(min=0), upper[binary].clip(max=1)
        low, high, folded = np.reshape(self._sides, (-1, 3)).T.copy()
        compiled = Compiled(
            LinearModel(matrix[:count].toarray(), matrix[count:], low, high, lower, upper, integer),
            np.array([constant for _, constant in self._objectives]),
            distinct_names(names[:count], count, "objective"),
            tuple(sense for sense, _ in self._objectives),
            Variables.scalars(list(self._columns)),
            folded=np.nan_to_num(folded, posinf=0),
            row_named={name: row for row, name in enumerate(names[count:])}.get,
            row_name=lambda row: f"row {names[count + row]!r}",
        )
        return with_switches(compiled, sorted(set(self._listed["semis"] + semi_integers)))


def _mirrored(relation: str) -> str:
    return relation.translate({ord("<"): ">", ord(">"): "<"})


def _limit(sides: list[float], relation: str, value: float) -> None:
    if "<" not in relation:
        sides[0] = value
    if ">" not in relation:
        sides[1] = value
