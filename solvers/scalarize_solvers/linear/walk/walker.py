"""Runs the walk's kernel a short stretch at a time, and checks what it finds."""

import time
from dataclasses import dataclass
from types import ModuleType
from typing import Any

import numpy as np

from scalarize_solvers.arrays import Flags, Floats, Indices
from scalarize_solvers.linear.walk.tableau import Lost, Start, Table
from scalarize_solvers.model.linear_model import LinearModel

_MOST_CORNERS = 4096
"""Of one region of weights. With more, Benson's method takes over."""
_MOST_OWN_WALLS = 30
"""The cone's walls share a corner's bits with the region's, and must leave half."""
_BATCH = 2048
"""Vertices between returns from the kernel, so that limits and Ctrl-C are seen."""
_NO_DRIFT = 1e-3
"""Of the allowed error. A tableau that drifts less is exact, and needs fewer refreshes."""
_STRETCH = 0.02
"""Seconds between looks at the clock."""


@dataclass(frozen=True, eq=False)
class Weights:
    """The allowed weights, for objectives that are divided by `scale`."""

    corners: Floats
    on_wall: Flags
    """One row per corner, and one column per wall."""
    inside: Floats
    """Weights for which the start is optimal, and which lie on no wall of its region."""
    scale: Floats


class Walker:
    """One walk, which can be paused, saved and resumed. Its table is renewed as it wears."""

    def __init__(
        self, kernel: ModuleType, model: LinearModel, start: Start, weights: Weights, corners: bool
    ) -> None:
        """`corners` asks for the corners of every region, which are the front's facets."""
        self._kernel, self._model = kernel, model
        self._own_walls = weights.on_wall.shape[1]
        if self._own_walls > _MOST_OWN_WALLS:
            raise Lost
        sizes = abs(model.outcomes / weights.scale[:, None]).sum(axis=0)
        self._units = weights.scale * (np.median(sizes[sizes > 0]) if sizes.any() else 1.0)
        self._table = Table(model, model.outcomes / self._units[:, None], start)
        self._most_wear = self._usual_wear = 1000 + 10 * self._table.shape[0]
        self._steps = 256
        self._state = np.zeros(9, dtype=np.int64)
        self.finished = False
        self.x: list[Floats] = []
        """The vertices, in blocks of rows."""
        self.count = 0
        self.directions: list[Floats] = []
        (height, width), count = self._table.shape, len(model.outcomes)
        self._region = _region_fields(weights, width)
        self._depth = 40 * height + 4 * width + 256
        self._state[[kernel.TOP, kernel.KEY]] = 1, 0x5DEECE66D12345
        self._moves = np.zeros((2 * self._depth, 4), dtype=np.int64)
        self._weights = np.zeros((2 * self._depth, count))
        self._moves[0, 0] = kernel.START
        self._weights[0] = weights.inside / abs(weights.inside).sum()
        self._seen = np.zeros(2**14, dtype=np.int64)
        self._known: Indices = np.zeros(0, dtype=np.int64)
        self._x, self._x_keys = np.empty((_BATCH, len(model.lower))), np.empty(_BATCH, np.int64)
        self._rays = np.empty((_BATCH, count))
        room = 8 * _MOST_CORNERS * corners
        self._corners, self._corner_keys = np.empty((room, count)), np.empty(room, np.int64)
        self.at_rest = True
        self._found: list[tuple[Indices, Floats, Indices]] = []

    def advance(self) -> None:
        """Walk for a moment. Raises `Lost` if the answer could be wrong."""
        kernel, state = self._kernel, self._state
        self.at_rest, known = False, self._make_room()
        state[[kernel.VERTICES, kernel.RAYS, kernel.CORNERS]] = 0
        found = self._x, self._x_keys, self._rays, self._corners, self._corner_keys
        trail = state, self._moves, self._weights, self._seen, *found
        limits = np.array([self._own_walls, self._depth, self._steps, self._most_wear])
        reason = self._run_kernel((self._table.fields(), self._region, trail), limits, known)
        if reason == kernel.DONE and state[kernel.BALANCE]:
            raise Lost
        self._take_findings()
        self.finished, self.at_rest = reason == kernel.DONE, True

    def state(self) -> dict[str, Any]:
        """Between two stretches: a copy of all but the vertices that it takes to go on."""
        top = self._state[self._kernel.TOP] + 1
        return {f"table{k}": field.copy() for k, field in enumerate(self._table.fields())} | {
            "state": self._state.copy(),
            "moves": self._moves[:top].copy(),
            "weights": self._weights[:top].copy(),
            "seen": self._seen[self._seen != 0],
            "directions": np.reshape(self.directions, (-1, self._weights.shape[1])),
        }

    def restore(self, state: dict[str, Any], x: list[Floats]) -> None:
        """Of a new walker on the same route."""
        for k, field in enumerate(self._table.fields()):
            field[...] = state[f"table{k}"]
        self._state[:], self._known = state["state"], state["seen"]
        self._moves = np.vstack([state["moves"], self._moves])
        self._weights = np.vstack([state["weights"], self._weights])
        self._seen = np.zeros(max(len(self._seen), 4 << len(self._known).bit_length()), np.int64)
        self.x, self.count, self.directions = x, sum(map(len, x)), list(state["directions"])

    def corners(self) -> tuple[Floats, Indices]:
        """The weights at each corner of each region, and the vertex whose region that is."""
        keys, weights, owners = map(np.concatenate, zip(*self._found, strict=True))
        order = np.argsort(keys)
        return weights / self._units, order[np.searchsorted(keys[order], owners)]

    def _run_kernel(self, *arguments: Any) -> int:
        kernel, state = self._kernel, self._state
        began, state[kernel.STEPS] = time.perf_counter(), 0
        reason: int = kernel.run(*arguments)
        pace = (state[kernel.STEPS] + 1) / (time.perf_counter() - began)
        self._steps = int(min(16 * self._steps, _STRETCH * pace)) + 1
        if reason == kernel.LOST:
            raise Lost
        if reason == kernel.DONE or state[kernel.WEAR] >= self._most_wear:
            exact = self._table.refresh() < _NO_DRIFT  # as in a network, whose entries are whole
            self._most_wear = (
                min(2 * self._most_wear, 16 * self._usual_wear) if exact else self._usual_wear
            )
            state[kernel.WEAR] = 0
        return reason

    def _take_vertices(self, found: Floats) -> None:
        x = np.clip(found, self._model.lower, self._model.upper)
        if not self._table.admits(x):
            raise Lost
        self.x.append(x)
        self.count += len(x)

    def _make_room(self) -> Indices:
        """Grow the stack and the hash table. Returns the keys that a new table must be given."""
        if self._state[self._kernel.TOP] + 2 * self._depth > len(self._moves):
            self._moves = np.vstack([self._moves, self._moves])
            self._weights = np.vstack([self._weights, self._weights])
        if 3 * self._state[self._kernel.KEYS] < len(self._seen):
            known, self._known = self._known, np.zeros(0, dtype=np.int64)
            return known
        old, self._seen = self._seen, np.zeros(4 * len(self._seen), dtype=np.int64)
        return np.asarray(old[old != 0])

    def _take_findings(self) -> None:
        kernel = self._kernel
        vertices, rays, corners = self._state[[kernel.VERTICES, kernel.RAYS, kernel.CORNERS]]
        self._take_vertices(self._x[:vertices])
        self.directions += list(self._rays[:rays] * self._units)
        own = self._x_keys[:vertices], self._corners[:corners], self._corner_keys[:corners]
        self._found.append((own[0].copy(), own[1].copy(), own[2].copy()))


def _region_fields(weights: Weights, width: int) -> tuple[Floats | Indices, ...]:
    """The fields of `kernel.Region`."""
    count = weights.corners.shape[1]
    start = weights.corners / abs(weights.corners).sum(axis=1, keepdims=True)
    masks = weights.on_wall @ (1 << np.arange(weights.on_wall.shape[1], dtype=np.int64))
    return (
        np.ascontiguousarray(start),
        masks,
        np.zeros((_MOST_CORNERS, count)),
        np.zeros(_MOST_CORNERS, dtype=np.int64),
        np.zeros(_MOST_CORNERS),
        np.zeros(64, dtype=np.int64),
        np.zeros((count, width)),
        np.zeros(width, dtype=np.int64),
        np.zeros((3, width)),
        np.ones((3, count)),
    )
