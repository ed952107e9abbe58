"""The quadratic program of a step against Clarabel, and the metric against dense BFGS."""

import clarabel
import numpy as np
import pytest
import scipy.sparse
from hypothesis import given, settings
from hypothesis import strategies as st
from nonsmooth._methods.sqp.elastic import ElasticProgram
from numpy.testing import assert_allclose
from support import rosenbrock

from nonsmooth import Constraint, Solver
from nonsmooth._core.space import Space
from nonsmooth._core.state import Rows, Vector


def rows_of(matrix):
    rows = Rows(*matrix.shape)
    for index, row in enumerate(matrix):
        rows[index][:] = row
    return rows


def by_clarabel(hessian, g, A, low, high, weights):
    """The least value, with a slack for each row that has a weight."""
    m, n = weights.size, g.size
    slacks = np.eye(m + n, m)
    left = np.block([[A, -slacks], [-A, -slacks], [np.zeros((m, n)), -np.eye(m)]])
    right = np.concatenate([high, -low, np.zeros(m)])
    left, right = scipy.sparse.csc_matrix(left[right < np.inf]), right[right < np.inf]
    quadratic = scipy.sparse.csc_matrix(np.triu(np.pad(hessian, (0, m))))
    options = clarabel.DefaultSettings()
    options.verbose, cones = False, [clarabel.NonnegativeConeT(right.size)]
    solver = clarabel.DefaultSolver(quadratic, np.append(g, weights), left, right, cones, options)
    return solver.solve().obj_val


@settings(max_examples=150)
@given(st.integers(0, 2**32), st.integers(1, 7), st.integers(1, 12), st.booleans())
def test_the_elastic_program(seed, n, m, is_degenerate):
    """Each solve starts from the multipliers of the one before."""
    rng, program = np.random.default_rng(seed), ElasticProgram(Space(n), m)
    draw = (lambda *shape: rng.integers(-1, 2, shape) * 1.0) if is_degenerate else None
    draw = draw or (lambda *shape: rng.standard_normal(shape))
    for _ in range(3):
        factor, jacobian, g = np.eye(n) + np.triu(draw(n, n), 1), draw(m, n), Vector(n)
        low = np.append(draw(m), -rng.choice([0, 0.5, np.inf], n))
        high = np.append(low[:m] + rng.choice([0, 1, np.inf], m), rng.choice([0, 0.5, np.inf], n))
        weights = rng.choice([0.1, 1, 100], m)
        np.asarray(g)[:], np.asarray(program.weights)[:m] = 3 * draw(n), weights
        np.asarray(program.low)[:], np.asarray(program.high)[:] = low, high
        assert program.solve(rows_of(factor), rows_of(jacobian), g, np.inf)

        d, multipliers = np.array(program.step), np.array(program.multipliers)
        A, hessian = np.vstack([jacobian, np.eye(n)]), np.linalg.inv(factor @ factor.T)
        excess = np.abs(A @ d - np.clip(A @ d, low, high))
        value = d @ g + d @ hessian @ d / 2 + weights @ excess[:m]
        assert excess[m:].max() <= 1e-9
        assert value == pytest.approx(
            by_clarabel(hessian, np.array(g), A, low, high, weights), abs=1e-5, rel=1e-6
        )
        assert_allclose(hessian @ d + multipliers @ A, -np.array(g), atol=1e-7)
        assert np.all(np.abs(multipliers[:m]) <= weights * (1 + 1e-12))


def test_the_factor_follows_the_bfgs_formula():
    """Under a slack row, on the steps whose curvature needs no damping."""
    solver = Solver(np.full(5, 0.3), constraints=Constraint(np.ones(5), upper=100))
    method, before, checked = solver._run.driver.method, None, 0
    while not method.is_over:
        x, steps = solver.ask(), method.iterations
        f, g = rosenbrock(x)
        solver.tell(f, g)
        if method.iterations == steps:
            continue
        factor = np.array([method.matrix.factor[row] for row in range(5)])
        if before is not None:
            s, y, H = x - before[0], g - before[1], before[2]
            if s @ y > s @ np.linalg.solve(H, s) / 2:
                shear = np.eye(5) - np.outer(s, y) / (s @ y)
                expected = shear @ H @ shear.T + np.outer(s, s) / (s @ y)
                assert_allclose(factor @ factor.T, expected, rtol=1e-5, atol=1e-9)
                checked += 1
        before = x, g, factor @ factor.T
    assert checked >= 10
