"""The one place where input files become text."""

import codecs
import gzip
import zlib
from pathlib import Path

from scalarize.errors import ScalarizeError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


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
