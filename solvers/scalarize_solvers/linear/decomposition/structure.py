"""Finds a linear program's linking columns, and the blocks that remain when those are fixed."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Flags, Floats, Indices, Sparse, connected_parts
from scalarize_solvers.model.linear_model import LinearModel

_LEAST_ENTRIES, _TIMES_THE_MEDIAN = 24, 8
"""A column is dense if it has this many entries, and this many times the median column's."""
_MOST_LINKING = 200
"""Cutting planes need ever more iterations as the master gets wider."""
_LEAST_RATIO = 10
"""The other columns must outnumber the linking ones this many times."""
_MOST_BLOCKS = 4
"""Independent parts are grouped into so many. Each adds a cut to the master per iteration."""
_MOST_CROSSINGS = 8
"""Rows that one look at crossed bounds adds to the master."""


@dataclass(frozen=True, eq=False)
class AffineBounds:
    """Lower bounds on columns, each `constants` + `slopes` z in the linking columns z.

    They are sorted by column, and each column has at least one.
    """

    columns: Indices
    constants: Floats
    slopes: Sparse

    def tightest(self, z: Floats) -> tuple[Floats, Indices]:
        """Each column's largest bound at z, and which bound that is."""
        values = self.constants + self.slopes @ z
        largest = np.full(self.columns[-1] + 1, -np.inf)
        np.maximum.at(largest, self.columns, values)
        places = np.flatnonzero(values == largest[self.columns])
        chosen = np.empty(len(largest), dtype=np.intp)
        chosen[self.columns[places]] = places
        return largest, chosen

    def fixed(self) -> Floats:
        """Each column's largest bound among those that do not move with z."""
        still = np.diff(self.slopes.indptr) == 0
        largest = np.full(self.columns[-1] + 1, -np.inf)
        np.maximum.at(largest, self.columns[still], self.constants[still])
        return largest

    def moving(self) -> Flags:
        """Which columns have a bound that moves with z."""
        return np.bincount(self.columns, np.diff(self.slopes.indptr)) > 0


@dataclass(frozen=True, eq=False)
class Block:
    """Outcomes over row_lower ≤ `rows` x + `links` z ≤ row_upper, and bounds that move with z."""

    columns: Indices
    """Where x is among the model's columns."""
    outcomes: Floats
    rows: Sparse
    links: Sparse
    row_lower: Floats
    row_upper: Floats
    lower: AffineBounds
    negated_upper: AffineBounds
    """Lower bounds on −x."""

    @cached_property
    def largest_outcomes(self) -> Floats:
        """Each outcome's largest coefficient."""
        return np.asarray(abs(self.outcomes).max(axis=1))

    def crossings(self, z: Floats) -> tuple[Floats, Floats]:
        """Rows a z ≥ b that z breaks, each saying that a lower bound stays below an upper one."""
        (low, below), (high, above) = self.lower.tightest(z), self.negated_upper.tightest(z)
        excess = low + high
        crossed = np.flatnonzero(excess > tolerances.SIMPLEX * (1 + abs(low)))
        worst = crossed[np.argsort(-excess[crossed])[:_MOST_CROSSINGS]]
        below, above = below[worst], above[worst]
        if not len(worst):
            return np.zeros((0, len(z))), np.zeros(0)
        slopes = self.lower.slopes[below] + self.negated_upper.slopes[above]
        return -slopes.toarray(), self.lower.constants[below] + self.negated_upper.constants[above]

    def least_outcomes(self) -> Floats:
        """What the bounds that do not move allow each outcome at least."""
        low, high = self.lower.fixed(), -self.negated_upper.fixed()
        best = np.where(self.outcomes > 0, low, np.where(self.outcomes < 0, high, 0.0))
        return np.asarray((self.outcomes * best).sum(axis=1))


@dataclass(frozen=True, eq=False)
class Structure:
    """A model split into its linking columns and blocks that share no other column."""

    linking: Indices
    master: LinearModel
    """The linking columns, with the rows that have no other."""
    blocks: tuple[Block, ...]

    def assembled(self, z: Floats, parts: list[Floats]) -> Floats:
        """A decision of the whole model."""
        x = np.empty(len(z) + sum(map(len, parts)))
        x[self.linking] = z
        for block, part in zip(self.blocks, parts, strict=True):
            x[block.columns] = part
        return x

    @cached_property
    def leverage(self) -> Floats:
        """Each linking column's mean entry in the blocks."""
        parts = [(b.links, b.lower.slopes, b.negated_upper.slopes) for b in self.blocks]
        entries = abs(sparse.vstack([matrix for part in parts for matrix in part]))
        return np.asarray(entries.sum(axis=0) / np.maximum((entries > 0).sum(axis=0), 1))


