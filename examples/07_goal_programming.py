# %% [markdown]
# # 7. Goal programming for hospital beds
#
# Managers think in targets. Three wards share 60 beds, and each should admit 95% of its patients.
# Not all can, so a goal program misses the targets as little as possible, in order of priority.
# The idea is from Li and others (2009), and the data is invented.
#
# For goals $g_i(x) \ge t_i$ of one priority, the misses $d_i \ge 0$ solve
#
# $$\min_{x, d} \sum_i w_i d_i \quad \text{subject to} \quad g_i(x) + d_i \ge t_i.$$

# %%
import matplotlib.pyplot as plt
import pyomo.environ as pyo

import scalarize as sz

LOADS = {"intensive": 8, "surgery": 20, "medicine": 28}  # beds that would be full with no limit
SIZES = range(5, 41)


def admitted(load, beds):
    """By Erlang's loss formula."""
    lost = 1.0
    for bed in range(1, beds + 1):
        lost = load * lost / (bed + load * lost)
    return 1 - lost


model = pyo.ConcreteModel()
model.has = has = pyo.Var(list(LOADS), SIZES, domain=pyo.Binary)
model.one_size = pyo.Constraint(list(LOADS), rule=lambda _, ward: sum(has[ward, :]) == 1)
model.beds = pyo.Constraint(expr=sum(size * has[ward, size] for ward, size in has) <= 60)
rates = {w: sum(admitted(load, n) * has[w, n] for n in SIZES) for w, load in LOADS.items()}

# %% [markdown]
# Intensive care comes first. For the other two, compare the least total miss with the least worst
# miss, which is `minmax=1`.

# %%
goals = [
    sz.Goal(rates[w], at_least=0.95, name=w, priority=1 if w == "intensive" else 2) for w in LOADS
]
_, ax = plt.subplots(layout="constrained")
for minmax, marker, label in (0, "o", "least total miss"), (1, "x", "least worst miss"):
    plan = sz.solve(model, sz.GoalProgram(goals, minmax=minmax))
    print(label, [name for name, value in plan.variables.items() if value], plan.goals, sep="\n")
    ax.plot(plan.goals["goal"], plan.goals["value"], marker, markersize=10, label=label)
ax.axhline(0.95, color="0.5", linestyle="--", label="target")
ax.set_ylabel("share of patients admitted")
ax.legend()
plt.show()

# %% [markdown]
# **Exercise.** How many beds meet every target? Check surgery by hand: at a load of 20, 25 beds
# admit 94.98% and 26 admit 96.28%.

# %% [markdown]
# **Answer.** The wards share only the total, so each needs the least size that admits 95%.

# %%
needed = {w: next(n for n in SIZES if admitted(load, n) >= 0.95) for w, load in LOADS.items()}
print(needed, "in all:", sum(needed.values()))
