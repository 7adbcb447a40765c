"""Numbers as spreadsheets write them, with decimal commas and thousands separators."""

import re
import unicodedata
from collections.abc import Iterable

_WHOLE = r"(?:[1-9]\d{0,2}(?:[T '’]\d{3})+|[1-9]\d?(?:T\d\d)+T\d{3}|\d+)"
"""Digits in groups of three, in Indian groups, or in none. T separates thousands."""
_NUMBER = rf"[+-]?(?:{_WHOLE}(?:D\d*)?|D\d+)(?:[eE][+-]?\d+)?"
_FORMS = {
    mark: re.compile(_NUMBER.replace("D", "\\" + mark).replace("T", "\\" + other), re.ASCII)
    for mark, other in (".,", ",.")
}


def readings(cell: str) -> dict[str, float]:
    """The cell's value under each decimal mark that makes it a number."""
    text = cell if cell.isascii() else unicodedata.normalize("NFKC", cell).replace("−", "-")
    return {
        mark: float(re.sub(rf"[^\deE+\-{mark}]", "", text).replace(",", "."))
        for mark, form in _FORMS.items()
        if form.fullmatch(text)
    }


def marks_in(cells: Iterable[str]) -> set[str]:
    """The decimal marks that some cell leaves no doubt about."""
    fitting = (readings(cell) for cell in set(cells) if "." in cell or "," in cell)
    return {mark for values in fitting if len(values) == 1 for mark in values}
