# %% [markdown]
# # 10. Markowitz and CVaR
#
# Variance counts a lucky year as risk too. The conditional value at risk (CVaR) counts only the bad
# ones: it is the mean loss in the worst 5% of scenarios. The two disagree when an asset pays
# steadily and now and then crashes. The data is invented.
#
# For shares $w$, a covariance matrix $S$, and 400 equally likely scenarios whose losses are sorted
# from the largest $L_1$ down:
#
# $$\text{variance} = w^T S w, \qquad \text{CVaR} = \frac{1}{20} \sum_{s=1}^{20} L_s(w).$$

# %%
import cvxpy as cp
import matplotlib.pyplot as plt
import numpy as np

import scalarize as sz

rng = np.random.default_rng(0)
returns = rng.normal([0.02, 0.05, 0.08, 0.11], [0.03, 0.08, 0.14, 0.2], (400, 4))
steady = np.where(np.arange(400) < 12, -0.5, 0.09)  # it crashes in 3% of the years
returns = np.column_stack([returns, steady])

share = cp.Variable(5, name="share")
rules, gain = [cp.sum(share) == 1, share >= 0], cp.Maximize(returns.mean(axis=0) @ share)
risks = {
    "variance": cp.quad_form(share, np.cov(returns.T)),
    "CVaR": cp.sum_largest(-returns @ share, 20) / 20,
}

# %% [markdown]
# Both fronts are exact: parabolas for variance, and straight edges for CVaR, which is an LP. To
# compare them, measure both by CVaR.

# %%
_, ax = plt.subplots(layout="constrained")
for name, risk in risks.items():
    front = sz.pareto(sz.Problem.from_cvxpy([gain, cp.Minimize(risk)], rules, ["return", name]))
    print(front.message)
    corners = np.array([point.variables["share"] for point in front])
    mixes = np.linspace(corners[:-1], corners[1:], 12, axis=1).reshape(-1, 5)
    years = np.sort(mixes @ returns.T, axis=1)
    ax.plot(-years[:, :20].mean(axis=1), years.mean(axis=1), label=f"least {name}")
ax.set(xlabel="mean loss in the worst 5% (min)", ylabel="mean return (max)")
ax.legend()
plt.show()

# %% [markdown]
# **Exercise.** How much of the steady asset does each front hold at a return of 7%? Then state the
# risk as a goal instead, with `sz.Goal(sz.CVaR(returns @ share, 0.05), at_least=-0.1)`. Mind
# the sign: `sz.CVaR` of returns is the mean *return* in the worst scenarios, which is minus the
# CVaR above. A loss of at most 0.1 is therefore a return of at least −0.1. With `losses=True`, it
# takes losses instead.

# %% [markdown]
# **Answer.** Variance hardly minds a rare crash, so its portfolio holds more of the steady asset.
# The goal gives the best return whose worst years lose at most 10% on average.

# %%
for name, risk in risks.items():
    problem = sz.Problem.from_cvxpy([gain, cp.Minimize(risk)], rules, ["return", name])
    point = sz.solve(problem, sz.EpsilonConstraint(name, {"return": 0.07}))
    print(f"By {name}: {point.variables['share'][-1]:.0%} in the steady asset")
safe = sz.Goal(sz.CVaR(returns @ share, 0.05), at_least=-0.1)
by_goal = sz.solve(problem, sz.GoalProgram([safe, sz.Goal("return", at_least=1, priority=2)]))
print(by_goal)
