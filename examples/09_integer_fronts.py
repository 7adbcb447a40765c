# %% [markdown]
# # 9. Integer and mixed-integer fronts
#
# Whole decisions give separate points. Let some be fractions, and each choice of the whole ones has
# its own chain of segments. The front is the best of all chains, so it can jump, and a segment can
# have an *open end*: a limit that another point beats. The data is invented.
#
# A plant can make something only if it is built:
#
# $$0 \le \text{make}_p \le 6 \, \text{build}_p, \quad \text{build}_p \in \{0, 1\}.$$

# %%
import matplotlib.pyplot as plt
import pyomo.environ as pyo

import scalarize as sz

PLANTS = {"coal": (10, 2, 9), "gas": (16, 3, 5), "biomass": (30, 5, 2), "wind": (55, 1, 0)}
"""The cost to build, and then the cost and the CO2 of a unit. Each plant can make 6 units."""


def supply(domain):
    model = pyo.ConcreteModel()
    model.build = build = pyo.Var(list(PLANTS), domain=pyo.Binary)
    model.make = make = pyo.Var(list(PLANTS), domain=domain)
    model.built = pyo.Constraint(list(PLANTS), rule=lambda _, p: make[p] <= 6 * build[p])
    model.demand = pyo.Constraint(expr=sum(make.values()) == 8)
    model.cost = pyo.Objective(
        expr=sum(a * build[p] + b * make[p] for p, (a, b, _) in PLANTS.items())
    )
    model.co2 = pyo.Objective(expr=sum(c * make[p] for p, (_, _, c) in PLANTS.items()))
    return model


# %%
_, axes = plt.subplots(1, 2, sharex=True, sharey=True, figsize=(10, 4.5), layout="constrained")
for ax, domain in zip(axes, (pyo.NonNegativeIntegers, pyo.NonNegativeReals), strict=True):
    front = sz.pareto(supply(domain))
    print(sz.verify(supply(domain), front))
    front.plot(ax)
print("At 50 tonnes:", front.interpolate("co2", [50]))
plt.show()

# %% [markdown]
# **Exercise.** Use `sz.decision.compare` on the two points at a jump. Which plant is swapped?

# %% [markdown]
# **Answer.** A jump follows each point that is not joined to the next. At the first jump, these
# variables change:

# %%
jump = front.joined_to_next.tolist().index(False)
print(sz.decision.compare(front[jump], front[jump + 1]))
