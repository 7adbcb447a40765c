# %% [markdown]
# # 14. Writing your own strategy
#
# A strategy only says what to minimise, in terms of the outcome. It then works on every kind of
# model, as a fitness, and in pictures. This one is an ordered weighted average: the worse of two
# regrets counts three times as much as the better.
#
# With the regrets $r_k$ as shares of the ranges, it minimises
#
# $$3 \max(r_1, r_2) + \min(r_1, r_2) = 2 \max(r_1, r_2) + r_1 + r_2.$$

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

# %% [markdown]
# **Answer.** Minus a maximum is concave, and an LP or a MILP with extra rows can only minimise a
# convex cost. A norm is convex, so that works. A plain function can stand for a strategy.


# %%
def regrets(space):
    return (space.outcome - space.ideal) / space.ranges


try:
    sz.solve(
        model, lambda s: sz.Subproblem([3 * sz.total(regrets(s)) - 2 * sz.maximum(regrets(s))])
    )
except sz.ScalarizeError as error:
    print(error)
print(sz.solve(model, lambda s: sz.Subproblem([sz.norm(regrets(s), 2)])).objectives)
