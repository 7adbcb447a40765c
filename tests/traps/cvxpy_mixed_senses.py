"""Maximize with a constant against Minimize of a norm, over a boolean matrix and
an integer vector. Compiled one at a time, the objectives get different columns."""

import cvxpy as cp
import numpy as np

pick = cp.Variable((2, 3), boolean=True, name="pick")
extra = cp.Variable(2, integer=True, name="extra")
gain = np.array([[6, 1, 4], [2, 7, 3]])
size = np.array([[4, 1, 2], [1, 5, 3]])
load = extra + cp.sum(cp.multiply(size, pick), axis=1)

objectives = [
    cp.Maximize(cp.sum(cp.multiply(gain, pick)) + 2 * cp.sum(extra) - 20),  # f1
    cp.Minimize(cp.norm1(load - np.array([2, 1])) + 5),  # f2
]
constraints = [cp.sum(pick) <= 4, extra >= -1, extra <= 1]
