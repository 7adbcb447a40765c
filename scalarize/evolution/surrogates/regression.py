"""A Gaussian process for one output, on a scale that suits its values."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import linalg, optimize
from scipy.special import ndtr

from scalarize_solvers.arrays import Floats

_OFFSETS = 100.0, 3.0, 0.5, 0.1
"""The process models log(y − floor). The floor lies below the least value by one of these multiples
of the way from there to the median. The first is as good as no logarithm."""
_MOST_LENGTHS = 40
"""More features share one length scale, since few evaluations cannot tell so many apart."""
_SIZE_SPREAD, _LENGTH_SPREAD, _NOISE_SPREAD, _AMONG_LENGTHS = 2.0, 1.0, 4.0, 0.5
"""Standard deviations of the priors on logarithms: of the amplitude, the mean length scale, the
noise, and each length scale about that mean. The last is small, or else few evaluations would make
a variable seem to have no effect."""
_JITTER = 1e-8
_RELEVANT = 0.75
"""The share of the values, from the least, by which a scale is judged."""
_STEPS = 12
"""Of each tuning. The next goes on from there."""


@dataclass(frozen=True, eq=False)
class Prediction:
    """For each design, log(y − floor) is normal with this mean and deviation."""

    floor: float
    mean: Floats
    deviation: Floats

    def at(self, normals: Floats | float) -> Floats:
        """The values so many deviations from the median: a row for each of the `normals`."""
        return np.asarray(
            self.floor + np.exp(self.mean + np.multiply.outer(normals, self.deviation))
        )

    def below(self, level: float) -> Floats:
        """The probability of a value below it."""
        return np.asarray(ndtr(self._distances(np.array([level]))[:, 0]))

    def shortfalls(self, levels: Floats) -> Floats:
        """The expected amount below each level: a row for each design."""
        distances, deviation = self._distances(levels), self.deviation[:, None]
        mean = np.exp(self.mean[:, None] + deviation**2 / 2)
        rise = (levels - self.floor).clip(min=0)
        return np.asarray(rise * ndtr(distances) - mean * ndtr(distances - deviation))

    def _distances(self, levels: Floats) -> Floats:
        logs = np.log((levels - self.floor).clip(min=1e-300))
        return np.asarray((logs - self.mean[:, None]) / self.deviation[:, None])


class Regression:
    """Features lie between 0 and 1. `variances` are those that repeats of a design show."""

    def __init__(self, width: int, noisy: bool, pessimistic: bool) -> None:
        """If `pessimistic`, it expects the worst value so far wherever it knows nothing."""
        from sklearn.gaussian_process.kernels import ConstantKernel, Matern, WhiteKernel

        length = 0.5 * np.sqrt(width)
        lengths = np.full(width, length) if 1 < width <= _MOST_LENGTHS else length
        shape = ConstantKernel(1.0, (1e-2, 1e4)) * Matern(lengths, (1e-2, 1e3), nu=2.5)
        self._kernel = shape + WhiteKernel(1e-2 if noisy else 1e-5, (1e-7, 1.0))
        self._usual, self._noisy, self._offset = self._kernel.theta, noisy, _OFFSETS[0]
        self._pessimistic = pessimistic

    def tune(self, features: Floats, values: Floats, variances: Floats) -> None:
        """Choose the scale, and then the kernel's most probable parameters."""
        if not self._noisy:  # a logarithm would make the noise uneven
            inverse = linalg.inv(self._kernel(features))
            self._offset = min(_OFFSETS, key=lambda each: _misfit(inverse, values, each))
        scaled, variances = self._scaled(values, variances)
        self._kernel = _process(self._kernel, features, scaled, variances, self._maximise).kernel_

    def condition(self, features: Floats, values: Floats, variances: Floats) -> None:
        scaled, variances = self._scaled(values, variances)
        noise = variances + self._kernel.k2.noise_level
        self._process = _process(self._kernel.k1, features, scaled, noise, None)

    def predict(self, features: Floats) -> Prediction:
        """Of the function without its noise."""
        # The process's own `predict` spends longer on checking its input than on this.
        process = self._process
        cross = process.kernel_(features, process.X_train_)
        known = linalg.solve_triangular(process.L_, cross.T, lower=True, check_finite=False)
        variance = (self._kernel.k1.k1.constant_value - (known**2).sum(axis=0)).clip(min=_JITTER)
        mean = self._centre + self._unit * (cross @ process.alpha_)
        return Prediction(self._floor, mean.clip(max=300), (self._unit * variance**0.5).clip(max=5))

    def _scaled(self, values: Floats, variances: Floats) -> tuple[Floats, Floats]:
        self._floor = _floor(values, self._offset)
        logs = np.log(values - self._floor)
        self._centre, self._unit = logs.mean(), logs.std() if np.ptp(logs) else 1 / self._offset
        self._centre = logs.max() if self._pessimistic else self._centre
        slopes = 1 / (self._unit * (values - self._floor))
        return (logs - self._centre) / self._unit, variances * slopes**2

    def _maximise(self, cost: Any, start: Floats, bounds: Floats) -> tuple[Floats, float]:
        size = len(start) - 2
        among = (np.eye(size) - 1 / size) / _AMONG_LENGTHS**2 + 1 / (size * _LENGTH_SPREAD) ** 2
        precision = linalg.block_diag(_SIZE_SPREAD**-2, among, _NOISE_SPREAD**-2)

        def with_prior(theta: Floats) -> tuple[float, Floats]:
            value, slope = cost(theta)
            pull = precision @ (theta - self._usual)
            return value + pull @ (theta - self._usual) / 2, slope + pull

        limits = {"maxfun": _STEPS, "ftol": 1e-4}
        found = optimize.minimize(with_prior, start, jac=True, bounds=bounds, options=limits)
        return found.x, found.fun


def _process(kernel: Any, features: Floats, values: Floats, noise: Floats, optimizer: Any) -> Any:
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.gaussian_process import GaussianProcessRegressor

    process = GaussianProcessRegressor(kernel, alpha=noise + _JITTER, optimizer=optimizer)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)  # a parameter may well be at a bound
        return process.fit(features, values)


def _floor(values: Floats, offset: float) -> float:
    least = values.min()
    step = max(np.median(values) - least, 1e-4 * np.ptp(values), 1e-9 * abs(least)) or 1.0
    return float(least - offset * (np.ptp(values) or step if offset == _OFFSETS[0] else step))


def _misfit(inverse: Floats, values: Floats, offset: float) -> float:
    """The error in predicting each value from the others. The worst values need only seem bad."""
    logs = np.log(values - _floor(values, offset))
    guessed = logs - inverse @ (logs - logs.mean()) / inverse.diagonal()
    top = np.quantile(logs, _RELEVANT)
    errors = np.exp(np.minimum(guessed, top)) - np.exp(np.minimum(logs, top))
    return float(errors @ errors)
