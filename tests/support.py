"""Small objectives and comparisons that the tests of the public interface share."""

import numpy as np
from numpy.testing import assert_array_equal

import nonsmooth
from nonsmooth._methods.table import METHODS


def rosenbrock(x):
    valley, rest = x[1:] - x[:-1] ** 2, 1 - x[:-1]
    g = np.zeros_like(x)
    g[:-1] = -400 * x[:-1] * valley - 2 * rest
    g[1:] += 200 * valley
    return (100 * valley**2 + rest**2).sum(), g


def largest_entry(x):
    index = np.abs(x).argmax()
    g = np.zeros_like(x)
    g[index] = np.sign(x[index])
    return abs(x[index]), g


def kinked(x):
    """Total variation plus a weighted distance: convex, of any shape, and the same bits on
    every machine."""
    flat = x.reshape(-1)
    index = np.arange(flat.size)
    misfit, weights = flat - (index * 7 % 11) / 4, 1 + index % 5
    jumps = np.diff(flat)
    g = weights * misfit
    g[1:] += np.sign(jumps)
    g[:-1] -= np.sign(jumps)
    terms = np.concatenate([weights * misfit * misfit / 2, np.abs(jumps)])
    return terms.cumsum()[-1], g.reshape(x.shape)


def box_for(method):
    """Bounds that bind on `kinked`, if the method takes any."""
    return (-1, 1.5) if METHODS[method].bounds else None


def size_for(method, n):
    """As many variables, or as many as a dense matrix allows a quick test."""
    return min(n, 500) if METHODS[method].dense else n


class Recorder:
    """An objective that remembers its calls."""

    def __init__(self, fun):
        self.fun, self.points, self.returned = fun, [], []

    def __call__(self, x):
        self.points.append(x.copy())
        self.returned.append(self.fun(x))
        return self.returned[-1]


def drive(solver, fun, evaluations=np.inf):
    """Evaluate until the solver is done, or so many times."""
    while not solver.done and evaluations > 0:
        returned = fun(solver.ask())
        solver.tell(*returned if isinstance(returned, tuple) else [returned])
        evaluations -= 1
    return solver


def solve(fun, x0, method="auto", **keywords):
    """As minimize, but a method that misses the minimum does not take long over it."""
    keywords.setdefault("max_evaluations", 50_000 if method == "auto" else 2000)
    return nonsmooth.minimize(fun, x0, method=method, **keywords)


def assert_same_run(actual, expected):
    for name in ("x", "fun", "jac", "status", "nit", "nfev", "recovered"):
        assert_array_equal(getattr(actual, name), getattr(expected, name), err_msg=name)
    for name in ("nit", "nfev", "fun", "measure"):
        assert_array_equal(getattr(actual.history, name), getattr(expected.history, name))
    assert_array_equal(actual.certificate.subgradient, expected.certificate.subgradient)
    assert actual.certificate.error == expected.certificate.error
