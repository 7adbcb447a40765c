# %% [markdown]
# # 14. Writing your own strategy
#
# A strategy only says what to minimise, in terms of the outcome. It then works on every kind of
# model, as a fitness, and in pictures. This one is an ordered weighted average: the worse of two
# regrets counts three times as much as the better.

# %%
import matplotlib.pyplot as plt

import scalarize as sz
from scalarize_models.crew_scheduling import crew_scheduling


class WorseCountsMore(sz.Strategy):
    def subproblem(self, space):
        regret = (space.outcome - space.ideal) / space.ranges
        return sz.Subproblem(minimize=[2 * sz.maximum(regret) + sz.total(regret)])


# %% [markdown]
# The solver gets it as extra rows of a MILP. On a table it is plain arithmetic. Both agree.

# %%
model, strategy = crew_scheduling(), WorseCountsMore()
front = sz.pareto(model)
print("By the solver:", sz.solve(model, strategy).objectives)
print("By its scores:", front.points[strategy.score(front.points).argmin()])
strategy.plot(front)
plt.show()

# %% [markdown]
# **Exercise.** Make the better regret count more, by subtracting the maximum. Read the error: why
# can no solver take that? Then try `sz.norm(regret, 2)`.
