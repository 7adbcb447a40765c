"""The sections and words of an LP file."""

import math
import re
from collections.abc import Iterator
from typing import NamedTuple

from scalarize.files.text import BadLine
from scalarize.problem.formats.lp_names import NAME, NUMBER, RUN, Names

SECTIONS = {
    "min": r"minimi[sz]e|minimum|min",
    "max": r"maximi[sz]e|maximum|max",
    "rows": r"subject\s+to|such\s+that|s\.t\.|st\.?|lazy\s+constraints(?:\s+[123]\s*$)?"
    r"|user\s+cuts|delayed\s+rows|model\s+cuts",
    "bounds": r"bounds?",
    "sos": r"sos|special\s+ordered\s+sets",
    "other": r"pwl(?:obj)?|general\s+constraints?|gencons|scenario|partial[-\s]+integers?"
    r"|p\.i\.",
    "integers": r"generals?|gen|integers?",
    "binaries": r"binary|binaries|bin",
    "semi_integers": r"semi[-\s]+integers?|s\.i\.",
    "semis": r"semi[-\s]+continuous|semis?|s\.c\.",
    "end": r"end",
}
_HEADER = re.compile(
    r"\s*(?:" + "|".join(f"(?P<{key}>{words})" for key, words in SECTIONS.items()) + r")"
    r"(?:\s+multi-objectives?)?(?:\s*:?\s*$|\s+(?![\s:<>=]))",
    re.IGNORECASE,
)
_WORD = re.compile(
    rf"(?P<number>{NUMBER})|(?P<arrow>->)|(?P<other><->|<-(?=\s)|[\[*^])|(?P<sign>[+-])"
    rf"|(?P<relation>[<>]=?|=[<>=]?)|(?P<colon>:)|(?P<comma>,)|(?P<name>{NAME})"
)


class Token(NamedTuple):
    """A name, number or sign, with its line."""

    kind: str
    text: str
    line: int


class Tokens:
    """A cursor. A section's heading is a token of the kind "section", with the section as text."""

    def __init__(self, text: str) -> None:
        text = text if text.isascii() else text.replace("≤", "<=").replace("≥", ">=")
        names = Names(text, ((section, line) for _, section, _, line in _lines(text)))
        self.remarks = names.remarks
        self._rest: Iterator[Token] = _words(text, names.single)
        self._ahead: list[Token] = []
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
        self.next, self.after = self.after, self._ahead.pop() if self._ahead else next(self._rest)
        return word.text

    def after_end(self) -> None:
        """Notes may follow End, but no part of a model."""
        first = self.next
        while self.next.kind != "stop":
            self.line = self.next.line
            if self.next.kind in ("section", "relation"):
                raise BadLine("a part of the model comes after End. Move it up, or delete it")
            self.next, self.after = self.after, next(self._rest)
        if first.kind != "stop":
            self.remarks.append(f"the text after End, from line {first.line} on, is left out.")

    def at_label(self) -> bool:
        return self.after.kind == "colon" and self.next.kind in ("name", "number")

    def is_weighted(self) -> bool:
        """Whether the label that comes next has a number after it."""
        self._ahead = self._ahead or [next(self._rest)]
        return self._ahead[0].kind in ("number", "sign")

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


def _lines(text: str) -> Iterator[tuple[int, str, str | None, str]]:
    """Each line's number, its section, any heading that starts it, and the rest of it."""
    section = ""
    for number, full in enumerate(text.rstrip().split("\n"), 1):
        line = full.partition("\\")[0]
        header = _HEADER.match(line)
        # Further along an indented line, such a word is a variable's name. After End, it is prose.
        inline = not line[:1].isspace() and section != "end"
        if header and (header.end() == len(line) or inline):
            section = str(header.lastgroup)
            yield number, section, header[0].strip(), line[header.end() :]
        else:
            yield number, section, None, line


def _words(text: str, names: set[str]) -> Iterator[Token]:
    """`names` are single words, whatever else they could be."""
    number = 0
    for number, section, heading, line in _lines(text):
        if heading is not None:
            yield (
                Token("other", heading, number)
                if section == "other"
                else Token("section", section, number)
            )
        start = 0
        for run in RUN.finditer(line) if names else ():
            if run[0] in names:
                for word in _WORD.finditer(line, start, run.start()):
                    yield Token(str(word.lastgroup), word[0], number)
                yield Token("name", run[0], number)
                start = run.end()
        for word in _WORD.finditer(line, start):
            yield Token(str(word.lastgroup), word[0], number)
    while True:
        yield Token("stop", "", number)
