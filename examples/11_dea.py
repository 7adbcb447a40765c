# %% [markdown]
# # 11. Data envelopment analysis
#
# Which branches turn staff into loans well? DEA lets the best ones span a frontier, and scores each
# of the others by the share of its input that a mix of those would need. The data is invented.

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
print("E's peers:", result.peers(4), "and its target:", result.targets[4])
result.plot()
plt.show()

# %% [markdown]
# **Exercise.** Score with `returns="crs"`, which assumes that size does not matter. Why do A and G
# lose most? Compare with `result.returns_to_scale`.
