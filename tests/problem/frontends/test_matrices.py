from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

import scalarize as sz
from scalarize.problem.presolve.steps import common_step

GOOD = {"C": np.eye(2), "A": [[1, 1]], "row_lower": 2}


def test_sparse_input_names_and_a_snapshot():
    A, upper = sparse.csr_array([[1.0, 1.0]]), np.array([2.0, 1.0])
    problem = sz.Problem.from_matrices(
        sparse.eye_array(2), A, 2, upper=upper, integer=True, variable_names=["a", "b"]
    )
    A.data[:], upper[:] = 9, 9
    assert [s.variables for s in sz.pareto(problem)] == [{"a": 1, "b": 1}, {"a": 2, "b": 0}]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"C": [[1, 2]]}, "at least two objectives"),
        ({"C": [[1, np.nan], [0, 1]]}, "'x2' in objective 'f1' is NaN"),
        ({"C": [[1, 2], [3]]}, "rows of one length"),
        ({"A": [[np.inf, 1]]}, "'x1' in row 1 is infinite"),
        ({"A": [[1, 1, 1]]}, "C has 2 columns and A has 3"),
        ({"row_lower": None}, "no bounds"),
        ({"row_lower": [1, 2]}, "row_lower has 2 values"),
        ({"row_lower": np.inf}, "infinite value"),
        ({"upper": [1, np.nan]}, "bound of variable 'x2' is NaN"),
        ({"integer": [0, 2]}, "not their positions"),
        ({"sense": "most"}, "Unknown sense"),
        ({"sense": ["min"] * 3}, "3 senses"),
        ({"names": ["a", "a"]}, "Two objectives are named 'a'"),
        ({"constants": [0, np.inf]}, "constant of objective 'f2'"),
    ],
)
def test_refusals(change, cause):
    with pytest.raises(sz.ScalarizeError, match=cause):
        sz.Problem.from_matrices(**GOOD | change)


def test_an_entry_that_highs_would_drop_is_refused():
    problem = sz.Problem.from_matrices(np.eye(2), [[1, 1e-22]], 1, integer=True)
    with pytest.raises(sz.ScalarizeError, match="'x2' in row 1 is too small"):
        sz.pareto(problem)


@given(
    st.lists(st.integers(-(10**5), 10**5), min_size=1, max_size=8),
    st.sampled_from([1, 0.1, 0.05, 1e-8, 3e-8, 1e8, 1 / 3, 1 / 7, np.pi, 1e20]),
)
def test_the_step_of_multiples_of_a_unit(multiples, unit):
    values = np.array([*multiples, 12]) * unit
    step = common_step(values)
    assert float(step) == pytest.approx(np.gcd.reduce([*multiples, 12]) * unit, rel=1e-13)


def test_decimal_steps_are_exact_and_floats_have_none():
    assert common_step(np.array([0.1 + 0.2, 0.45, 0])) == Fraction(3, 20)
    assert common_step(np.array([1, np.pi, np.e])) is None
    assert common_step(np.array([1, 1e12])) is None
