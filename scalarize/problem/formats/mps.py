"""A reader for MPS, free or fixed, in which every N row is an objective.

HiGHS's own reader keeps the first N row and drops the others without a word.
"""

import contextlib
import math
import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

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
from scalarize.files.words import Irregular
from scalarize.problem.compiled import Compiled, Priority
from scalarize.problem.formats import mps_blocks
from scalarize.problem.formats.mps_content import (
    BOUNDS_WITH_VALUE,
    BOUNDS_WITHOUT_VALUE,
    MpsContent,
)
from scalarize.problem.special_constraints import Indicator

_POOLS = {"LAZYCONS", "USERCUTS", "DELAYEDROWS", "MODELCUTS"}
"""Rows that a solver may hold back. A level of laziness can follow the heading."""
_SECTIONS = {"NAME", "OBJSENSE", "ROWS", "COLUMNS", "RHS", "RANGES", "BOUNDS", "ENDATA", *_POOLS}
_SECTIONS |= {"SOS", "INDICATORS"}
_UNHANDLED = {"QUADOBJ", "QMATRIX", "QSECTION", "QCMATRIX", "CSECTION"}
_UNHANDLED |= {"GENCONS", "PWLOBJ", "PWLNAM", "PWLCON", "OBJNAME", "SETS", "SCENARIOS"}
_SENSES = {word: word[:3].lower() for s in ("MIN", "MAX") for word in (s, f"{s}IMIZE", f"{s}IMISE")}
_PULP_SENSE = re.compile(r"\*\s*SENSE\s*:\s*(min|max)\w*", re.IGNORECASE)
"""PuLP states the sense only in this comment, before the first section."""
_PULP_4_NUMBER = re.compile(r"\d\.\d{12}e(?:\d|-\d(?!\d))")
"""Such as 9.000000000000e0. Earlier versions write e+00, and leave the objective's signs alone."""
_FIELDS = (1, 3), (4, 12), (14, 22), (24, 36), (39, 47), (49, 61)
"""Where the fixed format has its words, which may hold spaces."""


def read_mps(path: Path) -> Compiled:
    """As free format, which most fixed files also are, and failing that as fixed."""
    text = read_model_text(path)
    try:
        compiled = (content := _by_blocks(text)).compiled()
    except (BadLine, Irregular):
        compiled = (content := _by_lines(path, text)).compiled()
    if content.maximised_by_comment and _PULP_4_NUMBER.search(text):
        warn_of(path, ["PuLP 4 writes a maximised objective negated. Its own signs are restored."])
        model = replace(compiled.model, outcomes=0 - compiled.model.outcomes)
        compiled = replace(compiled, model=model, constants=0 - compiled.constants)
    warn_of(path, content.remarks())
    return compiled


def _by_blocks(text: str) -> MpsContent:
    """The quick way, which takes many plain lines at once and cannot say where a fault is."""
    reader = _Reader(str.split)
    for lines, plain in mps_blocks.stretches(text):
        with contextlib.suppress(Irregular):
            if plain:
                mps_blocks.take(reader.content, reader.section, lines)
                continue
        for line in lines.split("\n"):
            reader.take(line)
    reader.end()
    return reader.content


def _by_lines(path: Path, text: str) -> MpsContent:
    faults = list[BadFile]()
    for split in str.split, _fixed_words:
        reader = _Reader(split)
        try:
            read_lines(path, text, reader.take, reader.end)
        except BadFile as fault:
            faults.append(fault)
        else:
            return reader.content
    raise max(faults, key=lambda fault: fault.line)


def _fixed_words(line: str) -> list[str]:
    words = [word for first, last in _FIELDS if (word := line[first:last].strip())]
    fits = line.startswith(" ") and " ".join(words).split() == line.split()
    return words if fits else line.split()


