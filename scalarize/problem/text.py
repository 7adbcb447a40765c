"""The one place where input files become text."""

import codecs
import gzip
import math
import re
import zlib
from collections.abc import Callable
from pathlib import Path

from scalarize.errors import ScalarizeError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NUMBER = re.compile(r"[+-]?((\d+\.?\d*|\.\d+)([eEdD][+-]?\d+)?|(?i:inf|infinity|nan))", re.ASCII)


class BadLine(Exception):
    """What is wrong with the line being read."""


def read_bytes(path: Path) -> bytes:
    """A file's content, unpacked if it is gzipped."""
    try:
        content = path.read_bytes()
        return gzip.decompress(content) if content.startswith(b"\x1f\x8b") else content
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise ScalarizeError(f"{path} is a damaged gzip file: {error}.") from error
    except OSError as error:
        raise ScalarizeError(f"Cannot read {path}: {error.strerror}.") from error


def read_text(path: Path) -> str:
    """A file's text, with plain line ends. Bytes that are not UTF-8 become lone surrogates."""
    content = read_bytes(path)
    try:
        encoding = _encoding(content)
        text = content.decode(encoding, "surrogateescape" if encoding == "utf-8" else "strict")
    except UnicodeDecodeError as error:
        raise ScalarizeError(
            f"{path} is not valid {error.encoding} text. Save it as UTF-8."
        ) from error
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def _encoding(content: bytes) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    # Our formats start with an ASCII character, so a zero byte beside it means UTF-16.
    if content[:2].count(0) == 1:
        return "utf-16-be" if content[0] == 0 else "utf-16-le"
    return "utf-8"


def read_utf8(path: Path) -> str:
    """The same for a file in which every character counts."""
    text = read_text(path)
    try:
        text.encode()
    except UnicodeEncodeError as error:
        line = text.count("\n", 0, error.start) + 1
        raise ScalarizeError(
            f"{path}, line {line}: this is not UTF-8 text. Save it as UTF-8."
        ) from error
    return text


def read_lines(path: Path, take: Callable[[str], None], end: Callable[[], None]) -> None:
    """Hand each line to a reader. Its `BadLine` becomes an error that names the line."""
    number = 0
    try:
        for number, line in enumerate(read_text(path).rstrip().split("\n"), 1):  # noqa: B007
            take(line)
        end()
    except BadLine as fault:
        raise ScalarizeError(f"{path}, line {number}: {fault}.") from None


def parse_number(word: str) -> float:
    if not _NUMBER.fullmatch(word):
        hint = "; write decimals with a point and no thousands separator" if "," in word else ""
        raise BadLine(f"{word[:40]!r} is not a number{hint}")
    value = float(word.replace("d", "e").replace("D", "e"))
    if math.isnan(value):
        raise BadLine("a value is NaN")
    return value
