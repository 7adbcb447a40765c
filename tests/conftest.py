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


@pytest.fixture(scope="session", autouse=True)
def compiled_kernels():
    """Small runs would otherwise end before they load them, and they would go untested."""
    kernels.SEARCH.load()
    kernels.WALK.load()


@pytest.fixture(params=[None, "highs"], ids=["default", "highs"])
def solver(request):
    return request.param
