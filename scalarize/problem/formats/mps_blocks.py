"""Reads many plain lines of one MPS section at once.

Each function raises `Irregular` before it changes anything, unless it can take every line.
"""

import re
from collections.abc import Iterator

import numpy as np

from scalarize.files.words import Words, require
from scalarize.problem.formats.mps_content import BOUNDS_WITHOUT_VALUE, MpsContent
from scalarize_solvers.arrays import Indices

_SHORTEST = 1000
"""Characters. Fewer are read sooner line by line."""
_UNINDENTED = re.compile(r"\n[^ \t\n]")


def stretches(text: str) -> Iterator[tuple[str, bool]]:
    """The text in runs of whole lines, each with whether it is long and plain.

    A plain line is indented, so it is no heading, and has no sign of a comment or a marker.
    """
    odd = {0, *(found.end() - 1 for found in _UNINDENTED.finditer(text))}
    for sign in "*", "$", "'MARKER'":
        place = text.find(sign)
        while place >= 0:
            odd.add(text.rfind("\n", 0, place) + 1)
            place = text.find(sign, text.find("\n", place) + 1 or len(text))
    starts = sorted(odd)
    for start, end in zip(starts, [*starts[1:], len(text)], strict=True):
        line, _, rest = text[start:end].partition("\n")
        yield line, False
        yield rest, len(rest) >= _SHORTEST


def take(content: MpsContent, section: str, lines: str) -> None:
    require(section in ("ROWS", "COLUMNS", "RHS", "RANGES", "BOUNDS"))
    words = Words(lines)
    require(len(words.text))
    if section in content.sides:
        _sides(content, words, section)
    else:
        {"ROWS": _rows, "COLUMNS": _columns, "BOUNDS": _bounds}[section](content, words)


def _rows(content: MpsContent, words: Words) -> None:
    require((words.lines()[1] == 2).all())
    kinds, count = words.text[::2].tolist(), len(content.kinds)
    rows = dict(zip(words.text[1::2].tolist(), range(count, count + len(kinds)), strict=True))
    require(len(rows) == len(kinds) and set(kinds) <= set("NLGE"))
    require(rows.keys().isdisjoint(content.rows.keys()))
    content.rows.update(rows)
    content.kinds += kinds


def _pairs(words: Words) -> tuple[Indices, Indices]:
    """For each pair of row and value, its place and that of the first word on its line."""
    starts, counts = words.lines()
    require(((counts == 3) | (counts == 5)).all())
    heads = np.repeat(starts, counts // 2)
    return heads + 1 + 2 * (np.diff(heads, prepend=-1) == 0), heads


def _columns(content: MpsContent, words: Words) -> None:
    places, heads = _pairs(words)
    rows, values = words.looked_up(places, content.rows), words.numbers(places + 1)
    owners, count = words.text[heads], len(content.columns)
    begins = np.append(True, owners[1:] != owners[:-1])
    names = owners[begins].tolist()
    # A comment may have come between a column's lines.
    if content.columns.get(names[0]) == count - 1 and content.integer[-1] == content.in_markers:
        begins[0], names = False, names[1:]
    columns = dict(zip(names, range(count, count + len(names)), strict=True))
    require(len(columns) == len(names) and columns.keys().isdisjoint(content.columns.keys()))
    content.columns.update(columns)
    content.integer += [content.in_markers] * len(names)
    content.blocks.append((rows, count - 1 + np.cumsum(begins), values))


def _sides(content: MpsContent, words: Words, section: str) -> None:
    places, heads = _pairs(words)
    rows = words.looked_up(places, content.rows).tolist()
    sides = dict(zip(rows, words.numbers(places + 1).tolist(), strict=True))
    require(len(sides) == len(rows) and sides.keys().isdisjoint(content.sides[section].keys()))
    require(section == "RHS" or "N" not in map(content.kinds.__getitem__, rows))
    content.set_names[section] = _set_name(content, section, words.text[heads].tolist())
    content.sides[section].update(sides)


def _bounds(content: MpsContent, words: Words) -> None:
    starts, counts = words.lines()
    kinds = words.text[starts].astype(str)
    valued = np.isin(kinds, ["UP", "LO", "FX", "LI", "UI"])
    require((counts == 3 + valued).all() and np.isin(kinds[~valued], [*BOUNDS_WITHOUT_VALUE]).all())
    columns, sides = words.looked_up(starts + 2, content.columns), np.full((2, len(kinds)), np.nan)
    sides[:, valued] = words.numbers(starts[valued] + 3, finite=False)
    sides[0, np.isin(kinds, ["UP", "UI"])] = sides[1, np.isin(kinds, ["LO", "LI"])] = np.nan
    for kind, pair in BOUNDS_WITHOUT_VALUE.items():
        sides[:, kinds == kind] = np.array(pair, dtype=float)[:, None]
    content.set_names["BOUNDS"] = _set_name(content, "BOUNDS", words.text[starts + 1].tolist())
    for bounds, side in zip((content.lower, content.upper), sides, strict=True):
        given = ~np.isnan(side)
        bounds.update(zip(columns[given].tolist(), side[given].tolist(), strict=True))
    for column in columns[np.isin(kinds, ["BV", "LI", "UI"])].tolist():
        content.integer[column] = True


def _set_name(content: MpsContent, section: str, names: list[str]) -> str:
    name = content.set_names.get(section, names[0])
    require(set(names) == {name} and name not in content.columns)
    return name
