"""Functions for small budgets, which both scalarize's and Optuna's environment can call.

Each takes its variables as keywords. It returns objectives to minimise, and values that must be at
most zero.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from pymoo.problems import get_problem


class Case(NamedTuple):
    space: dict
    function: Callable


def of_pymoo(name, **options):
    problem = get_problem(name, **options)
    ends = zip(problem.xl.tolist(), problem.xu.tolist(), strict=True)
    space = {f"x{j}": (float(low), float(high)) for j, (low, high) in enumerate(ends)}

    def function(**design):
        x = np.array([design[key] for key in space])
        with np.errstate(divide="ignore"):  # a bar of no area
            return problem.evaluate(x, return_values_of=["F", "G"])

    return Case(space, function)


def branin_currin(u, v):
    """As in Daulton, Balandat and Bakshy (2020)."""
    a, b = 15 * u - 5, 15 * v
    valley = (b - 5.1 / (4 * np.pi**2) * a**2 + 5 / np.pi * a - 6) ** 2
    ratio = np.polyval([2300, 1900, 2092, 60], u) / np.polyval([100, 500, 4, 20], u)
    damping = 1 - np.exp(-1 / (2 * max(v, 1e-12)))
    return [valley + 10 * (1 - 1 / (8 * np.pi)) * np.cos(a) + 10, damping * ratio], []


def truss(a, b, c, d):
    """The four-bar truss: RE21 of Tanabe and Ishibuchi (2020)."""
    root = np.sqrt(2)
    volume = 200 * (2 * a + root * b + np.sqrt(c) + d)
    return [volume, 0.01 * (2 / a + 2 * root / b - 2 * root / c + 2 / d)], []


def disc_brake(inner, outer, force, surfaces):
    """Mass against stopping time (Osyczka and Kundu, 1995)."""
    square, cube = outer**2 - inner**2, outer**3 - inner**3
    limits = [
        20 - (outer - inner),
        2.5 * (surfaces + 1) - 30,
        force / (3.14 * square) - 0.4,
        2.22e-3 * force * cube / square**2 - 1,
        900 - 2.66e-2 * force * surfaces * cube / square,
    ]
    return [4.9e-5 * square * (surfaces - 1), 9.82e6 * square / (force * surfaces * cube)], limits


def welded_beam(weld, length, depth, width, material):
    """Cost against sag, in sixteenths of an inch and four metals (after Deb and Goyal, 1996)."""
    strength, stiffness, shear, welding, bar = METALS[material]
    h, t, b, load, span = weld / 16, depth / 16, width / 16, 6000, 14
    radius, direct = np.hypot(length, h + t) / 2, load / (np.sqrt(2) * h * length)
    polar = np.sqrt(2) * h * length * ((h + t) ** 2 / 4 + length**2 / 12)
    twist = load * (span + length / 2) * radius / polar
    stress = np.sqrt(direct**2 + twist**2 + direct * twist * length / radius)
    buckling = 4.013 * t * b**3 * np.sqrt(stiffness * shear) / (6 * span**2)
    buckling *= 1 - t / (4 * span) * np.sqrt(stiffness / shear)
    cost = (1 + welding) * h**2 * (length + t) + bar * t * b * (span + length)
    limits = [stress - 0.577 * strength, 6 * load * span / (b * t**2) - strength, load - buckling]
    return [cost, 4 * load * span**3 / (stiffness * t**3 * b)], limits


METALS = {
    "steel": (30e3, 30e6, 12e6, 0.1047, 0.0481),
    "cast iron": (8e3, 14e6, 6e6, 0.0489, 0.0224),
    "aluminium": (5e3, 10e6, 4e6, 0.5235, 0.2405),
    "brass": (8e3, 16e6, 6e6, 0.5584, 0.2566),
}
ROOT_2 = float(np.sqrt(2))
TUNED = {
    "branin_currin": Case({"u": (0.0, 1.0), "v": (0.0, 1.0)}, branin_currin),
    "zdt1": of_pymoo("zdt1", n_var=6),
    "dtlz2": of_pymoo("dtlz2", n_var=6, n_obj=3),
    "truss": Case(
        {"a": (1.0, 3.0), "b": (ROOT_2, 3.0), "c": (ROOT_2, 3.0), "d": (1.0, 3.0)}, truss
    ),
    "disc_brake": Case(
        {
            "inner": (55.0, 80.0),
            "outer": (75.0, 110.0),
            "force": (1000.0, 3000.0),
            "surfaces": range(2, 21),
        },
        disc_brake,
    ),
    "dtlz7": of_pymoo("dtlz7", n_var=6, n_obj=3),
    "tnk": of_pymoo("tnk"),
}
"""The method's constants were chosen on these."""
HELD_OUT = {
    "kursawe": of_pymoo("kursawe"),
    "truss2d": of_pymoo("truss2d"),
    "wfg9": of_pymoo("wfg9", n_var=6, n_obj=2),
    "welded_beam": Case(
        {
            "weld": range(1, 33),
            "length": (0.1, 10.0),
            "depth": range(32, 161),
            "width": range(1, 33),
            "material": list(METALS),
        },
        welded_beam,
    ),
}
"""These were chosen afterwards."""
CASES = TUNED | HELD_OUT
