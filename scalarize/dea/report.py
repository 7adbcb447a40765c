"""DEA scores as a page."""

from collections.abc import Iterable

import numpy as np

from scalarize.dea.data import ScoresData
from scalarize.dea.units import INPUT, OUTPUT
from scalarize.files.text import printable
from scalarize.results.views.page import page, table_data


def report(scores: ScoresData, peers: Iterable[str]) -> bytes:
    data, columns = scores._data, scores.columns
    senses = ["", *("max" if output else "min" for output in data.are(OUTPUT))]
    labels = [f"{part}[{name}]" for part in ("target", "slack") for name in columns]
    points, details = np.c_[scores.scores, data.values], np.c_[scores.targets, scores.slacks]
    up = 1 + int(data.are(INPUT).sum() or 1)
    return page(
        table_data(["score", *columns], senses, points, labels, details)
        | {
            "title": f"Data envelopment analysis: {len(scores):,} units",
            "status": "scored",
            "promise": "A unit is efficient if no mix of the others does better.",
            "message": f"{scores._heading()}.",
            "noun": "unit",
            "rowNames": [printable(str(unit)) for unit in scores.units],
            "notes": scores.notes,
            "peers": [*map(printable, peers)],
            "rings": np.flatnonzero(~scores.efficient).tolist(),
            "ringMeaning": "inefficient",
            "axes": [1, min(up, len(columns)), 0],
        }
    )
