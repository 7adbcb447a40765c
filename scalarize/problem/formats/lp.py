"""A reader for the LP files of CPLEX and Gurobi, with several objectives.

HiGHS's own reader takes one objective.
"""

import contextlib
import math
from pathlib import Path

from scalarize.files.text import BadFile, BadLine, read_model_text, warn_of
from scalarize.files.words import Irregular
from scalarize.problem.compiled import Compiled, Priority
from scalarize.problem.formats.lp_content import LpContent
from scalarize.problem.formats.lp_regular import read_regular
from scalarize.problem.formats.lp_tokens import Tokens
from scalarize.problem.special_constraints import Indicator, ordered_set


def read_lp(path: Path) -> Compiled:
    text = read_model_text(path)
    with contextlib.suppress(Irregular, BadLine):
        return read_regular(text).compiled()
    words = Tokens(text)
    try:
        compiled = _Reader(words).read()
    except BadLine as fault:
        raise BadFile.at(path, words.line, fault) from None
    warn_of(path, words.remarks)
    return compiled


class _Reader:
    """Takes the file word by word."""

    def __init__(self, words: Tokens) -> None:
        self._words = words
        self._content = LpContent()
        self._strangers = False
        """Whether a list has named a column that occurs nowhere else."""

    def read(self) -> Compiled:
        words = self._words
        while (section := words.take("section", "a section such as Minimize")) != "end":
            if (section in ("min", "max") and self._content.sides) or (
                section not in ("min", "max") and not self._content.names
            ):
                raise BadLine("the objectives must come first, under Minimize or Maximize")
            while words.next.kind != "section":
                if section in self._content.listed:
                    self._member(section)
                elif section == "rows":
                    self._constraint()
                elif section == "sos":
                    self._ordered_set()
                elif section == "bounds":
                    self._bound()
                else:
                    self._objective(section)
        words.after_end()
        return self._content.compiled()

    def _column(self) -> int:
        return self._content.columns.setdefault(
            self._words.take("name", "a variable"), len(self._content.columns)
        )

    def _member(self, section: str) -> None:
        """Xpress gives a semi-continuous column its least nonzero value here."""
        words, known, name = self._words, len(self._content.columns), self._words.next.text
        self._content.listed[section].append(column := self._column())
        if column == known and not self._strangers:
            self._strangers = True
            words.remarks.append(
                f"line {words.line} lists {name!r}, which no objective, row or bound has. "
                "If that is a variable or a heading, check its spelling."
            )
        if section.startswith("semi") and words.next.kind == "relation":
            side = "<" in words.take()
            self._content.bounds[side][column] = words.value()

    def _objective(self, sense: str) -> None:
        """Of priority, weight and tolerances, only a negative weight changes the front."""
        words = self._words
        name = words.label() or f"f{len(self._content.names) + 1}"
        stated = {}
        while words.next.text.lower() in Priority._fields and words.after.kind == "relation":
            attribute, _, value = words.take().lower(), words.take(), words.value()
            stated[attribute] = value
        if stated.get("weight", 1) < 0:
            sense = "min" if sense == "max" else "max"
        self._content.priorities |= {name: Priority(**stated)} if stated else {}
        self._content.objectives.append((sense, self._terms()))
        self._content.names.append(name)
        if words.next.kind != "section" and not words.at_label():
            words.take("sign", "+ or -, or Subject To")

    def _constraint(self) -> None:
        words = self._words
        self._row(words.label() or f"R{len(self._content.sides) + 1}")

    def _row(self, name: str) -> None:
        words, count = self._words, len(self._content.entries)
        constant = words.value() if self._endless() else self._terms()
        relation, sides = words.take("relation", "<=, >= or ="), [-math.inf, math.inf]
        if (
            len(self._content.entries) == count and self._has_variable_next()
        ):  # as in 1 <= x + y <= 2
            _limit(sides, _mirrored(relation), constant)
            constant = self._terms()
            relation = words.take() if words.next.kind == "relation" else ""
        if relation:
            _limit(sides, relation, words.value())
        if words.next.kind == "arrow":
            self._condition(count, sides, constant)
            self._row(name)
            return
        if words.next.line == words.line and words.next.kind != "section" and not words.at_label():
            words.take("section", "the end of the constraint, with only a number on its right")
        self._content.sides.append((sides[0] - constant, sides[1] - constant, abs(constant)))
        self._content.names.append(name)

    def _condition(self, first: int, sides: list[float], constant: float) -> None:
        """What was read as a row is the `b = 1` of `b = 1 -> x + y <= 2`."""
        self._words.take()
        terms, row = self._content.entries[first:], len(self._content.sides)
        repeated = bool(self._content.indicators) and self._content.indicators[-1].row == row
        if (
            [term[2] for term in terms] != [1]
            or sides not in ([0, 0], [1, 1])
            or constant
            or repeated
        ):
            raise BadLine("before -> there must be one binary variable, =, and 0 or 1")
        del self._content.entries[first:]
        self._content.indicators.append(Indicator(row, terms[0][1], int(sides[0])))

    def _ordered_set(self) -> None:
        """As in `name: S2 :: x:1 y:2`. The name may be left out."""
        words, members = self._words, []
        name = kind = words.label() or words.take("colon", "a set's name, or S1 or S2, and a colon")
        if words.next.kind != "colon":
            kind = words.label() or ""
        else:
            name = f"s{len(self._content.sets) + 1}"
        if kind.upper() not in ("S1", "S2"):
            raise BadLine("expected S1:: or S2:: to begin an ordered set")
        words.take("colon", "a second colon")
        while words.at_label() and words.is_weighted():
            column, _ = self._column(), words.take()
            members.append((column, words.value()))
        self._content.sets.append(ordered_set(name, members, int(kind[1])))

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
                self._content.entries.append((len(self._content.names), self._column(), value))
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
        for bounds, side in zip(self._content.bounds, sides, strict=True):
            if not math.isnan(side):
                bounds[column] = side


def _mirrored(relation: str) -> str:
    return relation.translate({ord("<"): ">", ord(">"): "<"})


def _limit(sides: list[float], relation: str, value: float) -> None:
    if "<" not in relation:
        sides[0] = value
    if ">" not in relation:
        sides[1] = value
