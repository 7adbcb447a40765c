# %% [markdown]
# # 6. Pascoletti–Serafini and cones, on the disk
#
# Slide a cone from a reference along a direction until it first meets an outcome. With the usual
# cone, the orthant, that gives any Pareto point. A wider cone also rules out bad bargains: points
# that give up much in one objective to gain little in the other.
#
# For a reference $z$, a direction $r$ and a cone $K$, the problem is
#
# $$\min_{x, t} t \quad \text{subject to} \quad z + t r - f(x) \in K.$$

# %%
import cvxpy as cp
import matplotlib.pyplot as plt

import scalarize as sz

x = cp.Variable(2)
disk = sz.Problem.from_cvxpy([cp.Minimize(x[0]), cp.Minimize(x[1])], [cp.norm(x - 1) <= 1])
fair = sz.Cone.from_tradeoffs(["f1", "f2"], {("f1", "f2"): (0.5, 2)})
whole, narrow = sz.pareto(disk), sz.pareto(disk, cone=fair)
print(
    "If a unit of f1 is worth 0.5 to 2 of f2, the front ends at",
    narrow.points[[0, -1]].round(3).tolist(),
)

# %% [markdown]
# This ray points far up the front. The wide cone meets the disk with its side first, at the end of
# the narrow front.

# %%
strategy = sz.PascolettiSerafini([-0.3, 0.5], [1, 1], cone=fair)
print(sz.solve(disk, strategy))
ax = strategy.plot(whole)
ax.add_patch(plt.Circle((1, 1), 1, alpha=0.1))
ax.plot(*narrow.points.T, color="C2", linewidth=6, alpha=0.6)
ax.set_aspect("equal")
plt.show()

# %% [markdown]
# **Exercise.** Drop the cone, and see where the same ray lands. Which trade-offs leave only the
# middle of the arc?

# %% [markdown]
# **Answer.** Without the cone, the ray lands where it meets the disk, far up the front. The nearer
# both limits of the trade-off are to 1, the less of the arc is left.

# %%
print(
    "Without the cone:",
    sz.solve(disk, sz.PascolettiSerafini([-0.3, 0.5], [1, 1])).objectives.round(3),
)
tight = sz.Cone.from_tradeoffs(["f1", "f2"], {("f1", "f2"): (0.9, 1.1)})
print("From 0.9 to 1.1:", sz.pareto(disk, cone=tight).points[[0, -1]].round(3).tolist())
