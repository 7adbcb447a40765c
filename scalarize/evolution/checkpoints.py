"""Keeps an evolution's best individuals in a checkpoint, and goes on from them."""

import contextlib
import io
import warnings
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any

import numpy as np

from scalarize.evolution.encodings.functions import FunctionEncoding
from scalarize.evolution.evolution_run import EvolutionRun
from scalarize.evolution.population import Population
from scalarize.evolution.starts import begin_with
from scalarize.problem.fingerprint import digest, fingerprint
from scalarize.problem.recompiling import fingerprint_in_0_1
from scalarize.results.history import History
from scalarize.run.checkpoint.store import Checkpoint, Unwritable

_STREAM = "evolution"
_SAVING_SHARE, _LEAST_PAUSE = 0.02, 1.0
"""The share of the time that saving may take, and the least seconds between two saves."""


@contextlib.contextmanager
def checkpointed(evolution: EvolutionRun, path: Any, model: Callable[..., str]) -> Iterator[None]:
    """`model` gives a digest of the problem. The method plays no part, so it may change."""
    if path is None:
        yield
        return
    with contextlib.closing(
        Checkpoint(path, model(fingerprint), _STREAM, lambda: model(fingerprint_in_0_1))
    ) as file:
        saver = _Saver(evolution, file)
        try:
            yield
        finally:
            saver.save()


class _Saver:
    """Individuals are saved as they are, and also as decisions, which suit any kind of genes."""

    def __init__(self, evolution: EvolutionRun, file: Checkpoint) -> None:
        self._evolution, self._file, self._due = evolution, file, 0.0
        self._saved: dict[str, Any] = {}
        if file.numbers(_STREAM):
            self._saved = dict(np.load(io.BytesIO(file.read(_STREAM, 0))))
        evolution.resume, evolution.save_if_due = self._resume, self._save_if_due

    @cached_property
    def _form(self) -> str:
        encoding = self._evolution.encoding
        scaled, genes = encoding.run.objective_map.scaled, encoding.genes
        units = scaled.column_units, scaled.shifts, scaled.model.outcomes
        return digest((type(encoding).__name__, genes.lower, genes.upper, units))

    def _resume(self) -> None:
        evolution, saved = self._evolution, self._saved
        if saved and isinstance(encoding := evolution.encoding, FunctionEncoding):
            evolution.adopt(_history(saved, len(encoding.genes.lower), evolution.count))
        elif saved and saved["form"] == self._form:
            evolution.found(Population(*(saved[key] for key in ("genes", "x", "y", "violation"))))
        elif saved:
            begin_with(evolution, saved["decisions"])
        if saved:
            evolution.encoding.evaluations += (spent := int(saved["evaluations"]))
            # The same seed would otherwise bring the same random individuals again.
            evolution.rng.bit_generator.advance(spent << 64)  # type: ignore[attr-defined]
        self._saved = {}

    def _save_if_due(self) -> None:
        clock = self._evolution.run.deadline.elapsed
        if (began := clock()) >= self._due:
            self.save()
            self._due = began + max(_LEAST_PAUSE, (clock() - began) / _SAVING_SHARE)

    def save(self) -> None:
        evolution, archive = self._evolution, self._evolution.archive
        best = archive[np.arange(len(archive))] if len(archive) else evolution.nearest
        if best is None or self._saved:  # the file holds more than a run that has not resumed
            return
        state = {"form": self._form, "evaluations": evolution.encoding.evaluations, **vars(best)}
        if isinstance(encoding := evolution.encoding, FunctionEncoding):
            stored = encoding.log.history().stored()
            state |= {f"history {key}": part for key, part in stored.items()}
        np.savez(buffer := io.BytesIO(), decisions=evolution.decisions(best), **state)
        try:
            self._file.write({_STREAM: (0, [buffer.getbuffer()])})
        except Unwritable as error:
            warnings.warn(f"{error} The run goes on.", stacklevel=2)


def _history(saved: dict[str, Any], variables: int, objectives: int) -> History:
    """Or just the best individuals, which is all that an earlier release has saved."""
    if stored := {k.removeprefix("history "): v for k, v in saved.items() if " " in k}:
        return History.restored(stored, variables, objectives)
    good = saved["violation"] < np.inf
    values, decisions = np.hsplit(saved["x"][good], [objectives])
    return History(decisions, values, values[:, :0], saved["violation"][good])
