"""Every name, argument and flag of each release still works as it did."""

import json

import pytest

from helpers import TESTS
from public_interface import interface

BY_PLACE = "POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD"
CORRECTED = {"scalarize.Problem.from_linopy": ["sense"], "scalarize.Problem.from_pulp": ["sense"]}
"""Their default minimised a model's own maximised objective. It is unchanged for all others."""


def breaks(old, new):
    """The parameters for which a call that worked would now fail or mean something else."""
    now = {name: (place, kind, default) for place, (name, kind, default) in enumerate(new)}
    for place, (name, kind, default) in enumerate(old):
        at, kind_now, default_now = now.pop(name, (None, None, None))
        moved = kind in BY_PLACE and (at, kind_now) != (place, kind)
        if at is None or moved or default not in ("required", default_now):
            yield name
    yield from (
        name
        for name, (_, kind, default) in now.items()
        if default == "required" and "VAR" not in kind
    )


@pytest.mark.parametrize(
    "file", sorted(TESTS.glob("released/interface-*.json")), ids=lambda file: file.stem
)
def test_the_released_interface_is_kept(file):
    released, today = json.loads(file.read_text()), interface()
    assert not released.keys() - today.keys()
    del released["scalarize.Status"]  # its constructor is Python's own, and varies with that
    broken = {name: list(breaks(old, today[name])) for name, old in released.items() if old}
    assert not {name: found for name, found in broken.items() if found != CORRECTED.get(name, [])}


def test_a_break_is_noticed():
    a, b = (["a", BY_PLACE[1], "required"], ["b", BY_PLACE[1], "1"])
    assert not list(breaks([a], [a, b]))
    assert list(breaks([a, b], [a])) == list(breaks([a, b], [a, [*b[:2], "2"]])) == ["b"]
    assert list(breaks([a], [b, a])) == list(breaks([b], [b, a])) == ["a"]
