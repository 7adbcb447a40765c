"""Rows that are the same but for rounding."""

import numpy as np
from scipy import sparse

from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Floats, Indices


def clusters(rows: Floats) -> tuple[Indices, Indices]:
    """The first row of each cluster, and each row's cluster. Entries should be about 1 at most."""
    if not len(rows):
        return np.zeros(0, dtype=np.intp), np.zeros(0, dtype=np.intp)
    from scipy.sparse.csgraph import connected_components
    from scipy.spatial import KDTree

    # A grid first, since a large cluster has too many pairs. Its lines may split a cluster.
    grid = np.round(rows / tolerances.ON_FACET)
    cells, owners = np.unique(grid, axis=0, return_inverse=True)
    reach = tolerances.VERTEX / tolerances.ON_FACET
    pairs = KDTree(cells).query_pairs(reach, p=np.inf, output_type="ndarray")
    graph = sparse.coo_array((np.ones(len(pairs)), pairs.T), shape=(len(cells),) * 2)
    labels = connected_components(graph, directed=False)[1][owners.ravel()]
    return np.unique(labels, return_index=True)[1], labels
