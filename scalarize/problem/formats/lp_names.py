"""Decides which words of an LP file are names, though they could be read as arithmetic.

Solvers write `gas_2030-2040` and `3x` for variables, and put spaces around every operator. People
type `x-y` for a difference and `3x` for a product. Only the whole file tells which is meant.
"""

import re
from collections.abc import Iterable, Iterator

NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
NAME = r"(?:[^\s+\-*^<>=:\[]|\[[^\s\]]*\]|\[)+"
RUN = re.compile(rf"{NUMBER}(?![^\s+<>=:])|{NAME}(?:-{NAME})*")
"""A number, or the longest stretch that could be one name."""

_IS_NUMBER = re.compile(NUMBER)
_PARTS = re.compile(rf"{NUMBER}|({NAME})")
_MAY_BE_DOUBTFUL = re.compile(
    r"""-(?<=[^\s<>=:eE]-)\S                           # a hyphen inside a word
      | [eE]-(?:[^\s0-9]|(?<![0-9.][eE]-)[0-9])        # the same after an e, but for an exponent
      | (?<![^\s+\-<>=:])[0-9.]++(?:[eE][+-]?[0-9]++)?+[^\s+\-<>=:]  # a number glued to a word
    """,
    re.VERBOSE,
)
"""Most files have none of these, and are spared a second reading."""
_SOLVERS_NOTE = re.compile(r"\\ ?(LP format|ENCODING=|Problem name|FICO Xpress|File written)")
_LISTS = "bounds", "integers", "binaries", "semis", "semi_integers"


class Names:
    """`single` holds the doubtful words that are names. `remarks` says where that is a guess."""

    def __init__(self, text: str, lines: Iterable[tuple[str, str]]) -> None:
        """`lines` are those of the text, each as its section and its part before any comment."""
        self.single: set[str] = set()
        self.remarks: list[str] = []
        self._plain: set[str] = set()
        self._sure: set[str] = set()
        self._doubtful: dict[str, None] = {}
        self._spaced = self._glued = self._spaced_factors = False
        if _MAY_BE_DOUBTFUL.search(text):
            for section, line in lines:
                self._take(section, line)
            self._decide(from_solver=bool(_SOLVERS_NOTE.search(text[:1000])))

    def _take(self, section: str, line: str) -> None:
        self._spaced |= bool(re.search(r"\s[+-]\s", line))
        self._glued |= bool(re.search(r"[^\s<>=:eE]\+[^\s]", line))
        factor_end = None
        for run in RUN.finditer(line):
            word, is_label = run[0], line[run.end() :].lstrip().startswith(":")
            after_factor = factor_end is not None and line[factor_end : run.start()].isspace()
            factor_end = run.end() if _IS_NUMBER.fullmatch(word) else None
            if factor_end is not None:
                continue
            self._spaced_factors |= after_factor
            if _PARTS.match(word)[1] == word:  # type: ignore[index]
                self._plain.update([word] * (not is_label))
            elif is_label:
                self.single.add(word)
            else:
                self._doubtful[word] = None
                if section in _LISTS or (after_factor and _IS_NUMBER.match(word)):
                    self._sure.add(word)

    def _decide(self, from_solver: bool) -> None:
        guesses: dict[bool, str] = {}
        for word in self._doubtful:
            is_name, is_guess = (
                (True, False) if from_solver and not self._glued else self._read(word)
            )
            self.single.discard(word)
            self.single.update([word] * is_name)
            if is_guess:
                guesses.setdefault(is_name, word)
        self.remarks = list(_remarks(guesses))

    def _read(self, word: str) -> tuple[bool, bool]:
        """Whether it is a name, and whether the other reading would make sense too."""
        known = [part in self._plain for part in _PARTS.findall(word) if part]
        if word in self._sure:
            return True, bool(known) and all(known)
        if all(known):
            return False, self._spaced and not self._glued and "-" in word
        if factor := _IS_NUMBER.match(word):
            joined = word[factor.end()] == "_"
            return joined, joined or (self._spaced_factors and not self._glued)
        if self._spaced and not self._glued:
            return True, any(known)
        return False, not any(known)


def _remarks(guesses: dict[bool, str]) -> Iterator[str]:
    if word := guesses.get(True):
        yield (
            f"{word!r} can mean two things, and is read as one variable. For arithmetic, put "
            "spaces between its parts."
        )
    if word := guesses.get(False):
        yield (
            f"{word!r} can mean two things, and is read as arithmetic. If it is one variable, "
            f"list it under Bounds, as in: {word} >= 0"
        )
