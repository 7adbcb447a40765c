"""Ready problems, each a plain Pyomo or cvxpy function to read and copy. All data is invented."""

from importlib import import_module
from typing import Any

MODELS = {
    "plant_investment": "Power plants to build: cost, emissions, imports (Pyomo, integer)",
    "project_selection": "Projects to fund on a budget: profit, jobs (cvxpy, integer)",
    "diet": "A day's food: cost, emissions (Pyomo, linear)",
}


def build(name: str) -> Any:
    """A Pyomo model, or cvxpy's objectives, constraints and the objectives' names."""
    return getattr(import_module(f"{__name__}.{name}"), name)()
