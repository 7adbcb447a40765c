import highspy
import pytest


@pytest.fixture(autouse=True)
def fresh_scheduler():
    """These tests call HiGHS on the main thread, where cvxpy may have fixed its thread count."""
    highspy.Highs.resetGlobalScheduler(True)
