import matplotlib
import pytest
from hypothesis import HealthCheck, settings

from scalarize_solvers.integer import loader

matplotlib.use("Agg")
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def compiled_search():
    """Small runs would otherwise end before they load it, and it would go untested."""
    loader.load()


@pytest.fixture(params=[None, "highs"], ids=["default", "highs"])
def solver(request):
    return request.param
