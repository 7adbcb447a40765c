"""Which encoding a file's bytes are in."""

import codecs

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp932", "gb18030", "cp949", "mac_roman"]
_SAMPLE = 200_000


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
