"""Ready problems, each a plain Pyomo or cvxpy function to read and copy.

A model's docstring names its source, or says that its data is invented.
"""

from importlib import import_module
from typing import Any, NamedTuple


class Entry(NamedTuple):
    file: str
    kind: str
    size: tuple[int, int]
    """Objectives and variables, with the function's default arguments."""
    method: str
    """The method of `pareto` that suits it, or "evolve"."""
    source: str
    summary: str


_INVENTED, _RANDOM = "invented data", "random data"
_ZDT, _CTP = "Zitzler and others, 2000", "Deb and others, 2001"

MODELS = {
    "plant_investment": Entry(
        "plant_investment",
        "integer",
        (3, 9),
        "zones",
        _INVENTED,
        "Power plants to build: cost, emissions, imports",
    ),
    "project_selection": Entry(
        "project_selection",
        "integer",
        (2, 14),
        "zones",
        _INVENTED,
        "Projects to fund: profit, jobs",
    ),
    "crew_scheduling": Entry(
        "crew_scheduling",
        "integer",
        (2, 39),
        "zones",
        _INVENTED,
        "Crews for flights: cost, spread of delays",
    ),
    "multi_knapsack": Entry(
        "knapsacks", "integer", (2, 40), "zones", _RANDOM, "Items that go into every sack"
    ),
    "exclusive_knapsack": Entry(
        "knapsacks", "integer", (2, 40), "zones", _RANDOM, "Items that go into one sack at most"
    ),
    "assignment": Entry("networks", "integer", (2, 100), "zones", _RANDOM, "A job for each worker"),
    "spanning_tree": Entry(
        "networks", "mixed", (2, 42), "zones", _RANDOM, "A tree under two costs"
    ),
    "facility_location": Entry(
        "networks", "integer", (2, 128), "zones", _RANDOM, "Depots to open: cost, distance"
    ),
    "supply_chain": Entry(
        "supply_chain",
        "mixed",
        (2, 57),
        "segments",
        _RANDOM,
        "Plants, depots and transport: cost, CO2",
    ),
    "job_shop": Entry(
        "job_shop", "mixed", (2, 55), "zones", _RANDOM, "A schedule: makespan, tardiness"
    ),
    "unit_commitment": Entry(
        "unit_commitment",
        "mixed",
        (2, 480),
        "boxes",
        _INVENTED,
        "Power plants to run for a day: cost, CO2",
    ),
    "energy_fixed_charge": Entry(
        "energy",
        "mixed",
        (2, 274),
        "boxes",
        _INVENTED,
        "The energy model with a cavern to build or not",
    ),
    "energy": Entry(
        "energy",
        "linear",
        (2, 273),
        "dichotomy",
        _INVENTED,
        "Plants and stores to build and run: cost, CO2",
    ),
    "cvar_portfolio": Entry(
        "cvar_portfolio",
        "linear",
        (2, 111),
        "dichotomy",
        _RANDOM,
        "A portfolio: tail loss, mean loss",
    ),
    "diet": Entry(
        "diet", "linear", (2, 9), "dichotomy", _INVENTED, "A day's food: cost, emissions"
    ),
    "river_quality": Entry(
        "river_quality",
        "linear",
        (2, 14),
        "dichotomy",
        _INVENTED,
        "Treating waste water: cost, inequity",
    ),
    "steuer_cube": Entry(
        "steuer_cube",
        "linear",
        (2, 3),
        "dichotomy",
        "Steuer, 2001",
        "The unit cube, seen in two objectives",
    ),
    "markowitz": Entry(
        "markowitz", "convex", (2, 30), "turning_points", _INVENTED, "A portfolio: variance, return"
    ),
    "radiotherapy": Entry(
        "radiotherapy",
        "convex",
        (2, 100),
        "sandwich",
        _INVENTED,
        "Beam intensities: the dose to two organs",
    ),
    "winston": Entry(
        "convex_classics",
        "convex",
        (2, 2),
        "sandwich",
        "Winston, 1993",
        "Advertising: men and women reached",
    ),
    "stepped_beam": Entry(
        "convex_classics",
        "convex",
        (2, 6),
        "sandwich",
        "Osyczka and Krenich, 2001",
        "A cantilever: volume, deflection",
    ),
    "schaffer": Entry(
        "convex_classics", "convex", (2, 1), "sandwich", "Schaffer, 1985", "Two parabolas"
    ),
    "hazen": Entry("eichfelder", "convex", (2, 2), "sandwich", "Hazen, 1988", "Two quadratics"),
    "square_root": Entry(
        "eichfelder",
        "convex",
        (2, 2),
        "sandwich",
        "Eichfelder, 2009",
        "A front that even weights cover badly",
    ),
    "tanaka": Entry(
        "eichfelder",
        "nonconvex",
        (2, 2),
        "adaptive",
        "Tanaka and others, 1995",
        "A front in separate parts, also called TNK",
    ),
    "kim_de_weck": Entry(
        "eichfelder", "nonconvex", (3, 3), "adaptive", "Kim and de Weck, 2005", "A curved surface"
    ),
    "binh": Entry(
        "constrained_classics", "nonconvex", (2, 2), "adaptive", "Binh and Korn, 1997", "Two bowls"
    ),
    "srn": Entry(
        "constrained_classics",
        "nonconvex",
        (2, 2),
        "adaptive",
        "Srinivas and Deb, 1994",
        "A front in three parts",
    ),
    "osy": Entry(
        "constrained_classics",
        "nonconvex",
        (2, 6),
        "adaptive",
        "Osyczka and Kundu, 1995",
        "A front in five parts",
    ),
    "cantilever": Entry(
        "engineering", "nonconvex", (2, 60), "adaptive", _INVENTED, "A beam in 30 parts: mass, sag"
    ),
    "batch_reactor": Entry(
        "engineering", "nonconvex", (2, 78), "adaptive", _INVENTED, "Heating a batch: yield, time"
    ),
    "zdt1": Entry("zdt", "nonconvex", (2, 30), "evolve", _ZDT, "A convex front"),
    "zdt2": Entry("zdt", "nonconvex", (2, 30), "evolve", _ZDT, "A concave front"),
    "zdt3": Entry("zdt", "nonconvex", (2, 30), "evolve", _ZDT, "Five separate parts"),
    "zdt4": Entry("zdt", "nonconvex", (2, 10), "evolve", _ZDT, "Very many local fronts"),
    "zdt6": Entry("zdt", "nonconvex", (2, 10), "evolve", _ZDT, "Few decisions near the front"),
    "ctp1": Entry("ctp", "nonconvex", (2, 5), "evolve", _CTP, "Constraints that cut the front"),
    "ctp2": Entry("ctp", "nonconvex", (2, 5), "evolve", _CTP, "Separate stretches"),
    "ctp3": Entry("ctp", "nonconvex", (2, 5), "evolve", _CTP, "Isolated points"),
    "ctp4": Entry("ctp", "nonconvex", (2, 5), "evolve", _CTP, "Points at the ends of tunnels"),
    "ctp5": Entry("ctp", "nonconvex", (2, 5), "evolve", _CTP, "Unevenly spaced points"),
    "ctp6": Entry("ctp", "nonconvex", (2, 5), "evolve", _CTP, "Infeasible bands along the front"),
    "ctp7": Entry("ctp", "nonconvex", (2, 5), "evolve", _CTP, "Infeasible bands across the front"),
}


def build(name: str) -> Any:
    """A Pyomo model, or cvxpy's objectives, constraints and perhaps the objectives' names."""
    return getattr(import_module(f"{__name__}.{MODELS[name].file}"), name)()
