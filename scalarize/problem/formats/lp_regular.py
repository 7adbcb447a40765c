"""Reads at once an LP file as solvers write it: each row labelled, and spaces between all words.

Each word gets a letter for its kind, and a pattern over those letters checks the grammar:
L a label, V a variable, N a number, G a signed number, S a sign, R a relation, F "free".
"""

import itertools
import re

import numpy as np

from scalarize.files.words import Words, require
from scalarize.problem.compiled import Priority
from scalarize.problem.formats.lp_content import LpContent
from scalarize.problem.formats.lp_tokens import SECTIONS
from scalarize_solvers.arrays import Floats, Indices

_ANY_HEADING = "|".join(f"(?P<{key}>{words})" for key, words in SECTIONS.items())
_HEADING = re.compile(
    rf"\n[ \t]*+(?=[bdeglmpsui])(?:{_ANY_HEADING})(?: +multi-objectives?)?[ \t]*(?=\n)",
    re.IGNORECASE,
)
_KEYWORDS = "|".join(SECTIONS.values()) + "|inf|infinity|free|subject|such|lazy|user|delayed|model"
_KEYWORDS += "|special|partial|priority|weight|abstol|reltol"
_ODD_NAME = re.compile(rf"\n(?:{_KEYWORDS})\n", re.IGNORECASE)
_ODD_CHARACTER = re.compile(r"[+\-*^<>=:]")
_ATTRIBUTES = re.compile(
    r"(?<!\S)(\S+): Priority=(\d+) Weight=({0}) AbsTol=({0}) RelTol=({0})(?=\s)".format(
        r"\d+(?:\.\d*)?(?:e[+-]?\d\d?)?"
    )
)
_SUM = rb"L(?:S?N?|G)V(?:(?:SN?|G)V)*+"
_OBJECTIVES = re.compile(rb"(?:%s(?:SN|G)?)*+" % _SUM)
_ROWS = re.compile(rb"(?:%sR[NG])*+" % _SUM)
_BOUNDS = re.compile(rb"(?:[NG]RV(?:R[NG])?|VR[NG]|VF)*+")
_Kinds = np.typing.NDArray[np.uint8]
_L, _V, _N, _G, _S, _R, _F = b"LVNGSRF"
_BY_FIRST = np.full(128, ord("?"), np.uint8)
for _kind, _pattern in (_V, "[A-Za-z_]"), (_N, "[0-9.]"), (_G, "[+-]"), (_R, "[<>=]"):
    _BY_FIRST[[code for code in range(128) if re.match(_pattern, chr(code))]] = _kind


def read_regular(text: str) -> LpContent:
    """Raises `Irregular` for any other file."""
    text = "\n" + (re.sub(r"\\.*", "", text) if "\\" in text else text) + "\n"
    headings, content = list(_HEADING.finditer(text)), LpContent()
    require(
        headings and headings[0].lastgroup in ("min", "max") and headings[-1].lastgroup == "end"
    )
    require(not (text[: headings[0].start()] + text[headings[-1].end() :]).strip())
    require(not any("\n" in heading[0][1:] for heading in headings))
    for heading, following in itertools.pairwise(headings):
        _section(content, str(heading.lastgroup), text[heading.end() : following.start()])
    names = "\n".join(["", *content.columns, *content.names, ""])
    require(content.names and not _ODD_CHARACTER.search(names) and not _ODD_NAME.search(names))
    return content


def _section(content: LpContent, section: str, text: str) -> None:
    if section in ("min", "max"):
        require(not content.sides)
        stated = _ATTRIBUTES.findall(text)
        content.priorities |= {name: Priority(*map(float, rest)) for name, *rest in stated}
        _objectives(content, Words(_ATTRIBUTES.sub(r"\1:", text)), section)
    elif section == "rows":
        require(content.names)
        _rows(content, Words(text))
    elif section == "bounds":
        _bounds(content, Words(text))
    elif section in content.listed:
        words = Words(text)
        content.listed[section] += words.looked_up(
            np.arange(len(words.text)), content.columns
        ).tolist()
    else:
        require(section == "sos" and not text.strip())


def _kinds(words: Words) -> _Kinds:
    kinds = _BY_FIRST[words.first]
    kinds[(kinds == _G) & (words.lengths == 1)] = _S
    kinds[(kinds == _V) & (words.last == ord(":"))] = _L
    require(set(words.text[kinds == _R].tolist()) <= {"<=", ">=", "=", "<", ">"})
    return kinds


def _sums(content: LpContent, words: Words, kinds: _Kinds) -> tuple[Indices, Floats]:
    """Adds the rows' names and entries. Returns each word's row, and its signed value."""
    rows, values = np.cumsum(kinds == _L) - 1, np.ones(len(kinds))
    numbers, terms = np.flatnonzero((kinds == _N) | (kinds == _G)), np.flatnonzero(kinds == _V)
    values[numbers] = words.numbers(numbers)
    values[np.flatnonzero((kinds == _S) & (words.first == ord("-"))) + 1] *= -1
    factors = np.where((kinds[terms - 1] == _N) | (kinds[terms - 1] == _G), terms - 1, terms)
    columns = _columns(content, words, terms)
    content.blocks.append(
        np.column_stack([len(content.names) + rows[terms], columns, values[factors]])
    )
    content.names += [label[:-1] for label in words.text[kinds == _L].tolist()]
    return rows, values


def _columns(content: LpContent, words: Words, places: Indices) -> Indices:
    names, known = words.text[places].tolist(), content.columns
    return np.array([known.setdefault(name, len(known)) for name in names], int)


def _objectives(content: LpContent, words: Words, sense: str) -> None:
    require(_OBJECTIVES.fullmatch((kinds := _kinds(words)).tobytes()))
    rows, values = _sums(content, words, kinds)
    last = np.flatnonzero(np.diff(rows, append=-2))
    content.objectives += [(sense, 0.0 if kinds[at] == _V else float(values[at])) for at in last]


def _rows(content: LpContent, words: Words) -> None:
    require(_ROWS.fullmatch((kinds := _kinds(words)).tobytes()))
    relations = np.flatnonzero(kinds == _R)
    side, sign = _sums(content, words, kinds)[1][relations + 1], words.first[relations]
    low, high = np.where(sign == ord("<"), -np.inf, side), np.where(sign == ord(">"), np.inf, side)
    content.sides += zip(low.tolist(), high.tolist(), itertools.repeat(0.0))


def _bounds(content: LpContent, words: Words) -> None:
    kinds = _kinds(words)
    for place in np.flatnonzero((kinds == _V) & np.isin(words.first, list(b"iIfF"))).tolist():
        kinds[place] = {"inf": _N, "infinity": _N, "free": _F}.get(words.text[place].lower(), _V)
    require(_BOUNDS.fullmatch(kinds.tobytes()))
    at = np.flatnonzero((kinds == _R) | (kinds == _F))
    free, toward_name = kinds[at] == _F, np.where(kinds[at - 1] == _V, -1, 1)
    columns, values = _columns(content, words, at + toward_name), np.zeros(len(at))
    values[~free] = words.numbers((at - toward_name)[~free], finite=False)
    caps = (words.first[at] == ord("<")) == (toward_name < 0)
    both = free | (words.first[at] == ord("="))
    for bounds, given, endless in zip(
        content.bounds, (both | ~caps, both | caps), (-np.inf, np.inf), strict=True
    ):
        bounds.update(
            zip(
                columns[given].tolist(),
                np.where(free, endless, values)[given].tolist(),
                strict=True,
            )
        )
