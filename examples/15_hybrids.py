# %% [markdown]
# # 15. A hybrid: plant sizes as genes, and dispatch by LP
#
# A large plant costs less per megawatt than a small one. No LP can state that, since the cost of a
# size $s$ is concave:
#
# $$\text{cost}(s) = 1000 \, c \left( \frac{s}{1000} \right)^{0.68}.$$
#
# But once the nine sizes are fixed, running the plants is an LP. So evolution chooses the sizes,
# and the LP fills in the other 264 variables. The data is invented.

# %%
import matplotlib.pyplot as plt
import numpy as np

import scalarize as sz
from scalarize_models.energy import cost_of_scale, energy

model, true_cost = energy(hours=24), cost_of_scale(hours=24)
sizes = ["capacity", "volume", "power"]
front = sz.evolve(
    model, genes=sizes, extra_objectives={"cost": true_cost}, seed=1, evaluations=2000
)
print(front.message)

# %% [markdown]
# Is it worth the trouble? Take the exact front of the linear model, and work out what its plans
# really cost. The hybrid's plans are cheaper, because they build a few large plants in place of
# many small ones. Half measures do not pay, so the front jumps from mostly fossil plans to one that
# is all renewable.

# %%
linear = sz.pareto(model)
repriced = np.array([[true_cost(plan.variables), plan.objectives[1]] for plan in linear])
ax = front.plot(label="the hybrid")
ax.scatter(*repriced.T, 14, "C3", label="the linear model's plans, at their true cost")
ax.legend()
plt.show()

# %% [markdown]
# **Exercise.** A town accepts either no wind farm or one of at least 1,500 MW. State that with
# `extra_constraints`, as a function whose value must be at most zero.

# %% [markdown]
# **Answer.** The product $s (1500 - s)$ is positive only between the two.


# %%
def all_or_nothing(plan):
    return plan["capacity[wind]"] * (1500 - plan["capacity[wind]"])


ruled = sz.evolve(
    model,
    genes=sizes,
    extra_objectives={"cost": true_cost},
    extra_constraints=[all_or_nothing],
    seed=1,
    evaluations=600,
)
wind = ruled.variable("capacity")["wind"]
print(f"{(wind == 0).sum()} plans have no wind farm.")
print(f"The smallest farm in the others has {wind[wind > 0].min():.0f} MW.")
