# %% [markdown]
# # 13. Choosing a point interactively
#
# Nobody knows their weights, but anyone can say what bothers them about a plan. NIMBUS asks just
# that: what should improve, and what may give way. The data is invented.
#
# Each answer turns into bounds and an aspiration $z$. One of the problems that NIMBUS then solves,
# with $R_k$ as the range of objective $k$, is
#
# $$\min_x \max_k \frac{f_k(x) - z_k}{R_k}.$$

# %%
import matplotlib.pyplot as plt

import scalarize as sz
from scalarize_models.plant_investment import plant_investment

model = plant_investment()
talk = sz.decision.NIMBUS(model)
start = talk.current
print(talk)

# %% [markdown]
# "Emissions are too high. I would pay up to 1,250, and imports may be what they must." And then:
# "That leans on imports too much. Some emissions may come back."

# %%
talk.step({"emissions": "improve", "cost": ("relax_to", 1250), "imports": "free"})
talk.step({"imports": "improve", "emissions": ("relax_to", 3500), "cost": ("relax_to", 1300)})
print(sz.decision.compare(start, talk.current))

ax = sz.pareto(model).plot()
path = [step.proposals[step.chosen].objectives[:2] for step in talk.history]
ax.plot(*zip(*path, strict=True), "-D", color="C3", fillstyle="none", markersize=11)
for turn, place in enumerate(path):
    ax.annotate(f"step {turn}", place, (9, 7), textcoords="offset points", color="C3")
plt.show()

# %% [markdown]
# **Exercise.** Take the last step back with `talk.undo()`, and `choose` another of the proposals.
# Then do the same in a browser, with `scalarize explore plant_investment`.

# %% [markdown]
# **Answer.** `undo` returns to the step before, whose proposals can be chosen again.

# %%
talk.undo()
print([proposal.objectives.tolist() for proposal in talk.proposals])
print(talk.choose(len(talk.proposals) - 1).objectives)
