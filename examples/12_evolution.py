# %% [markdown]
# # 12. Evolution with an LP as fitness
#
# An evolutionary method needs one number to rank individuals by. An LP can give it: each individual
# picks the weights that flatter it most, and is scored by its lead at those. If the weights must
# respect what the user has said, evolution goes only where the user cares.

# %%
import matplotlib.pyplot as plt

import scalarize as sz
from scalarize_models.knapsacks import multi_knapsack

problem = sz.Problem.from_pyomo(multi_knapsack(items=80))
oracle = sz.evolution.FavourableWeights(bounds={problem.names[0]: (0.6, 0.8)})
print(oracle([[9, 1], [6, 6], [1, 9]], sense="max", names=problem.names))

# %% [markdown]
# The same budget, spent on the whole front or on the preferred part of it:

# %%
ax = sz.pareto(problem).plot(label="exact")
methods = {"NSGA-II": "nsga2", "EMAPS": sz.evolution.EMAPS(oracle)}
for label, method in methods.items():
    front = sz.evolve(problem, method, seed=1, evaluations=2500)
    print(
        f"{label}: {len(front)} points, the best at (0.7, 0.3) is {max(front.points @ [0.7, 0.3])}"
    )
    front.plot(ax, label=label)
plt.show()

# %% [markdown]
# **Exercise.** Run `sz.evolve` with no method. What does its `error_bound` promise that neither of
# these can? Check it with `sz.verify`.
