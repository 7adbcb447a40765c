"""Mean against variance (Markowitz, 1952). The data is invented."""

from typing import Any

import cvxpy as cp
import numpy as np


def market(assets: int) -> tuple[Any, Any]:
    """Yearly mean returns and their covariance, from five common factors."""
    rng = np.random.default_rng(0)
    loadings = rng.normal(0.03, 0.06, (assets, 5))
    covariance = loadings @ loadings.T + np.diag(rng.uniform(0.1, 0.3, assets) ** 2)
    return 0.3 * np.sqrt(covariance.diagonal()) * rng.uniform(0.3, 1.2, assets), covariance


def markowitz(assets: int = 30, most: int | None = None) -> tuple[list[Any], list[Any], list[str]]:
    """Long only. Holding at `most` so many assets needs an integer solver such as SCIP."""
    mean, covariance = market(assets)
    share = cp.Variable(assets, name="share")
    rules = [cp.sum(share) == 1, share >= 0]
    if most is not None:
        held = cp.Variable(assets, boolean=True, name="held")
        rules += [share <= held, cp.sum(held) <= most]
    goals = [cp.Minimize(cp.quad_form(share, covariance)), cp.Maximize(mean @ share)]
    return goals, rules, ["variance", "return"]
