"""Ready problems, each a plain Pyomo or cvxpy function to read and copy.

A model's docstring names its source, or says that its data is invented.
"""

from importlib import import_module
from typing import Any

MODELS = {
    "plant_investment": "Power plants to build: cost, emissions, imports (Pyomo, integer)",
    "project_selection": "Projects to fund on a budget: profit, jobs (cvxpy, integer)",
    "diet": "A day's food: cost, emissions (Pyomo, linear)",
    "markowitz": "A portfolio: variance, return (cvxpy, quadratic)",
    "radiotherapy": "Beam intensities: the dose to two organs (cvxpy, convex)",
    "winston": "Advertising: men and women reached (cvxpy, convex)",
    "stepped_beam": "A cantilever: volume, deflection (cvxpy, convex)",
    "schaffer": "Two parabolas (Pyomo, quadratic)",
    "hazen": "Two quadratics in the plane (cvxpy, quadratic)",
    "square_root": "A front that even weights cover badly (cvxpy, convex)",
    "tanaka": "A front in separate parts, also called TNK (Pyomo, nonconvex)",
    "kim_de_weck": "A surface in three objectives (Pyomo, nonconvex)",
    "binh": "Binh and Korn's test problem (Pyomo, nonconvex)",
    "srn": "Srinivas and Deb's test problem (Pyomo, nonconvex)",
    "osy": "Osyczka and Kundu's test problem (Pyomo, nonconvex)",
    **dict.fromkeys(
        [
            "multi_knapsack",
            "exclusive_knapsack",
            "assignment",
            "spanning_tree",
            "facility_location",
        ],
        "",
    ),
    **dict.fromkeys([f"zdt{k}" for k in (1, 2, 3, 4, 6)] + [f"ctp{k}" for k in range(1, 8)], ""),
}
_SHARED_FILES = {
    "convex_classics": ("winston", "stepped_beam", "schaffer"),
    "eichfelder": ("hazen", "square_root", "tanaka", "kim_de_weck"),
    "constrained_classics": ("binh", "srn", "osy"),
    "knapsacks": ("multi_knapsack", "exclusive_knapsack"),
    "networks": ("assignment", "spanning_tree", "facility_location"),
    "zdt": tuple(f"zdt{k}" for k in (1, 2, 3, 4, 6)),
    "ctp": tuple(f"ctp{k}" for k in range(1, 8)),
}


def build(name: str) -> Any:
    """A Pyomo model, or cvxpy's objectives, constraints and perhaps the objectives' names."""
    file = next((file for file, names in _SHARED_FILES.items() if name in names), name)
    return getattr(import_module(f"{__name__}.{file}"), name)()
