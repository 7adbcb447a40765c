"""Solves with a principal part of a symmetric matrix, as rows and columns join and leave it."""

import numpy as np
from scipy.linalg.blas import dger

from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Flags, Floats

_RESIDUAL = 1e-13
"""Relative. A larger one calls for a step of iterative refinement."""


class Singular(Exception):
    """The part has no inverse that floats can hold."""


class Bordered:
    """The part's inverse changes by one outer product a step, and each answer is checked."""

    def __init__(self, matrix: Floats, members: Flags) -> None:
        self._matrix, self._inside = matrix, members.copy()
        self._invert()

    def toggle(self, index: int) -> None:
        self._inside[index] ^= True
        if self._inside[index] and self._members.min() >= 0:
            self._invert()
            return
        slot = int((self._members == (-1 if self._inside[index] else index)).argmax())
        if self._inside[index]:
            border = self._matrix[index, self._members] * (self._members >= 0)
            vector = self._inverse @ border
            pivot = self._matrix[index, index] - border @ vector
            size = abs(self._matrix[index, index]) + abs(border) @ abs(vector)
            vector[slot], self._members[slot] = -1, index
        else:
            vector = self._inverse[:, slot].copy()
            pivot, size, self._members[slot] = -vector[slot], abs(vector).max(), -1
        if not abs(pivot) > tolerances.SINGULAR * size:
            raise Singular
        dger(1 / pivot, vector, vector, a=self._inverse, overwrite_a=True)
        if not self._inside[index]:
            self._inverse[slot] = self._inverse[:, slot] = 0

    def solve(self, given: Floats, sides: Floats) -> tuple[Floats, Floats]:
        """Rows z that equal `given` outside the part, and z K − `sides`, which is 0 inside it."""
        z = np.where(self._inside, 0.0, given)
        residuals = self._times(z) - sides
        for attempt in range(6):
            if attempt == 3:
                self._invert()
            used = self._members >= 0
            z[:, self._members[used]] -= (residuals[:, self._members] @ self._inverse)[:, used]
            residuals = self._times(z) - sides
            sizes = np.maximum(abs(z), abs(sides)).max(axis=1, keepdims=True)
            if (abs(residuals[:, self._inside]) <= _RESIDUAL * sizes).all():
                return z, residuals
        raise Singular

    def _times(self, z: Floats) -> Floats:
        used = np.flatnonzero(z.any(axis=0))
        if 4 * len(used) < z.shape[1]:
            return z[:, used] @ self._matrix[used]
        return np.array([self._matrix @ row for row in z])

    def _invert(self) -> None:
        """From the matrix itself, with spare slots. A spare slot's member is −1."""
        members = np.flatnonzero(self._inside)
        part, spare = self._matrix[np.ix_(members, members)], 16 + len(members) // 8
        try:
            inverse = np.linalg.inv(part)
        except np.linalg.LinAlgError:
            raise Singular from None
        if not abs(inverse).max(initial=0) * abs(part).max(initial=0) * tolerances.SINGULAR < 1:
            raise Singular
        self._inverse = np.asfortranarray(np.pad(inverse, (0, spare)))  # for BLAS, in place
        self._members = np.pad(members, (0, spare), constant_values=-1)
