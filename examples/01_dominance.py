# %% [markdown]
# # 1. Dominance, ideal and nadir
#
# With two objectives there is no best choice, but there are choices that nobody should make: those
# that another beats in both. They are *dominated*. The rest form the *Pareto front*.
# The offers here are invented.
#
# With all objectives minimised, outcome $a$ dominates outcome $b$ if
#
# $$a_k \le b_k \text{ for every } k, \text{ and } a \ne b.$$

# %%
import matplotlib.pyplot as plt
import numpy as np

import scalarize as sz

offers = np.array(
    [[40, 30], [45, 21], [52, 26], [58, 17], [63, 11], [70, 19], [78, 13], [85, 6], [90, 34]]
)
front = sz.pareto(sz.Problem.from_table(offers, names=["price", "days"]))
print(front)

# %% [markdown]
# The *ideal* point has each objective's best value, and no offer reaches it. The *nadir* has each
# one's worst value **on the front**, which is not the worst of all offers. The two frame the
# choice.

# %%
ax = front.plot()
for price, days in front.points:
    ax.fill_between([price, 95], days, 37, color="0.92", zorder=0)
ax.scatter(*offers.T, 12, "0.5", label="all offers; dominated in the grey")
ax.scatter(*front.ideal, marker="*", s=120, color="C2", label="ideal")
ax.scatter(*front.nadir, marker="X", s=70, color="C3", label="nadir")
ax.legend(loc="upper center")
plt.show()

# %% [markdown]
# **Exercise.** Add an offer that changes the nadir but not the ideal point. Then find one that
# shrinks the front to a single point.

# %% [markdown]
# **Answer.** An offer at 40 for 25 days dominates the one at 40 for 30. The best values stay, and
# the nadir moves. An offer at the ideal point dominates all the others.

# %%
for offer in [40, 25], [40, 6]:
    more = sz.pareto(sz.Problem.from_table([*offers, offer]))
    print(f"With {offer}: {len(more)} on the front, ideal {more.ideal}, nadir {more.nadir}")
