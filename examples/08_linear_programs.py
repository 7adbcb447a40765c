# %% [markdown]
# # 8. An LP's faces, weights and duals
#
# A linear program's front is made of flat faces. Each vertex is optimal for a whole region of
# weights, and where regions meet, a whole face is optimal. The data is random.
#
# For a maximum of $w^T C x$ over $A x \le b$ and $x \ge 0$, prices $y \ge 0$ with $A^T y \ge C^T w$
# prove that
#
# $$w^T C x \le b^T y.$$

# %%
import matplotlib.pyplot as plt
import numpy as np

import scalarize as sz

rng = np.random.default_rng(3)
profits = np.tile(np.eye(3), 2) * 6 + rng.integers(0, 4, (3, 6))
uses, stock = rng.integers(1, 9, (5, 6)), np.full(5, 60)
front = sz.pareto(sz.Problem.from_matrices(profits, uses, row_upper=stock, sense="max"))
print(f"{len(front)} vertices and {len(front.faces)} efficient faces")

# %% [markdown]
# Each face has a proof: prices of the resources under which no plan can earn more, at the face's
# weights, than the face does.

# %%
face = front.faces[0]
print("Weights", face.weights.round(3), "earn", round(-face.value, 3), "on vertices", face.vertices)
print("Prices:", {row: round(-price, 3) for row, price in face.dual().binding.items()})

figure = plt.figure(figsize=(11, 5), layout="constrained")
front.plot(figure.add_subplot(1, 2, 1, projection="3d"))
sz.decision.weight_map(front, ax=figure.add_subplot(1, 2, 2))
plt.show()

# %% [markdown]
# **Exercise.** Take the mean of `front.weight_region(0)`, and check with `sz.WeightedSum` that it
# finds vertex 0. Which vertex is the least sensitive to its weights?

# %% [markdown]
# **Answer.** The least sensitive vertex is the one with the largest region in the picture on the
# right. Random weights find it most often.

# %%
inside = front.weight_region(0).mean(axis=0)
plan = sz.Problem.from_matrices(profits, uses, row_upper=stock, sense="max")
print(np.allclose(sz.solve(plan, sz.WeightedSum(inside)).objectives, front.points[0]))
shares = (
    np.bincount((sz.random_weights(3, 10_000, seed=0) @ front.points.T).argmax(axis=1)) / 10_000
)
print(f"Vertex {shares.argmax()} is the best for {shares.max():.0%} of all weights.")
