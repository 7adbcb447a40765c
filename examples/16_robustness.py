# %% [markdown]
# # 16. Robust plans
#
# Some choices are made before the data are known. Each possible set of data is a *scenario*, and
# has a front of its own. A plan is *robust* if it copes with all of them. Wiecek and others (2009)
# treat such a collection of problems as one. Salazar and others (2009) use robustness to choose
# among plans that look equally good.
#
# A town builds gas and wind plants, and then learns its demand and the price of fuel. The
# capacities $z$ are shared, and each scenario $s$ has its own output $x_s$. The worst case is
#
# $$\min_{z,\, x_s} \; \left(\max_s \text{cost}_s,\; \max_s \text{co2}_s\right).$$
#
# The data is invented.

# %%
import matplotlib.pyplot as plt
import pyomo.environ as pyo

import scalarize as sz

PLANTS = ["gas", "wind"]


def town(fuel, demand):
    m = pyo.ConcreteModel()
    m.capacity, m.power = pyo.Var(PLANTS, bounds=(0, 20)), pyo.Var(PLANTS, bounds=(0, 20))
    m.limit = pyo.Constraint(PLANTS, rule=lambda m, plant: m.power[plant] <= m.capacity[plant])
    m.demand = pyo.Constraint(expr=sum(m.power.values()) >= demand)
    m.cost = pyo.Objective(expr=m.capacity["gas"] + 10 * m.capacity["wind"] + fuel * m.power["gas"])
    m.co2 = pyo.Objective(expr=m.power["gas"])
    return m


futures = {"mild": town(fuel=2, demand=6), "harsh": town(fuel=4, demand=10)}
study = sz.scenarios(futures)
print(study.evaluate(study.fronts["mild"][0], fix=["capacity"]))

# %% [markdown]
# The cheapest plan for the mild future cannot serve the harsh one. A robust front has only plans
# that serve both. The harsh future is worse in every way, so the worst case follows its front.

# %%
ax = study.plot()
mean = sz.pareto(sz.robust(futures, shared=["capacity"], risk="mean"))
mean.plot(ax, label="one plan for both, on average")
plt.show()

# %% [markdown]
# **Exercise.** What would it be worth, on average, to know the future before building? Compare the
# cheapest plans.

# %% [markdown]
# **Answer.** With foresight the town builds 6 or 10 of gas. Without it, it must build 10, and in
# the mild half of the cases 4 of those stand idle. This is the *value of perfect information*:

# %%
with_foresight = sum(front.points[0, 0] for front in study.fronts.values()) / 2
worth = mean.points[0, 0] - with_foresight
print(worth)
