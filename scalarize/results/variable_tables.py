"""One variable along a front, as a table."""

import re

import pandas as pd

from scalarize.errors import unknown
from scalarize.results.data import FrontData

_INDEXED = re.compile(r"(.*)[\[(]((?:'[^']*'|[^\[\]()'])*)[\])]")
_ENTRY = re.compile(r"'[^']*'|[^,]+")


def variable_table(front: FrontData, name: str) -> pd.DataFrame:
    """It goes by the labels, such as `flow[north,3]`, so that it also works on a saved front."""
    labels = front.details.variables.labels()
    parts = [_INDEXED.fullmatch(label) for label in labels]
    columns = [j for j, part in enumerate(parts) if part and part[1] == name]
    values = front.details.variables.columns(front.details.decisions)
    if not columns and name in labels:
        return pd.DataFrame({name: values[name]})
    if not columns:
        families = (part[1] if part else label for part, label in zip(parts, labels, strict=True))
        raise unknown("variable", name, dict.fromkeys(families))
    keys = [tuple(map(_entry, _ENTRY.findall(labels[j][len(name) + 1 : -1]))) for j in columns]
    header = pd.Index([key[0] if len(key) == 1 else key for key in keys])
    return pd.DataFrame({j: values[labels[j]] for j in columns}).set_axis(header, axis=1)


def _entry(text: str) -> int | str:
    return (
        int(text)
        if re.fullmatch(r"-?[1-9][0-9]*|0", text)
        else text.removeprefix("'").removesuffix("'")
    )
