"""A reader for MPS, free or fixed, in which every N row is an objective.

HiGHS's own reader keeps the first N row and drops the others without a word.
"""

import math
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
from scipy import sparse

from scalarize.files import limits
from scalarize.files.text import (
    BadFile,
    BadLine,
    is_number,
    parse_number,
    read_lines,
    read_model_text,
    warn_of,
)
from scalarize.problem.compiled import Compiled
from scalarize.problem.formats.semicontinuous import with_switches
from scalarize.problem.variables import Variables
from scalarize_solvers.arrays import Floats
from scalarize_solvers.model.linear_model import LinearModel

_POOLS = {"LAZYCONS", "USERCUTS", "DELAYEDROWS", "MODELCUTS"}
"""Rows that a solver may hold back. A level of laziness can follow the heading."""
_SECTIONS = {"NAME", "OBJSENSE", "ROWS", "COLUMNS", "RHS", "RANGES", "BOUNDS", "ENDATA", *_POOLS}
_UNHANDLED = {"SOS", "QUADOBJ", "QMATRIX", "QSECTION", "QCMATRIX", "CSECTION", "INDICATORS"}
_UNHANDLED |= {"GENCONS", "PWLOBJ", "PWLNAM", "PWLCON", "OBJNAME", "SETS", "SCENARIOS"}
_SENSES = {word: word[:3].lower() for s in ("MIN", "MAX") for word in (s, f"{s}IMIZE", f"{s}IMISE")}
_BOUNDS_WITH_VALUE = {"UP", "LO", "FX", "LI", "UI", "SC", "SI"}
_BOUNDS_WITHOUT_VALUE = {
    "FR": (-math.inf, math.inf),
    "MI": (-math.inf, None),
    "PL": (None, math.inf),
}
_BOUNDS_WITHOUT_VALUE |= {"BV": (0.0, 1.0)}
_FIELDS = (1, 3), (4, 12), (14, 22), (24, 36), (39, 47), (49, 61)
"""Where the fixed format has its words, which may hold spaces."""


def read_mps(path: Path) -> Compiled:
    """As free format, which most fixed files also are, and failing that as fixed."""
    text, faults = read_model_text(path), list[BadFile]()
    for split in str.split, _fixed_words:
        reader = _Reader(split)
        try:
            read_lines(path, text, reader.take, reader.end)
            break
        except BadFile as fault:
            faults.append(fault)
    else:
        raise max(faults, key=lambda fault: fault.line)
    warn_of(path, reader.remarks())
    return reader.compiled()


def _fixed_words(line: str) -> list[str]:
    words = [word for first, last in _FIELDS if (word := line[first:last].strip())]
    fits = line.startswith(" ") and " ".join(words).split() == line.split()
    return words if fits else line.split()


