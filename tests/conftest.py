from collections import defaultdict

import matplotlib
import pytest
from hypothesis import HealthCheck, settings

from scalarize_solvers import kernels

matplotlib.use("Agg")
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    """A property test with many cases leaves all but the first third of its seeds to the slow
    run."""
    groups = defaultdict(list)
    for item in items:
        if isinstance(
            seed := getattr(getattr(item, "callspec", None), "params", {}).get("seed"), int
        ):
            groups[item.function].append((seed, item))
    for cases in groups.values():
        seeds = sorted({seed for seed, _ in cases})
        for seed, item in cases if len(cases) > 20 else ():
            if seed > seeds[len(seeds) // 3]:
                item.add_marker(pytest.mark.slow)


@pytest.fixture(scope="session", autouse=True)
def compiled_kernels():
    """Small runs would otherwise end before they load them, and they would go untested."""
    kernels.SEARCH.load()
    kernels.WALK.load()


@pytest.fixture(params=[None, "highs"], ids=["default", "highs"])
def solver(request):
    return request.param
