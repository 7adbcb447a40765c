# %% [markdown]
# # 2. What weighted sums miss
#
# A weighted sum pushes a straight line against the outcomes, so it only touches their convex hull.
# With whole decisions, many efficient points lie in dents of that hull. They are *unsupported*.
#
# For weights $w_k \ge 0$, and with maximised objectives negated, the problem is
#
# $$\min_x \sum_k w_k f_k(x).$$

# %%
import matplotlib.pyplot as plt

import scalarize as sz
from scalarize_models.knapsacks import multi_knapsack

problem = sz.Problem.from_pyomo(multi_knapsack())
front = sz.pareto(problem)
swept = sz.sweep(problem, [sz.WeightedSum(weights) for weights in sz.weight_lattice(2, 200)])
print(f"201 weightings find {len(swept)} of the front's {len(front)} points.")

# %% [markdown]
# More weights can find a few more corners of the hull: (109, 38) finds the one that this sweep
# has missed. The method `supported` finds them all. But no weights at all reach an unsupported
# point. The picture marks those with rings.

# %%
hull = sz.pareto(problem, "supported")
print(f"Weighted sums can reach {len(hull)} corners.")
ax = sz.WeightedSum([1, 1]).plot(swept)
front.plot(ax, label="the whole front")
plt.show()

# %% [markdown]
# **Exercise.** Pick a ring and reach it with `sz.solve` and `sz.EpsilonConstraint`. How does the
# share of rings change with `multi_knapsack(items=100)`?

# %% [markdown]
# **Answer.** Bound one objective at the ring's value, and optimise the other. A longer front has
# more dents, so the share of unsupported points grows.

# %%
ring = next(point for point in front.points if point.tolist() not in hull.points.tolist())
first, second = problem.names
print(
    ring,
    "is found as",
    sz.solve(problem, sz.EpsilonConstraint(first, {second: ring[1]})).objectives,
)
for items in 40, 100:
    whole, supported = (sz.pareto(multi_knapsack(items), method) for method in (None, "supported"))
    print(f"{items} items: {1 - len(supported) / len(whole):.0%} are no vertex of the hull")