class _Reader:
    """Takes the file line by line, and builds the model."""

    def __init__(self, split: Callable[[str], list[str]]) -> None:
        self._split = split
        self._semi: dict[int, str] = {}
        """The columns that may also be zero, each with its kind of bound."""
        self._starred = self._trailing = ""
        """The first line that might have been a comment, and the first after the end."""
        self.section = ""
        self._sense = "min"
        self._rows: dict[str, int] = {}
        self._kinds: list[str] = []
        self._reversed: set[int] = set()
        self._columns: dict[str, int] = {}
        self._integer: list[bool] = []
        self._in_markers = False
        self._entries: dict[tuple[int, int], float] = {}
        self._sides: dict[str, dict[int, float]] = {"RHS": {}, "RANGES": {}}
        self._set_names: dict[str, str] = {}
        self._lower: dict[int, float] = {}
        self._upper: dict[int, float] = {}

    def take(self, line: str) -> None:
        words = self._split(line)
        if not words or (words[0].startswith("*") and self._is_comment(line, words)):
            return
        if "$" in line or "*" in line:
            words = self._without_comment(words)
        if self.section == "ENDATA":
            self._after_end(line, words)
        elif self._is_header(line, words):
            self._begin(words)
        elif self.section in ("", "NAME"):
            raise BadLine(f"expected a section such as ROWS, and found {words[0][:40]!r}")
        else:
            self._HANDLERS[self.section](self, words)

    def end(self) -> None:
        if self.section != "ENDATA":
            raise BadLine("the file ends here without ENDATA, so it may have been cut short")
        if fault := limits.oversize(len(self._kinds), len(self._columns), self._kinds.count("N")):
            raise BadLine(fault)

    def _is_comment(self, line: str, words: list[str]) -> bool:
        """A star starts one in the first column. Further in, it may also start a name."""
        data = self.section in ("COLUMNS", "RHS", "RANGES") and len(words) in (3, 5)
        if line[0] == "*" or not data or words[1] not in self._rows or not is_number(words[2]):
            return True
        if len(words[0]) < 3 or not words[0].endswith("*"):
            self._starred = self._starred or " ".join(words)
        return False

    def _after_end(self, line: str, words: list[str]) -> None:
        """Notes may follow, but some tools put a quadratic part there."""
        if words[0] in _SECTIONS | _UNHANDLED or words[0].upper() in ("ROWS", "ENDATA"):
            raise BadLine(f"the section {words[0]} comes after ENDATA. Move it up, or delete it")
        self._trailing = self._trailing or line.strip()

    def _without_comment(self, words: list[str]) -> list[str]:
        for place, word in enumerate(words[2:], 2):
            if word[0] in "$*" and word not in self._rows and word not in self._columns:
                return words[:place]
        return words

    def _is_header(self, line: str, words: list[str]) -> bool:
        """A section's name can also be a column's or a set's, but then more words follow."""
        word = words[0].upper()
        if word in ("NAME", "OBJSENSE"):
            return not self.section or len(words) <= 2
        if word in _UNHANDLED:
            return len(words) == 1 or (len(words) == 2 and not line[0].isspace())
        level = word in _POOLS and len(words) == 2 and is_number(words[1])
        return word in _SECTIONS and (len(words) == 1 or level)

    def _begin(self, words: list[str]) -> None:
        self.section = words[0].upper()
        if self.section in _UNHANDLED:
            raise BadLine(f"the section {self.section} is not handled; only linear models are")
        if self.section == "OBJSENSE" and len(words) > 1:
            self._objective_sense(words[1:])

    def _objective_sense(self, words: list[str]) -> None:
        if len(words) != 1 or words[0].upper() not in _SENSES:
            raise BadLine(f"OBJSENSE must be MIN or MAX, not {' '.join(words)!r}")
        self._sense = _SENSES[words[0].upper()]

    def _row(self, words: list[str]) -> None:
        kind = words[0].upper()
        with_priority = kind == "N" and len(words) == 6
        if len(words) != 2 and not with_priority:
            raise _misshapen("a row's type and its name", words)
        if kind not in ("N", "L", "G", "E"):
            raise BadLine(f"the row type {words[0]!r} is not N, L, G or E")
        if words[1] in self._rows:
            raise BadLine(f"the row {words[1]!r} is declared twice")
        # Gurobi adds priority, weight and tolerances. Only a negative weight changes the front.
        if with_priority and [_finite(word) for word in words[2:]][1] < 0:
            self._reversed.add(len(self._kinds))
        self._rows[words[1]] = len(self._kinds)
        self._kinds.append(kind)

    def _column(self, words: list[str]) -> None:
        if (
            len(words) == 3
            and words[1].upper().strip("'\"") == "MARKER"
            and words[1] not in self._rows
        ):
            self._marker(words[2].upper().strip("'\""))
            return
        if len(words) not in (3, 5):
            raise _misshapen("a column, then one or two pairs of row and value", words)
        column = self._columns.setdefault(words[0], len(self._columns))
        if column == len(self._integer):
            self._integer.append(self._in_markers)
        elif self._integer[column] != self._in_markers:
            raise BadLine(f"the column {words[0]!r} is both inside and outside integer markers")
        for row, name, value in self._pairs(words[1:]):
            if (row, column) in self._entries:
                raise BadLine(f"the column {words[0]!r} has a second entry in the row {name!r}")
            self._entries[row, column] = _finite(value)

    def _marker(self, word: str) -> None:
        if word not in ("INTORG", "INTEND"):
            raise BadLine(f"the marker {word!r} is not INTORG or INTEND")
        self._in_markers = word == "INTORG"

    def _side(self, words: list[str]) -> None:
        if not 2 <= len(words) <= 5:
            raise _misshapen("a set's name, then one or two pairs of row and value", words)
        if len(words) % 2:
            self._one_set(words[0])
        values = self._sides[self.section]
        for row, name, value in self._pairs(words[len(words) % 2 :]):
            objective = self._kinds[row] == "N"
            if row in values:
                raise BadLine(f"the row {name!r} has a second {self.section} entry")
            if objective and self.section == "RANGES":
                raise BadLine(f"the objective {name!r} cannot have a range")
            values[row] = _finite(value) if objective else parse_number(value)

    def _bound(self, words: list[str]) -> None:
        kind = words[0].upper()
        if kind not in _BOUNDS_WITH_VALUE and kind not in _BOUNDS_WITHOUT_VALUE:
            raise BadLine(f"{words[0]!r} is neither a bound type nor a section")
        # Some writers put a value after a type that needs none.
        known = [word in self._columns for word in words[1:]]
        spare = len(words) == 4 or known == [True, False]
        names = words[1:-1] if kind in _BOUNDS_WITH_VALUE or spare else words[1:]
        if len(names) not in (1, 2):
            raise _misshapen("a bound's type, a set's name, a column and a value", words)
        if names[-1] not in self._columns:
            lacks_value = words[-1] in self._columns
            fault = f"the column {names[-1]!r} is not in COLUMNS"
            raise BadLine(f"the {kind} bound has no value" if lacks_value else fault)
        if len(names) == 2:
            self._one_set(names[0])
        self._apply_bound(kind, self._columns[names[-1]], words[-1])

    def _apply_bound(self, kind: str, column: int, word: str) -> None:
        if kind in _BOUNDS_WITH_VALUE:
            value = parse_number(word)
            low = value if kind in ("LO", "LI", "FX") else None
            high = value if kind in ("UP", "UI", "FX", "SC", "SI") else None
        else:
            low, high = _BOUNDS_WITHOUT_VALUE[kind]
        if low is not None:
            self._lower[column] = low
        if high is not None:
            self._upper[column] = high
        self._integer[column] |= kind in ("BV", "LI", "UI", "SI")
        if kind in ("SC", "SI"):
            self._semi[column] = kind

    def _one_set(self, name: str) -> None:
        first = self._set_names.setdefault(self.section, name)
        if name != first:
            raise BadLine(f"{self.section} has a second set, {name!r} after {first!r}. Keep one")

    def _pairs(self, words: list[str]) -> Iterator[tuple[int, str, str]]:
        for name, value in zip(words[::2], words[1::2], strict=True):
            if name not in self._rows:
                raise BadLine(f"the row {name!r} is not in ROWS")
            yield self._rows[name], name, value

    _HANDLERS = {  # noqa: RUF012
        "OBJSENSE": _objective_sense,
        **dict.fromkeys(("ROWS", *_POOLS), _row),
        "COLUMNS": _column,
        "RHS": _side,
        "RANGES": _side,
        "BOUNDS": _bound,
    }

    def remarks(self) -> Iterator[str]:
        """Where MPS readers disagree, what this one did."""
        names = list(self._columns)
        bounded = self._lower.keys() | self._upper.keys()
        if bare := [j for j, integral in enumerate(self._integer) if integral and j not in bounded]:
            yield (
                f"integer columns without bounds, such as {names[bare[0]]!r}, run from 0 upwards. "
                "If they are binary, give them BV bounds."
            )
        if marked := self._marked_in_vain():
            yield (
                f"columns between integer markers with an SC bound and a fractional bound, such as "
                f"{names[marked[0]]!r}, are continuous, as in HiGHS. If they are integer, give "
                "them SI bounds."
            )
        if self._starred:
            yield (
                f"the line {self._starred[:60]!r} is read as data. If it is a comment, put its "
                "star in the first column."
            )
        if self._trailing:
            yield f"the text after ENDATA, from {self._trailing[:40]!r} on, is left out."
        if negative := self._only_negative_upper():
            yield (
                f"columns with only a negative upper bound, such as {names[negative[0]]!r}, "
                "have no lower bound. Give them an MI or LO bound to be explicit."
            )

    def _marked_in_vain(self) -> list[int]:
        """Gurobi and CPLEX mark semi-integer columns, and some tools all semi-continuous ones."""
        bounds = self._lower, self._upper
        doubtful = (j for j, kind in self._semi.items() if kind == "SC" and self._integer[j])
        return [j for j in doubtful if any(side.get(j, 0) % 1 > 0 for side in bounds)]

    def _only_negative_upper(self) -> list[int]:
        return [j for j, high in self._upper.items() if high < 0 and j not in self._lower]

    def compiled(self) -> Compiled:
        height, width = len(self._kinds), len(self._columns)
        places = np.array(list(self._entries), dtype=np.int64).reshape(-1, 2).T
        values = list(self._entries.values())
        matrix = sparse.csr_array((values, tuple(places)), shape=(height, width), dtype=float)
        kinds = np.array(self._kinds, dtype=str)
        goals, rows = np.flatnonzero(kinds == "N"), np.flatnonzero(kinds != "N")
        side = _dense(self._sides["RHS"], height, 0)
        low, high = _row_bounds(kinds, side, _dense(self._sides["RANGES"], height, np.nan))
        lower = _dense(self._lower | dict.fromkeys(self._only_negative_upper(), -np.inf), width, 0)
        upper, integer = _dense(self._upper, width, np.inf), np.array(self._integer, dtype=bool)
        integer[self._marked_in_vain()] = False
        names = list(self._rows)
        other_sense = "min" if self._sense == "max" else "max"
        compiled = Compiled(
            LinearModel(
                matrix[goals].toarray(), matrix[rows], low[rows], high[rows], lower, upper, integer
            ),
            0 - side[goals],
            tuple(names[row] for row in goals),
            tuple(other_sense if row in self._reversed else self._sense for row in goals),
            Variables.scalars(list(self._columns)),
            row_named={names[row]: place for place, row in enumerate(rows)}.get,
            row_name=lambda row: f"row {names[rows[row]]!r}",
        )
        return with_switches(compiled, sorted(self._semi))


def _row_bounds(kinds: np.ndarray, side: Floats, spans: Floats) -> tuple[Floats, Floats]:
    """A range widens an L row downwards, a G row upwards, and an E row by its sign."""
    width = np.where(np.isnan(spans), np.where(kinds == "E", 0, np.inf), abs(spans))
    down = (kinds == "L") | ((kinds == "E") & (spans < 0))
    with np.errstate(invalid="ignore"):
        below, above = side - width, side + width
    below[np.isinf(width)], above[np.isinf(width)] = -np.inf, np.inf
    return np.where(down, below, side), np.where(down, side, above)


def _dense(values: dict[int, float], length: int, missing: float) -> Floats:
    array = np.full(length, missing, dtype=float)
    array[list(values)] = list(values.values())
    return array


def _misshapen(expected: str, words: list[str]) -> BadLine:
    found = " ".join(words)[:60]
    spaces = " (only a name in fixed columns can hold a space)" if len(words) > 2 else ""
    return BadLine(f"expected {expected}, and found {found!r}{spaces}")


def _finite(word: str) -> float:
    value = parse_number(word)
    if math.isinf(value):
        raise BadLine(f"the coefficient {word!r} is infinite")
    return value