class _Reader:
    """Takes the file line by line."""

    def __init__(self, split: Callable[[str], list[str]]) -> None:
        self._split = split
        self.content, self.section = MpsContent(), ""

    def take(self, line: str) -> None:
        words = self._split(line)
        if not self.section and (stated := _PULP_SENSE.fullmatch(line.strip())):
            self.content.sense = stated[1].lower()
            self.content.maximised_by_comment = self.content.sense == "max"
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
        if fault := limits.oversize(
            len(self.content.kinds), len(self.content.columns), self.content.kinds.count("N")
        ):
            raise BadLine(fault)

    def _is_comment(self, line: str, words: list[str]) -> bool:
        """A star starts one in the first column. Further in, it may also start a name."""
        data = self.section in ("COLUMNS", "RHS", "RANGES") and len(words) in (3, 5)
        if (
            line[0] == "*"
            or not data
            or words[1] not in self.content.rows
            or not is_number(words[2])
        ):
            return True
        if len(words[0]) < 3 or not words[0].endswith("*"):
            self.content.starred = self.content.starred or " ".join(words)
        return False

    def _after_end(self, line: str, words: list[str]) -> None:
        """Notes may follow, but some tools put a quadratic part there."""
        if words[0] in _SECTIONS | _UNHANDLED or words[0].upper() in ("ROWS", "ENDATA"):
            raise BadLine(f"the section {words[0]} comes after ENDATA. Move it up, or delete it")
        self.content.trailing = self.content.trailing or line.strip()

    def _without_comment(self, words: list[str]) -> list[str]:
        for place, word in enumerate(words[2:], 2):
            if (
                word[0] in "$*"
                and word not in self.content.rows
                and word not in self.content.columns
            ):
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
        self.content.sense, self.content.maximised_by_comment = _SENSES[words[0].upper()], False

    def _row(self, words: list[str]) -> None:
        kind = words[0].upper()
        with_priority = kind == "N" and len(words) == 6
        if len(words) != 2 and not with_priority:
            raise _misshapen("a row's type and its name", words)
        if kind not in ("N", "L", "G", "E"):
            raise BadLine(f"the row type {words[0]!r} is not N, L, G or E")
        if words[1] in self.content.rows:
            raise BadLine(f"the row {words[1]!r} is declared twice")
        if with_priority:
            self.content.priorities[words[1]] = stated = Priority(*map(_finite, words[2:]))
            self.content.reversed |= {len(self.content.kinds)} if stated.weight < 0 else set()
        self.content.rows[words[1]] = len(self.content.kinds)
        self.content.kinds.append(kind)

    def _column(self, words: list[str]) -> None:
        if (
            len(words) == 3
            and words[1].upper().strip("'\"") == "MARKER"
            and words[1] not in self.content.rows
        ):
            self._marker(words[2].upper().strip("'\""))
            return
        if len(words) not in (3, 5):
            raise _misshapen("a column, then one or two pairs of row and value", words)
        column = self.content.columns.setdefault(words[0], len(self.content.columns))
        if column == len(self.content.integer):
            self.content.integer.append(self.content.in_markers)
        elif self.content.integer[column] != self.content.in_markers:
            raise BadLine(f"the column {words[0]!r} is both inside and outside integer markers")
        for row, name, value in self._pairs(words[1:]):
            if (row, column) in self.content.entries:
                raise BadLine(f"the column {words[0]!r} has a second entry in the row {name!r}")
            self.content.entries[row, column] = _finite(value)

    def _marker(self, word: str) -> None:
        if word not in ("INTORG", "INTEND"):
            raise BadLine(f"the marker {word!r} is not INTORG or INTEND")
        self.content.in_markers = word == "INTORG"

    def _side(self, words: list[str]) -> None:
        if not 2 <= len(words) <= 5:
            raise _misshapen("a set's name, then one or two pairs of row and value", words)
        if len(words) % 2:
            self._one_set(words[0])
        values = self.content.sides[self.section]
        for row, name, value in self._pairs(words[len(words) % 2 :]):
            objective = self.content.kinds[row] == "N"
            if row in values:
                raise BadLine(f"the row {name!r} has a second {self.section} entry")
            if objective and self.section == "RANGES":
                raise BadLine(f"the objective {name!r} cannot have a range")
            values[row] = _finite(value) if objective else parse_number(value)

    def _bound(self, words: list[str]) -> None:
        kind = words[0].upper()
        if kind not in BOUNDS_WITH_VALUE and kind not in BOUNDS_WITHOUT_VALUE:
            raise BadLine(f"{words[0]!r} is neither a bound type nor a section")
        # Some writers put a value after a type that needs none.
        known = [word in self.content.columns for word in words[1:]]
        spare = len(words) == 4 or known == [True, False]
        names = words[1:-1] if kind in BOUNDS_WITH_VALUE or spare else words[1:]
        if len(names) not in (1, 2):
            raise _misshapen("a bound's type, a set's name, a column and a value", words)
        if names[-1] not in self.content.columns:
            lacks_value = words[-1] in self.content.columns
            fault = f"the column {names[-1]!r} is not in COLUMNS"
            raise BadLine(f"the {kind} bound has no value" if lacks_value else fault)
        if len(names) == 2:
            self._one_set(names[0])
        self._apply_bound(kind, self.content.columns[names[-1]], words[-1])

    def _apply_bound(self, kind: str, column: int, word: str) -> None:
        if kind in BOUNDS_WITH_VALUE:
            value = parse_number(word)
            low = value if kind in ("LO", "LI", "FX") else None
            high = value if kind in ("UP", "UI", "FX", "SC", "SI") else None
        else:
            low, high = BOUNDS_WITHOUT_VALUE[kind]
        if low is not None:
            self.content.lower[column] = low
        if high is not None:
            self.content.upper[column] = high
        self.content.integer[column] |= kind in ("BV", "LI", "UI", "SI")
        if kind in ("SC", "SI"):
            self.content.semi[column] = kind

    def _ordered_set(self, words: list[str]) -> None:
        """A heading such as "S2 SOS name 1", or a member such as "x 1", "x:1" or "name x 1"."""
        is_member = len(words) == 2 and words[0] in self.content.columns and is_number(words[1])
        if words[0].upper() in ("S1", "S2") and not is_member:
            named = [word for word in words[1:] if word.upper() != "SOS"]
            self.content.sets.append(
                (named[0] if named else f"s{len(self.content.sets) + 1}", [], int(words[0][1]))
            )
            return
        words = words[0].rsplit(":", 1) if len(words) == 1 else words
        if (
            not self.content.sets
            or len(words) < 2
            or words[:-2] not in ([], [self.content.sets[-1][0]])
        ):
            raise _misshapen("S1 or S2 with a set's name, or a column and its weight", words)
        self.content.sets[-1][1].append((self._known_column(words[-2]), _finite(words[-1])))

    def _indicator(self, words: list[str]) -> None:
        if len(words) != 4 or words[0].upper() != "IF" or words[3] not in ("0", "1"):
            raise _misshapen("IF, a row, a column, and 0 or 1", words)
        row = self.content.rows.get(words[1])
        if row is None or self.content.kinds[row] == "N" or row in self.content.indicators:
            raise BadLine(f"{words[1]!r} is not a constraint in ROWS, or has a second indicator")
        self.content.indicators[row] = Indicator(row, self._known_column(words[2]), int(words[3]))

    def _known_column(self, name: str) -> int:
        if name not in self.content.columns:
            raise BadLine(f"the column {name!r} is not in COLUMNS")
        return self.content.columns[name]

    def _one_set(self, name: str) -> None:
        first = self.content.set_names.setdefault(self.section, name)
        if name != first:
            raise BadLine(f"{self.section} has a second set, {name!r} after {first!r}. Keep one")

    def _pairs(self, words: list[str]) -> Iterator[tuple[int, str, str]]:
        for name, value in zip(words[::2], words[1::2], strict=True):
            if name not in self.content.rows:
                raise BadLine(f"the row {name!r} is not in ROWS")
            yield self.content.rows[name], name, value

    _HANDLERS = {  # noqa: RUF012
        "OBJSENSE": _objective_sense,
        **dict.fromkeys(("ROWS", *_POOLS), _row),
        "COLUMNS": _column,
        "RHS": _side,
        "RANGES": _side,
        "BOUNDS": _bound,
        "SOS": _ordered_set,
        "INDICATORS": _indicator,
    }


def _misshapen(expected: str, words: list[str]) -> BadLine:
    found = " ".join(words)[:60]
    spaces = " (only a name in fixed columns can hold a space)" if len(words) > 2 else ""
    return BadLine(f"expected {expected}, and found {found!r}{spaces}")


def _finite(word: str) -> float:
    value = parse_number(word)
    if math.isinf(value):
        raise BadLine(f"the coefficient {word!r} is infinite")
    return value
