"""The sections and words of an LP file."""

import math
import re
from collections.abc import Iterator
from typing import NamedTuple

from scalarize.problem.text import BadLine

_SECTIONS = {
    "min": r"minimi[sz]e|minimum|min",
    "max": r"maximi[sz]e|maximum|max",
    "rows": r"subject\s+to|such\s+that|s\.t\.|st\.?|lazy\s+constraints",
    "bounds": r"bounds?",
    "other": r"sos|pwlobj|general\s+constraints?|gencons|user\s+cuts|scenario",
    "integers": r"generals?|gen|integers?",
    "binaries": r"binary|binaries|bin",
    "semis": r"semi-continuous|semis?",
    "end": r"end",
}
_HEADER = re.compile(
    r"\s*(?:" + "|".join(f"(?P<{key}>{words})" for key, words in _SECTIONS.items()) + r")"
    r"(?:\s+multi-objectives?)?(?:\s*:?\s*$|\s+(?![\s:<>=]))",
    re.IGNORECASE,
)
_WORD = re.compile(
    r"(?P<number>(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)|(?P<other>->|[\[*^])|(?P<sign>[+-])"
    r"|(?P<relation>[<>]=?|=[<>=]?)|(?P<colon>:)|(?P<comma>,)"
    r"|(?P<name>(?:[^\s+\-*^<>=:\[]|\[[^\s\]]*\]|\[)+)",
    re.ASCII,
)


class Word(NamedTuple):
    kind: str
    text: str
    line: int


class Words:
    """A cursor. A section's heading is a word of the kind "section", with the section as text."""

    def __init__(self, text: str) -> None:
        self._rest = _words(text)
        self.line = 1
        """Of the word taken last."""
        self.next, self.after = next(self._rest), next(self._rest)

    def take(self, kind: str | None = None, what: str = "") -> str:
        word, self.line = self.next, self.next.line
        if word.kind == "stop":
            raise BadLine("the file ends here without End, so it may have been cut short")
        if word.kind == "other":
            raise BadLine(f"{word.text!r} is not handled; only linear models are")
        if word.kind == "comma":
            raise BadLine("there is a stray comma; write decimals with a point and no separator")
        if kind not in (None, word.kind):
            raise BadLine(f"expected {what}, and found {word.text[:40]!r}")
        self.next, self.after = self.after, next(self._rest)
        return word.text

    def at_label(self) -> bool:
        return self.after.kind == "colon" and self.next.kind in ("name", "number")

    def label(self) -> str | None:
        """A name and its colon, if those come next."""
        return (self.take(), self.take())[0] if self.at_label() else None

    def sign(self) -> float:
        sign = 1.0
        while self.next.kind == "sign":
            sign *= -1 if self.take() == "-" else 1
        return sign

    def at_infinity(self) -> bool:
        return self.next.text.lower() in ("inf", "infinity")

    def value(self) -> float:
        sign = self.sign()
        if self.at_infinity():
            self.take()
            return sign * math.inf
        return sign * float(self.take("number", "a number"))


def _words(text: str) -> Iterator[Word]:
    number = 0
    for number, whole in enumerate(text.rstrip().split("\n"), 1):
        line = whole.partition("\\")[0]
        header = _HEADER.match(line)
        # Further along an indented line, such a word is a variable's name.
        if header and (header.end() == len(line) or not line[0].isspace()):
            other = header.lastgroup == "other"
            yield Word(
                "other" if other else "section",
                header[0].strip() if other else str(header.lastgroup),
                number,
            )
            line = line[header.end() :]
        for word in _WORD.finditer(line):
            yield Word(str(word.lastgroup), word[0], number)
    while True:
        yield Word("stop", "", number)