def linking_columns(model: LinearModel) -> Indices:
    """The columns that are far denser than the rest, if those are few. Otherwise none."""
    counts = np.bincount(model.rows.indices, minlength=len(model.lower))
    median = np.median(counts[counts > 0]) if counts.any() else 0
    dense = np.flatnonzero(counts >= max(_LEAST_ENTRIES, _TIMES_THE_MEDIAN * median))
    dense = dense if model.linking is None else np.union1d(dense, model.linking)
    few = len(dense) <= min(_MOST_LINKING, (len(counts) - len(dense)) / _LEAST_RATIO)
    return dense if few else dense[:0]


def find_structure(model: LinearModel) -> Structure | None:
    """Any integer columns count as linking ones, so that each block is an LP."""
    if not len(dense := linking_columns(model)):
        return None
    return split(model, np.union1d(dense, np.flatnonzero(model.integer)))


def has_block_rows(model: LinearModel, linking: Indices) -> bool:
    """Whether some row has two other columns, so that a block needs a solver."""
    return bool((np.diff(model.rows.indptr) - np.diff(model.rows[:, linking].indptr) > 1).any())


def split(model: LinearModel, linking: Indices) -> Structure:
    others = np.setdiff1d(np.arange(len(model.lower)), linking)
    links, rest = model.rows[:, linking], model.rows[:, others]
    own = np.flatnonzero(np.diff(rest.indptr) == 0)
    master = LinearModel(
        model.outcomes[:, linking],
        links[own],
        model.row_lower[own],
        model.row_upper[own],
        model.lower[linking],
        model.upper[linking],
        model.integer[linking],
    )
    groups = _groups(rest)
    blocks = (_block(model, links, others[groups == group]) for group in np.unique(groups))
    return Structure(linking, master, tuple(blocks))


def _groups(rows: Sparse) -> Indices:
    """Each column's block. Connected columns stay together, and blocks get similar sizes."""
    labels = connected_parts(rows)[1][rows.shape[0] :]
    sizes = np.bincount(labels)
    before = np.cumsum(sizes) - sizes
    groups = (before * _MOST_BLOCKS // len(labels))[labels]
    # A sliver beside a large block is not worth a solve and a cut of its own.
    counts = np.bincount(groups)
    return np.where(counts[groups] * _MOST_BLOCKS**2 < len(labels), counts.argmax(), groups)


def _block(model: LinearModel, links: Sparse, columns: Indices) -> Block:
    """A row with one of these columns becomes a bound on that column."""
    rows = model.rows[:, columns]
    lengths = np.diff(rows.indptr)
    single, kept = np.flatnonzero(lengths == 1), np.flatnonzero(lengths > 1)
    owners, entries = rows.indices[rows.indptr[single]], rows.data[rows.indptr[single]]
    ends = model.row_lower[single] / entries, model.row_upper[single] / entries
    low, high = np.where(entries > 0, ends, ends[::-1])
    slopes = sparse.diags_array(-1 / entries) @ links[single]
    return Block(
        columns,
        model.outcomes[:, columns],
        rows[kept],
        links[kept],
        model.row_lower[kept],
        model.row_upper[kept],
        _bounds(model.lower[columns], owners, low, slopes),
        _bounds(-model.upper[columns], owners, -high, -slopes),
    )


def _bounds(own: Floats, owners: Indices, constants: Floats, slopes: Sparse) -> AffineBounds:
    finite = np.flatnonzero(np.isfinite(constants))
    columns = np.concatenate([np.arange(len(own)), owners[finite]])
    stacked = sparse.vstack([sparse.csr_array((len(own), slopes.shape[1])), slopes[finite]], "csr")
    order = np.argsort(columns, kind="stable")
    return AffineBounds(columns[order], np.append(own, constants[finite])[order], stacked[order])
