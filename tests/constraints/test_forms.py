"""The ways to write a constraint, and what is refused."""

import math

import numpy as np
import pytest
import scipy.sparse
from numpy.testing import assert_allclose
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint
from scipy.sparse.linalg import aslinearoperator

from nonsmooth import Constraint, minimize

A, B = np.array([[1.0, 1, 0, 0], [0, 1, 1, 1]]), np.array([1.0, 2])
TARGET = np.array([2.0, 3, 1, 4])
MULTIPLIERS = np.linalg.solve(A @ A.T, A @ TARGET - B)


def distance(x):
    r = x - TARGET.reshape(x.shape)
    return np.sum(r * r) / 2, r


FORMS = {
    "array": Constraint(A, upper=B),
    "lists": Constraint(A.astype(int).tolist(), [None, -math.inf], B.tolist()),
    "equalities": Constraint(A, B, B),
    "sparse": Constraint(scipy.sparse.coo_matrix(A), upper=B),
    "operator": Constraint(aslinearoperator(A), upper=B),
    "vectors": [Constraint(row, upper=b) for row, b in zip(A, B, strict=True)],
    "generator": (Constraint(row, upper=b) for row, b in zip(A, B, strict=True)),
    "function": Constraint(lambda x: (A @ x, A), upper=B),
    "sparse jacobian": Constraint(lambda x: (A @ x, scipy.sparse.csc_array(A)), upper=B),
    "operator jacobian": Constraint(lambda x: (A @ x, aslinearoperator(A)), upper=B),
    "two values": Constraint(lambda x: tuple(A @ x), upper=B),
    "scipy linear": LinearConstraint(A, ub=B),
    "scipy nonlinear": NonlinearConstraint(lambda x: A @ x, -np.inf, B, lambda _: A),
    "scipy differences": NonlinearConstraint(lambda x: A @ x, B, B, "3-point"),
    "dictionary": {"type": "EQ", "fun": lambda x, b: A @ x - b, "args": [B]},
}


@pytest.mark.parametrize("constraints", FORMS.values(), ids=FORMS)
def test_each_form_gives_the_projection(constraints):
    result = minimize(distance, np.zeros(4), constraints=constraints)
    assert result.success
    assert_allclose(result.x, TARGET - MULTIPLIERS @ A, atol=1e-5)
    assert_allclose(np.concatenate(result.multipliers), MULTIPLIERS, rtol=1e-3)
    assert "violation" in repr(result)


def test_a_lower_bound_has_a_negative_multiplier():
    constraint = {"type": "ineq", "fun": lambda x: B - A @ x, "jac": lambda _: -A}
    result = minimize(distance, np.zeros(4), constraints=constraint)
    assert_allclose(result.multipliers[0], -MULTIPLIERS, rtol=1e-3)


def test_a_function_gets_a_copy_in_the_shape_of_x0():
    def column_sums(x):
        sums, x[:] = x.sum(axis=0), math.nan
        return sums, np.eye(2)[:, None].repeat(2, axis=1)

    result = minimize(distance, np.zeros((2, 2)), constraints=Constraint(column_sums, 1, 1))
    assert_allclose(result.x, [[1, 0], [0, 1]], atol=1e-5)


@pytest.mark.parametrize("nothing", [None, [], Constraint(np.zeros((0, 4)), 0, 0)])
def test_no_rows_are_no_constraints(nothing):
    result, plain = (
        minimize(distance, np.zeros(4), constraints=nothing),
        minimize(distance, [0] * 4),
    )
    assert (result.nfev, result.fun, result.violation) == (plain.nfev, plain.fun, 0)
    assert not any(map(len, result.multipliers))


def test_other_methods_name_the_one_that_can(method):
    if method == "auto":
        assert minimize(distance, np.zeros(4), constraints=FORMS["array"], method=method).success
        return
    with pytest.raises(ValueError, match=r"constraints.*'auto'"):
        minimize(distance, np.zeros(4), constraints=FORMS["array"], method=method)


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ((A, 2, 1), ValueError, "no value for row 0"),
        ((A, [0, math.inf]), ValueError, "no value for row 1"),
        ((A, [0, math.nan]), ValueError, r"lower\[1\] is nan"),
        ((A, [0, 0], [1, 1, 1]), ValueError, "lower has 2 entries, but upper has 3"),
        ((A, "0"), TypeError, "lower"),
        ((A * math.nan, 0), ValueError, "A"),
        ((A * 1j, 0), TypeError, "A"),
        ((3, 0), ValueError, "A must be a matrix"),
    ],
)
def test_a_bad_constraint(arguments, error, message):
    with pytest.raises(error, match=f"Constraint: .*{message}"):
        Constraint(*arguments)


@pytest.mark.parametrize(
    ("constraint", "error", "message"),
    [
        (A, TypeError, "must be a nonsmooth.Constraint"),
        (Bounds(0, 1), TypeError, "pass it as bounds"),
        (LinearConstraint(A, 0, 1, keep_feasible=True), ValueError, "keep_feasible"),
        (NonlinearConstraint(sum, 0, 1, keep_feasible=True), ValueError, "keep_feasible"),
        ({"type": "less", "fun": sum}, ValueError, "'type' must be"),
        ({"type": "eq"}, TypeError, "fun must be a callable"),
        ({"type": "eq", "fun": sum, "grad": sum}, ValueError, "not 'grad'"),
        (Constraint(A.T, 0), ValueError, "2 columns, but x0 has 4"),
        (Constraint(A, [0, 0, 0]), ValueError, "3 entries, but A has 2 rows"),
        (Constraint(lambda x: (A @ x, A.T), 0), ValueError, r"Jacobian has shape \(4, 2\)"),
        (Constraint(lambda _: math.nan, 0), ValueError, "at x0"),
        (Constraint(lambda x: (A @ x, A * math.nan), 0), ValueError, "Jacobian.*at x0"),
        (Constraint(lambda x: (A @ x, aslinearoperator(A * math.nan)), 0), ValueError, "at x0"),
        (Constraint(lambda _: None, 0), TypeError, "values"),
        (Constraint(lambda x: x[x == 0], 1), ValueError, "values, not 4"),
    ],
)
def test_a_constraint_that_does_not_fit(constraint, error, message):
    with pytest.raises(error, match=rf"constraints\[1\].*{message}"):
        minimize(distance, np.zeros(4), constraints=[FORMS["array"], constraint])


@pytest.mark.parametrize("tolerance", [0, -1, math.nan, "tight"])
def test_a_bad_tolerance(tolerance):
    with pytest.raises((TypeError, ValueError), match="constraint_tol"):
        minimize(distance, np.zeros(4), constraints=FORMS["array"], constraint_tol=tolerance)
