"""A model compiled again from its source: as that is by now, or as version 0.1 compiled it."""

from dataclasses import replace

from scalarize.errors import ScalarizeError
from scalarize.problem.compiled import Compiled, checked, selected
from scalarize.problem.fingerprint import fingerprint


def is_current(compiled: Compiled) -> bool:
    """A Problem is a snapshot, so a source model that has changed since is no longer its judge."""
    stated = compiled.stated or compiled
    try:
        now = compiled.source.compiled_now() if compiled.source else None
        return now is None or fingerprint(_like(stated, now)) == fingerprint(stated)
    except ScalarizeError:
        return False


def as_in_0_1(compiled: Compiled) -> Compiled | None:
    """The same model on the same variables, if version 0.1 gave it other matrices."""
    try:
        former = compiled.source.compiled_by_0_1() if compiled.source else None
        former = former and _like(compiled, former)
    except ScalarizeError:  # that version refused it
        return None
    same_variables = former is not None and former.variables.names == compiled.variables.names
    return former if same_variables and is_current(compiled) else None


def _like(compiled: Compiled, other: Compiled) -> Compiled:
    """The other, with the objectives and senses that were chosen for this one."""
    return replace(selected(checked(other), compiled.names), senses=compiled.senses)


def fingerprint_in_0_1(compiled: Compiled) -> str | None:
    """What the files that version 0.1 stored call this model, if that differs."""
    former = as_in_0_1(compiled)
    return None if former is None else fingerprint(former)
