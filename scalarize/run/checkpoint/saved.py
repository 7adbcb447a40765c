"""What methods can get from a checkpoint besides the replay of their solves."""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from scalarize.problem.fingerprint import digest
from scalarize.run.checkpoint.legacy import earlier_integers, is_from_0_1
from scalarize.run.checkpoint.replay import Blocks, Journal
from scalarize.run.checkpoint.store import Pieces, packed_arrays, unpacked_arrays
from scalarize_solvers.arrays import Floats
from scalarize_solvers.linear.walk.walker import Walker
from scalarize_solvers.model.linear_model import LinearModel

_STATE, _VERTICES = "walk", "walk vertices"


@dataclass(frozen=True)
class Saved:
    """Without a checkpoint it has nothing, and keeps nothing."""

    journal: Journal | None
    model: LinearModel

    @cached_property
    def is_from_0_1(self) -> bool:
        return self.journal is not None and is_from_0_1(self.journal)

    def spare_decisions(self) -> list[Floats]:
        """From the saved solves that a replay did not reach."""
        return self.journal.spare_decisions(len(self.model.lower)) if self.journal else []

    def earlier_integers(self) -> list[Floats]:
        return earlier_integers(self.journal, self.model) if self.journal else []

    def keep_walker(self, walker: Walker, route: tuple[object, ...]) -> None:
        """The walk makes no solves to replay, so its own state is saved."""
        if self.journal:
            _keep_saved(self.journal, walker, digest((self.journal.form, *route)))

    def forget_extra(self) -> None:
        if self.journal:
            self.journal.extra = dict


def _keep_saved(journal: Journal, walker: Walker, route: str) -> None:
    """Put the walker where an earlier run on this route left it, and save it from now on."""
    file = journal.file
    state = unpacked_arrays(file.read(_STATE, 0)) if file.numbers(_STATE) else {}
    if state and str(state.pop("route")) == route:
        blocks = (unpacked_arrays(file.read(_VERTICES, k)) for k in file.numbers(_VERTICES))
        walker.restore(state, [_dense(**block) for block in blocks])
    number = saved = len(walker.x)

    def blocks_to_save() -> Blocks:
        nonlocal number, saved
        if len(walker.x) == saved or not walker.at_rest:
            return {}
        x, number, saved = walker.x[saved:], number + 1, len(walker.x)
        now = partial(packed_arrays, walker.state() | {"route": route})
        return {_STATE: (0, now), _VERTICES: (number - 1, partial(_sparse, x))}

    journal.extra = blocks_to_save


def _sparse(blocks: list[np.ndarray]) -> Pieces:
    masks = [x != 0 for x in blocks]
    values = np.concatenate([x[mask] for x, mask in zip(blocks, masks, strict=True)])
    used = np.vstack(masks)
    return packed_arrays({"used": np.packbits(used), "values": values, "shape": used.shape})


def _dense(used: np.ndarray, values: np.ndarray, shape: np.ndarray) -> np.ndarray:
    x = np.zeros(shape)
    x[np.unpackbits(used, count=x.size).reshape(shape) != 0] = values
    return x
