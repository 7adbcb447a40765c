# %% [markdown]
# # 5. Tchebycheff on Steuer's cube
#
# A Tchebycheff problem minimises the largest weighted shortfall from a reference. Its level lines
# are corners, which slide along a ray. A corner fits any dent, and can stop anywhere on an edge.
#
# For weights $w$ and a reference $z$, and with maximised objectives negated, the problem is
#
# $$\min_x \max_k w_k (f_k(x) - z_k).$$

# %%
import itertools

import matplotlib.pyplot as plt
import numpy as np

import scalarize as sz
from scalarize_models.steuer_cube import steuer_cube

problem = sz.Problem.from_pyomo(steuer_cube())
front = sz.pareto(problem)
print(front)

# %% [markdown]
# A weighted sum gives one of those two vertices. To get the middle of their edge, aim the ray at
# it.

# %%
strategy = sz.Tchebycheff.aiming_at([2.5, 1.5], reference=[5, 4])
print(f"Weights {strategy.weights} give {sz.solve(problem, strategy).objectives}.")

corners = np.array(list(itertools.product([0, 1], repeat=3))) @ [[3, -1], [1, 2], [-2, 0]]
outline = corners[[1, 5, 4, 6, 2, 3, 1]]
edges = np.linspace(outline[:-1], outline[1:], 201).reshape(-1, 2)
ax = strategy.plot(edges, sense="max", names=front.names)
ax.fill(*outline.T, color="C0", alpha=0.15)
plt.show()

# %% [markdown]
# **Exercise.** Aim at (−1, 2) with `textbook=True`. The corner then touches a whole flat side. Why
# does that call for the second stage, which `Tchebycheff` adds by default?

# %% [markdown]
# **Answer.** Every point of that side has the same largest shortfall, so the textbook problem may
# return any of them. Only one end of the side is efficient. The second stage minimises the sum of
# the objectives among the ties, and so finds that end.

# %%
weights = sz.Tchebycheff.aiming_at([-1, 2], reference=[5, 4]).weights
for textbook in True, False:
    point = sz.solve(problem, sz.Tchebycheff(weights, [5, 4], textbook=textbook))
    print(point.objectives, point.message)
