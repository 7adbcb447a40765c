# %% [markdown]
# # 3. The epsilon-constraint method and its multipliers
#
# Optimise one objective, and turn the other into a bound. That reaches every efficient point. On a
# continuous model, the bound's multiplier is also a price: the slope of the front.
# Here a river needs cleaning, cheaply but fairly among the plants along it. The data is invented.

# %%
import matplotlib.pyplot as plt

import scalarize as sz
from scalarize_models.river_quality import river_quality

problem = sz.Problem.from_pyomo(river_quality())
strategy = sz.EpsilonConstraint("cost", {"inequity": 0.1})
point = sz.solve(problem, strategy)
price = point.tradeoffs[0, 1]
print(point, f"\nA little more inequity changes the cost by {price:.1f} a unit.")

# %% [markdown]
# The price predicts the next solve, as long as the bound stays on the same edge of the front.

# %%
looser = sz.solve(problem, sz.EpsilonConstraint("cost", {"inequity": 0.11}))
print(f"Predicted {point.objectives[0] + 0.01 * price:.3f}, solved {looser.objectives[0]:.3f}.")

ax = strategy.plot(sz.pareto(problem))
ax.axline(point.objectives, slope=1 / price, color="C2", linestyle=":")
plt.show()

# %% [markdown]
# **Exercise.** Find the bound at which the price drops to zero, and say why it does. Then make the
# bound elastic with `penalty=`. From which penalty on is it kept?
