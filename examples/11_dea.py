# %% [markdown]
# # 11. Data envelopment analysis
#
# Which branches turn staff into loans well? DEA lets the best ones span a frontier, and scores each
# of the others by the share of its input that a mix of those would need. The data is invented.
#
# The score of a unit with input $x_0$ and output $y_0$ is the least $\theta$ for which some shares
# $\lambda \ge 0$ give
#
# $$\sum_j \lambda_j x_j \le \theta x_0, \quad \sum_j \lambda_j y_j \ge y_0, \quad \sum_j \lambda_j
# = 1.$$

# %%
import matplotlib.pyplot as plt
import pandas as pd

import scalarize as sz

branches = pd.DataFrame(
    {"staff": [4, 6, 9, 10, 14, 15, 20], "loans": [10, 30, 28, 52, 45, 64, 66]}, list("ABCDEFG")
)
result = sz.dea.score(branches[["staff"]], branches[["loans"]], returns="vrs")
print(result)

# %% [markdown]
# The score comes with advice: the peers to learn from, and a target that a mix of them reaches.

# %%
print("E's peers:", list(result.peers("E")), "and its target:", result.targets[4])
result.plot()
plt.show()

# %% [markdown]
# **Exercise.** Score with `returns="crs"`, which assumes that size does not matter. Why do A and G
# lose most? Compare with `result.returns_to_scale`.

# %% [markdown]
# **Answer.** Under constant returns, the most productive branch may be scaled to any size. A is too
# small and G too large to match it: A has increasing returns, and G decreasing ones.

# %%
constant = sz.dea.score(branches[["staff"]], branches[["loans"]], returns="crs")
print(
    branches.assign(vrs=result.scores, crs=constant.scores, returns=result.returns_to_scale).round(
        2
    )
)
