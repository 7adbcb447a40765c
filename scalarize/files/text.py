"""The one place where input files become text."""

import codecs
import gzip
import io
import math
import re
import warnings
import zlib
from collections.abc import Callable, Iterable
from pathlib import Path

from scalarize.errors import ScalarizeError
from scalarize.files import limits

_PIECE = 2**22
"""Bytes read at a time, so that a size limit acts before the memory is full."""
_INVISIBLE = dict.fromkeys(map(ord, "\u180e\u200b\u2060\ufeff"), " ")
_LINE_ENDS = dict.fromkeys(map(ord, "\x85\u2028\u2029"), "\n")
_NUMBER = re.compile(r"[+-]?((\d+\.?\d*|\.\d+)([eEdD][+-]?\d+)?|(?i:inf|infinity|nan))", re.ASCII)


class BadLine(Exception):
    """What is wrong with the line being read."""


class BadFile(ScalarizeError):
    """A fault in an input file, with its place."""

    line = 0

    @classmethod
    def at(cls, path: Path, line: int, fault: BadLine) -> "BadFile":
        error = cls(f"{path}, line {line}: {fault}.")
        error.line = line
        return error


def too_large(path: Path) -> ScalarizeError:
    return ScalarizeError(
        f"{path} holds more than {limits.FILE_BYTES:,} bytes, which is the limit."
    )


def read_bytes(path: Path) -> bytes:
    """A file's content, unpacked if it is gzipped."""
    try:
        if path.stat().st_size > limits.FILE_BYTES:
            raise too_large(path)
        with path.open("rb") as stream:
            content = _limited(path, stream, keep=True)
        if not content.startswith(b"\x1f\x8b"):
            return content
        _limited(path, gzip.GzipFile(fileobj=io.BytesIO(content)), keep=False)
        return gzip.decompress(content)
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise ScalarizeError(f"{path} is a damaged gzip file: {error}.") from error
    except OSError as error:
        raise ScalarizeError(f"Cannot read {path}: {error.strerror}.") from error


def _limited(path: Path, stream: io.BufferedIOBase, keep: bool) -> bytes:
    """A pipe or an archive does not tell its size beforehand."""
    pieces, size = [], 0
    while piece := stream.read(_PIECE):
        if (size := size + len(piece)) > limits.FILE_BYTES:
            raise too_large(path)
        pieces.append(piece if keep else b"")
    return b"".join(pieces)


def read_text(path: Path, warn: bool = False) -> str:
    """A file's text, with plain line ends. `warn` tells the user of a guess at its encoding."""
    content = read_bytes(path)
    try:
        text = content.decode(encoding := unicode_encoding(content))
    except UnicodeDecodeError as error:
        if encoding != "utf-8":
            raise ScalarizeError(
                f"{path} is not valid {encoding} text. Save it as UTF-8."
            ) from error
        content = content.removeprefix(codecs.BOM_UTF8)
        text = content.decode(encoding := code_page(content), "replace")
        if warn:
            warnings.warn(
                f"{path} is not UTF-8, and is read as {encoding}. Check the names.", stacklevel=2
            )
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def read_model_text(path: Path) -> str:
    """The same with the spaces, line ends and minus signs of word processors made plain."""
    text = read_text(path)
    if text.isascii():
        return text
    text = text.translate(_INVISIBLE | _LINE_ENDS | {ord("\u2212"): "-"})
    return re.sub(r"(?<!\S)[\u2010-\u2015]", "-", re.sub(r"[^\S\n\t]", " ", text))


def warn_of(path: Path, remarks: Iterable[str]) -> None:
    for remark in remarks:
        warnings.warn(f"{path}: {remark}", stacklevel=3)


def read_lines(path: Path, text: str, take: Callable[[str], None], end: Callable[[], None]) -> None:
    """Hand each line to a reader. Its `BadLine` becomes an error that names the line."""
    number = 0
    try:
        for number, line in enumerate(text.rstrip().split("\n"), 1):  # noqa: B007
            take(line)
        end()
    except BadLine as fault:
        raise BadFile.at(path, number, fault) from None


def is_number(word: str) -> bool:
    return bool(_NUMBER.fullmatch(word))


def parse_number(word: str) -> float:
    if not _NUMBER.fullmatch(word):
        hint = "; write decimals with a point and no thousands separator" if "," in word else ""
        raise BadLine(f"{word[:40]!r} is not a number{hint}")
    value = float(word.replace("d", "e").replace("D", "e"))
    if math.isnan(value):
        raise BadLine("a value is NaN")
    return value


_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp932", "gb18030", "cp949", "mac_roman"]
_SAMPLE = 200_000
"""Bytes from which the encoding is guessed, since guessing is slow."""


def unicode_encoding(content: bytes) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    # Our formats hold ASCII digits and signs, so zero bytes on one side mean UTF-16.
    even, odd = content[:400:2].count(0), content[1:400:2].count(0)
    if max(even, odd) > 4 * min(even, odd) + len(content[:400]) // 20:
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8"


def code_page(content: bytes) -> str:
    """The likeliest legacy one. Digits and signs are the same in all, so only names can suffer."""
    from charset_normalizer import from_bytes

    sample = b"\n".join(line for line in content[:_SAMPLE].splitlines()[:-1] if not line.isascii())
    guesses = from_bytes(sample or content[:_SAMPLE], cp_isolation=_CODE_PAGES, threshold=0.5)
    best = guesses.best()
    western = [guess for guess in guesses if "cp1252" in guess.could_be_from_charset]
    # A few accents among plain letters fit many pages equally, and then the commonest wins.
    letters = sum(byte > 127 or chr(byte).isalpha() for byte in sample)
    few = sum(byte > 127 for byte in sample) < 0.4 * letters
    return "cp1252" if best is None or (western and few) else best.encoding


def printable(text: str) -> str:
    """Text from a model, with control characters spelled out so that a terminal ignores them."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)
