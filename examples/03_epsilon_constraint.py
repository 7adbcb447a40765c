# %% [markdown]
# # 3. The epsilon-constraint method and its multipliers
#
# Optimise one objective, and turn the other into a bound. That reaches every efficient point. On a
# continuous model, the bound's multiplier is also a price: the slope of the front.
# Here a river needs cleaning, cheaply but fairly among the plants along it. The data is invented.
#
# For a bound $\varepsilon$, the problem is
#
# $$\min_x f_1(x) \quad \text{subject to} \quad f_2(x) \le \varepsilon.$$

# %%
import matplotlib.pyplot as plt

import scalarize as sz
from scalarize_models.river_quality import river_quality

problem = sz.Problem.from_pyomo(river_quality())
strategy = sz.EpsilonConstraint("cost", {"inequity": 0.1})
point = sz.solve(problem, strategy)
price = point.tradeoffs[0, 1]
print(point, f"\nA little more inequity changes the cost by {price:.1f} per unit.")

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

# %% [markdown]
# **Answer.** The price is zero beyond the inequity of the cheapest plan, since the bound then no
# longer binds. An elastic bound is kept once its penalty exceeds the price.

# %%
print("The cheapest plan's inequity:", round(sz.pareto(problem).nadir[1], 3))
for share in 0.9, 1.1:
    elastic = sz.EpsilonConstraint("cost", {"inequity": 0.1}, penalty=-share * price)
    print(f"At {share} times the price: inequity {sz.solve(problem, elastic).objectives[1]:.3f}")
