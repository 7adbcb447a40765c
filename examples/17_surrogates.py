# %% [markdown]
# # 17. Surrogates: choosing each evaluation when there are only a few
#
# Evolution needs hundreds of evaluations before it gets going. If each is a day in a laboratory, it
# pays to think before the next. A *surrogate* is a cheap model of the results so far. A *Gaussian
# process* is one that also says how unsure it is: at each design it gives a mean $\mu$ and a
# deviation $\sigma$, which is zero where we have measured.

# %%
import matplotlib.pyplot as plt
import numpy as np
from scipy.stats import norm
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import Matern

import scalarize as sz

x, tried = np.linspace(0, 1, 200), np.array([0.05, 0.3, 0.45, 0.95])
truth, results = np.sin(7 * x), np.sin(7 * tried)
process = GaussianProcessRegressor(Matern(0.25, nu=2.5), optimizer=None)
mean, deviation = process.fit(tried[:, None], results).predict(x[:, None], return_std=True)

# %% [markdown]
# Where should we measure next, to find the least value? A low mean is promising, and so is a large
# deviation. The *expected improvement* over the best result $b$ weighs the two:
#
# $$E = (b - \mu) \, \Phi(z) + \sigma \, \varphi(z), \qquad z = \frac{b - \mu}{\sigma}.$$

# %%
z = (results.min() - mean) / deviation
expected = deviation * (z * norm.cdf(z) + norm.pdf(z))
_, (above, below) = plt.subplots(2, sharex=True, height_ratios=[2, 1])
above.fill_between(x, mean - 2 * deviation, mean + 2 * deviation, alpha=0.2, label="± 2 σ")
above.plot(x, mean, label="the surrogate")
above.plot(x, truth, "k:", label="the function")
above.plot(tried, results, "ko")
above.legend(ncols=3)
below.plot(x, expected, "C1")
below.set(xlabel="design", ylabel="$E$")
plt.show()

# %% [markdown]
# With several objectives, each gets a surrogate, and the improvement is the hypervolume that a
# design would add to the front. `evolve` does that by default on a small budget. Here it gets 40
# evaluations of a function of six variables, and so does NSGA-II.


# %%
def zdt1(x):
    g = 1 + 9 * np.mean(x[1:])
    return [x[0], g - np.sqrt(x[0] * g)]


problem = sz.Problem.from_function(zdt1, [0] * 6, [1] * 6)
modelled = sz.evolve(problem, seed=0, evaluations=40)
plain = sz.evolve(problem, "nsga2", seed=0, evaluations=40)
_, ax = plt.subplots()
ax.plot(x, 1 - np.sqrt(x), "k:", label="the true front")
ax.scatter(plain.history.f1, plain.history.f2, c="0.6", marker="x", label="NSGA-II")
dots = ax.scatter(modelled.history.f1, modelled.history.f2, c=range(40), label="the surrogate")
plt.colorbar(dots, label="evaluation")
ax.set(xlabel="f1", ylabel="f2")
ax.legend()
plt.show()

# %% [markdown]
# The first ten designs are spread over the whole space. Soon after, nearly every one lands on the
# front. Still the result is only a `sample`: the surrogate may be wrong wherever it has not looked.
#
# **Exercise.** You only want a design near $(0.25, 0.5)$. Steer the search there with a strategy.

# %% [markdown]
# **Answer.** The improvement is then the fall in that strategy's cost.

# %%
steered = sz.evolution.Surrogate(strategy=sz.Achievement([0.25, 0.5]))
near = sz.evolve(problem, steered, seed=0, evaluations=40)
print(sz.decision.nearest(near, [0.25, 0.5]).objectives.round(3))
