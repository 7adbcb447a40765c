"""The rules of the tree, and of the public docstrings."""

import inspect
import pickle
import re

import numpy as np
import pytest

import scalarize as sz
from helpers import TESTS

PUBLIC = {
    name: getattr(module, name)
    for module in (sz, sz.dea, sz.decision, sz.evolution, sz.indicators)
    for name in module.__all__
    if callable(getattr(module, name))
}


@pytest.mark.parametrize("name", PUBLIC)
def test_a_public_name_explains_its_arguments_and_has_an_example(name):
    value, text = PUBLIC[name], inspect.getdoc(PUBLIC[name])
    assert "Examples:\n" in text
    if inspect.isfunction(value):
        assert "Returns:\n" in text
    if "Args:\n" in text or inspect.isfunction(value):
        section = text.partition("Args:\n")[2].partition("\n\n")[0]
        assert {*re.findall(r"^    (\w+):", section, re.M)} == {
            *inspect.signature(value).parameters
        }


def test_results_that_the_first_release_pickled_open():
    front = sz.pareto(sz.Problem.from_table([[0, 3], [2, 1]]))
    for result in front, front[1]:
        state = {name: value for name, value in vars(result).items() if name != "details"}
        state |= {f"_{name}": value for name, value in vars(result.details).items()}
        (opened := object.__new__(type(result))).__setstate__(state)
        assert repr(pickle.loads(pickle.dumps(opened))) == repr(result)


def test_a_part_of_a_sweep_keeps_each_points_own_gap():
    offers = sz.Problem.from_table([[0, 3], [30, 2], [100, 1], [230, 0]])
    front = sz.sweep(offers, sz.epsilon_grid(offers, "f1", 4))
    details = sz.decision.within(front, {"f2": 1}).details
    assert np.shape(details.gaps) == np.shape(details.solved) == (2,)


def test_the_version_is_the_projects():
    assert f'version = "{sz.__version__}"' in (TESTS.parent / "pyproject.toml").read_text()


def public_routines():
    """Functions, methods, and the classes that users make. Each inherited method counts once."""
    found = {}
    for name, value in PUBLIC.items():
        if inspect.isfunction(value) or "Args:\n" in inspect.getdoc(value):
            found[value] = name
        for member, method in inspect.getmembers(value, inspect.isroutine):
            own = (getattr(method, "__module__", None) or "").startswith("scalarize")
            if own and callable(method) and not member.startswith("_"):
                found.setdefault(getattr(method, "__func__", method), f"{name}.{member}")
    return found


def test_every_public_method_names_its_arguments():
    silent = {}
    for routine, name in public_routines().items():
        words = {"self", "cls", *re.findall(r"\w+", inspect.getdoc(routine) or "")}
        if missing := inspect.signature(routine).parameters.keys() - words:
            silent[name] = missing
    assert not silent
