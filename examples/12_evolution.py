# %% [markdown]
# # 12. Evolution with an LP as fitness
#
# An evolutionary method needs one number to rank individuals by. An LP can give it: each individual
# picks the weights that flatter it most, and is scored by its lead at those. If the weights must
# respect what the user has said, evolution goes only where the user cares.
#
# With the objectives maximised, the least lead of individual $i$ at its most favourable weights in
# the allowed set $W$ is
#
# $$\max_{w \in W} \min_{j \ne i} w^T (y_i - y_j).$$
#
# The fitness mixes that with the mean lead.

# %%
import matplotlib.pyplot as plt

import scalarize as sz
from scalarize_models.knapsacks import multi_knapsack

problem = sz.Problem.from_pyomo(multi_knapsack(items=50))
oracle = sz.evolution.FavourableWeights(bounds={problem.names[0]: (0.6, 0.8)})
print(oracle([[9, 1], [6, 6], [1, 9]], sense="max", names=problem.names))

# %% [markdown]
# The same budget, spent on the whole front or on the preferred part of it:

# %%
ax = sz.pareto(problem).plot(label="exact")
methods = {"NSGA-II": "nsga2", "EMAPS": sz.evolution.EMAPS(oracle)}
for label, method in methods.items():
    front = sz.evolve(problem, method, seed=1, evaluations=600)
    best = max(front.points @ [0.7, 0.3])
    print(f"{label}: {len(front)} points, the best at (0.7, 0.3) is {best:.1f}")
    front.plot(ax, label=label)
plt.show()

# %% [markdown]
# **Exercise.** Run `sz.evolve` with no method. What does its `error_bound` promise that neither of
# these can? Check it with `sz.verify`.

# %% [markdown]
# **Answer.** The default for a linear model also solves the relaxation, which no outcome can beat.
# So it can promise how near to the true front its points are, without knowing that front.

# %%
hybrid = sz.evolve(problem, seed=1, evaluations=600)
print(f"Within {hybrid.error_bound:.1%}.", sz.verify(problem, hybrid))
