# %% [markdown]
# # 4. Adaptive spacing
#
# Even weights do not give even points. But each solve's multiplier tells the slope of the front, so
# the next bound can be set to land a chosen distance away (Eichfelder, 2009).
#
# If the front has the slope $-\mu$ at the last point, then a point at the distance $\alpha$ needs
# the bound
#
# $$\varepsilon_{\text{next}} = \varepsilon + \frac{\alpha}{\sqrt{1 + \mu^2}}.$$

# %%
import matplotlib.pyplot as plt
import numpy as np

import scalarize as sz
from scalarize_models.eichfelder import square_root

problem = sz.Problem.from_cvxpy(*square_root())
fronts = {
    "15 even weights": sz.sweep(problem, map(sz.WeightedSum, sz.weight_lattice(2, 14))),
    "steps of 0.2": sz.pareto(problem, sz.AdaptiveEpsilon(spacing=0.2)),
}

# %%
_, axes = plt.subplots(1, 2, sharex=True, sharey=True, figsize=(8, 5), layout="constrained")
for ax, (title, front) in zip(axes, fronts.items(), strict=True):
    gaps = np.linalg.norm(np.diff(front.points, axis=0), axis=1)
    print(f"{title}: {len(front)} points, {gaps.min():.3f} to {gaps.max():.3f} apart")
    front.plot(ax).set_title(title, loc="left")
plt.show()

# %% [markdown]
# **Exercise.** How many even weights does it take to make the largest gap as small as on the right?

# %% [markdown]
# **Answer.** Several times as many. Most of them crowd where the front bends most.

# %%
for count in range(15, 200, 5):
    even = sz.sweep(problem, map(sz.WeightedSum, sz.weight_lattice(2, count - 1)))
    if np.linalg.norm(np.diff(even.points, axis=0), axis=1).max() <= gaps.max():
        print(f"About {count} weights.")
        break
