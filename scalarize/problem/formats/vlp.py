"""A reader for Bensolve's .vlp files: a linear program, its objectives, and an ordering cone."""

import math
from pathlib import Path

import numpy as np
from scipy import sparse

from scalarize.errors import ScalarizeError
from scalarize.files import limits
from scalarize.files.text import BadLine, parse_number, read_lines, read_model_text
from scalarize.problem.compiled import Compiled, StatedCone
from scalarize.problem.variables import Variables
from scalarize_solvers.arrays import Floats, Sparse
from scalarize_solvers.model.linear_model import LinearModel

_HEADER = "p vlp min|max ROWS COLUMNS ENTRIES OBJECTIVES ENTRIES [cone|dualcone GENERATORS ENTRIES]"
_AXES = {"a": ("row", "column"), "o": ("objective", "column"), "k": ("objective", "generator")}
_BOUNDED = {"i": "row", "j": "column"}
_BOUND_VALUES = {"f": 0, "l": 1, "u": 1, "s": 1, "d": 2}


def read_vlp(path: Path) -> Compiled:
    reader = _Reader()
    read_lines(path, read_model_text(path), reader.take, reader.end)
    if reader.sizes["objective"] < 2:
        raise ScalarizeError(f"{path} has one objective, and a front needs at least two.")
    return reader.compiled()


class _Reader:
    """Takes the file line by line, and builds the model."""

    def __init__(self) -> None:
        self.sizes: dict[str, int] = {}
        self._sense = self._cone = ""
        self._ended = False
        self._entries: dict[str, dict[tuple[int, int], float]] = {key: {} for key in _AXES}
        self._bounds: dict[str, dict[int, tuple[float, float]]] = {key: {} for key in _BOUNDED}

    def take(self, line: str) -> None:
        key, *words = line.lower().split() or ["c"]
        if key[0] in "c#":
            return
        if self._ended:
            raise BadLine("there is more after the closing 'e'")
        if key == "p":
            self._header(words)
        elif not self.sizes:
            raise BadLine(f"expected the line {_HEADER!r} first")
        elif key in _AXES:
            self._entry(key, words)
        elif key in _BOUNDED:
            self._bound(key, words)
        elif key == "e" and not words:
            self._ended = True
        else:
            raise BadLine(f"a line starts with c, p, a, o, k, i or j, or is 'e'; not {line[:40]!r}")

    def end(self) -> None:
        if not self._ended:
            raise BadLine("the file ends here without 'e', so it may have been cut short")

    def compiled(self) -> Compiled:
        count, width = self.sizes["objective"], self.sizes["column"]
        bounds = *self._bound_arrays("i", -math.inf, math.inf), *self._bound_arrays("j", 0.0, 0.0)
        integral = np.zeros(width, dtype=bool)
        cone = StatedCone(self._matrix("k").toarray().T, self._cone == "dualcone")
        return Compiled(
            LinearModel(self._matrix("o").toarray(), self._matrix("a"), *bounds, integral),
            np.zeros(count),
            tuple(f"obj{k + 1}" for k in range(count)),
            (self._sense,) * count,
            Variables.scalars([f"x{j + 1}" for j in range(width)]),
            cone=cone if self._cone else None,
        )

    def _header(self, words: list[str]) -> None:
        if self.sizes:
            raise BadLine("there is a second 'p' line")
        coned = len(words) == 10 and words[7] in ("cone", "dualcone")
        if not (len(words) == 7 or coned) or words[0] != "vlp" or words[1] not in ("min", "max"):
            raise BadLine(f"expected {_HEADER!r}")
        # The counts of entries are not used, since published files give 0 or too few.
        rows, columns, _, count, _ = map(_integral, words[2:7])
        generators, _ = map(_integral, words[8:]) if coned else (0, 0)
        if not columns or not count or (coned and not generators):
            raise BadLine("there must be a column and an objective, and for a cone a generator")
        if fault := limits.oversize(rows, max(columns, generators), count):
            raise BadLine(fault)
        self._sense, self._cone = words[1], words[7] if coned else ""
        self.sizes = {"row": rows, "column": columns, "objective": count, "generator": generators}

    def _entry(self, key: str, words: list[str]) -> None:
        first, second = _AXES[key]
        if len(words) != 3:
            raise BadLine(f"expected '{key} {first.upper()} {second.upper()} VALUE'")
        i, value = self._index(words[0], first), parse_number(words[2])
        if not math.isfinite(value):
            raise BadLine(f"a coefficient must be finite, not {words[2]}")
        if key == "k" and not _integral(words[1]):
            return  # Bensolve's duality parameter, on which the front does not depend
        place = i, self._index(words[1], second)
        if place in self._entries[key]:
            raise BadLine(f"{first} {words[0]} has a second entry for {second} {words[1]}")
        self._entries[key][place] = value

    def _bound(self, key: str, words: list[str]) -> None:
        what = _BOUNDED[key]
        if len(words) < 2 or _BOUND_VALUES.get(words[1]) != len(words) - 2:
            forms = "f, l LOWER, u UPPER, s VALUE or d LOWER UPPER"
            raise BadLine(f"expected '{key} {what.upper()}' and then {forms}")
        index, values = self._index(words[0], what), [*map(parse_number, words[2:])]
        if index in self._bounds[key]:
            raise BadLine(f"{what} {words[0]} already has its bounds")
        lower = values[0] if words[1] in "lsd" else -math.inf
        upper = values[-1] if words[1] in "usd" else math.inf
        if not (lower < math.inf and upper > -math.inf):
            raise BadLine(f"no value can meet this bound of {what} {words[0]}")
        self._bounds[key][index] = lower, upper

    def _index(self, word: str, what: str) -> int:
        if not 1 <= (number := _integral(word)) <= self.sizes[what]:
            raise BadLine(f"there is no {what} {number}: the 'p' line has {self.sizes[what]}")
        return number - 1

    def _matrix(self, key: str) -> Sparse:
        entries, shape = self._entries[key], tuple(self.sizes[axis] for axis in _AXES[key])
        places = np.array(list(entries), dtype=np.int32).reshape(-1, 2).T
        return sparse.csr_array((list(entries.values()), tuple(places)), shape, dtype=float)

    def _bound_arrays(self, key: str, lower: float, upper: float) -> tuple[Floats, Floats]:
        bounds = np.tile([lower, upper], (self.sizes[_BOUNDED[key]], 1))
        for index, pair in self._bounds[key].items():
            bounds[index] = pair
        return bounds[:, 0].copy(), bounds[:, 1].copy()


def _integral(word: str) -> int:
    if not (word.isascii() and word.isdigit() and len(word) < 20):
        raise BadLine(f"expected a whole number, and found {word[:40]!r}")
    return int(word)
