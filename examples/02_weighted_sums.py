# %% [markdown]
# # 2. What weighted sums miss
#
# A weighted sum pushes a straight line against the outcomes, so it only touches their convex hull.
# With whole decisions, many efficient points lie in dents of that hull. They are *unsupported*.

# %%
import matplotlib.pyplot as plt

import scalarize as sz
from scalarize_models.knapsacks import multi_knapsack

problem = sz.Problem.from_pyomo(multi_knapsack())
front = sz.pareto(problem)
swept = sz.sweep(problem, [sz.WeightedSum(weights) for weights in sz.weight_lattice(2, 200)])
print(f"201 weightings find {len(swept)} of the front's {len(front)} points.")

# %% [markdown]
# More weights would not help. Wherever the line turns, it never reaches a ring.

# %%
ax = sz.WeightedSum([1, 1]).plot(swept)
front.plot(ax, label="the whole front")
plt.show()

# %% [markdown]
# **Exercise.** Pick a ring and reach it with `sz.solve` and `sz.EpsilonConstraint`. How does the
# share of rings change with `multi_knapsack(items=100)`?
